//! `<response>` (RFC 5730 section 2.6): the envelope, the choice of what fills it, and where
//! that goes when the client does not speak its namespace (RFC 9038).

use super::extensions::launch;
use super::extensions::login_security::SecurityEvent;
use super::service::{self, Definition, Role, Services};
use super::xml::Writer;
use super::{change, check, contact, domain, host, object, poll, refusal, transfer};
use crate::registry::domain::DomainInfo;
use crate::registry::id::{ClientTransactionId, Kind, ObjectName, ServerTransactionId};
use crate::registry::object::ObjectInfo;
use crate::registry::policy::ClusterPolicy;
use crate::registry::poll::{Message, Notice};
use crate::registry::registrar::Dialect;
use crate::registry::reply::{Outcome, Reply, code_of};
use crate::registry::service::Service;

pub struct Response<'a> {
    pub outcome: &'a Outcome,
    /// Of a login.
    pub events: &'a [SecurityEvent],
    pub client_id: Option<&'a ClientTransactionId>,
    pub server_id: &'a ServerTransactionId,
    pub launch_dialect: Dialect,
}

/// Whom a response is for.
#[derive(Clone, Copy)]
pub struct Audience<'a> {
    pub services: &'a Services,
    /// As it is now: it may have withdrawn a service since the login.
    pub policy: &'a ClusterPolicy,
    pub contact_dialect: Dialect,
}

/// Writes one element of a mapping or an extension, wherever it turns out to belong.
pub type Part<'a> = Box<dyn FnOnce(&mut Writer) + 'a>;

#[derive(Default)]
struct Layout<'a> {
    unhandled: Vec<(&'static Definition, Part<'a>)>,
    data: Vec<Part<'a>>,
    extensions: Vec<Part<'a>>,
}

impl Audience<'_> {
    fn handles(&self, service: Service) -> bool {
        self.services.contains(&service) && self.policy.offers(service)
    }
}

impl<'a> Response<'a> {
    /// A whole frame, header included.
    pub fn frame(&self, audience: Audience) -> Vec<u8> {
        let layout = self.lay_out(audience);
        Writer::frame(|w| {
            w.parent("response", |w| {
                write_result(w, self.outcome, layout.unhandled);
                if let Some(reply) = self.reply() {
                    poll::write_queue(w, reply);
                }
                write_parts(w, "resData", layout.data);
                write_parts(w, "extension", layout.extensions);
                w.parent("trID", |w| {
                    w.leaves("clTRID", self.client_id);
                    w.leaf("svTRID", self.server_id);
                });
            });
        })
    }

    /// The reply, whether or not its action is pending.
    pub(super) fn reply(&self) -> Option<&'a Reply> {
        let mut reply = self.outcome.as_ref().ok()?;
        while let Reply::Pending(inner) | Reply::WithFees(inner, ..) = reply {
            reply = inner;
        }
        Some(reply)
    }

    pub(super) fn message(&self) -> Option<&'a Message> {
        match self.reply()? {
            Reply::Message { message, .. } => Some(message),
            _ => None,
        }
    }

    /// The domain that an `<info>` or a change poll message shows.
    pub(super) fn domain(&self) -> Option<&'a DomainInfo> {
        let info = match (self.reply()?, self.message().map(|message| &message.notice)) {
            (Reply::LaunchInfo(domain, _), _) | (_, Some(Notice::Application(domain, _))) => {
                return Some(domain);
            }
            (Reply::Info(info), _) => info,
            (_, Some(Notice::Change(change))) => &change.object,
            _ => return None,
        };
        match info {
            ObjectInfo::Domain(domain) => Some(domain),
            _ => None,
        }
    }

    fn lay_out(&self, audience: Audience) -> Layout<'a> {
        let mut layout = Layout::default();
        let mut data = self
            .reply()
            .and_then(|reply| data(reply, audience.contact_dialect, self.launch_dialect));
        // RFC 9038 sections 5 and 6. A poll message cannot be asked for again, so it loses nothing.
        let is_kept = |service| {
            self.message().is_some()
                || audience.handles(Service::UnhandledNamespaces) && audience.policy.offers(service)
        };
        // A command that spoke the launch extension is answered in it, whatever the login named.
        // So is one that spoke of fees, and a reply has them only then or if the login named them.
        let was_asked = matches!(
            self.reply(),
            Some(Reply::Claims(..) | Reply::Applied { .. } | Reply::LaunchInfo(..))
        );
        for (service, definition) in service::all() {
            let own = data.take_if(|(of, _)| *of == service).map(|(_, part)| part);
            let extension = match definition.role {
                Role::Mapping { .. } => None,
                Role::Extension { write, .. } => write(self),
            };
            let is_handled = audience.handles(service)
                || audience.policy.offers(service)
                    && (was_asked && service == Service::Launch || service == Service::Fee);
            for (part, place) in [(own, &mut layout.data), (extension, &mut layout.extensions)] {
                match part {
                    Some(part) if is_handled => place.push(part),
                    Some(part) if is_kept(service) => layout.unhandled.push((definition, part)),
                    _ => {}
                }
            }
        }
        layout
    }
}

