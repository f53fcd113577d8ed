//! Drives each row of ICANN's tables that applies to a registry with host objects.

use super::table::{Row, Table, folder};
use super::*;

const FORMS: [&str; 2] = ["int", "loc"];
const INTERFACES: [&str; 2] = ["dsData", "keyData"];

type Driver = fn(&mut Table, &mut Client);

/// Each table with its driver, and its rows run and skipped. `docs/registry/icann.md` has the same counts.
const TABLES: [(&str, Driver, (usize, usize)); 12] = [
    ("epp-07", create_contacts, (36, 0)),
    ("epp-09-other", change_phones_and_email, (20, 0)),
    ("epp-09-postalinfo", change_postal_info, (13, 0)),
    (
        "epp-09-status",
        |t, a| edit_statuses(t, a, Object::new_contact()),
        (26, 0),
    ),
    ("epp-11", create_hosts, (19, 0)),
    ("epp-13-addr", edit_addresses, (16, 0)),
    ("epp-13-status", edit_host_statuses, (25, 0)),
    ("epp-14", create_domains, (37, 13)),
    ("epp-16-dnssec", edit_dnssec, (30, 0)),
    ("epp-16-ns", edit_name_servers, (5, 22)),
    (
        "epp-16-status",
        |t, a| edit_statuses(t, a, Object::new_domain()),
        (23, 0),
    ),
    ("epp-23", rename_host, (5, 0)),
];

#[test]
#[ignore = "needs ICANN's tables in EPPCLUSTER_TEST_DATA"]
fn every_row_that_applies_gives_icanns_verdict() {
    let files = std::fs::read_dir(folder())
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let tables = files.filter(|file| file.extension().is_some_and(|it| it == "csv"));
    assert_eq!(tables.count(), TABLES.len());
    for (name, drive, score) in TABLES {
        let mut table = Table::open(name);
        drive(&mut table, &mut login("reg-a"));
        assert_eq!(table.score(), score, "{name}");
    }
}

fn edit(row: &Row, object: &Object, part: Part) -> Command {
    match &row["action"] {
        "add" => object.update().adding(part),
        "rem" => object.update().removing(part),
        other => panic!("no such action: {other}"),
    }
}

/// Requires `value` among `values` after an `add`, and not after a `rem`.
#[track_caller]
fn assert_edited(row: &Row, values: Vec<String>, value: &str) {
    let is_present = values
        .iter()
        .any(|present| present.eq_ignore_ascii_case(value));
    assert_eq!(is_present, &row["action"] == "add", "{row:?}: {values:?}");
}

#[track_caller]
fn ensure(client: &mut Client, object: Object) {
    if client.send(object.info()).code() == 2303 {
        make(client, object);
    }
}

/// The host that a row names, with its superordinate domain created if the row asks.
fn host_of(row: &Row, client: &mut Client) -> Object {
    if &row["createParentFirst"] == "true" {
        let label = row["name"].rsplit('.').nth(1).unwrap();
        ensure(client, Object::domain(format!("{label}.{TLD}")));
    }
    Object::host(&row["name"])
}

fn postal_info(row: &Row) -> Part {
    let cells = |columns: &[&str]| {
        let cell = |column: &&str| leaf(column.trim_end_matches(char::is_numeric), &row[column]);
        String::from_iter(columns.iter().map(cell))
    };
    let address = cells(&["street1", "street2", "street3", "city", "sp", "pc", "cc"]);
    postal_with(
        &row["postalInfoType"],
        &(cells(&["name", "org"]) + &wrap("addr", address)),
    )
}

#[track_caller]
fn assert_postal_info(row: &Row, info: &Reply) {
    assert_eq!(info.attribute("postalInfo", "type"), row["postalInfoType"]);
    assert_eq!(info.text("street"), row["street1"]);
    for column in ["name", "org", "city", "sp", "pc", "cc"] {
        assert_eq!(info.text(column), row[column]);
    }
}

