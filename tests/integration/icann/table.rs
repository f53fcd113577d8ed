//! Reads one of ICANN's tables, computes its cells, and keeps the score of its rows.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Index;
use std::path::PathBuf;

use rand::rngs::SmallRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};

use super::*;

const ALPHANUMERIC: &[u8] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789";

pub fn folder() -> PathBuf {
    test_data().join("specs/icann-rst/data")
}

#[derive(Clone, Debug, Default)]
pub struct Row(BTreeMap<String, String>);

impl Index<&str> for Row {
    type Output = str;

    fn index(&self, column: &str) -> &str {
        &self.0[column]
    }
}

pub struct Table {
    file: PathBuf,
    /// Seeded, so that a failure can be replayed.
    random: SmallRng,
    rows: usize,
    run: BTreeSet<String>,
}

impl Table {
    pub fn open(name: &str) -> Self {
        Self {
            file: folder().join(format!("{name}-data.csv")),
            random: SmallRng::seed_from_u64(
                name.bytes()
                    .fold(0, |seed: u64, byte| seed.wrapping_mul(31) ^ u64::from(byte)),
            ),
            rows: 0,
            run: BTreeSet::new(),
        }
    }

    /// The rows, computed afresh. `given` has `$VARIABLES`, and `{AUTO}` values by their column.
    pub fn rows(&mut self, given: &[(&str, &str)]) -> Vec<Row> {
        let mut reader = csv::Reader::from_path(&self.file).unwrap();
        let columns = reader.headers().unwrap().clone();
        let mut rows: Vec<Row> = Vec::new();
        for record in reader.records() {
            let mut row = Row::default();
            for (column, cell) in columns.iter().zip(&record.unwrap()) {
                let value = match cell
                    .strip_prefix('{')
                    .and_then(|rest| rest.strip_suffix('}'))
                {
                    None => cell.to_owned(),
                    Some("EMPTY") => String::new(),
                    Some("PREVIOUS") => rows.last().unwrap()[column].to_owned(),
                    Some("AUTO") => self.auto(column, given),
                    Some(terms) => terms
                        .split('&')
                        .map(|term| self.term(term.trim(), &row, given))
                        .collect(),
                };
                row.0.insert(column.to_owned(), value);
            }
            rows.push(row);
        }
        self.rows = rows.len();
        rows
    }

    fn pick(&mut self, count: usize, from: &[u8]) -> String {
        (0..count)
            .map(|_| char::from(*from.choose(&mut self.random).unwrap()))
            .collect()
    }

    fn term(&mut self, term: &str, row: &Row, given: &[(&str, &str)]) -> String {
        if let Some(quoted) = term.strip_prefix('"') {
            return quoted.trim_end_matches('"').to_owned();
        }
        let call = term.strip_suffix(')').and_then(|call| call.split_once('('));
        match (
            term,
            call.map(|(function, count)| (function, count.parse().unwrap())),
        ) {
            (_, Some(("RANDCHARS" | "RANDASCII", count))) => self.pick(count, ALPHANUMERIC),
            // ICANN does not define it. Its rows that must pass have 32 for SHA-256, so it counts bytes.
            (_, Some(("RANDHEX", count))) => self.pick(2 * count, b"0123456789ABCDEF"),
            ("$TLD", _) => TLD.to_owned(),
            ("$PREFIX", _) => "rst-epp-14-".to_owned(),
            ("$name", _) => row["name"].to_owned(),
            _ => lookup(given, term).unwrap_or_else(|| panic!("no value for {term}")),
        }
    }

    fn auto(&mut self, column: &str, given: &[(&str, &str)]) -> String {
        if let Some(value) = lookup(given, column) {
            return value;
        }
        let is_local = lookup(given, "postalInfoType").is_some_and(|form| form == "loc");
        let (word, digits) = (self.pick(8, ALPHANUMERIC), self.pick(8, b"0123456789"));
        match column {
            "id" => word,
            "name" | "org" | "street1" | "city" | "sp" if is_local => format!("Søndre {word}"),
            "name" | "org" | "street1" | "city" | "sp" => format!("South {word}"),
            "pc" | "voiceExt" | "faxExt" => digits[..4].to_owned(),
            "cc" => (*["NO", "JP", "BR", "KE"].choose(&mut self.random).unwrap()).to_owned(),
            "voice" | "fax" => format!("+47.{digits}"),
            "email" => format!("{word}@mail.test"),
            "keyTag" => self.random.random::<u16>().to_string(),
            // It must be empty for a server that offers RFC 9154.
            "authInfo" => String::new(),
            _ => panic!("no value for {column}"),
        }
    }

    /// Requires ICANN's verdict, and says whether the command passed. A 2400 or worse is no
    /// verdict on the row.
    #[track_caller]
    pub fn judge(&mut self, row: &Row, reply: &Reply) -> bool {
        let verdict = match reply.code() {
            ..2000 => "pass",
            2000..2400 => "fail",
            _ => "none",
        };
        assert_eq!(verdict, &row["passOrFail"], "{row:?}: {reply:?}");
        self.run.insert(row["RowID"].to_owned());
        verdict == "pass"
    }

    /// Sends an update. Returns the object if it passed, and requires it unchanged if not.
    #[track_caller]
    pub fn update(
        &mut self,
        row: &Row,
        client: &mut Client,
        object: &Object,
        update: impl Request,
    ) -> Option<Reply> {
        let content = |info: &Reply| (info.data(), info.all("keyTag"), info.all("pubKey"));
        let before = client.info(object);
        let passed = self.judge(row, &client.send(update));
        let after = client.info(object);
        assert!(passed || content(&before) == content(&after), "{row:?}");
        passed.then_some(after)
    }

    /// How many rows were run, and how many skipped.
    pub fn score(&self) -> (usize, usize) {
        (self.run.len(), self.rows - self.run.len())
    }
}

fn lookup(given: &[(&str, &str)], name: &str) -> Option<String> {
    given
        .iter()
        .find(|(key, _)| *key == name)
        .map(|(_, value)| (*value).to_owned())
}
