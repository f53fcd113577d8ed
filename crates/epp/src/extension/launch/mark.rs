//! Marks (RFC 7848). A mark is given back in `<info>`, so it is checked against its schema and
//! written anew, and nothing of the client's markup is kept.

use Type::*;
use eppcluster_registry::model::attributes::details::PhoneNumber;
use eppcluster_registry::model::attributes::evidence::{SignedMark, is_mark_id};
use eppcluster_registry::types::refusal::{Reason, Refusal};

use crate::xml::{Document, Element, Value, Writer};

pub const MARK: &str = "urn:ietf:params:xml:ns:mark-1.0";
pub const SIGNED_MARK: &str = "urn:ietf:params:xml:ns:signedMark-1.0";

/// In bytes, as it is stored.
const MAX_MARK: usize = 64 * 1024;
const MANY: usize = 1000;

/// A child's name, how few and how many there may be, and its type.
struct Child(&'static str, usize, usize, Type);

#[derive(Clone, Copy)]
enum Type {
    Token,
    /// With the least and the most characters.
    Sized(usize, usize),
    Id,
    Label,
    Integer,
    Phone,
    Time,
    Parent(&'static [Child]),
    /// With an optional attribute, and that one's values.
    Party(&'static [Child], &'static str, [&'static str; 3]),
}

const COUNTRY: Type = Sized(2, 2);
const EMAIL: Type = Sized(1, MAX_MARK);

const ADDRESS: Type = Parent(&[
    Child("street", 1, 3, Token),
    Child("city", 1, 1, Token),
    Child("sp", 0, 1, Token),
    Child("pc", 0, 1, Sized(0, 16)),
    Child("cc", 1, 1, COUNTRY),
]);

const HOLDER: Type = Party(
    &[
        Child("name", 0, 1, Token),
        Child("org", 0, 1, Token),
        Child("addr", 1, 1, ADDRESS),
        Child("voice", 0, 1, Phone),
        Child("fax", 0, 1, Phone),
        Child("email", 0, 1, EMAIL),
    ],
    "entitlement",
    ["owner", "assignee", "licensee"],
);

const CONTACT: Type = Party(
    &[
        Child("name", 1, 1, Token),
        Child("org", 0, 1, Token),
        Child("addr", 1, 1, ADDRESS),
        Child("voice", 1, 1, Phone),
        Child("fax", 0, 1, Phone),
        Child("email", 1, 1, EMAIL),
    ],
    "type",
    ["owner", "agent", "thirdparty"],
);

const TRADEMARK: Type = Parent(&[
    Child("id", 1, 1, Id),
    Child("markName", 1, 1, Token),
    Child("holder", 1, MANY, HOLDER),
    Child("contact", 0, MANY, CONTACT),
    Child("jurisdiction", 1, 1, COUNTRY),
    Child("class", 0, MANY, Integer),
    Child("label", 0, MANY, Label),
    Child("goodsAndServices", 1, 1, Token),
    Child("apId", 0, 1, Token),
    Child("apDate", 0, 1, Time),
    Child("regNum", 1, 1, Token),
    Child("regDate", 1, 1, Time),
    Child("exDate", 0, 1, Time),
]);

const PROTECTION: Type = Parent(&[
    Child("cc", 1, 1, COUNTRY),
    Child("region", 0, 1, Token),
    Child("ruling", 0, MANY, COUNTRY),
]);

const TREATY: Type = Parent(&[
    Child("id", 1, 1, Id),
    Child("markName", 1, 1, Token),
    Child("holder", 1, MANY, HOLDER),
    Child("contact", 0, MANY, CONTACT),
    Child("protection", 1, MANY, PROTECTION),
    Child("label", 0, MANY, Label),
    Child("goodsAndServices", 1, 1, Token),
    Child("refNum", 1, 1, Token),
    Child("proDate", 1, 1, Time),
    Child("title", 1, 1, Token),
    Child("execDate", 1, 1, Time),
]);

const COURT: Type = Parent(&[
    Child("id", 1, 1, Id),
    Child("markName", 1, 1, Token),
    Child("holder", 1, MANY, HOLDER),
    Child("contact", 0, MANY, CONTACT),
    Child("label", 0, MANY, Label),
    Child("goodsAndServices", 1, 1, Token),
    Child("refNum", 1, 1, Token),
    Child("proDate", 1, 1, Time),
    Child("cc", 1, 1, COUNTRY),
    Child("region", 0, MANY, Token),
    Child("courtName", 1, 1, Token),
]);

const KINDS: &[Child] = &[
    Child("trademark", 0, MANY, TRADEMARK),
    Child("treatyOrStatute", 0, MANY, TREATY),
    Child("court", 0, MANY, COURT),
];

/// A `<mark:mark>`, as an element that declares its own namespace.
pub fn read(mark: Element) -> Result<String, Refusal> {
    if mark.children().next().is_none() {
        return Err(mark
            .refuse(Reason::Missing)
            .because("it needs a trademark, a treatyOrStatute or a court"));
    }
    let mut copied = Ok(());
    let xml = Writer::fragment(|w| {
        w.element_in("mark", MARK, "mark")
            .children(|w| copied = copy_children(w, mark, KINDS))
    });
    copied?;
    if xml.len() > MAX_MARK {
        return Err(mark
            .refuse(Reason::OutOfRange)
            .because(format_args!("at most {MAX_MARK} bytes")));
    }
    Ok(xml)
}

fn copy_children(w: &mut Writer, parent: Element, children: &[Child]) -> Result<(), Refusal> {
    for Child(name, least, most, kind) in children {
        if parent
            .repeated_within(*most, name, |child| copy(w, child, name, *kind))?
            .len()
            < *least
        {
            return Err(parent.lacks(name, Reason::Missing));
        }
    }
    Ok(())
}

fn copy(w: &mut Writer, element: Element, name: &str, kind: Type) -> Result<(), Refusal> {
    let (tag, mut copied) = (w.element(name), Ok(()));
    match kind {
        Parent(children) => tag.children(|w| copied = copy_children(w, element, children)),
        Party(children, attribute, values) => {
            let value = element
                .attribute(attribute)
                .map(|value| value.one_of(&values.map(|value| (value, value))));
            tag.optional_attribute(attribute, value.transpose()?)
                .children(|w| copied = copy_children(w, element, children));
        }
        Phone => tag
            .optional_attribute("x", element.attribute("x").map(Value::into_string))
            .text(text(element, kind)?),
        _ => tag.text(text(element, kind)?),
    }
    copied
}

fn text(element: Element, kind: Type) -> Result<String, Refusal> {
    let value = element.token();
    let text = value.as_str();
    let (is_good, expected) = match kind {
        Sized(least, most) => return Ok(value.length(least..=most)?.into_string()),
        Time => return Ok(value.date_time()?.to_string()),
        Integer => return Ok(value.number(i64::MIN..=i64::MAX)?.to_string()),
        Id => (is_mark_id(text), "two numbers and a hyphen"),
        Label => (
            (1..=63).contains(&text.len())
                && text.trim_matches('-') == text
                && text.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'-'),
            "a DNS label",
        ),
        Phone => (
            text.is_empty() || text.parse::<PhoneNumber>().is_ok(),
            "a number such as +47.22001100",
        ),
        Token | Parent(_) | Party(..) => (true, ""),
    };
    if !is_good {
        return Err(value.bad(format_args!("expected {expected}")));
    }
    Ok(value.into_string())
}

/// Reads the canonical form of an `<smd:signedMark>`: the very bytes that were signed.
pub fn read_signed(canonical: &str) -> Result<SignedMark, Refusal> {
    let document = Document::read(canonical)?;
    let root = document.root();
    root.attribute("id");
    root.required("issuerInfo")?.ignore();
    let mark = root.children().find(|child| child.is(MARK, "mark"));
    let mark = mark.ok_or_else(|| root.refuse(Reason::Missing).because("it holds no mark"))?;
    let labels = mark.children().flat_map(|kind| kind.named("label"));
    let signed = SignedMark {
        id: text(root.required("id")?, Id)?,
        not_before: root.required("notBefore")?.token().date_time()?,
        not_after: root.required("notAfter")?.token().date_time()?,
        labels: labels
            .map(|label| label.token().as_str().to_ascii_lowercase())
            .collect(),
        xml: read(mark.take())?,
        trust: None,
    };
    root.refuse_leftovers()?;
    Ok(signed)
}
