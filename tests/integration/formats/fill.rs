//! What a fixture holds: something of every kind that a registry stores.
//!
//! Its clock runs on, so whatever waits does so for ten years.

use crate::harness::extensions::*;
use crate::harness::marks::Clearinghouse;
use crate::harness::part::*;
use crate::harness::*;

pub const PASSWORD: &str = "Fixture-pw-1";
/// In the queue of `reg-a`: of a server status, a transfer and an allocation.
pub const MESSAGES: usize = 3;
/// The keys of answers that time changes.
pub const PASSING: [&str; 2] = ["grace", "stale"];

pub const QUESTIONS: [&str; 24] = [
    "verify",
    "zone list",
    "policy show",
    "registrar list",
    "registrar balance reg-a",
    "registrar balance reg-b",
    "tmch show",
    "domain show kept.example",
    "domain show leaving.example",
    "domain show deleted.example",
    "domain show restored.example",
    "domain show won.launch",
    "host show ns.kept.example",
    "host show ns.provider.example.net",
    "contact show holder",
    "history kept.example",
    "history restored.example",
    "history host ns.provider.example.net",
    "history won.launch",
    "links ns.provider.example.net",
    "launch list launch",
    "review list",
    "change list",
    "change show waiting",
];

const EXAMPLE: &str = "name = 'example'
    transfers = { approve_after = '3650d', lock_after_create = '0d' }
    life_cycle = { add_grace = '0d', redemption = '3650d' }
    billing = { create = '10.00', renew = '9.50', restore = '40.00' }
    dns.name_servers = ['ns.registry.example.net']";
const LAUNCHING: &str = "name = 'launch'
    domains.default_years = 10
    launch.phases = [{ phase = 'landrush', applications = true, allocate_early = true }]";
const LATER_POLICY: &str = "recoverable_auth_info = true
    hosts.review = ['update']
    change_requests.need_approval = true";

/// `ids` name the two registrars, which must be there and have the sandbox's certificates.
pub fn fill(cluster: &Cluster, ids: [&str; 2]) {
    cluster.apply_zone(EXAMPLE);
    cluster.apply_zone(LAUNCHING);
    for id in ids {
        cluster.run(&["registrar", "set", id, "--password", PASSWORD]);
    }
    let [mut a, mut b] = log_in(cluster, ids);
    cluster.run(&[
        "registrar",
        "deposit",
        ids[0],
        "5000",
        "--reference",
        "wire-1",
    ]);
    cluster.run(&["registrar", "credit", ids[0], "100"]);
    let premium = cluster.site.write("premium.csv", "label,price\ngold,250\n");
    cluster.run(&["zone", "names", "example", "--premium", &premium]);
    let house = Clearinghouse::new();
    cluster.import(&[("ca", &house.ca), ("crl", &house.crl(&[]))]);

    objects(cluster, &mut a, &mut b);
    applications(cluster, &mut a, &mut b);
    cluster.apply_policy(LATER_POLICY);
    a.send(ten_years("readable.example")).expect(1000);
    waiting(&mut a);
    cluster.run(&["zone", "export", "example"]);
}

/// With every service.
pub fn log_in(cluster: &Cluster, ids: [&str; 2]) -> [Client; 2] {
    [(ids[0], "reg-a"), (ids[1], "reg-b")].map(|(id, like)| {
        let registrar = Registrar {
            id: id.to_owned(),
            password: PASSWORD.to_owned(),
            ..cluster.registrar(like).clone()
        };
        let (mut client, mut login) = (cluster.connect(0, &registrar), registrar.login());
        login.objects.push(CHANGE);
        login.extensions = EVERY_EXTENSION.to_vec();
        client.send(login).expect(1000);
        client
    })
}

fn ten_years(name: &str) -> Command {
    Object::domain(name).create().with(years(10))
}

fn objects(cluster: &Cluster, a: &mut Client, b: &mut Client) {
    let (holder, kept) = (Object::contact("holder"), Object::domain("kept.example"));
    let (outside, inside) = (
        Object::host("ns.provider.example.net"),
        kept.subordinate("ns"),
    );
    a.send(holder.create().and(postal("loc", "Mira Hølt", "Tromsø")))
        .expect(1000);
    a.send(outside.create()).expect(1000);
    let create = ten_years("kept.example")
        .with(ns([&outside]))
        .with(registrant(&holder))
        .with(contact("tech", &holder));
    a.send(create.carrying(dnssec_create(ds_data(4711, 13, 2, &"A7".repeat(32)))))
        .expect(1000);
    a.send(inside.create().with(addr("93.184.216.34")))
        .expect(1000);
    a.send(
        kept.update()
            .adding(ns([&inside]))
            .adding(status("clientDeleteProhibited")),
    )
    .expect(1000);
    cluster.run(&[
        "domain",
        "status",
        "kept.example",
        "--add",
        "serverRenewProhibited",
        "--case",
        "udrp:17",
    ]);

    let leaving = Object::domain("leaving.example");
    a.send(leaving.create().with(years(9))).expect(1000);
    b.send(leaving.request_transfer()).expect(1001);
    for name in ["deleted.example", "restored.example"] {
        a.send(ten_years(name)).expect(1000);
        a.send(Object::domain(name).delete()).expect(1001);
    }
    let restored = Object::domain("restored.example");
    a.send(restored.update().carrying(rgp_request()))
        .expect(1000);
    a.send(restored.update().carrying(rgp_report()))
        .expect(1000);
}

fn applications(cluster: &Cluster, a: &mut Client, b: &mut Client) {
    let apply = |client: &mut Client, name: &str| {
        let landrush = format!("<create xmlns='{LAUNCH}'><phase>landrush</phase></create>");
        client
            .send(Object::domain(name).create().carrying(landrush))
            .expect(1001)
            .text("applicationID")
    };
    let winner = apply(a, "won.launch");
    apply(b, "won.launch");
    apply(a, "open.launch");
    cluster.run(&["launch", "allocate", "won.launch", &winner]);
}

/// A held update and a submitted change request.
fn waiting(a: &mut Client) {
    let host = Object::host("ns.waiting.example.net");
    a.send(host.create()).expect(1000);
    a.send(host.update().adding(status("clientDeleteProhibited")))
        .expect(1001);

    let id = leaf("requestID", "waiting");
    let change = |verb: &str, inner: &str| {
        command(&wrap(
            verb,
            format!("<{verb} xmlns='{CHANGE}'>{id}{inner}</{verb}>"),
        ))
    };
    let details = [leaf("category", "example"), leaf("desc", "One create")];
    a.send(change("create", &details.concat())).expect(1000);
    let fee = format!("<create xmlns='{FEE}'><fee>100.00</fee></create>");
    let link = format!("<link xmlns='{CHANGE_LINK}'>{id}</link>");
    a.send(ten_years("requested.example").carrying(link + &fee))
        .expect(1001);
    a.send(change("update", "<submit/>")).expect(1000);
}
