//! A frame from the server. One of each shape is saved, for `schema.rs` to validate.
//!
//! A path such as `trnData/reID` picks elements by their own and their parents' local names.

use std::collections::BTreeSet;
use std::fmt;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

use roxmltree::{Document, Node};

use super::extensions::LAUNCH;

#[derive(Clone)]
pub struct Reply {
    pub xml: String,
    code: Option<u16>,
}

pub fn saved_replies() -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join("replies")
}

/// The paths of its elements, each with the names of its attributes.
fn shape(document: &Document) -> u64 {
    let outline = |element: Node| {
        let path = element.ancestors().map(|up| up.tag_name());
        let attributes = element.attributes().map(|attribute| attribute.name());
        format!("{:?}", (Vec::from_iter(path), Vec::from_iter(attributes)))
    };
    let elements = document.descendants().filter(Node::is_element);
    let mut hasher = DefaultHasher::new();
    BTreeSet::from_iter(elements.map(outline)).hash(&mut hasher);
    hasher.finish()
}

/// A contact in the syntax of 2002, which RFC 5733's schema rejects.
fn is_in_draft_dialect(document: &Document) -> bool {
    let mut elements = document.descendants();
    elements
        .any(|element| element.tag_name().name() == "postalInfo" && !element.has_attribute("type"))
}

/// Has what only the launch draft's schema allows.
fn is_draft_launch(document: &Document) -> bool {
    let elements = document
        .descendants()
        .filter(|element| element.tag_name().namespace() == Some(LAUNCH));
    elements
        .filter(|element| !element.parent().unwrap().has_tag_name("value"))
        .any(|element| {
            let words = [element.text(), element.attribute("s")];
            element.parent().unwrap().has_tag_name("resData")
                || ["claims1", "claims2", "pending", "pendingAuction"]
                    .iter()
                    .any(|word| words.contains(&Some(word)))
        })
}

/// Each run replaces what earlier runs saved under the same name.
fn save(name: String, xml: &str) {
    static SAVED: std::sync::Mutex<BTreeSet<String>> = std::sync::Mutex::new(BTreeSet::new());
    if SAVED.lock().unwrap().insert(name.clone()) {
        let folder = saved_replies();
        std::fs::create_dir_all(&folder).unwrap();
        // By renaming, so that no reader sees half a file.
        let draft = tempfile::NamedTempFile::new_in(&folder).unwrap();
        std::fs::write(&draft, xml).unwrap();
        draft.persist(folder.join(name)).unwrap();
    }
}

impl Reply {
    pub(super) fn received(xml: String) -> Self {
        let document = Document::parse(&xml).unwrap_or_else(|error| panic!("{error}: {xml}"));
        let mut elements = document.descendants();
        let result = elements.find(|element| element.tag_name().name() == "result");
        let code = result.and_then(|result| result.attribute("code"));
        let name = format!(
            "{}{}-{:016x}.xml",
            if is_draft_launch(&document) {
                "draft-"
            } else {
                ""
            },
            code.unwrap_or("greeting"),
            shape(&document)
        );
        if !is_in_draft_dialect(&document) {
            save(name, &xml);
        }
        let code = code.map(|code| code.parse().unwrap());
        Self { xml, code }
    }

    #[track_caller]
    pub fn code(&self) -> u16 {
        self.code.expect("a greeting has no result code")
    }

    #[track_caller]
    pub fn expect(self, code: u16) -> Self {
        assert!(self.code == Some(code), "expected {code}: {self:?}");
        self
    }

    /// Requires `code`, and `words` in the reason, since several reasons share each code.
    #[track_caller]
    pub fn refused(self, code: u16, words: &str) -> Self {
        let mut said = self.all("result/msg").into_iter().chain(self.all("reason"));
        let has_words = said.any(|text| text.contains(words));
        assert!(has_words, "expected {code} and {words:?}: {self:?}");
        self.expect(code)
    }

    fn each<T>(&self, path: &str, read: impl Fn(Node) -> Option<T>) -> Vec<T> {
        let is_at_path = |element: &Node| {
            let mut up = element.ancestors().map(|up| up.tag_name().name());
            path.rsplit('/').all(|step| up.next() == Some(step))
        };
        let document = Document::parse(&self.xml).unwrap();
        let found = document.descendants().filter(is_at_path);
        found.filter_map(read).collect()
    }

    #[track_caller]
    fn only(&self, mut found: Vec<String>, what: &str) -> String {
        assert!(found.len() == 1, "expected one {what}: {self:?}");
        found.remove(0)
    }

    /// The text of each element at `path`, in order.
    pub fn all(&self, path: &str) -> Vec<String> {
        self.each(path, |element| Some(element.text().unwrap_or("").into()))
    }

    /// The text of the only element at `path`.
    #[track_caller]
    pub fn text(&self, path: &str) -> String {
        self.only(self.all(path), path)
    }

    pub fn has(&self, path: &str) -> bool {
        !self.all(path).is_empty()
    }

    pub fn attributes(&self, path: &str, name: &str) -> Vec<String> {
        self.each(path, |element| element.attribute(name).map(str::to_owned))
    }

    #[track_caller]
    pub fn attribute(&self, path: &str, name: &str) -> String {
        self.only(self.attributes(path, name), &format!("{path} with {name}"))
    }

    #[track_caller]
    pub fn time(&self, path: &str) -> jiff::Timestamp {
        self.text(path).parse().unwrap()
    }

    #[track_caller]
    pub fn year(&self, path: &str) -> i16 {
        self.text(path)[..4].parse().unwrap()
    }

    #[track_caller]
    pub fn years_between(&self, earlier: &str, later: &str) -> i16 {
        self.year(later) - self.year(earlier)
    }

    /// In alphabetical order.
    pub fn statuses(&self) -> Vec<String> {
        let mut statuses = self.attributes("infData/status", "s");
        statuses.sort();
        statuses
    }

    /// The answers to a `<check>`, in order.
    pub fn available(&self) -> Vec<bool> {
        let answers = [
            self.attributes("cd/name", "avail"),
            self.attributes("cd/id", "avail"),
        ];
        answers.concat().iter().map(|flag| flag == "1").collect()
    }

    /// `<resData>` as it was sent, for comparing one reply with another.
    #[track_caller]
    pub fn data(&self) -> String {
        let source = |element: Node| Some(self.xml[element.range()].to_owned());
        self.only(self.each("resData", source), "resData")
    }
}

impl fmt::Debug for Reply {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.xml)
    }
}
