//! What a create offers to get into a phase: marks (RFC 9361 section 5.2.2) and claims notices
//! (its section 5.3.2).

use crate::catalog::lists::List;
use crate::lists;
use crate::model::attributes::auth_info::Secret;
use crate::model::attributes::evidence::{
    Evidence, Mark, Notice, NoticeForm, SignedMark, split_notice_id,
};
use crate::policy::launch::{Claims, Model, PhasePolicy, Schedule, element};
use crate::records::{Records, Stop, all};
use crate::types::refusal::{Reason, Refusal};
use crate::types::time::{Moment, Wait};

/// A registrar's clock may be this far ahead.
const CLOCK_SLACK: Wait = Wait::seconds(300);

pub fn needs_review(marks: &[Mark]) -> bool {
    marks.iter().any(|mark| matches!(mark, Mark::Bare { .. }))
}

/// Every mark that is offered must be good, and be for this label. A person judges a bare one.
pub fn check_marks(
    records: &mut Records,
    phase: &PhasePolicy,
    label: &str,
    marks: &[Mark],
) -> Result<Evidence, Stop> {
    if marks.is_empty() && phase.needs_mark() {
        return Err(Reason::MarkRequired.at(element("create", "")).into());
    }
    let mut evidence = Evidence {
        needs_review: needs_review(marks),
        ..Evidence::default()
    };
    all(marks.iter().map(|mark| {
        let (model, xml) = match mark {
            Mark::Code { xml: None, .. } => (Model::Code, None),
            Mark::Code { xml: Some(xml), .. } => (Model::CodeWithMark, Some(xml)),
            Mark::Bare { xml } => (Model::Mark, Some(xml)),
            Mark::Signed(signed) => (Model::SignedMark, Some(&signed.xml)),
            Mark::Unverified(_) => {
                return Err(Reason::BadMark.because("it was not verified").into());
            }
        };
        if !phase.takes(model) {
            return Err(Reason::MarkModel.at(element("create", "")).into());
        }
        evidence.marks.extend(xml.cloned());
        match mark {
            // A stored mark has just this spelling.
            Mark::Code { xml: Some(xml), .. }
                if !xml
                    .to_ascii_lowercase()
                    .contains(&format!("<mark:label>{label}<")) =>
            {
                Err(Reason::BadMark
                    .at(element("codeMark", ""))
                    .because(format!("it has no label {label}"))
                    .into())
            }
            Mark::Code { code, .. } => check_code(records, label, code),
            Mark::Signed(signed) => {
                evidence.signed_mark_ids.push(signed.id.clone());
                check_signed(records, label, signed)
            }
            Mark::Bare { .. } | Mark::Unverified(_) => Ok(()),
        }
    }))?;
    Ok(evidence)
}

fn check_code(records: &mut Records, label: &str, code: &Secret) -> Result<(), Stop> {
    let known = lists::values(records, List::Codes, label)?;
    if !known.contains(&lists::code_digest(label, code)) {
        return Err(Reason::BadMark
            .at(element("code", ""))
            .because("the code is not one for this label")
            .into());
    }
    Ok(())
}

fn check_signed(records: &mut Records, label: &str, mark: &SignedMark) -> Result<(), Stop> {
    let bad = |why: String| {
        Err(Reason::BadMark
            .at(element("create", ""))
            .because(why)
            .into())
    };
    if !(mark.not_before..=mark.not_after).contains(&records.now) {
        return bad(format!(
            "it is valid only from {} to {}",
            mark.not_before, mark.not_after
        ));
    }
    if mark.trust != Some(records.catalog.settings.clearinghouse.trust.fingerprint()) {
        return bad(
            "the Clearinghouse's CA or CRL has changed since it was verified; send it again"
                .to_owned(),
        );
    }
    require_unrevoked(records, &mark.id)?;
    if !mark.labels.iter().any(|own| own == label) {
        return bad(format!("it has no label {label}"));
    }
    Ok(())
}

