//! Commands that arrive at once through different nodes.

use std::sync::Barrier;

use crate::harness::part::*;
use crate::harness::*;

const ROUNDS: usize = 40;

/// Each client sends its command at the same instant. The codes come back in the same order.
fn race(clients: &mut [Client], commands: impl IntoIterator<Item = Command>) -> Vec<u16> {
    let start = &Barrier::new(clients.len());
    std::thread::scope(|scope| {
        let racers = clients.iter_mut().zip(commands).map(|(client, command)| {
            scope.spawn(move || {
                start.wait();
                client.send(command).code()
            })
        });
        let racers = Vec::from_iter(racers);
        racers
            .into_iter()
            .map(|racer| racer.join().unwrap())
            .collect()
    })
}

fn sessions<const N: usize>(cluster: &Cluster, ids: [&str; N]) -> [Client; N] {
    std::array::from_fn(|at| cluster.login_at(at % 3, cluster.registrar(ids[at])))
}

fn count(codes: &[u16], code: u16) -> usize {
    codes.iter().filter(|each| **each == code).count()
}

#[test]
fn a_write_through_one_node_is_seen_at_once_through_the_others() {
    let mut clients = sessions(&shared(), ["reg-a"; 3]);
    for _ in 0..ROUNDS {
        let [writer, second, third] = &mut clients;
        let domain = writer.create(Object::new_domain());
        second.send(domain.info()).expect(1000);
        assert_eq!(third.send(domain.check()).available(), [false]);
        second.send(domain.delete()).expect(1000);
        third.send(domain.info()).expect(2303);
        clients.rotate_left(1);
    }
}

#[test]
fn of_twelve_connections_racing_for_a_name_one_gets_it() {
    let ids: [_; 12] = std::array::from_fn(|at| ["reg-a", "reg-b"][at % 2]);
    let mut clients = sessions(&shared(), ids);
    for _ in 0..10 {
        let domain = Object::new_domain();
        let codes = race(&mut clients, std::iter::repeat(domain.create()));
        assert_eq!(
            [count(&codes, 1000), count(&codes, 2302)],
            [1, 11],
            "{codes:?}"
        );
        let winner = codes.iter().position(|code| *code == 1000).unwrap();
        assert_eq!(clients[0].info(&domain).text("clID"), ids[winner]);
    }
}

#[test]
fn of_equal_renewals_one_takes_effect() {
    let mut clients = sessions(&shared(), ["reg-a"; 6]);
    let domain = clients[0].create(Object::new_domain());
    let renew = domain.renew(&clients[0].info(&domain).text("exDate"));
    let codes = race(&mut clients, std::iter::repeat(renew));
    assert_eq!(
        [count(&codes, 1000), count(&codes, 2306)],
        [1, 5],
        "{codes:?}"
    );
    assert_eq!(
        clients[0].info(&domain).years_between("crDate", "exDate"),
        2
    );
}

/// By turns, the link is made by a create and by an update.
fn link_races_delete(new_target: fn() -> Object, link: fn(&Object) -> Part) {
    let mut clients = sessions(&shared(), ["reg-a"; 2]);
    for round in 0..ROUNDS {
        let (target, domain) = (clients[0].create(new_target()), Object::new_domain());
        let linking = match round % 2 {
            0 => domain.create().with(link(&target)),
            _ => clients[0]
                .create(domain.clone())
                .update()
                .adding(link(&target)),
        };
        let codes = race(&mut clients, [linking, target.delete()]);
        let is_linked = match codes[..] {
            [1000, 2305] => true,
            [2303, 1000] => false,
            _ => panic!("link and delete gave {codes:?}"),
        };
        assert_eq!(clients[0].send(target.check()).available(), [!is_linked]);
        assert_eq!(
            clients[1].send(domain.info()).xml.contains(&target.name),
            is_linked
        );
    }
}

#[test]
fn a_link_racing_a_hosts_delete_never_lets_both_succeed() {
    link_races_delete(Object::new_host, |host| ns([host]));
}

#[test]
fn a_link_racing_a_contacts_delete_never_lets_both_succeed() {
    link_races_delete(Object::new_contact, |person| contact("admin", person));
}

#[test]
fn a_link_racing_a_rename_never_keeps_the_old_name() {
    let mut clients = sessions(&shared(), ["reg-a"; 2]);
    for _ in 0..ROUNDS {
        let (old, new) = (clients[0].create(Object::new_host()), Object::new_host());
        let domain = Object::new_domain();
        let commands = [
            domain.create().with(ns([&old])),
            old.update().changing(name(&new)),
        ];
        match race(&mut clients, commands)[..] {
            [1000, 1000] => assert_eq!(clients[0].info(&domain).text("hostObj"), new.name),
            [2303, 1000] => assert_eq!(clients[0].info(&new).statuses(), ["ok"]),
            ref codes => panic!("link and rename gave {codes:?}"),
        }
    }
}

#[test]
fn a_host_racing_its_domains_delete_is_never_orphaned() {
    let mut clients = sessions(&shared(), ["reg-a"; 2]);
    for _ in 0..ROUNDS {
        let domain = clients[0].create(Object::new_domain());
        let codes = race(
            &mut clients,
            [domain.subordinate("ns").create(), domain.delete()],
        );
        assert!(
            matches!(codes[..], [1000, 2305] | [2303, 1000]),
            "{codes:?}"
        );
    }
}

#[test]
fn a_transfer_that_is_approved_and_cancelled_at_once_ends_once() {
    let cluster = shared();
    let mut clients = [cluster.login_fresh(), cluster.login_fresh()];
    for _ in 0..10 {
        let domain = clients[0].create(Object::new_domain());
        clients[1].send(domain.request_transfer()).expect(1001);
        let ending = match race(
            &mut clients,
            ["approve", "cancel"].map(|op| domain.transfer(op)),
        )[..]
        {
            [1000, 2301] => "clientApproved",
            [2301, 1000] => "clientCancelled",
            ref codes => panic!("approve and cancel gave {codes:?}"),
        };
        assert_eq!(clients[0].take_transfer_news(), ["pending", ending]);
        assert_eq!(clients[1].take_transfer_news(), [ending]);
    }
}
