//! Keeps `docs/registrars/refusals.md` the same as the table of reasons.

use std::path::Path;

use super::refusal::Reason;

const INTRO: &str = "\
# Refusals

Every reason for which the server refuses a command, with its result code (RFC 5730 section 3).
An EPP refusal carries its reason in `<extValue>`, with the element at fault. After a colon may
come a detail, such as the limit that was passed. Codes from 2500 up close the connection.

A command can draw the reasons under its own heading, those for its verb or its object in
general, and those for any command.

This page is generated from `crates/registry/src/types/refusal.rs`, by
`UPDATE_DOCS=1 cargo test -p eppcluster-registry refusals_page`.
";

/// Each group that `Reason::TABLE` names, with its heading, in the page's order.
const GROUPS: &[(&str, &str)] = &[
    ("any", "Any command"),
    ("login", "Login"),
    ("poll", "Poll"),
    ("info", "Info of any object"),
    ("create", "Create of any object"),
    ("update", "Update of any object"),
    ("delete", "Delete of any object"),
    ("transfer", "Transfer of a domain or contact"),
    ("domain", "Any domain command"),
    ("domain info", "Domain info"),
    ("domain create", "Domain create"),
    ("domain update", "Domain update"),
    ("domain renew", "Domain renew"),
    ("domain delete", "Domain delete"),
    ("domain transfer", "Domain transfer"),
    ("domain restore", "Domain restore"),
    ("host create", "Host create"),
    ("host update", "Host update"),
    ("host delete", "Host delete"),
    ("contact", "Any contact command"),
    ("contact info", "Contact info"),
    ("contact create", "Contact create"),
    ("contact update", "Contact update"),
    ("contact delete", "Contact delete"),
    ("launch", "Launch extension"),
    ("change", "Change requests"),
    ("operator", "Operator commands"),
];

fn render() -> String {
    let mut page = INTRO.to_owned();
    for (group, heading) in GROUPS {
        let mut reasons: Vec<Reason> = Reason::TABLE
            .iter()
            .filter(|(_, groups)| groups.split(", ").any(|named| named == *group))
            .map(|(reason, _)| *reason)
            .collect();
        reasons.sort_by_key(|reason| reason.code());
        page += &format!("\n## {heading}\n\n| Code | Reason |\n|---|---|\n");
        for reason in reasons {
            page += &format!("| {} | {} |\n", reason.code().digits(), reason.text());
        }
    }
    page
}

#[test]
fn every_group_has_a_heading() {
    for (reason, groups) in Reason::TABLE {
        for named in groups.split(", ") {
            let is_known = GROUPS.iter().any(|(group, _)| *group == named);
            assert!(is_known, "{reason:?} names {named:?}: add it to GROUPS");
        }
    }
}

#[test]
fn the_committed_page_is_up_to_date() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs/registrars/refusals.md");
    if std::env::var_os("UPDATE_DOCS").is_some_and(|value| value == "1") {
        std::fs::write(&path, render()).unwrap();
    }
    assert!(
        std::fs::read_to_string(path).unwrap() == render(),
        "docs/registrars/refusals.md is out of date: run this test with UPDATE_DOCS=1"
    );
}