fn write_result(w: &mut Writer, outcome: &Outcome, unhandled: Vec<(&Definition, Part)>) {
    let code = code_of(outcome);
    let result = w.element("result").attribute("code", code.number());
    result.children(|w| {
        w.leaf("msg", code.text());
        if let Err(refused) = outcome {
            refusal::write(w, refused);
        }
        for (Definition { uri, .. }, part) in unhandled {
            w.parent("extValue", |w| {
                w.parent("value", part);
                w.leaf("reason", format_args!("{uri} not in login services"));
            });
        }
    });
}

fn write_parts(w: &mut Writer, name: &str, parts: Vec<Part>) {
    if !parts.is_empty() {
        w.parent(name, |w| parts.into_iter().for_each(|part| part(w)));
    }
}

/// What goes in `<resData>`, and whose it is.
type Data<'a> = Option<(Service, Part<'a>)>;

fn of<'a>(service: impl Into<Service>, write: impl FnOnce(&mut Writer) + 'a) -> Data<'a> {
    Some((service.into(), Box::new(write)))
}

fn data(reply: &Reply, dialect: Dialect, launch_dialect: Dialect) -> Data<'_> {
    match reply {
        Reply::Done
        | Reply::LoggedOut
        | Reply::NoMessages
        | Reply::Acknowledged { .. }
        | Reply::RestoreRequested
        | Reply::Password(_)
        | Reply::Rehearsed(..)
        | Reply::Reserved(_) => None,
        Reply::Pending(reply) | Reply::WithFees(reply, ..) => data(reply, dialect, launch_dialect),
        Reply::Claims(Some(phase), claims) if launch_dialect == Dialect::Draft => {
            Some((Service::Launch, launch::draft_claims(phase, claims)))
        }
        Reply::Claims(..) => None,
        Reply::Applied { name, created, .. } => of(Kind::Domain, |w| {
            object::write_created(w, &ObjectName::Domain(name.clone()), *created, None)
        }),
        Reply::LaunchInfo(info, _) => of(Kind::Domain, |w| domain::write_info(w, info)),
        Reply::RequestsChecked(answers) => of(Service::ChangeRequests, |w| {
            change::write_checked(w, answers)
        }),
        Reply::Request(info) => of(Service::ChangeRequests, |w| change::write_info(w, info)),
        Reply::RequestUpdated { receipt } => of(Service::ChangeRequests, |w| {
            change::write_updated(w, receipt.as_deref())
        }),
        Reply::Checked(kind, answers) => of(*kind, |w| check::write(w, *kind, answers)),
        Reply::Created {
            object,
            created,
            expires,
        } => of(object.kind(), |w| {
            object::write_created(w, object, *created, *expires);
        }),
        Reply::Info(info) => info_data(info, dialect),
        Reply::Renewed { name, expires } => {
            of(Kind::Domain, |w| domain::write_renewed(w, name, *expires))
        }
        Reply::Transfer(data) => of(data.object.kind(), |w| transfer::write(w, data)),
        Reply::Message { message, .. } => match &message.notice {
            Notice::Transfer(data) => of(data.object.kind(), |w| transfer::write(w, data)),
            Notice::Completion(completion) => of(completion.object.kind(), |w| {
                object::write_completion(w, completion, message.queued);
            }),
            Notice::Change(change) => info_data(&change.object, dialect),
            Notice::Application(info, _) => of(Kind::Domain, |w| domain::write_info(w, info)),
            Notice::Request(info) => of(Service::ChangeRequests, |w| change::write_info(w, info)),
        },
    }
}

fn info_data(info: &ObjectInfo, dialect: Dialect) -> Data<'_> {
    match info {
        ObjectInfo::Domain(info) => of(Kind::Domain, |w| domain::write_info(w, info)),
        ObjectInfo::Host(info) => of(Kind::Host, |w| host::write_info(w, info)),
        ObjectInfo::Contact(info) => of(Kind::Contact, move |w| {
            contact::write_info(w, info, dialect);
        }),
    }
}
