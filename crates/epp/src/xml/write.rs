//! Writes one frame of XML into one buffer.
//!
//! Values are escaped; names are the caller's to get right. An element is in its parent's
//! namespace unless it declares another, so what the mappings share is written once.

use std::fmt::{self, Display, Write};

use super::lexical::is_char;
use super::namespace::EPP;
use crate::frame::{HEADER, header};

pub struct Writer {
    out: String,
    prefix: &'static str,
    /// What the children of the next elements are in, if not in their parents' namespace.
    held: Option<&'static str>,
}

/// A start tag that can still take attributes.
#[must_use = "finish the element with text, children or empty"]
pub struct Tag<'a> {
    writer: &'a mut Writer,
    prefix: &'static str,
    name: &'a str,
}

impl Writer {
    /// A whole frame, header included, with `content` inside its `<epp>`.
    pub fn frame(content: impl FnOnce(&mut Self)) -> Vec<u8> {
        let mut out = String::with_capacity(1024);
        out.extend(['\0'; HEADER]);
        out.push_str(r#"<?xml version="1.0" encoding="UTF-8" standalone="no"?>"#);
        let mut writer = Self {
            out,
            prefix: "",
            held: None,
        };
        writer.element_in("", EPP, "epp").children(content);
        let mut frame = writer.out.into_bytes();
        let header = header(frame.len());
        frame[..HEADER].copy_from_slice(&header);
        frame
    }

    /// Elements by themselves, to be stored and later given to [`insert`](Self::insert).
    pub fn fragment(content: impl FnOnce(&mut Self)) -> String {
        let mut writer = Self {
            out: String::new(),
            prefix: "",
            held: None,
        };
        content(&mut writer);
        writer.out
    }

    /// Only for what [`fragment`](Self::fragment) made, as it is not escaped.
    pub fn insert(&mut self, fragment: &str) {
        self.out.push_str(fragment);
    }

    /// Starts an element in its parent's namespace.
    pub fn element<'a>(&'a mut self, name: &'a str) -> Tag<'a> {
        self.start(self.prefix, name)
    }

    /// Starts an element that declares `uri`, for itself and for what it holds.
    pub fn element_in<'a>(&'a mut self, prefix: &'static str, uri: &str, name: &'a str) -> Tag<'a> {
        let tag = self.start(prefix, name);
        match prefix {
            "" => tag.attribute("xmlns", uri),
            _ => tag.qualified_attribute("xmlns", prefix, uri),
        }
    }

    /// Starts an element whose prefix is declared further out.
    pub fn element_of<'a>(&'a mut self, prefix: &'static str, name: &'a str) -> Tag<'a> {
        self.start(prefix, name)
    }

    /// Writes elements whose types are from the schema of `prefix`, and so their children too.
    pub fn holding(&mut self, prefix: &'static str, elements: impl FnOnce(&mut Self)) {
        let outer = self.held.replace(prefix);
        elements(self);
        self.held = outer;
    }

    pub fn leaf(&mut self, name: &str, text: impl Display) {
        self.element(name).text(text);
    }

    /// A leaf for each of `texts`, which may be an `Option`.
    pub fn leaves(&mut self, name: &str, texts: impl IntoIterator<Item: Display>) {
        for text in texts {
            self.leaf(name, text);
        }
    }

    pub fn parent(&mut self, name: &str, content: impl FnOnce(&mut Self)) {
        self.element(name).children(content);
    }

    pub fn empty(&mut self, name: &str) {
        self.element(name).empty();
    }

    fn start<'a>(&'a mut self, prefix: &'static str, name: &'a str) -> Tag<'a> {
        self.out.push('<');
        self.name(prefix, name);
        Tag {
            writer: self,
            prefix,
            name,
        }
    }

    fn name(&mut self, prefix: &str, name: &str) {
        if !prefix.is_empty() {
            self.out.push_str(prefix);
            self.out.push(':');
        }
        self.out.push_str(name);
    }

    fn escaped(&mut self, value: impl Display) {
        // Writing to a string does not fail.
        let _ = write!(Escaping(&mut self.out), "{value}");
    }
}

impl Tag<'_> {
    pub fn attribute(self, name: &str, value: impl Display) -> Self {
        self.qualified_attribute("", name, value)
    }

    pub fn optional_attribute(self, name: &str, value: Option<impl Display>) -> Self {
        match value {
            Some(value) => self.attribute(name, value),
            None => self,
        }
    }

    pub fn empty(self) {
        self.writer.out.push_str("/>");
    }

    pub fn text(self, text: impl Display) {
        self.children(|writer| writer.escaped(text));
    }

    pub fn children(self, content: impl FnOnce(&mut Writer)) {
        let writer = self.writer;
        writer.out.push('>');
        let outer = (writer.prefix, writer.held.take());
        writer.prefix = outer.1.unwrap_or(self.prefix);
        content(writer);
        (writer.prefix, writer.held) = outer;
        writer.out.push_str("</");
        writer.name(self.prefix, self.name);
        writer.out.push('>');
    }

    fn qualified_attribute(self, prefix: &str, name: &str, value: impl Display) -> Self {
        self.writer.out.push(' ');
        self.writer.name(prefix, name);
        self.writer.out.push_str("=\"");
        self.writer.escaped(value);
        self.writer.out.push('"');
        self
    }
}

/// Escapes enough for both text and attributes, and replaces what XML cannot carry.
struct Escaping<'a>(&'a mut String);

impl Write for Escaping<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let mut written = 0;
        for (offset, c) in text.char_indices() {
            let escape = match c {
                '&' => "&amp;",
                '<' => "&lt;",
                '>' => "&gt;",
                '"' => "&quot;",
                '\t' => "&#9;",
                '\n' => "&#10;",
                '\r' => "&#13;",
                _ if is_char(c) => continue,
                _ => "\u{fffd}",
            };
            self.0.push_str(&text[written..offset]);
            self.0.push_str(escape);
            written = offset + c.len_utf8();
        }
        self.0.push_str(&text[written..]);
        Ok(())
    }
}