fn phones_and_email(row: &Row) -> [Part; 3] {
    [
        element_with("voice", ("x", &row["voiceExt"]), &row["voice"]),
        element_with("fax", ("x", &row["faxExt"]), &row["fax"]),
        element("email", &row["email"]),
    ]
}

#[track_caller]
fn assert_phones_and_email(row: &Row, info: &Reply) {
    for column in ["voice", "fax", "email"] {
        assert_eq!(info.text(column), row[column]);
    }
    assert_eq!(info.attribute("voice", "x"), row["voiceExt"]);
    assert_eq!(info.attribute("fax", "x"), row["faxExt"]);
}

fn create_contacts(table: &mut Table, a: &mut Client) {
    for form in FORMS {
        for row in table.rows(&[("postalInfoType", form)]) {
            let person = Object::contact(&row["id"]);
            let create = person
                .create()
                .with(postal_info(&row))
                .with(auth_info(&row["authInfo"]));
            let create = phones_and_email(&row)
                .into_iter()
                .fold(create, Command::with);
            if table.judge(&row, &a.send(create)) {
                let info = a.info(&person);
                assert_postal_info(&row, &info);
                assert_phones_and_email(&row, &info);
            }
        }
    }
}

fn change_phones_and_email(table: &mut Table, a: &mut Client) {
    let person = make(a, Object::new_contact());
    for row in table.rows(&[]) {
        let update = phones_and_email(&row)
            .into_iter()
            .fold(person.update(), Command::changing);
        if let Some(info) = table.update(&row, a, &person, update) {
            assert_phones_and_email(&row, &info);
        }
    }
}

fn change_postal_info(table: &mut Table, a: &mut Client) {
    for form in FORMS {
        let person = Object::new_contact();
        let create = creation(a, &person).with(postal(form, "Mira Holt", "Oslo"));
        a.send(create).expect(1000);
        for row in table.rows(&[("postalInfoType", form)]) {
            let update = person.update().changing(postal_info(&row));
            if let Some(info) = table.update(&row, a, &person, update) {
                assert_postal_info(&row, &info);
            }
        }
    }
}

fn edit_statuses(table: &mut Table, a: &mut Client, object: Object) {
    let object = make(a, object);
    for row in table.rows(&[]) {
        let update = edit(&row, &object, status(&row["status"]));
        if let Some(info) = table.update(&row, a, &object, update) {
            assert_edited(&row, info.statuses(), &row["status"]);
        }
    }
}

fn edit_host_statuses(table: &mut Table, a: &mut Client) {
    let host = make(a, Object::new_domain()).subordinate("ns");
    edit_statuses(table, a, host);
}

fn address(row: &Row) -> Part {
    element_with("addr", ("ip", &row["ip"]), &row["addr"])
}

fn create_hosts(table: &mut Table, a: &mut Client) {
    for row in table.rows(&[]) {
        let host = host_of(&row, a);
        let create = match &row["ip"] {
            "" => host.create(),
            _ => host.create().with(address(&row)),
        };
        if table.judge(&row, &a.send(create)) {
            let info = a.info(&host);
            assert_eq!(info.text("name"), host.name.to_lowercase());
            assert_eq!(info.all("addr").concat(), row["addr"]);
        }
    }
}

fn edit_addresses(table: &mut Table, a: &mut Client) {
    let host = make(a, Object::new_domain()).subordinate("ns");
    let host = make(a, host);
    for row in table.rows(&[]) {
        if let Some(info) = table.update(&row, a, &host, edit(&row, &host, address(&row))) {
            assert_edited(&row, info.all("addr"), &row["addr"]);
        }
    }
}

fn rename_host(table: &mut Table, a: &mut Client) {
    let foreign = make(&mut login("reg-b"), Object::new_domain());
    let mut host = make(a, Object::new_host());
    let roid = a.info(&host).text("roid");
    for row in table.rows(&[("$RESERVEDNAME", &foreign.name)]) {
        let new = host_of(&row, a);
        if table.judge(&row, &a.send(host.update().changing(name(&new)))) {
            host = new;
        }
        assert_eq!(a.info(&host).text("roid"), roid);
    }
}