impl Evidence {
    /// For an allocation, which may come long after its create.
    pub fn require_unrevoked(&self, records: &mut Records) -> Result<(), Stop> {
        all(self
            .signed_mark_ids
            .iter()
            .map(|id| require_unrevoked(records, id)))
        .map(drop)
    }
}

fn require_unrevoked(records: &mut Records, id: &str) -> Result<(), Stop> {
    if !lists::values(records, List::Smdrl, id)?.is_empty() {
        return Err(Reason::BadMark
            .at(element("create", ""))
            .because(format!("{id} is revoked"))
            .into());
    }
    Ok(())
}

/// The key by which a registrar fetches the notice for `label`, if `claims` covers it.
pub fn claim_key(
    records: &mut Records,
    claims: Claims,
    label: &str,
) -> Result<Option<String>, Stop> {
    if claims == Claims::None {
        return Ok(None);
    }
    let opted_in = if claims == Claims::OptedIn {
        lists::values(records, List::Claims2, label).map(|rows| !rows.is_empty())
    } else {
        Ok(true)
    };
    let key = lists::values(records, List::Dnl, label)?.pop();
    Ok(if opted_in? { key } else { None })
}

/// The notice to keep. One that was not needed is still checked, as the list may have changed
/// since the registrar asked, but it is not reported.
pub fn check_notice(
    records: &mut Records,
    schedule: &Schedule,
    claims: Claims,
    label: &str,
    notices: &[Notice],
) -> Result<Option<Notice>, Stop> {
    notices
        .iter()
        .try_for_each(|notice| notice.check(schedule, label, records.now))?;
    match (claim_key(records, claims, label)?, notices.first()) {
        (Some(_), None) => Err(Reason::NoticeRequired.at(element("notice", "")).into()),
        (key, notice) => Ok(key.and(notice.cloned())),
    }
}

impl Notice {
    fn check(&self, schedule: &Schedule, label: &str, now: Moment) -> Result<(), Refusal> {
        let bad = |name, text: &dyn std::fmt::Display, why: &str| {
            Err(Reason::BadNotice.at(element(name, text)).because(why))
        };
        if self
            .validator
            .as_ref()
            .is_some_and(|validator| validator != "tmch")
        {
            return bad("noticeID", &self.id, "the only validator is tmch");
        }
        match &self.form {
            NoticeForm::Rfc { not_after } if !has_checksum(&self.id, label, *not_after) => {
                return bad(
                    "noticeID",
                    &self.id,
                    "its checksum is not that of this label and notAfter",
                );
            }
            NoticeForm::Rfc { not_after } if *not_after < now => {
                return bad("notAfter", not_after, "it has expired");
            }
            NoticeForm::Draft { generated, .. } if !schedule.draft_notices => {
                return bad(
                    "generatedDate",
                    generated,
                    "this zone needs notAfter, as in RFC 8334",
                );
            }
            NoticeForm::Draft { generated, .. } if self.accepted < *generated => {
                return bad(
                    "acceptedDate",
                    &self.accepted,
                    "it was accepted before it was generated",
                );
            }
            NoticeForm::Rfc { .. } | NoticeForm::Draft { .. } => {}
        }
        if self.accepted > now.after(CLOCK_SLACK) {
            return bad("acceptedDate", &self.accepted, "that is in the future");
        }
        if self.accepted.after(schedule.notice_accepted_within) < now {
            return bad(
                "acceptedDate",
                &self.accepted,
                &format!("it must be within {}", schedule.notice_accepted_within),
            );
        }
        Ok(())
    }
}

fn has_checksum(id: &str, label: &str, not_after: Moment) -> bool {
    split_notice_id(id).is_some_and(|(checksum, number)| {
        let summed = format!("{label}{}{number}", not_after.0.div_euclid(1000));
        checksum.eq_ignore_ascii_case(&format!("{:08x}", crc32fast::hash(summed.as_bytes())))
    })
}
