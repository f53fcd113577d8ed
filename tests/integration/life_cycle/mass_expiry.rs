//! A crowd of domains falls due at one instant, and a node is killed while they renew.
//! `EPPCLUSTER_MASS_DOMAINS` is the size of the crowd.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use super::story::*;
use crate::harness::*;

const REGISTRARS: usize = 4;
/// Sessions that create and read the crowd. Each registrar has as many as the next.
const LANES: usize = 8 * REGISTRARS;
/// Frames that a session sends before it reads their replies.
const WINDOW: usize = 32;

struct Crowd {
    cluster: Cluster,
    registrars: Vec<Registrar>,
    size: usize,
}

fn member(number: usize) -> Object {
    Object::domain(format!("crowd-{number}.example"))
}

/// Stops the ordinary traffic even when the test fails.
struct StopOnDrop<'a>(&'a AtomicBool);

impl Drop for StopOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

impl Crowd {
    /// Sends `command` for each domain as its sponsor, and hands `check` each reply.
    fn for_each(&self, command: fn(&Object) -> Command, check: fn(Reply)) {
        let lane = |lane: usize| {
            let mut client = session(&self.cluster, lane % 3, &self.registrars[lane % REGISTRARS]);
            let own: Vec<usize> = (lane..self.size).step_by(LANES).collect();
            for window in own.chunks(WINDOW) {
                let frames = window
                    .iter()
                    .flat_map(|n| framed(command(&member(*n)).xml()));
                client.write(&Vec::from_iter(frames));
                window.iter().for_each(|_| check(client.read()));
            }
        };
        thread::scope(|scope| (0..LANES).for_each(|n| drop(scope.spawn(move || lane(n)))));
    }

    /// Returns how many commands it sent, and the longest that one took.
    fn carry_on(&self, mut client: Client, stop: &AtomicBool) -> (usize, Duration) {
        let (mut sent, mut longest) = (0, Duration::ZERO);
        while !stop.load(Ordering::Relaxed) {
            // Its term outlasts the jump, which may come between any two of these commands.
            let (own, theirs) = (Object::new_domain(), member(sent * 7919 % self.size));
            for command in [
                own.create().with(part::years(2)),
                own.info(),
                theirs.check(),
                theirs.info(),
                own.update().adding(part::status("clientHold")),
            ] {
                let began = Instant::now();
                client.send(command).expect(1000);
                (sent, longest) = (sent + 1, longest.max(began.elapsed()));
            }
        }
        (sent, longest)
    }

    fn renew_through_a_failure(&self) {
        let (cluster, stop) = (&self.cluster, &AtomicBool::new(false));
        let mut watchers =
            Vec::from_iter(self.registrars.iter().map(|own| session(cluster, 0, own)));
        let mut queued = || -> usize {
            let counts = watchers
                .iter_mut()
                .flat_map(|own| own.send(poll()).attributes("msgQ", "count"));
            counts.map(|count| count.parse::<usize>().unwrap()).sum()
        };
        thread::scope(|scope| {
            let stopper = StopOnDrop(stop);
            let ordinary = [0, 1].map(|node| {
                let client = session(cluster, node, cluster.registrar("reg-a"));
                scope.spawn(move || self.carry_on(client, stop))
            });
            let began = Instant::now();
            scope.spawn(|| cluster.run(&["clock", "advance", "367d"]));
            let enough = self.size / 10;
            let mut is_killed = false;
            let mut renewed = 0;
            while renewed < self.size {
                renewed = wait_for("more domains renew", || {
                    Some(queued()).filter(|now| *now > renewed)
                });
                if !is_killed && renewed > enough {
                    assert!(
                        renewed < self.size,
                        "all renewed before the kill: use more domains"
                    );
                    cluster.nodes[2].kill();
                    is_killed = true;
                    println!("killed a node after {renewed} renewals");
                }
                thread::sleep(Duration::from_millis(100));
            }
            println!("{renewed} renewed in {:.1?}", began.elapsed());
            drop(stopper);
            for (sent, longest) in ordinary.map(|thread| thread.join().unwrap()) {
                println!("{sent} ordinary commands meanwhile; the longest took {longest:.1?}");
                assert!(sent > 0);
            }
        });
    }

    fn check_messages(&self, number: usize) {
        let mut client = session(&self.cluster, number % 3, &self.registrars[number]);
        let own = (number..self.size).step_by(REGISTRARS);
        let mut untold: BTreeSet<String> = own.map(|n| member(n).name).collect();
        let mut message = client.send(poll());
        while message.code() == 1301 {
            assert_eq!(message.text("changeData/operation"), "autoRenew");
            assert!(
                untold.remove(&message.text("infData/name")),
                "told twice: {message:?}"
            );
            client.write(
                &[
                    framed(ack(&message.attribute("msgQ", "id"))),
                    framed(poll()),
                ]
                .concat(),
            );
            client.read().expect(1000);
            message = client.read();
        }
        message.expect(1300);
        assert_eq!(untold.first(), None);
    }
}

#[test]
#[ignore = "takes a minute"]
fn a_crowd_that_expires_at_once_renews_exactly_once_while_a_node_is_killed() {
    let size = std::env::var("EPPCLUSTER_MASS_DOMAINS").map_or(5_000, |n| n.parse().unwrap());
    let cluster = Cluster::of(3).now(START).patient().start();
    let registrars = (0..REGISTRARS).map(|_| cluster.add_registrar()).collect();
    let (crowd, began) = (
        &Crowd {
            cluster,
            registrars,
            size,
        },
        Instant::now(),
    );
    crowd.for_each(Object::create, |reply| drop(reply.expect(1000)));
    println!("{size} created in {:.1?}", began.elapsed());

    crowd.renew_through_a_failure();

    crowd.cluster.start_all();
    // Before anything else looks at the domains, so that this is the timers' own work.
    let report = crowd.cluster.json(&["verify"]);
    assert_eq!(report["messages"], size);
    crowd.for_each(Object::info, |reply| {
        assert_eq!(reply.expect(1000).day("exDate"), "2033-04-03")
    });
    thread::scope(|scope| {
        (0..REGISTRARS).for_each(|n| drop(scope.spawn(move || crowd.check_messages(n))))
    });
    println!("all checked after {:.1?}", began.elapsed());
}
