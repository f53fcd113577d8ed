//! Credit limits, deposits and statements.

use super::*;

#[test]
fn racing_creates_on_all_shards_spend_just_what_there_is() {
    let cluster = Cluster::of(3).now("2031-04-03T12:00:00Z").patient().start();
    let registrar = cluster.registrar("reg-a");
    cluster.run(&["registrar", "credit", "reg-a", "100"]);
    cluster.run(&["registrar", "deposit", "reg-a", "275"]);
    let codes = std::thread::scope(|scope| {
        let race = |lane: usize| {
            let mut client = cluster.login_at(lane % 3, registrar);
            scope.spawn(move || [(); 6].map(|()| client.send(Object::new_domain().create()).code()))
        };
        Vec::from_iter(
            Vec::from_iter((0..12).map(race))
                .into_iter()
                .flat_map(|lane| lane.join().unwrap()),
        )
    });
    assert_eq!(
        [1000, 2104].map(|code| codes.iter().filter(|own| **own == code).count()),
        [37, 35]
    );
    let mut a = cluster.login("reg-a");
    assert_eq!(balance(&cluster, &a), "-95.00");

    cluster.run(&["clock", "advance", "367d"]);
    wait_until("all have renewed, past the limit", || {
        balance(&cluster, &a) == "-465.00"
    });
    let renewed = Object::domain(a.take_messages()[0].text("infData/name"));
    a.send(renewed.delete()).expect(1001);
    // The refund is on this name's shard, but it goes to the debt.
    cluster.run(&["domain", "delete", &renewed.name]);
    a.send(renewed.create()).refused(2104, "-355.00 is left");
    cluster.run(&["registrar", "deposit", "reg-a", "365"]);
    a.create(renewed);
    a.send(Object::new_domain().create()).expect(2104);
    cluster.run(&["registrar", "credit", "reg-a", "unlimited"]);
    a.create(Object::new_domain());
    cluster.run(&["verify"]);
}

#[test]
fn a_statement_is_in_order_adds_up_and_is_inert() {
    let cluster = shared();
    let mut a = payer(&cluster);
    let id = a.registrar.clone();
    let deposit = |amount, reference| {
        cluster.try_run(&[
            "registrar",
            "deposit",
            &id,
            amount,
            "--reference",
            reference,
        ])
    };
    deposit("50.5", "=1+1, \"x\"").text();
    deposit("50.5", "=1+1, \"x\"").fails_with("has this reference");
    deposit("1,5", "other").fails_with("such as 1250.50");
    let domains = [(); 5].map(|()| Object::new_domain());
    for domain in &domains {
        a.send(domain.create().xml().replace("test-trid", "@cmd;=1"))
            .expect(1000);
    }
    a.send(domains[0].delete()).expect(1000);
    deposit("-0.25", "correction").text();

    let text = cluster.run(&["registrar", "statement", &id]);
    let rows = Vec::from_iter(
        csv::Reader::from_reader(text.as_bytes())
            .records()
            .map(Result::unwrap),
    );
    assert_eq!([&rows[0][9], &rows[1][10]], ["'=1+1, \"x\"", "'@cmd;'=1"]);
    assert!(
        rows.len() == 8 && rows.is_sorted_by_key(|row| row[0].to_owned()),
        "{text}"
    );
    assert_eq!([&rows[7][7], &balance(&cluster, &a)], ["10.25"; 2]);
    let later = cluster.run(&["registrar", "statement", &id, "--since", &rows[7][0]]);
    assert_eq!(later.lines().last(), text.lines().last());
    assert!(!later.contains("'=1+1"));
}
