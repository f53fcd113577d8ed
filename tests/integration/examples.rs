//! Sends the client examples of the RFCs and drafts, as published, to a real cluster.

use std::path::Path;

use crate::harness::extensions::*;
use crate::harness::*;

/// Each with its number of client frames. RFC 8590 and RFC 9038 show only responses.
const DOCUMENTS: [(&str, usize); 16] = [
    ("rfc5733", 7),
    ("draft-contact-04", 7),
    ("rfc5731", 9),
    ("rfc5732", 5),
    ("draft-host", 5),
    ("rfc5730", 14),
    ("rfc3915", 2),
    ("rfc5910", 9),
    ("rfc8590", 0),
    ("rfc8807", 3),
    ("rfc9038", 0),
    ("rfc9154", 8),
    ("rfc8334", 15),
    ("rfc8748", 5),
    ("rfc8495", 5),
    ("draft-launch-06", 12),
];

const NOT_UNDERSTOOD: [u16; 9] = [2000, 2001, 2003, 2004, 2005, 2101, 2102, 2103, 2307];

/// RFC 5730 illustrates its commands with an object mapping, `obj`, that does not exist.
const PLACEHOLDER_OBJECTS: [u8; 9] = [3, 12, 14, 22, 24, 26, 28, 30, 32];

/// The logins name only such mappings, and are sent again with real ones. Each has its password.
const LOGINS: [(&str, u8, &str); 4] = [
    ("rfc5730", 8, "foo-BAR2"),
    ("rfc8807", 1, "this is a long password"),
    ("rfc8807", 2, "this is a long password"),
    ("rfc8807", 3, "shortpassword"),
];

/// It declares `secDNS-1.0` by mistake, and is sent again with `secDNS-1.1`.
const MISPRINT: (&str, u8) = ("rfc5910", 11);

/// The launch examples write `...` for a mark, and are sent with one of ours in its place.
fn with_marks(xml: &str) -> String {
    let signed = marks::Clearinghouse::new()
        .validator(1, 2999)
        .sign("example")
        .xml;
    let marks = [
        ("mark:mark", marks::bare_mark("example")),
        ("smd:encodedSignedMark", marks::encoded(&signed)),
        ("smd:signedMark", signed),
    ];
    marks.iter().fold(xml.to_owned(), |xml, (name, mark)| {
        let end = format!("</{name}>");
        match xml.find(&format!("<{name}")).zip(xml.find(&end)) {
            Some((start, last)) => [&xml[..start], mark, &xml[last + end.len()..]].concat(),
            None => xml,
        }
    })
}

struct Example {
    document: &'static str,
    number: u8,
    name: String,
    xml: String,
}

fn examples(data: &Path) -> Vec<Example> {
    let mut examples = Vec::new();
    for (document, count) in DOCUMENTS {
        let folder = data.join("examples").join(document);
        let names = std::fs::read_dir(&folder).unwrap();
        let names = names.map(|entry| entry.unwrap().file_name().into_string().unwrap());
        let mut names = Vec::from_iter(names.filter(|name| name.contains("-client-")));
        names.sort();
        assert_eq!(names.len(), count, "{document}");
        examples.extend(names.iter().map(|name| Example {
            document,
            number: name[..2].parse().unwrap(),
            name: format!("{document}-{name}"),
            xml: std::fs::read_to_string(folder.join(name)).unwrap(),
        }));
    }
    // So that as many as can meet the objects that they are about.
    examples.sort_by_key(|example| {
        (
            !example.name.contains("create"),
            example.name.contains("delete"),
        )
    });
    examples
}

/// The reply to the example as published, and to its corrected form if it needs one.
fn send(cluster: &Cluster, registrar: &Registrar, example: &Example) -> Vec<Reply> {
    let Example {
        document,
        number,
        xml,
        ..
    } = example;
    if let Some((.., password)) = LOGINS
        .iter()
        .find(|login| (login.0, login.1) == (document, *number))
    {
        cluster.run(&["registrar", "set", "ClientX", "--password", password]);
        let mut client = cluster.connect(0, registrar);
        let published = client.send(xml).expect(2307);
        return vec![
            published,
            client
                .send(xml.replace("ns:obj1", "ns:domain-1.0"))
                .expect(1000),
        ];
    }
    let mut client = cluster.login_naming(cluster.registrar("reg-a"), EVERY_EXTENSION);
    let mut replies = Vec::new();
    if *document == "rfc5730" && PLACEHOLDER_OBJECTS.contains(number) {
        return vec![client.send(xml).expect(2307)];
    }
    let reply = if (*document, *number) == MISPRINT {
        replies.push(client.send(xml).expect(2103));
        client.send(xml.replace("secDNS-1.0", "secDNS-1.1"))
    } else {
        client.send(with_marks(xml))
    };
    let is_understood = reply.has("greeting") || !NOT_UNDERSTOOD.contains(&reply.code());
    assert!(is_understood, "{}: {reply:?}", example.name);
    replies.push(reply);
    replies
}

#[test]
#[ignore = "needs xmllint, and the examples and schemas in EPPCLUSTER_TEST_DATA"]
fn every_client_example_is_understood_and_its_reply_is_valid() {
    let data = test_data();
    let cluster = Cluster::of(1).patient().start();
    cluster.apply_zone("name = 'com'");
    for zone in ["tld", "example"] {
        cluster.apply_zone(&format!("name = '{zone}'\nlaunch.phases = [{{ phase = 'open' }}, {{ phase = 'sunrise', applications = true, allocate_early = true }}]"));
    }
    let registrar = cluster.add_registrar();
    cluster.run(&[
        "registrar",
        "add",
        "ClientX",
        "--cert",
        &registrar.certificate.cert,
    ]);
    let mut a = cluster.login("reg-a");
    a.create(Object::contact("jd1234"));
    a.create(Object::host("ns1.example.net"));
    a.create(Object::host("ns2.example.net"));

    let mut files = Vec::new();
    for example in examples(&data) {
        let replies = send(&cluster, &registrar, &example);
        files.extend(
            replies
                .iter()
                .map(|reply| cluster.site.write(&example.name, &reply.xml)),
        );
    }

    let mut xmllint = std::process::Command::new("xmllint");
    xmllint
        .args(["--nonet", "--noout", "--schema"])
        .arg(data.join("xsd/all.xsd"))
        .args(&files);
    let report = Printed::by(&mut xmllint).stderr;
    let (valid, faults): (Vec<_>, Vec<_>) = report
        .lines()
        .partition(|line| line.ends_with(" validates"));
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert_eq!(valid.len(), files.len());
}
