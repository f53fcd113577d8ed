//! Where policy has requests wait for an operator.

use super::*;

fn approving(nodes: usize) -> (Cluster, Client) {
    let cluster = Cluster::of(nodes).patient().start();
    cluster.apply_policy("[change_requests]\nneed_approval = true");
    let client = session(&cluster);
    (cluster, client)
}

#[track_caller]
fn submitted(client: &mut Client, priority: &str, action: Command) -> ChangeRequest {
    let request = ChangeRequest::open_at(client, priority, &["example"]);
    request.add(client, action);
    client.send(request.update("submit")).expect(1000);
    request
}

#[test]
fn requests_wait_by_priority_and_are_tried_before_they_are_decided() {
    let (cluster, mut a) = approving(1);
    let domain = Object::new_domain();
    let normal = submitted(&mut a, "normal", domain.create());
    let urgent = submitted(
        &mut a,
        "urgent",
        domain.update().adding(status("clientHold")),
    );
    let emergency = submitted(&mut a, "emergency", domain.create());
    let last = submitted(&mut a, "normal", domain.delete());
    let waiting = || {
        Vec::from_iter(
            cluster.json(&["change", "list"])["items"]
                .as_array()
                .unwrap()
                .iter()
                .map(|item| item["id"].clone()),
        )
    };
    assert_eq!(waiting(), [&emergency.0[..], &urgent.0, &normal.0, &last.0]);
    assert_eq!(normal.info(&mut a).text("status"), "submitted");
    a.send(normal.update("clear")).expect(2304);
    a.send(normal.command("delete", "")).expect(2304);

    let shown = cluster.run(&["change", "show", &urgent.0]);
    assert!(
        shown.contains("add status clientHold") && shown.contains("it would fail: action 1"),
        "{shown}"
    );
    assert!(
        cluster
            .run(&["change", "show", &normal.0])
            .contains("it would complete")
    );
    a.send(domain.info()).expect(2303);

    cluster.run(&["change", "approve", &emergency.0]);
    cluster.run(&["change", "approve", &urgent.0]);
    cluster
        .try_run(&["change", "approve", &normal.0])
        .fails_with("changed nothing");
    cluster.run(&["change", "reject", &last.0, "--reason", "Not this week"]);
    cluster
        .try_run(&["change", "approve", &last.0])
        .fails_with("it is failed");
    let told = a.take_messages();
    assert_eq!(
        Vec::from_iter(told.iter().map(|message| message.text("infData/status"))),
        ["completed", "completed", "failed", "failed"]
    );
    assert!(told[3].text("msgQ/msg").contains("Not this week") && waiting().is_empty());
    assert!(
        a.info(&domain)
            .statuses()
            .contains(&"clientHold".to_owned())
    );
}

#[test]
fn of_a_withdrawal_and_an_approval_one_wins() {
    let (cluster, mut a) = approving(3);
    for head_start in 0..12 {
        let domain = Object::new_domain();
        let request = submitted(&mut a, "normal", domain.create());
        let (is_approved, is_withdrawn) = std::thread::scope(|scope| {
            let approval = scope.spawn(|| {
                cluster
                    .try_run(&["change", "approve", &request.0])
                    .succeeded
            });
            (0..head_start * 4).for_each(|_| drop(request.info(&mut a)));
            let is_withdrawn = a.send(request.update("withdraw")).code() == 1000;
            (approval.join().unwrap(), is_withdrawn)
        });
        assert_ne!(is_approved, is_withdrawn);
        assert_eq!(a.send(domain.check()).available(), [is_withdrawn]);
        assert_eq!(a.take_messages().len(), usize::from(is_approved));
        a.send(request.command("delete", ""))
            .expect(if is_withdrawn { 1000 } else { 2304 });
    }
}
