//! The element tree, and looking around in it. It borrows from the text that was read.

use std::borrow::Cow;
use std::cell::Cell;
use std::iter::successors;
use std::ops::Range;

/// A well-formed document. It has a root.
pub struct Document<'a> {
    pub(super) source: &'a str,
    /// In document order, so that an element's descendants follow it directly.
    pub(super) nodes: Vec<Node<'a>>,
    pub(super) attributes: Vec<Attribute<'a>>,
    pub(super) namespaces: Vec<Cow<'a, str>>,
    pub(super) is_secret: fn(&str) -> bool,
}

pub(super) struct Node<'a> {
    pub namespace: usize,
    pub name: &'a str,
    pub text: Cow<'a, str>,
    /// Where in the source its content is, between its tags.
    pub content: Range<usize>,
    pub attributes: Range<usize>,
    pub parent: Option<usize>,
    /// One past the last descendant.
    pub end: usize,
    pub taken: Cell<bool>,
    pub text_taken: Cell<bool>,
}

pub(super) struct Attribute<'a> {
    pub prefix: &'a str,
    pub namespace: usize,
    pub name: &'a str,
    pub value: Cow<'a, str>,
    pub taken: Cell<bool>,
}

#[derive(Clone, Copy)]
pub struct Element<'a> {
    pub(super) document: &'a Document<'a>,
    index: usize,
}

impl Document<'_> {
    /// Names the elements that nothing may quote. Without this, they are the passwords.
    pub fn with_secrets(self, is_secret: fn(&str) -> bool) -> Self {
        Self { is_secret, ..self }
    }

    pub fn forget_namespaces(&mut self) {
        self.nodes.iter_mut().for_each(|node| node.namespace = 0);
    }

    pub fn root(&self) -> Element<'_> {
        Element {
            document: self,
            index: 0,
        }
    }
}

impl<'a> Element<'a> {
    /// The name without its prefix.
    pub fn name(self) -> &'a str {
        self.node().name
    }

    /// The namespace's URI; empty for none.
    pub fn namespace(self) -> &'a str {
        &self.document.namespaces[self.node().namespace]
    }

    pub fn is(self, namespace: &str, name: &str) -> bool {
        self.name() == name && self.namespace() == namespace
    }

    /// The text directly inside, joined and unescaped but not trimmed.
    pub fn text(self) -> &'a str {
        &self.node().text
    }

    pub fn parent(self) -> Option<Self> {
        self.node().parent.map(|index| self.at(index))
    }

    /// The children, of any namespace.
    pub fn children(self) -> impl Iterator<Item = Self> + Clone {
        let within = move |index| (index < self.node().end).then(|| self.at(index));
        successors(within(self.index + 1), move |child| {
            within(child.node().end)
        })
    }

    /// The children of this name in this element's own namespace.
    pub fn named(self, name: &str) -> impl Iterator<Item = Self> + Clone {
        let namespace = self.namespace();
        self.children()
            .filter(move |child| child.is(namespace, name))
    }

    /// The first of [`named`](Self::named).
    pub fn child(self, name: &str) -> Option<Self> {
        self.named(name).next()
    }

    /// This element and all below it, in document order.
    pub fn subtree(self) -> impl Iterator<Item = Self> {
        (self.index..self.node().end).map(move |index| self.at(index))
    }

    /// The first element of this name in the subtree.
    pub fn find(self, namespace: &str, name: &str) -> Option<Self> {
        self.subtree().find(|element| element.is(namespace, name))
    }

    /// A document of this element as it was written, inside its ancestors' tags for the
    /// namespaces that they declare, and with nothing else of theirs.
    pub fn in_context(self) -> String {
        let source = self.document.source;
        let text = |range| source.get(range).unwrap_or_default();
        let mut xml = text(self.node().content.clone()).to_owned();
        for element in successors(Some(self), |element| element.parent()) {
            let Range { start, end } = element.node().content;
            // No attribute has a bare `<`, and no end tag has a `>` but its last.
            let opening = text(text(0..start).rfind('<').unwrap_or(start)..start);
            let length = text(end..source.len())
                .find('>')
                .filter(|_| !opening.ends_with("/>"));
            xml = [
                opening,
                &xml,
                text(end..end + length.map_or(0, |at| at + 1)),
            ]
            .concat();
        }
        xml
    }

    pub(super) fn node(self) -> &'a Node<'a> {
        &self.document.nodes[self.index]
    }

    pub(super) fn attributes(self) -> &'a [Attribute<'a>] {
        &self.document.attributes[self.node().attributes.clone()]
    }

    fn at(self, index: usize) -> Self {
        Self { index, ..self }
    }
}
