//! The launch elements of responses, in either dialect.

use eppcluster_registry::catalog::registrar::Dialect;
use eppcluster_registry::model::launch::{ApplicationStatus, Claim, LaunchInfo};
use eppcluster_registry::model::poll::Notice;
use eppcluster_registry::model::reply::Reply;
use eppcluster_registry::policy::launch::{Phase, PhaseKind};

use super::EXTENSION;
use crate::message::response::{Part, Response};
use crate::xml::Writer;

pub fn write<'a>(response: &Response<'a>) -> Option<Part<'a>> {
    let dialect = response.launch_dialect;
    let info = match response.reply()? {
        Reply::Claims(Some(_), _) if dialect == Dialect::Draft => return None,
        Reply::Claims(phase, claims) => {
            return Some(Box::new(|w| {
                write_claims(w, phase.as_ref(), claims, Dialect::Rfc)
            }));
        }
        Reply::Applied {
            phase, application, ..
        } => {
            return Some(Box::new(move |w| {
                EXTENSION.start(w, "creData").children(|w| {
                    write_phase(w, phase, dialect);
                    w.leaf("applicationID", application);
                });
            }));
        }
        Reply::LaunchInfo(_, info) => info,
        _ => match &response.message()?.notice {
            Notice::Application(_, info) => info,
            Notice::Completion(completion) => completion.launch.as_ref()?,
            _ => return None,
        },
    };
    Some(Box::new(move |w| write_info(w, info, dialect)))
}

/// The draft puts this in `<resData>`. It has no check without a phase, so RFC 8334 answers those.
pub fn draft_claims<'a>(phase: &'a Phase, claims: &'a [Claim]) -> Part<'a> {
    Box::new(|w| write_claims(w, Some(phase), claims, Dialect::Draft))
}

fn write_claims(w: &mut Writer, phase: Option<&Phase>, claims: &[Claim], dialect: Dialect) {
    let validator = (dialect == Dialect::Rfc).then_some("tmch");
    EXTENSION.start(w, "chkData").children(|w| {
        if let Some(phase) = phase {
            write_phase(w, phase, dialect);
        }
        for Claim { asked, key } in claims {
            w.parent("cd", |w| {
                w.element("name")
                    .attribute("exists", u8::from(key.is_some()))
                    .text(asked);
                if let Some(key) = key {
                    w.element("claimKey")
                        .optional_attribute("validatorID", validator)
                        .text(key);
                }
            });
        }
    });
}

fn write_phase(w: &mut Writer, phase: &Phase, dialect: Dialect) {
    let (value, name) = match (phase.kind, dialect) {
        (PhaseKind::Claims, Dialect::Draft) => ("claims1", phase.name.as_deref()),
        (_, Dialect::Rfc) => (phase.as_rfc().0.as_str(), phase.as_rfc().1),
        (kind, _) => (kind.as_str(), phase.name.as_deref()),
    };
    w.element("phase")
        .optional_attribute("name", name)
        .text(value);
}

fn write_info(w: &mut Writer, info: &LaunchInfo, dialect: Dialect) {
    let status = match (info.status, dialect) {
        (ApplicationStatus::PendingValidation, Dialect::Draft) => "pending",
        (ApplicationStatus::PendingAllocation, Dialect::Draft) => "pendingAuction",
        (status, _) => status.as_str(),
    };
    EXTENSION.start(w, "infData").children(|w| {
        write_phase(w, &info.phase, dialect);
        w.leaves("applicationID", &info.application);
        w.element("status")
            .attribute("s", status)
            .text(info.note.as_deref().unwrap_or_default());
        info.marks.iter().for_each(|mark| w.insert(mark));
    });
}
