//! `<response>` (RFC 5730 section 2.6): the envelope, the choice of what fills it, and where
//! that goes when the client does not speak its namespace (RFC 9038).

use eppcluster_registry::catalog::registrar::Dialect;
use eppcluster_registry::model::object::ObjectInfo;
use eppcluster_registry::model::poll::Notice;
use eppcluster_registry::model::reply::{Outcome, Reply, code_of};
use eppcluster_registry::policy::ClusterPolicy;
use eppcluster_registry::types::id::{Kind, ObjectName};
use eppcluster_registry::types::service::Service;

use super::{poll, refusal};
use crate::extension::launch;
use crate::mapping::{change, check, contact, domain, host, object, transfer};
use crate::message::definition::{Definition, Role};
use crate::message::login::Services;
use crate::message::response::{Part, Response};
use crate::service;
use crate::xml::Writer;

/// Whom a response is for.
#[derive(Clone, Copy)]
pub struct Audience<'a> {
    pub services: &'a Services,
    /// As it is now: it may have withdrawn a service since the login.
    pub policy: &'a ClusterPolicy,
    pub contact_dialect: Dialect,
}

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

        for (service, definition) in service::all() {
            let own = data.take_if(|(of, _)| *of == service).map(|(_, part)| part);
            let (extension, was_asked) = match definition.role {
                Role::Mapping { .. } => (None, false),
                Role::Extension {
                    write, was_asked, ..
                } => (write(self), self.reply().is_some_and(was_asked)),
            };
            let is_handled =
                audience.handles(service) || was_asked && audience.policy.offers(service);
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
        | Reply::DryRun(..)
        | Reply::Reserved(_) => None,
        Reply::Pending(reply) => data(reply, dialect, launch_dialect),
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
