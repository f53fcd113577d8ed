//! The host mapping.

use eppcluster_registry::model::host::{Op, Update};

use super::*;

pub const UPDATE: &str = "<add><addr>192.0.2.9</addr><status s='clientDeleteProhibited'/></add>
    <rem><addr ip='v6'>2001:DB8:0::9</addr></rem><chg><name>ns2.oak.test</name></chg>";

pub fn frame(verb: &str, content: &str) -> String {
    object("host", verb, &format!("<name>ns1.oak.test</name>{content}"))
}

fn op(verb: &str, content: &str) -> Op {
    let Command::Host(command) = accepted(&frame(verb, content)) else {
        panic!()
    };
    command.op
}

#[test]
fn an_update_gives_canonical_addresses_and_a_new_name() {
    let Op::Update(update) = op("update", UPDATE) else {
        panic!()
    };
    assert_eq!(update.addresses.add[0].to_string(), "192.0.2.9");
    assert_eq!(update.addresses.remove[0].to_string(), "2001:db8::9");
    assert_eq!(update.new_name.unwrap().as_str(), "ns2.oak.test");
}

#[test]
fn empty_add_rem_and_chg_change_nothing() {
    assert_eq!(
        op("update", "<add/><rem/><chg/>"),
        Op::Update(Update::default())
    );
}

#[test]
fn an_address_is_refused_unless_it_is_of_its_stated_version() {
    for addr in [
        ">2001:db8::9",
        " ip='v6'>192.0.2.9",
        " ip='v5'>192.0.2.9",
        ">192.0.2.256",
    ] {
        refused(
            Reason::BadValue,
            &frame("create", &format!("<addr{addr}</addr>")),
        );
    }
    refused(Reason::Missing, &frame("create", "<addr/>"));
}
