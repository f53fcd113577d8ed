//! What makes a signed mark good, with marks that the tests sign themselves.

use super::*;

fn birch() -> Object {
    Object::domain("birch.sunrise.test")
}

#[track_caller]
fn refuse(client: &mut Client, xml: &str, words: &str) {
    for form in [xml.to_owned(), encoded(xml)] {
        client
            .send(create(&birch(), "sunrise", &form))
            .refused(2306, words);
    }
}

#[test]
fn a_good_mark_is_taken_in_any_form_and_given_back_on_request() {
    let (cluster, mut a, _) = sandbox();
    let xml = trust(&cluster).sign("Birch").xml;
    let declaration = format!(" xmlns:s=\"{SMD}\"");
    let declared_above = create(&birch(), "sunrise", &xml.replace(&declaration, ""))
        .replace("<extension>", &format!("<extension{declaration}>"));
    let uncanonical = xml
        .replace("></DigestMethod>", " />")
        .replace("id=\"m\"", "id='m'")
        .replace(">Birch<", ">Bi<!-- -->&#114;ch<");
    a.send(declared_above).expect(1001);
    for form in [encoded(&xml), uncanonical, xml] {
        let id = apply(&mut a, &birch(), "sunrise", &form);
        let info = a
            .send(about(
                birch().info(),
                "info includeMark='true'",
                "sunrise",
                &id,
            ))
            .expect(1000);
        assert_eq!(
            [
                info.text("markName"),
                info.text("label"),
                launch_status(&info)
            ],
            ["Birch & Bark", "Birch", "validated"]
        );
        assert!(
            !a.send(about(birch().info(), "info", "sunrise", &id))
                .has("mark")
        );
    }
}

#[test]
fn a_mark_with_any_signed_part_changed_is_refused() {
    let (cluster, mut a, _) = sandbox();
    let xml = trust(&cluster).sign("birch").xml;
    for (from, to) in [
        ("Timber", "Tinber"),
        ("2998", "2999"),
        ("<s:id>", " <s:id>"),
        ("<X509Data>", "<X509Data> "),
    ] {
        refuse(
            &mut a,
            &xml.replace(from, to),
            "changed after it was signed",
        );
    }
    refuse(
        &mut a,
        &xml.replace("<Reference URI=\"#k\"", " <Reference URI=\"#k\""),
        "its signature is wrong",
    );
    let (start, end) = (
        xml.find("<Signature ").unwrap(),
        xml.find("</s:signedMark>").unwrap(),
    );
    refuse(
        &mut a,
        &xml.replace(&xml[start..end], ""),
        "needs one Signature",
    );
    assert_eq!(cluster.json(&["launch", "list"])["total"], 0);
}

#[test]
fn a_second_mark_that_is_not_signed_is_refused_wherever_it_hides() {
    let (cluster, mut a, _) = sandbox();
    let (xml, other) = (trust(&cluster).sign("rowan").xml, bare_mark("birch"));
    let forged = xml.replace("rowan", "birch");
    refuse(
        &mut a,
        &xml.replace("<Signature ", &format!("{other}<Signature ")),
        "changed after",
    );
    refuse(
        &mut a,
        &xml.replace(
            "</Signature>",
            &format!("<Object>{other}</Object></Signature>"),
        ),
        "must hold just",
    );
    refuse(
        &mut a,
        &xml.replace("<SignatureValue>", &format!("<SignatureValue>{other}")),
        "foreign element",
    );
    refuse(
        &mut a,
        &forged.replace(
            "</Signature>",
            &format!("<Object>{xml}</Object></Signature>"),
        ),
        "must hold just",
    );

    let rowan = Object::domain("rowan.sunrise.test");
    a.send(create(&rowan, "sunrise", &format!("{xml}{forged}")))
        .refused(2306, "changed after");
    a.send(create(
        &rowan,
        "sunrise",
        &encoded(&wrap("both", format!("{xml}{other}"))),
    ))
    .refused(2306, "not one signedMark");
    a.send(create(&rowan, "sunrise", &format!("{xml}{other}")))
        .expect(2001);
    a.send(create(
        &rowan,
        "sunrise",
        &format!("{xml}{}", wrap("codeMark", &other)),
    ))
    .expect(2001);
    a.send(create(&rowan, "sunrise", &xml)).expect(1001);
}

#[test]
fn a_mark_needs_a_live_validator_of_the_ca_its_dates_and_the_label() {
    let (cluster, mut a, _) = sandbox();
    let house = Clearinghouse::new();
    let (good, revoked) = (house.validator(1, 2999), house.validator(2, 2999));
    refuse(&mut a, &good.sign("birch").xml, "no Clearinghouse CA");
    let withdrawn = good.sign("birch");
    cluster.import(&[
        ("ca", &house.ca),
        ("crl", &house.crl(&[2])),
        ("smdrl", &smdrl(&[&withdrawn.id])),
    ]);
    for (mark, words) in [
        (
            Clearinghouse::new().validator(1, 2999).sign("birch"),
            "not from the Clearinghouse's CA",
        ),
        (house.validator(3, 2031).sign("birch"), "has expired"),
        (revoked.sign("birch"), "certificate is revoked"),
        (withdrawn, "-1 is revoked"),
        (good.sign_for_years("birch", 2001, 2031), "valid only from"),
        (good.sign_for_years("birch", 2032, 2040), "valid only from"),
        (good.sign("rowan"), "no label birch"),
    ] {
        refuse(&mut a, &mark.xml, words);
    }
}

#[test]
fn a_mark_that_is_revoked_after_its_application_is_not_allocated() {
    let (cluster, mut a, _) = sandbox();
    let mark = trust(&cluster).sign("birch");
    let id = apply(&mut a, &birch(), "sunrise", &mark.xml);
    let zone =
        cluster.add_zone("domains.review = ['create']\nlaunch.phases = [{ phase = 'sunrise' }]");
    let held = Object::domain(format!("birch.{zone}"));
    a.send(create(&held, "sunrise", &mark.xml)).expect(1001);
    cluster.import(&[("smdrl", &smdrl(&[&mark.id]))]);
    cluster
        .try_run(&["review", "approve", &held.name])
        .fails_with("is revoked");
    cluster
        .try_run(&["launch", "allocate", &birch().name, &id])
        .fails_with("is revoked");
    cluster.import(&[("smdrl", &smdrl(&[]))]);
    cluster.run(&["launch", "allocate", &birch().name, &id]);
}

#[test]
fn what_is_no_mark_at_all_is_refused_with_its_cause() {
    let mut a = shared().login("reg-a");
    let mut send = |inner: &str| a.send(create(&birch(), "sunrise", inner));
    send("").refused(2003, "requires a mark");
    send(&format!(
        "<encodedSignedMark xmlns='{SMD}'>-----BEGIN</encodedSignedMark>"
    ))
    .refused(2005, "not base64");
    send(&encoded("<!DOCTYPE a [<!ENTITY b 'c'>]><a/>")).refused(2306, "DOCTYPE");
    send(&encoded(&wrap("a", " ".repeat(140_000)))).refused(2004, "at most 131072 bytes");
    send(&encoded("<a/>").repeat(11)).refused(2306, "at most 10");
    send(&wrap("codeMark", bare_mark("birch"))).refused(2306, "does not take a mark in this form");
    send(&wrap("codeMark", bare_mark("not a label"))).refused(2005, "a DNS label");
    send(&wrap(
        "codeMark",
        bare_mark("birch").replace("<m:regNum>44</m:regNum>", ""),
    ))
    .refused(2003, "needs regNum");
}
