//! One zone from sunrise to open, with a node killed on the way.

use std::collections::BTreeMap;
use std::sync::mpsc;

use super::*;

const ZONE: &str = "name = 'wood'
[[launch.phases]]
phase = 'sunrise'
applications = true
until = 2031-05-01
[[launch.phases]]
phase = 'landrush'
applications = true
from = 2031-05-01
until = 2031-06-01
[[launch.phases]]
phase = 'claims'
from = 2031-06-01
until = 2031-07-01
[[launch.phases]]
phase = 'open'
from = 2031-07-01";

fn wood(label: &str) -> Object {
    Object::domain(format!("{label}.wood"))
}

/// Both applications of every name are put forward at once, and the node that they all go
/// through is killed when the first has been answered.
fn allocate_through_a_crash(cluster: &Cluster, contests: &[(Object, [String; 2])]) {
    let (answered, first) = mpsc::channel();
    std::thread::scope(|scope| {
        for (domain, id) in contests
            .iter()
            .flat_map(|(domain, ids)| ids.iter().map(move |id| (domain, id)))
        {
            let answered = answered.clone();
            scope.spawn(move || {
                wait_until("the application is decided", || {
                    let printed = cluster.try_run(&["launch", "allocate", &domain.name, id]);
                    printed.succeeded
                        || ["it is allocated", "it is rejected"]
                            .iter()
                            .any(|words| printed.stderr.contains(words))
                });
                let _ = answered.send(());
            });
        }
        drop(answered);
        first.recv().unwrap();
        cluster.nodes[0].kill();
    });
    cluster.start_all();
}

#[test]
fn a_launch_gives_each_name_one_winner_and_tells_each_applicant_once() {
    let cluster = Cluster::of(3).now(START).patient().start();
    cluster.apply_zone(ZONE);
    cluster.import(&[("dnl", DNL)]);
    let validator = trust(&cluster);
    let login =
        || ["reg-a", "reg-b"].map(|id| cluster.login_naming(cluster.registrar(id), &[LAUNCH]));
    let month_passes = || cluster.run(&["clock", "advance", "30d"]);
    let close = |phase, more: &[&str]| {
        let closed = cluster.json(&[&["launch", "close", "wood", phase], more].concat());
        [&closed["allocated"], &closed["left"]].map(|count| count.as_u64().unwrap())
    };

    let mut both = login();
    let mut in_sunrise = |who: usize, label: &str| {
        apply(
            &mut both[who],
            &wood(label),
            "sunrise",
            &validator.sign(label).xml,
        )
    };
    let contests = Vec::from_iter(
        (0..6)
            .map(|n| format!("oak{n}"))
            .map(|label| (wood(&label), [0, 1].map(|who| in_sunrise(who, &label)))),
    );
    let mut applications = Vec::from_iter(contests.iter().flat_map(|(_, ids)| ids.clone()));
    applications.push(in_sunrise(0, "lone"));
    both[0].send(wood("elm").create()).expect(2306);
    cluster
        .try_run(&["launch", "close", "wood", "sunrise"])
        .fails_with("phase has ended");
    cluster
        .try_run(&["launch", "allocate", "lone.wood", &applications[12]])
        .fails_with("phase has ended");

    month_passes();
    assert_eq!(close("sunrise", &["--dry-run"]), [1, 6]);
    both[0].send(wood("lone").info()).expect(2303);
    assert_eq!(close("sunrise", &[]), [1, 6]);
    allocate_through_a_crash(&cluster, &contests);

    let [mut a, mut b] = login();
    a.send(create(
        &wood("late"),
        "sunrise",
        &validator.sign("late").xml,
    ))
    .refused(2306, "landrush");
    b.send(create(&wood("lone"), "landrush", "")).expect(2302);
    applications.push(apply(&mut b, &wood("ash"), "landrush", ""));
    month_passes();
    a.send(wood("ash").create()).refused(2306, "reserved");
    assert_eq!(close("landrush", &[]), [1, 0]);
    a.send(wood("birch").create()).expect(2003);
    a.send(create(&wood("birch"), "claims", &good_notice("birch")))
        .expect(1000);
    month_passes();
    a.create(wood("rowan"));

    let (mut told, mut winners) = (Vec::new(), BTreeMap::new());
    for client in [&mut a, &mut b] {
        for message in client.take_messages() {
            told.push(message.text("applicationID"));
            let has_won = message.attribute("panData/name", "paResult") == "1";
            assert_eq!(
                launch_status(&message),
                if has_won { "allocated" } else { "rejected" }
            );
            assert!(
                !has_won
                    || winners
                        .insert(message.text("panData/name"), client.registrar.clone())
                        .is_none()
            );
        }
    }
    told.sort();
    applications.sort();
    assert_eq!((told, winners.len()), (applications, 8));
    for (name, registrar) in winners {
        assert_eq!(a.info(&Object::domain(name)).text("clID"), registrar);
    }
    assert_eq!(cluster.json(&["verify"])["applications"], 14);
    check_reports(&cluster);
}

fn check_reports(cluster: &Cluster) {
    let folder = cluster.site.folder.to_str().unwrap();
    let report = |kind: &str, since: &str| {
        cluster.run(&["tmch", "lordn", "wood", "--dir", folder, "--since", since]);
        let text = std::fs::read_to_string(format!("{folder}/wood-{kind}.csv")).unwrap();
        Vec::from_iter(
            text.lines()
                .map(|line| Vec::from_iter(line.split(',').map(str::to_owned))),
        )
    };
    let (sunrise, claims) = (report("sunrise", START), report("claims", START));
    assert_eq!(
        [
            &sunrise[0][2],
            &sunrise[1][2],
            &sunrise[2][1],
            &sunrise[2][3]
        ],
        ["7", "SMD-id", "lone.wood", "9995"]
    );
    assert_eq!(
        [&sunrise[2][4][..10], &sunrise[2][5][..10]],
        ["2031-05-03", "2031-04-03"]
    );
    assert_eq!((sunrise.len(), claims.len()), (9, 3));
    assert_eq!(
        [&claims[2][1], &claims[2][5]],
        ["birch.wood", "2031-04-03T11:00:00.000Z"]
    );
    assert_eq!(report("sunrise", "2031-06-01").len(), 2);
}
