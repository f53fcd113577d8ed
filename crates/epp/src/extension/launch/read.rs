//! The launch elements of commands (RFC 8334 section 3).

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use eppcluster_registry::model::attributes::auth_info::Secret;
use eppcluster_registry::model::attributes::evidence::{Mark, Notice, NoticeForm};
use eppcluster_registry::model::command::{Command, ExtendedCommand};
use eppcluster_registry::model::domain::{self, Op};
use eppcluster_registry::model::launch::{self, Form, LaunchCreate, Target};
use eppcluster_registry::policy::launch::{Phase, PhaseKind};
use eppcluster_registry::types::id::{ApplicationId, Kind};
use eppcluster_registry::types::name::DomainName;
use eppcluster_registry::types::refusal::{Reason, Refusal};

use super::mark::{self, MARK, SIGNED_MARK};
use crate::extension::misplaced;
use crate::message::request::Request;
use crate::xml;
use crate::xml::Element;

/// Of marks in one create, and of notices.
const MAX_EACH: usize = 10;
/// In bytes of XML. A mark from the Clearinghouse has about 7,000.
const MAX_SIGNED_MARK: usize = 128 * 1024;
const MAX_CODE: usize = 255;

pub fn read(element: Element, request: &mut Request) -> Result<(), Refusal> {
    let Request::Command(ExtendedCommand { command, .. }) = request else {
        return Err(misplaced(element));
    };
    *command = Command::Launch(match (element.name(), &mut *command) {
        ("check", Command::Check(Kind::Domain, names)) => {
            launch::Command::Check(read_form(element)?, std::mem::take(names))
        }
        (_, Command::Domain(domain::Command { name, op })) => match (element.name(), op) {
            ("create", Op::Create(create)) => {
                create.launch = Some(read_create(element)?);
                return Ok(());
            }
            ("info", Op::Info { hosts, credential }) => launch::Command::Info {
                name: name.clone(),
                phase: read_phase(element.required("phase")?)?,
                application: element.maybe("applicationID", read_application)?,
                include_marks: element
                    .attribute("includeMark")
                    .map_or(Ok(false), |value| value.boolean())?,
                hosts: *hosts,
                credential: credential.take(),
            },
            ("update", Op::Update(update)) => {
                launch::Command::Update(read_target(element, name)?, std::mem::take(update))
            }
            ("delete", Op::Delete) => launch::Command::Delete(read_target(element, name)?),
            _ => return Err(misplaced(element)),
        },
        _ => return Err(misplaced(element)),
    });
    Ok(())
}

fn read_phase(element: Element) -> Result<Phase, Refusal> {
    use PhaseKind::*;
    let kind = element.token().required()?.one_of(&[
        ("sunrise", Sunrise),
        ("landrush", Landrush),
        ("claims", Claims),
        ("open", Open),
        ("custom", Custom),
        ("claims1", Claims),
        ("claims2", Claims2),
    ])?;
    let name = element.attribute("name").and_then(|name| name.given());
    let name: Option<String> = name.map(|name| name.typed(1..=255)).transpose()?;
    Ok(Phase::of_rfc(kind, name))
}

fn read_application(element: Element) -> Result<ApplicationId, Refusal> {
    element.token().typed(1..=255)
}

fn read_target(element: Element, name: &DomainName) -> Result<Target, Refusal> {
    Ok(Target {
        name: name.clone(),
        phase: read_phase(element.required("phase")?)?,
        application: read_application(element.required("applicationID")?)?,
    })
}

fn read_form(check: Element) -> Result<Form, Refusal> {
    let phase = check.maybe("phase", read_phase)?;
    let Some(form) = check.attribute("type") else {
        return Ok(Form::Claims(phase));
    };
    match (form.as_str(), phase) {
        ("claims", phase) => Ok(Form::Claims(phase)),
        ("avail", Some(phase)) => Ok(Form::Availability(phase)),
        ("avail", None) => Err(check.lacks("phase", Reason::Missing)),
        ("trademark", _) => Ok(Form::Trademark),
        _ => Err(form.bad("expected one of claims, avail, trademark")),
    }
}

