//! Launch phases, and the words in which their stories are told. The Clearinghouse's files are
//! the whole cluster's, so each test that imports any has a sandbox of its own.

mod applications;
mod claims;
mod import;
mod published;
mod signed_marks;
mod whole;

use crate::harness::extensions::*;
use crate::harness::marks::*;
use crate::harness::part::*;
use crate::harness::*;

const START: &str = "2031-04-03T12:00:00Z";
const DNL: &str = "1,2031-04-03T00:00:00.0Z\nDNL,lookup-key,insertion-datetime\n\
    birch,2031/a/Key1,2031-01-01T00:00:00.0Z\nrowan,2031/b/Key2,2031-01-01T00:00:00.0Z\n";

/// One node, with `reg-a` and `reg-b` logged in.
fn sandbox() -> (Cluster, Client, Client) {
    let cluster = Cluster::of(1).now(START).patient().start();
    let [a, b] =
        ["reg-a", "reg-b"].map(|id| cluster.login_naming(cluster.registrar(id), &[LAUNCH]));
    (cluster, a, b)
}

/// Imports a new CA, and returns its validator of serial 1.
fn trust(cluster: &Cluster) -> Validator {
    let house = Clearinghouse::new();
    cluster.import(&[("ca", &house.ca), ("crl", &house.crl(&[]))]);
    house.validator(1, 2999)
}

/// `phase` may be followed by a colon and its name.
fn launch(start: &str, phase: &str, inner: &str) -> String {
    let phase = match phase.split_once(':') {
        _ if phase.is_empty() => String::new(),
        Some((kind, name)) => format!("<phase name='{name}'>{kind}</phase>"),
        None => leaf("phase", phase),
    };
    format!(
        "<{start} xmlns='{LAUNCH}'>{phase}{inner}</{}>",
        start.split(' ').next().unwrap()
    )
}

fn create(domain: &Object, phase: &str, inner: &str) -> String {
    domain.create().carrying(launch("create", phase, inner))
}

#[track_caller]
fn apply(client: &mut Client, domain: &Object, phase: &str, inner: &str) -> String {
    client
        .send(create(domain, phase, inner))
        .expect(1001)
        .text("applicationID")
}

fn about(command: Command, start: &str, phase: &str, id: &str) -> String {
    command.carrying(launch(start, phase, &leaf("applicationID", id)))
}

#[track_caller]
fn launch_status(reply: &Reply) -> String {
    reply.attribute("extension/infData/status", "s")
}

/// With the checksum of RFC 9361 section 6.5.
fn notice(label: &str, not_after: &str, accepted: &str) -> String {
    let seconds = not_after.parse::<jiff::Timestamp>().unwrap().as_second();
    let id = format!(
        "{:08x}42",
        crc32fast::hash(format!("{label}{seconds}42").as_bytes())
    );
    wrap(
        "notice",
        [
            leaf("noticeID", id),
            leaf("notAfter", not_after),
            leaf("acceptedDate", accepted),
        ]
        .concat(),
    )
}

fn good_notice(label: &str) -> String {
    notice(label, "2032-01-01T00:00:00Z", "2031-04-03T11:00:00Z")
}

fn smdrl(ids: &[&str]) -> String {
    let rows = String::from_iter(
        ids.iter()
            .map(|id| format!("{id},2031-01-01T00:00:00.0Z\n")),
    );
    format!("1,2031-04-03T00:00:00.0Z\nsmd-id,insertion-datetime\n{rows}")
}