/// A row's record in this interface, with the path and the value of each of its fields.
fn dnssec_record<'a>(row: &'a Row, interface: &str) -> Option<(String, [(String, &'a str); 4])> {
    if ![interface, "either"].contains(&&row["secDNSInterface"]) {
        return None;
    }
    let columns = match interface {
        "dsData" => ["keyTag", "dsDataAlg", "digestType", "digest"],
        _ => ["flags", "protocol", "keyDataAlg", "pubKey"],
    };
    let fields = columns.map(|column| {
        (
            if column.ends_with("Alg") {
                "alg"
            } else {
                column
            },
            &row[column],
        )
    });
    let record = wrap(
        interface,
        fields.map(|(name, value)| leaf(name, value)).concat(),
    );
    Some((
        record,
        fields.map(|(name, value)| (format!("{interface}/{name}"), value)),
    ))
}

fn create_domains(table: &mut Table, a: &mut Client) {
    let holder = make(a, Object::new_contact());
    for interface in INTERFACES {
        for row in table.rows(&[("registrant", &holder.name)]) {
            // These rows inherit `attributes` from the rows above them, and have no need of it.
            let is_about_dnssec = row["errorCode"].ends_with("INVALID_DNSSEC_DATA");
            let applies = &row["hostModel"] != "attributes" || is_about_dnssec;
            let Some((record, fields)) = dnssec_record(&row, interface).filter(|_| applies) else {
                continue;
            };
            let names = [&row["ns1"], &row["ns2"]]
                .into_iter()
                .filter(|name| !name.is_empty());
            let hosts = Vec::from_iter(names.map(Object::host));
            hosts.iter().for_each(|host| ensure(a, host.clone()));
            let domain = Object::domain(&row["name"]);
            let create = domain
                .create()
                .with(element_with(
                    "period",
                    ("unit", &row["periodUnit"]),
                    &row["period"],
                ))
                .with(ns(&hosts))
                .with(element("registrant", &row["registrant"]))
                .with(auth_info(""));
            let reply = a.send(create.carrying(dnssec_create(record)));
            assert_eq!(
                reply.xml.contains(SEC_DNS),
                is_about_dnssec,
                "{row:?}: {reply:?}"
            );
            if table.judge(&row, &reply) {
                let info = a.info(&domain);
                assert_eq!(
                    info.years_between("crDate", "exDate").to_string(),
                    row["period"]
                );
                assert_eq!(info.text("registrant"), row["registrant"]);
                assert_eq!(info.all("hostObj"), [&row["ns1"], &row["ns2"]]);
                for (path, value) in fields {
                    assert_eq!(info.text(&path), value);
                }
            }
        }
    }
}

fn edit_dnssec(table: &mut Table, a: &mut Client) {
    for interface in INTERFACES {
        let domain = make(a, Object::new_domain());
        for row in table.rows(&[]) {
            let Some((record, fields)) = dnssec_record(&row, interface) else {
                continue;
            };
            let update = domain
                .update()
                .carrying(dnssec_update(&[(&row["action"], &record)]));
            if let Some(info) = table.update(&row, a, &domain, update) {
                for (path, value) in fields {
                    assert_edited(&row, info.all(&path), value);
                }
            }
        }
    }
}

fn edit_name_servers(table: &mut Table, a: &mut Client) {
    let domain = make(a, Object::new_domain());
    let rows = table.rows(&[("$DOMAIN", &domain.name)]);
    for row in rows.iter().filter(|row| &row["hostModel"] == "objects") {
        let host = Object::host(&row["hostname"]);
        if &row["createIfNeeded"] == "true" {
            ensure(a, host.clone());
        }
        if let Some(info) = table.update(row, a, &domain, edit(row, &domain, ns([&host]))) {
            assert_edited(row, info.all("hostObj"), &host.name);
        }
    }
}
