//! Taking a command apart. What a parser takes is marked in the tree, so that one pass at the
//! end refuses whatever no parser knew, and no parser can forget to.
//!
//! Children are sought by name in their parent's namespace, in any order.

use std::iter::successors;

use eppcluster_registry::types::refusal::{Culprit, Reason, Refusal};

use super::lexical::is_blank;
use super::namespace;
use super::tree::Element;

/// The most children of one name, where no other limit is given.
const MAX_REPEATS: usize = 100;

/// Whether an element of this name, in any namespace, holds a password. That takes in those of
/// login security (RFC 8807).
pub fn is_password(name: &str) -> bool {
    ["pw", "newPW", "authInfo"].contains(&name)
}

impl<'a> Element<'a> {
    /// Marks this element as known. Its text, attributes and children are still to be taken.
    pub fn take(self) -> Self {
        self.node().taken.set(true);
        self
    }

    /// Takes this element with whatever it holds.
    pub fn ignore(self) {
        for element in self.subtree() {
            element.take().node().text_taken.set(true);
            element.attributes().iter().for_each(|a| a.taken.set(true));
        }
    }

    /// Takes mixed content as text. Markup is kept as it was written, but for the content of
    /// secret elements, which must not be stored in the clear.
    pub fn mixed(self) -> String {
        self.ignore();
        if self.children().next().is_none() {
            return self.text().trim_ascii().to_owned();
        }
        let source = |range| self.document.source.get(range).unwrap_or_default();
        let (mut text, mut rest) = (String::new(), self.node().content.clone());
        for secret in self
            .subtree()
            .filter(|e| (self.document.is_secret)(e.name()))
        {
            let hidden = &secret.node().content;
            if rest.start <= hidden.start {
                text.push_str(source(rest.start..hidden.start));
                rest.start = hidden.end;
            }
        }
        text.push_str(source(rest));
        text.trim_ascii().to_owned()
    }

    pub fn optional(self, name: &str) -> Result<Option<Self>, Refusal> {
        let mut children = self.named(name);
        match (children.next(), children.next()) {
            (_, Some(second)) => Err(second.unexpected("it may be given only once")),
            (first, None) => Ok(first.map(Self::take)),
        }
    }

    /// An optional child, as `read` makes it out.
    pub fn maybe<T>(
        self,
        name: &str,
        read: impl FnOnce(Self) -> Result<T, Refusal>,
    ) -> Result<Option<T>, Refusal> {
        self.optional(name)?.map(read).transpose()
    }

    /// A child that holds a required parameter: without it, 2003.
    pub fn required(self, name: &str) -> Result<Self, Refusal> {
        self.optional(name)?
            .ok_or_else(|| self.lacks(name, Reason::Missing))
    }

    /// A child that is a required part of the structure: without it, 2001.
    pub fn section(self, name: &str) -> Result<Self, Refusal> {
        self.optional(name)?
            .ok_or_else(|| self.lacks(name, Reason::Unexpected))
    }

    /// Up to `MAX_REPEATS` children, each as `read` makes it out.
    pub fn repeated<T>(
        self,
        name: &str,
        read: impl FnMut(Self) -> Result<T, Refusal>,
    ) -> Result<Vec<T>, Refusal> {
        self.repeated_within(MAX_REPEATS, name, read)
    }

    /// The same, with another limit of this server's: past it, 2306.
    pub fn repeated_within<T>(
        self,
        limit: usize,
        name: &str,
        read: impl FnMut(Self) -> Result<T, Refusal>,
    ) -> Result<Vec<T>, Refusal> {
        if let Some(excess) = self.named(name).nth(limit) {
            let refusal = excess.refuse(Reason::TooMany);
            return Err(refusal.because(format_args!("at most {limit}")));
        }
        self.named(name).map(Self::take).map(read).collect()
    }

    /// The same, with the schema's `maxOccurs`: past it, 2001.
    pub fn at_most<T>(
        self,
        max_occurs: usize,
        name: &str,
        read: impl FnMut(Self) -> Result<T, Refusal>,
    ) -> Result<Vec<T>, Refusal> {
        let items = self.repeated(name, read)?;
        match self.named(name).nth(max_occurs) {
            Some(excess) => Err(excess.unexpected(format_args!("at most {max_occurs}"))),
            None => Ok(items),
        }
    }

    /// The first child that nothing has taken.
    pub fn leftover(self) -> Option<Self> {
        self.children().find(|child| !child.node().taken.get())
    }

    /// Refuses the first element, attribute or text in the subtree that nothing took. It quotes
    /// no value, since what is not understood may be a password.
    pub fn refuse_leftovers(self) -> Result<(), Refusal> {
        self.take().subtree().try_for_each(Self::require_taken)
    }

    fn require_taken(self) -> Result<(), Refusal> {
        let node = self.node();
        if !node.taken.get() {
            let parent = self.parent().map_or("", Self::name);
            return Err(self.unexpected(format_args!("an unexpected element in {parent}")));
        }
        if !node.text_taken.get() && !is_blank(&node.text) {
            return Err(self.unexpected("this element takes no text"));
        }
        for attribute in self.attributes().iter().filter(|a| !a.taken.get()) {
            // Those of other vocabularies, such as xsi:schemaLocation, do not change the command.
            let namespace = &self.document.namespaces[attribute.namespace];
            let detail = match attribute.prefix {
                "" => "an unknown attribute",
                _ if namespace == self.namespace() => "an attribute takes no prefix",
                _ => continue,
            };
            let culprit = self.culprit(Some((attribute.name, "")), "");
            return Err(Reason::Unexpected.at(culprit).because(detail));
        }
        Ok(())
    }

    /// A refusal that names this element and quotes nothing from it.
    pub fn refuse(self, reason: Reason) -> Refusal {
        reason.at(self.culprit(None, ""))
    }

    pub fn unexpected(self, detail: impl std::fmt::Display) -> Refusal {
        self.refuse(Reason::Unexpected).because(detail)
    }

    /// The refusal for having no child called `name`.
    pub fn lacks(self, name: &str, reason: Reason) -> Refusal {
        let uri = self.namespace();
        match self.children().find(|child| child.name() == name) {
            Some(stray) => stray.unexpected(format_args!("it belongs in the namespace {uri}")),
            None => reason
                .at(Culprit::new(namespace::of(uri), name, ""))
                .because(format_args!("{} needs {name}", self.name())),
        }
    }

    /// In or under a secret element even a name may be part of a password, so that element
    /// stands in, bare.
    pub(super) fn culprit(self, attribute: Option<(&str, &str)>, text: &str) -> Culprit {
        let named = |e: Self, text| Culprit::new(namespace::of(e.namespace()), e.name(), text);
        let secret =
            successors(Some(self), |e| e.parent()).find(|e| (self.document.is_secret)(e.name()));
        match (secret, attribute) {
            (Some(secret), _) => named(secret, ""),
            (None, Some((name, value))) => named(self, text).with(name, value),
            (None, None) => named(self, text),
        }
    }
}
