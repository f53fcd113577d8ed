//! What a registry gives out: its zone, RDAP and escrow deposits.

mod escrow;
mod rdap;
mod zone;

use crate::harness::extensions::*;
use crate::harness::part::*;
use crate::harness::*;

/// The zone `example`, with a domain in each state that matters.
fn populated(nodes: usize) -> (Cluster, Client) {
    let cluster = Cluster::of(nodes)
        .now("2031-04-03T12:00:00Z")
        .patient()
        .start();
    let mut a = cluster.login_naming(cluster.registrar("reg-a"), &[RGP, SEC_DNS]);
    let [shop, neighbour, held, gone, bare] = ["shop", "xn--bcher-kva", "held", "gone", "bare"]
        .map(|label| Object::domain(format!("{label}.example")));
    let (outside, mira) = (
        a.create(Object::host("ns.provider.test")),
        Object::contact("mira/7"),
    );
    let shown = raw(
        "disclose",
        "<disclose flag='1'><name type='loc'/><email/></disclose>",
    );
    a.send(
        mira.create()
            .and(postal("loc", "Míra \"<b>\" Holt", "Tromsø"))
            .with(element("voice", "+47.22001100"))
            .with(shown),
    )
    .expect(1000);
    let signed = dnssec_create(ds_data(7, 13, 2, &"AB".repeat(32)));
    a.send(
        shop.create()
            .with(registrant(&mira))
            .with(contact("tech", &mira))
            .carrying(signed),
    )
    .expect(1000);
    let key = dnssec_create(key_data(257, 3, 15, &format!("{}=", "A".repeat(43))));
    a.send(neighbour.create().carrying(key)).expect(1000);
    for domain in [&held, &gone, &bare] {
        a.create(domain.clone());
    }
    let hosts = [
        (&shop, "ns"),
        (&shop, "idle"),
        (&shop, "for-held"),
        (&neighbour, "ns"),
        (&held, "ns"),
    ]
    .map(|(domain, label)| domain.subordinate(label));
    for (number, host) in (1..).zip(&hosts) {
        a.send(
            host.create()
                .with(addr(&format!("192.0.2.{number}")))
                .and(addr(&format!("2001:db8::{number}"))),
        )
        .expect(1000);
    }
    // The first two depend on each other.
    for (domain, servers) in [
        (&shop, vec![&hosts[0], &hosts[3]]),
        (&neighbour, vec![&hosts[0], &hosts[4], &outside]),
        (&held, vec![&hosts[2]]),
        (&gone, vec![&outside]),
    ] {
        a.send(domain.update().adding(ns(servers))).expect(1000);
    }
    a.send(held.update().adding(element_with(
        "status",
        ("s", "clientHold"),
        "Unpaid & <late>",
    )))
    .expect(1000);
    cluster.run(&["clock", "advance", "6d"]);
    a.send(gone.delete()).expect(1001);
    a.send(bare.renew("2032-04-03")).expect(1000);
    cluster
        .login("reg-b")
        .send(shop.request_transfer())
        .expect(1001);
    (cluster, a)
}
