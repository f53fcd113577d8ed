//! Builds the tree from quick-xml's events, checking well-formedness and the limits.
//!
//! A refusal gives a cause and a position, and quotes nothing: an unescaped `<` or `&` in a
//! password turns the rest of it into a name.

use std::borrow::Cow;
use std::cell::Cell;

use eppcluster_registry::types::refusal::{Reason, Refusal};
use quick_xml::Reader;
use quick_xml::errors::{Error, IllFormedError, SyntaxError};
use quick_xml::events::Event;

use super::lexical::{self, Cause, is_blank, is_space};
use super::tree::{Attribute, Document, Node};
use super::{
    MAX_ATTRIBUTES, MAX_BINDINGS, MAX_DEPTH, MAX_ELEMENTS, MAX_NAMESPACE, XML_URI, XMLNS_URI,
};

/// Places in `Document::namespaces` that every document has.
const NO_NAMESPACE: usize = 0;
const XML_NAMESPACE: usize = 1;

const OUTSIDE_ROOT: Cause = "text outside the root element";
const DUPLICATE: Cause = "a duplicate attribute";

enum Fault {
    Malformed(Cause),
    Doctype,
    Limit(usize, &'static str),
}

impl From<Cause> for Fault {
    fn from(cause: Cause) -> Self {
        Self::Malformed(cause)
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Malformed(match error {
            Error::IllFormed(IllFormedError::UnclosedReference) => lexical::BARE_AMPERSAND,
            Error::IllFormed(IllFormedError::DoubleHyphenInComment) => "two hyphens in a comment",
            Error::IllFormed(
                IllFormedError::MismatchedEndTag { .. } | IllFormedError::UnmatchedEndTag(_),
            ) => "an end tag that does not match its start tag",
            Error::Syntax(SyntaxError::InvalidBangMarkup) => "unknown markup",
            _ => "markup that is not closed",
        })
    }
}

impl Fault {
    fn at(self, source: &str, offset: usize) -> Refusal {
        let before = source.get(..offset).unwrap_or(source);
        let line = 1 + before.matches('\n').count();
        let column = 1 + before.chars().rev().take_while(|c| *c != '\n').count();
        let at = format_args!("at line {line}, column {column}");
        match self {
            Self::Malformed(cause) => Reason::MalformedXml.because(format_args!("{cause} {at}")),
            Self::Doctype => Reason::Doctype.into(),
            Self::Limit(most, of) => {
                Reason::TooComplex.because(format_args!("more than {most} {of} {at}"))
            }
        }
    }
}

impl<'a> Document<'a> {
    /// Reads text that [`decode`](super::decode) gave, which has checked the XML declaration.
    pub fn read(source: &'a str) -> Result<Self, Refusal> {
        if let Some(offset) = lexical::find_forbidden(source) {
            return Err(Fault::from(lexical::FORBIDDEN_CHARACTER).at(source, offset));
        }
        // quick-xml would skip a second byte order mark, and leave it out of its positions.
        if source.starts_with('\u{feff}') {
            return Err(Fault::from(OUTSIDE_ROOT).at(source, 0));
        }
        let mut builder = Builder::new(source);
        loop {
            let offset = builder.offset();
            match builder.step() {
                Ok(true) => {}
                Ok(false) => return Ok(builder.document),
                Err(fault) => return Err(fault.at(source, offset)),
            }
        }
    }
}

struct Builder<'a> {
    source: &'a str,
    reader: Reader<&'a [u8]>,
    document: Document<'a>,
    /// The innermost element that is not closed yet.
    open: Option<usize>,
    depth: usize,
    /// Innermost last.
    bindings: Vec<Binding<'a>>,
}

struct Binding<'a> {
    prefix: &'a str,
    namespace: usize,
    declared_by: usize,
}

impl<'a> Builder<'a> {
    fn new(source: &'a str) -> Self {
        let mut reader = Reader::from_str(source);
        reader.config_mut().check_comments = true;
        let mut namespaces = Vec::with_capacity(8);
        namespaces.extend(["", XML_URI].map(Cow::from));
        Self {
            source,
            reader,
            document: Document {
                source,
                nodes: Vec::with_capacity((source.len() / 32).min(64)),
                attributes: Vec::new(),
                namespaces,
                is_secret: super::take::is_password,
            },
            open: None,
            depth: 0,
            bindings: Vec::new(),
        }
    }

