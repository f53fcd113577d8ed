//! The draft's own client examples, and the schema of the extension that links commands.

use super::*;

#[test]
#[ignore = "needs the examples in EPPCLUSTER_TEST_DATA"]
fn every_client_example_of_the_draft_works() {
    let folder = test_data().join("examples/draft-change");
    let paths = std::fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let paths = Vec::from_iter(paths.filter(|path| {
        path.file_name()
            .unwrap()
            .to_str()
            .unwrap()
            .contains("-client-")
    }));
    assert_eq!(paths.len(), 8);
    let example = |number: &str| {
        let path = paths.iter().find(|path| {
            path.file_name()
                .unwrap()
                .to_str()
                .unwrap()
                .starts_with(number)
        });
        std::fs::read_to_string(path.unwrap()).unwrap()
    };
    let cluster = Cluster::of(1).zone(".").patient().start();
    let mut a = session(&cluster);
    for number in ["07", "14", "07", "03", "09", "10"] {
        a.send(example(number)).expect(1000);
    }
    ChangeRequest("tk421".to_owned()).add(&mut a, Object::domain("EXAMPLE").create());
    assert_eq!(a.send(example("05")).all("category"), ["example", "."]);
    assert!(
        a.send(example("11"))
            .text("receipt")
            .contains("create domain example")
    );
    assert_eq!(
        a.send(example("01")).expect(1301).text("infData/status"),
        "completed"
    );
    a.info(&Object::domain("example"));
}

#[test]
#[ignore = "needs xmllint"]
fn the_shipped_schema_takes_a_link_with_an_id_of_the_right_length() {
    let site = Site::reserve();
    let is_valid = |id: &str| {
        let file = site.write("link.xml", ChangeRequest(id.to_owned()).link());
        let schema = concat!(env!("CARGO_MANIFEST_DIR"), "/schemas/changeLink-1.0.xsd");
        Printed::by(
            std::process::Command::new("xmllint")
                .args(["--nonet", "--noout", "--schema", schema, &file]),
        )
        .succeeded
    };
    assert!(is_valid("abc") && !is_valid("ab"));
}
