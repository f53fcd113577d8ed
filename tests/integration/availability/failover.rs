//! One node fails under load, and registrars on the others do not notice.

use super::rig::{Fault, Load, Network, PATIENT, Tally, settle, verify};
use crate::harness::{Client, Cluster, Command, Object, Request, framed, wait_for, wait_until};

fn survivors_see_nothing_of(fault: Fault) {
    let cluster = Cluster::of(3).config(PATIENT).init();
    let network = Network::between(&cluster);
    cluster.start_all();
    // It leads the catalog as well as its share of the data.
    let victim = settle(&cluster).shards[0].leader.unwrap() - 1;
    let survivors = [(victim + 1) % 3, (victim + 2) % 3];

    let load = Load::start(&cluster, 2, 1);
    fault.during(&cluster, &network, victim, || {
        load.wait_answered(survivors, 150)
    });
    settle(&cluster);
    load.wait_answered(0..3, 20);

    let mut ledger = load.stop();
    let tally = Tally::sum(survivors.map(|node| &ledger.tallies[node]));
    assert_eq!(tally.errors(), 0, "{tally:?}");
    ledger.check(&cluster);
    verify(&cluster);
}

#[test]
fn survivors_see_no_error_when_a_node_is_killed() {
    survivors_see_nothing_of(Fault::Kill);
}

#[test]
fn survivors_see_no_error_when_a_node_is_frozen() {
    survivors_see_nothing_of(Fault::Freeze);
}

#[test]
fn survivors_see_no_error_when_a_node_is_cut_off() {
    survivors_see_nothing_of(Fault::CutOff);
}

#[test]
fn survivors_see_no_error_when_a_node_cannot_send() {
    survivors_see_nothing_of(Fault::Mute);
}

#[test]
fn survivors_see_no_error_when_a_node_cannot_hear() {
    survivors_see_nothing_of(Fault::Deaf);
}

#[test]
fn sigterm_answers_every_command_that_it_lets_run() {
    let cluster = Cluster::of(3).config(PATIENT).start();
    settle(&cluster);
    let load = Load::start(&cluster, 3, 2);
    assert!(cluster.nodes[0].terminate().success());
    load.wait_answered(1..3, 50);

    let mut ledger = load.stop();
    let tally = Tally::sum(&ledger.tallies);
    assert_eq!((tally.not_run, tally.unknown), (0, 0));
    assert_eq!(Tally::sum(&ledger.tallies[1..]).dropped, 0);
    assert_eq!(ledger.check(&cluster).ran_in_doubt, 0);
}

/// Sends each command on a session of its own, all at once.
fn codes(sessions: &mut Vec<Client>, commands: &[Command]) -> Vec<u16> {
    let mut sessions = sessions.split_off(sessions.len() - commands.len());
    for (session, command) in sessions.iter_mut().zip(commands) {
        session.write(&framed(command.xml()));
    }
    sessions
        .iter_mut()
        .map(|session| session.read().code())
        .collect()
}

#[test]
fn a_minority_serves_nothing_stale_and_its_2400_means_not_run() {
    // Enough that the node which is cut off leads the shards of some.
    const DOMAINS: usize = 12;
    let cluster = Cluster::of(3).init();
    cluster.nodes[0].append_config("[limits]\ncommand_deadline = '2s'");
    cluster.nodes[1].append_config(PATIENT);
    let network = Network::between(&cluster);
    cluster.start_all();
    settle(&cluster);

    let registrar = cluster.registrar("reg-a");
    let log_in = |_| {
        wait_for("a login meets its short deadline", || {
            let mut client = cluster.connect(0, registrar);
            (client.send(registrar.login()).code() == 1000).then_some(client)
        })
    };
    let mut minority = Vec::from_iter((0..6 * DOMAINS).map(log_in));
    let mut majority = cluster.login_at(1, registrar);
    let fresh = || Vec::from_iter((0..DOMAINS).map(|_| Object::new_domain()));
    let (old, early, late) = (fresh(), fresh(), fresh());
    for domain in &old {
        majority.send(domain.create()).expect(1000);
    }
    let commands = |new: &[Object]| {
        let reads = old
            .iter()
            .flat_map(|domain| [domain.info(), domain.check()]);
        Vec::from_iter(new.iter().map(Object::create).chain(reads))
    };

    let create_codes = Fault::CutOff.during(&cluster, &network, 0, || {
        // At once, while it still has its lease and believes that it leads.
        let early_codes = std::thread::scope(|scope| {
            let asked = scope.spawn(|| codes(&mut minority, &commands(&early)));
            for domain in &old {
                majority.send(domain.delete()).expect(1000);
            }
            asked.join().unwrap()
        });
        assert!(
            early_codes.iter().all(|code| [2400, 2500].contains(code)),
            "{early_codes:?}"
        );

        wait_until("it knows that it cannot serve", || {
            cluster.nodes[0].get("/readyz").unwrap().0 == 503
        });
        let late_codes = codes(&mut minority, &commands(&late));
        assert!(
            late_codes.iter().all(|code| [2400, 2500].contains(code)),
            "{late_codes:?}"
        );
        assert!(late_codes.contains(&2400));
        [&early_codes[..DOMAINS], &late_codes[..DOMAINS]].concat()
    });

    verify(&cluster);
    for (domain, code) in early.iter().chain(&late).zip(create_codes) {
        let exists = majority.send(domain.info()).code() != 2303;
        assert!(
            code == 2500 || !exists,
            "{domain} was answered 2400, and exists"
        );
    }
}

#[test]
fn a_node_whose_outbound_links_stall_dials_again_and_fails_no_command() {
    let cluster = Cluster::of(3).config(PATIENT).init();
    let network = Network::between(&cluster);
    cluster.start_all();
    let load = Load::start(&cluster, 1, 5);
    network.stall_from(0);
    cluster.nodes[0].wait_logged("does not hear this one; dialling it again");
    load.wait_answered(0..3, 50);
    let mut ledger = load.stop();
    assert!(
        ledger.tallies.iter().all(|it| it.errors() == 0),
        "{:?}",
        ledger.tallies
    );
    ledger.check(&cluster);
}
