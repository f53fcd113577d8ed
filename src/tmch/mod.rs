//! The Trademark Clearinghouse's formats and cryptography (RFC 7848, RFC 9361). It reads no
//! record and no clock, and what takes long here must stay off the node's thread.

pub mod lordn;
mod signature;
pub mod trust;

use eppcluster_registry::catalog::Catalog;
use eppcluster_registry::catalog::lists::{List, Trust};
use eppcluster_registry::model::attributes::evidence::{Mark, SignedMark};
use eppcluster_registry::types::refusal::{Culprit, Reason, Refusal};
use eppcluster_registry::types::time::{Moment, Wait};

/// RFC 9361 sections 5.2.3.1 and 5.3.3.1.
const LIST_LIFE: Wait = Wait::days(1);

/// Checks 2 to 5 of RFC 9361 section 5.2.2. The registry's rules make the others.
pub fn verify_marks(marks: &mut [Mark], trust: &Trust, now: Moment) -> Result<(), Refusal> {
    for mark in marks {
        if let Mark::Unverified(document) = mark {
            *mark = Mark::Signed(verify(document, trust, now).map_err(|why| {
                let culprit = Culprit::within(
                    eppcluster_epp::extension::launch::mark::SIGNED_MARK,
                    "signedMark",
                    "",
                );
                Reason::BadMark.at(culprit).because(why)
            })?);
        }
    }
    Ok(())
}

fn verify(document: &str, trust: &Trust, now: Moment) -> Result<SignedMark, String> {
    // The limits on depth and size, and the ban on DTDs, before another parser sees it.
    eppcluster_epp::xml::Document::read(document).map_err(|refusal| refusal.to_string())?;
    let signed = signature::verify(document)?;
    let expires = trust::require_validator(trust, &signed.certificate, now)?;
    let mark = eppcluster_epp::extension::launch::mark::read_signed(&signed.canonical)
        .map_err(|refusal| refusal.to_string())?;
    Ok(SignedMark {
        not_after: mark.not_after.min(expires),
        trust: Some(trust.fingerprint()),
        ..mark
    })
}

/// Of each list that has to be kept fresh: its name, and when it goes stale if it was imported.
pub fn expiries(catalog: &Catalog) -> [(&'static str, Option<Moment>); 3] {
    let known = &catalog.settings.clearinghouse;
    let of = |list| Some(known.lists.get(&list)?.created.after(LIST_LIFE));
    [
        ("crl", trust::next_update(&known.trust)),
        ("smdrl", of(List::Smdrl)),
        ("dnl", of(List::Dnl)),
    ]
}

/// Of each of those that is in use: its name, and whether it is stale.
pub fn staleness(catalog: &Catalog, now: Moment) -> Vec<(&'static str, bool)> {
    // Once marks can be verified, to lack a list of revocations is as bad as to have an old one.
    let has_ca = catalog.settings.clearinghouse.trust.ca.is_some();
    let mut zones = catalog.settings.zones.values();
    let has_claims = zones.any(|zone| zone.launch.has_claims_from(now));
    let needed = expiries(catalog)
        .into_iter()
        .zip([has_ca, has_ca, has_claims]);
    needed
        .filter(|((_, expiry), is_needed)| expiry.is_some() || *is_needed)
        .map(|((name, expiry), _)| (name, expiry.is_none_or(|expiry| expiry < now)))
        .collect()
}