    fn offset(&self) -> usize {
        usize::try_from(self.reader.buffer_position()).unwrap_or(usize::MAX)
    }

    fn rest(&self) -> &'a str {
        self.source.get(self.offset()..).unwrap_or_default()
    }

    /// Takes one event, and says whether there are more.
    fn step(&mut self) -> Result<bool, Fault> {
        let (start, rest) = (self.offset(), self.rest());
        // Caught here, so that no DTD is even scanned.
        match rest.as_bytes() {
            [b'<', b'!', ..] if rest.starts_with("<!DOCTYPE") => return Err(Fault::Doctype),
            [b'<', b'!', b'D' | b'd', ..] => return Err("unknown markup".into()),
            _ => {}
        }
        let event = self.reader.read_event()?;
        // Slices of the source live as long as the tree and need no second check for UTF-8.
        let (source, end) = (self.source, self.offset());
        let inner = |opening: &str, closing: &str| {
            let range = start + opening.len()..end.saturating_sub(closing.len());
            source.get(range).unwrap_or_default()
        };
        match event {
            Event::Start(_) => self.open(inner("<", ">"))?,
            Event::Empty(_) => {
                self.open(inner("<", "/>"))?;
                self.close(end);
            }
            Event::End(_) => self.close(start),
            Event::Text(_) => self.text(inner("", ""))?,
            Event::CData(_) => self.append(lexical::unify_line_ends(inner("<![CDATA[", "]]>")))?,
            Event::GeneralRef(_) => {
                let c = lexical::reference(inner("&", ";"))?;
                self.content()?.to_mut().push(c);
            }
            Event::Decl(_) if start == 0 && inner("<?xml", "").starts_with(is_space) => {}
            Event::Decl(_) => return Err("an XML declaration that is empty or not first".into()),
            Event::PI(_) => {
                let target = inner("<?", "?>").split(is_space).next().unwrap_or_default();
                if !lexical::is_name(target) || target.eq_ignore_ascii_case("xml") {
                    return Err("an ill-formed processing instruction".into());
                }
            }
            Event::Comment(_) => {}
            Event::DocType(_) => return Err(Fault::Doctype),
            Event::Eof if self.open.is_some() => return Err("an element is still open".into()),
            Event::Eof if self.document.nodes.is_empty() => return Err("no root element".into()),
            Event::Eof => return Ok(false),
        }
        Ok(true)
    }

    fn open(&mut self, tag: &'a str) -> Result<(), Fault> {
        let index = self.document.nodes.len();
        if self.open.is_none() && index > 0 {
            return Err("a second root element".into());
        }
        if self.depth == MAX_DEPTH {
            return Err(Fault::Limit(MAX_DEPTH, "levels of nesting"));
        }
        if index == MAX_ELEMENTS {
            return Err(Fault::Limit(MAX_ELEMENTS, "elements"));
        }
        let (name, list) = tag.split_at(tag.find(is_space).unwrap_or(tag.len()));
        let (prefix, name) = lexical::split_name(name)?;
        let first = self.document.attributes.len();
        self.attributes(list, index)?;
        self.resolve_attributes(first)?;
        self.document.nodes.push(Node {
            namespace: self.resolve(prefix)?,
            name,
            text: Cow::Borrowed(""),
            content: self.offset()..self.offset(),
            attributes: first..self.document.attributes.len(),
            parent: self.open,
            end: index + 1,
            taken: Cell::new(false),
            text_taken: Cell::new(false),
        });
        self.open = Some(index);
        self.depth += 1;
        Ok(())
    }

    fn close(&mut self, content_end: usize) {
        let Some(index) = self.open else { return };
        let nodes = &mut self.document.nodes;
        nodes[index].end = nodes.len();
        nodes[index].content.end = content_end;
        self.open = nodes[index].parent;
        self.depth -= 1;
        while self.bindings.pop_if(|b| b.declared_by == index).is_some() {}
    }

    fn attributes(&mut self, mut list: &'a str, element: usize) -> Result<(), Fault> {
        let mut count = 0;
        while let Some((name, value)) = lexical::next_attribute(&mut list)? {
            count += 1;
            if count > MAX_ATTRIBUTES {
                return Err(Fault::Limit(MAX_ATTRIBUTES, "attributes"));
            }
            let value = lexical::attribute_value(value)?;
            match lexical::split_name(name)? {
                ("", "xmlns") => self.bind("", value, element)?,
                ("xmlns", prefix) => self.bind(prefix, value, element)?,
                (prefix, name) => self.document.attributes.push(Attribute {
                    prefix,
                    namespace: NO_NAMESPACE,
                    name,
                    value,
                    taken: Cell::new(false),
                }),
            }
        }
        Ok(())
    }

    /// A pass of its own, since a prefix may be declared after the attribute that uses it.
    fn resolve_attributes(&mut self, first: usize) -> Result<(), Fault> {
        for index in first..self.document.attributes.len() {
            let Attribute { prefix, name, .. } = self.document.attributes[index];
            let namespace = match prefix {
                "" => NO_NAMESPACE,
                prefix => self.resolve(prefix)?,
            };
            let uris = &self.document.namespaces;
            let same = |a: &Attribute| a.name == name && uris[a.namespace] == uris[namespace];
            if self.document.attributes[first..index].iter().any(same) {
                return Err(DUPLICATE.into());
            }
            self.document.attributes[index].namespace = namespace;
        }
        Ok(())
    }

    fn bind(&mut self, prefix: &'a str, uri: Cow<'a, str>, element: usize) -> Result<(), Fault> {
        if self.bindings.len() == MAX_BINDINGS {
            return Err(Fault::Limit(MAX_BINDINGS, "namespace declarations"));
        }
        if uri.len() > MAX_NAMESPACE {
            return Err(Fault::Limit(MAX_NAMESPACE, "bytes in a namespace"));
        }
        if (prefix == "xml") != (uri == XML_URI) || prefix == "xmlns" || uri == XMLNS_URI {
            return Err("a declaration of a reserved prefix or namespace".into());
        }
        if uri.is_empty() && !prefix.is_empty() {
            return Err("a prefix declared with no namespace".into());
        }
        let innermost = self.bindings.iter().rev();
        let mut own = innermost.take_while(|binding| binding.declared_by == element);
        if own.any(|binding| binding.prefix == prefix) {
            return Err(DUPLICATE.into());
        }
        self.bindings.push(Binding {
            prefix,
            namespace: self.document.namespaces.len(),
            declared_by: element,
        });
        self.document.namespaces.push(uri);
        Ok(())
    }

    fn resolve(&self, prefix: &str) -> Result<usize, Cause> {
        match self.bindings.iter().rfind(|b| b.prefix == prefix) {
            Some(binding) => Ok(binding.namespace),
            None if prefix.is_empty() => Ok(NO_NAMESPACE),
            None if prefix == "xml" => Ok(XML_NAMESPACE),
            None => Err("a prefix that no xmlns declares"),
        }
    }

    fn text(&mut self, text: &'a str) -> Result<(), Cause> {
        if is_blank(text) && self.is_indentation() {
            return Ok(());
        }
        if text.contains('>') && text.contains("]]>") {
            return Err("the end of a CDATA section that never began");
        }
        self.append(lexical::unify_line_ends(text))
    }

    /// Whether the white space just read only lays elements out, and need not be joined up.
    fn is_indentation(&self) -> bool {
        let Some(index) = self.open else { return true };
        let nodes = &self.document.nodes;
        let after_child = nodes.len() > index + 1;
        let before_child = matches!(self.rest().as_bytes(), [b'<', c, ..] if !b"/!?".contains(c));
        nodes[index].text.is_empty() && (after_child || before_child)
    }

    fn append(&mut self, text: Cow<'a, str>) -> Result<(), Cause> {
        let content = self.content()?;
        if content.is_empty() {
            *content = text;
        } else {
            content.to_mut().push_str(&text);
        }
        Ok(())
    }

    fn content(&mut self) -> Result<&mut Cow<'a, str>, Cause> {
        Ok(&mut self.document.nodes[self.open.ok_or(OUTSIDE_ROOT)?].text)
    }
}
