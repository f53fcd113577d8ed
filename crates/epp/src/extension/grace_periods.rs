//! `rgp-1.0` (RFC 3915): a domain's grace periods, and the update that restores it.

use eppcluster_registry::model::attributes::grace::GraceStatus;
use eppcluster_registry::model::domain::{Op, RestoreReport, Update};
use eppcluster_registry::model::reply::Reply;
use eppcluster_registry::types::refusal::{Reason, Refusal};

use super::{domain_op, misplaced};
use crate::message::definition::{Definition, Role};
use crate::message::request::Request;
use crate::message::response::{Part, Response};
use crate::xml::Element;

pub const EXTENSION: Definition = Definition {
    prefix: "rgp",
    uri: "urn:ietf:params:xml:ns:rgp-1.0",
    secrets: &[],
    role: Role::Extension {
        read,
        write,
        was_asked: |_| false,
    },
};

/// In bytes. The schema bounds no part of a report, but the report is stored.
const MAX_PART: usize = 16 * 1024;

fn read(element: Element, request: &mut Request) -> Result<(), Refusal> {
    let op = domain_op(request).ok_or_else(|| misplaced(element))?;
    let ("update", Op::Update(update)) = (element.name(), &*op) else {
        return Err(misplaced(element));
    };
    let restore = element.section("restore")?;
    let operations = [("request", false), ("report", true)];
    // Section 4.2.5 forbids a report in a request, where it is refused as left over.
    let report = match restore.required_attribute("op")?.one_of(&operations)? {
        true => Some(Box::new(read_report(restore.required("report")?)?)),
        false => None,
    };
    if **update != Update::default() {
        return Err(restore.refuse(Reason::RestoreWithChanges));
    }
    *op = Op::Restore(report);
    Ok(())
}

fn read_report(report: Element) -> Result<RestoreReport, Refusal> {
    let statements = report.at_most(2, "statement", read_part)?;
    if statements.is_empty() {
        return Err(report.lacks("statement", Reason::Missing));
    }
    Ok(RestoreReport {
        data_before: read_part(report.required("preData")?)?,
        data_after: read_part(report.required("postData")?)?,
        deleted: report.required("delTime")?.token().date_time()?,
        restored: report.required("resTime")?.token().date_time()?,
        reason: read_part(report.required("resReason")?)?,
        statements,
        other: report.maybe("other", read_part)?,
    })
}

fn read_part(part: Element) -> Result<String, Refusal> {
    let text = part.mixed();
    if text.len() > MAX_PART {
        let refusal = part.refuse(Reason::OutOfRange);
        return Err(refusal.because(format_args!("at most {MAX_PART} bytes")));
    }
    Ok(text)
}

fn write<'a>(response: &Response<'a>) -> Option<Part<'a>> {
    let (name, statuses) = match response.reply()? {
        Reply::RestoreRequested => ("upData", &[GraceStatus::PendingRestore][..]),
        _ => ("infData", &response.domain()?.grace[..]),
    };
    if statuses.is_empty() {
        return None;
    }
    Some(Box::new(move |w| {
        EXTENSION.start(w, name).children(|w| {
            for status in statuses {
                w.element("rgpStatus")
                    .attribute("s", status.as_str())
                    .empty();
            }
        });
    }))
}