fn read_create(create: Element) -> Result<LaunchCreate, Refusal> {
    let kinds = [("application", true), ("registration", false)];
    Ok(LaunchCreate {
        phase: read_phase(create.required("phase")?)?,
        expects_application: create
            .attribute("type")
            .map(|kind| kind.one_of(&kinds))
            .transpose()?,
        marks: read_marks(create)?,
        notices: create.repeated_within(MAX_EACH, "notice", read_notice)?,
    })
}

/// The schema allows only one of the three kinds. Any other is refused as left over.
fn read_marks(create: Element) -> Result<Vec<Mark>, Refusal> {
    let signed = |name| {
        create
            .children()
            .filter(move |child| child.is(SIGNED_MARK, name))
    };
    type Read = fn(Element) -> Result<Mark, Refusal>;
    let (kind, read): (_, Read) = match signed("signedMark").next() {
        _ if create.child("codeMark").is_some() => {
            return create.repeated_within(MAX_EACH, "codeMark", read_code_mark);
        }
        Some(_) => ("signedMark", read_inline),
        None => ("encodedSignedMark", read_encoded),
    };
    match signed(kind).nth(MAX_EACH) {
        Some(excess) => Err(excess
            .refuse(Reason::TooMany)
            .because(format_args!("at most {MAX_EACH}"))),
        None => signed(kind).map(Element::take).map(read).collect(),
    }
}

fn read_code_mark(element: Element) -> Result<Mark, Refusal> {
    let xml = element.children().find(|child| child.is(MARK, "mark"));
    let xml = xml.map(|mark| mark::read(mark.take())).transpose()?;
    match (element.maybe("code", read_code)?, xml) {
        (Some(code), xml) => Ok(Mark::Code { code, xml }),
        (None, Some(xml)) => Ok(Mark::Bare { xml }),
        (None, None) => Err(element
            .refuse(Reason::Missing)
            .because("it needs a code or a mark")),
    }
}

/// A code is a secret, so no refusal quotes it. The operator's list stands for every validator.
fn read_code(element: Element) -> Result<Secret, Refusal> {
    element.attribute("validatorID");
    let code = element.token().required()?.into_string();
    if code.len() > MAX_CODE {
        return Err(element
            .refuse(Reason::OutOfRange)
            .because(format_args!("at most {MAX_CODE} bytes")));
    }
    Ok(Secret::new(code))
}

fn read_inline(element: Element) -> Result<Mark, Refusal> {
    element.ignore();
    unverified(element, element.in_context())
}

fn read_encoded(element: Element) -> Result<Mark, Refusal> {
    if let Some(encoding) = element.attribute("encoding") {
        encoding.one_of(&[("base64", ())])?;
    }
    let text = element.token().required()?.as_str().replace(' ', "");
    let bad = |why: &dyn std::fmt::Display| element.refuse(Reason::BadValue).because(why);
    let bytes = BASE64_STANDARD.decode(text).map_err(|_| {
        bad(&"it is not base64; send only what lies between a file's BEGIN and END lines")
    })?;
    unverified(
        element,
        xml::decode(&bytes).map_err(|refusal| bad(&refusal))?.into(),
    )
}

fn unverified(element: Element, document: String) -> Result<Mark, Refusal> {
    if document.len() > MAX_SIGNED_MARK {
        return Err(element
            .refuse(Reason::OutOfRange)
            .because(format_args!("at most {MAX_SIGNED_MARK} bytes")));
    }
    Ok(Mark::Unverified(document))
}

fn read_notice(notice: Element) -> Result<Notice, Refusal> {
    let id = notice.required("noticeID")?;
    let time = |name| notice.required(name)?.token().date_time();
    let form = match notice.child("generatedDate") {
        Some(_) => NoticeForm::Draft {
            generated: time("generatedDate")?,
            source: notice.required("source")?.token().typed(1..=255)?,
        },
        None => NoticeForm::Rfc {
            not_after: time("notAfter")?,
        },
    };
    Ok(Notice {
        id: id.token().typed(1..=255)?,
        validator: id
            .attribute("validatorID")
            .map(|validator| validator.typed(1..=255))
            .transpose()?,
        accepted: time("acceptedDate")?,
        form,
    })
}
