//! Our own run of the EPP cases of ICANN's Registry System Testing, under `config/gtld`.
//! `docs/registry/icann.md` has the table. The cases are ICANN's; the frames are ours.

mod contact;
mod domain;
mod host;
mod rows;
mod service;
mod table;

use std::sync::LazyLock;

use crate::harness::extensions::*;
use crate::harness::part::*;
use crate::harness::*;

const TLD: &str = "example";

fn start(nodes: usize) -> Cluster {
    let cluster = Cluster::of(nodes).patient().start();
    cluster.apply_policy(include_str!("../../../config/gtld/policy.toml"));
    cluster.apply_zone(include_str!("../../../config/gtld/zone.toml"));
    cluster
}

fn gtld() -> &'static Cluster {
    static CLUSTER: LazyLock<Cluster> = LazyLock::new(|| start(3));
    &CLUSTER
}

/// ICANN's client names all that the greeting offers.
fn login(id: &str) -> Client {
    gtld().login_naming(gtld().registrar(id), EVERY_EXTENSION)
}

/// With an empty password, as ICANN's client sends to a server that offers RFC 9154.
fn creation(client: &mut Client, object: &Object) -> Command {
    match object.kind {
        "host" => object.create(),
        "contact" => object.create().with(auth_info("")),
        _ => {
            let holder = make(client, Object::new_contact());
            object
                .create()
                .with(auth_info(""))
                .with(registrant(&holder))
        }
    }
}

#[track_caller]
fn make(client: &mut Client, object: Object) -> Object {
    let create = creation(client, &object);
    client.send(create).expect(1000);
    object
}

/// A domain with a name server, and that host and its registrant.
#[track_caller]
fn delegated(client: &mut Client) -> [Object; 3] {
    let (domain, host) = (Object::new_domain(), make(client, Object::new_host()));
    let create = creation(client, &domain).with(ns([&host]));
    client.send(create).expect(1000);
    let holder = Object::contact(client.info(&domain).text("registrant"));
    [domain, host, holder]
}

/// What epp-04, epp-05 and epp-06 each ask.
#[track_caller]
fn check_answers(new: fn() -> Object, invalid: &[Object]) {
    let mut a = login("reg-a");
    let taken = make(&mut a, new());
    assert_eq!(
        a.send(taken.check().and(name(&new()))).available(),
        [false, true]
    );
    for object in invalid {
        let reply = a.send(object.check());
        let is_refused = [2001, 2004, 2005].contains(&reply.code());
        assert!(is_refused || reply.available() == [false], "{reply:?}");
    }
}
