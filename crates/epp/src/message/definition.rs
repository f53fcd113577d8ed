//! The one value that describes an object mapping or an extension.

use eppcluster_registry::model::command::Command;
use eppcluster_registry::model::reply::Reply;
use eppcluster_registry::types::refusal::Refusal;

use super::request::{Request, Verb};
use super::response::{Part, Response};
use crate::xml::{Element, Tag, Writer};

pub struct Definition {
    /// The customary one, which some clients match on.
    pub prefix: &'static str,
    pub uri: &'static str,
    /// The elements that no refusal may quote and nothing may store, besides passwords.
    pub secrets: &'static [&'static str],
    pub role: Role,
}

impl Definition {
    pub fn is_mapping(&self) -> bool {
        matches!(self.role, Role::Mapping { .. })
    }

    /// Starts an element that declares this namespace.
    pub fn start<'a>(&self, w: &'a mut Writer, name: &'a str) -> Tag<'a> {
        w.element_in(self.prefix, self.uri, name)
    }
}

pub enum Role {
    Mapping {
        /// Takes EPP's own element for the command, and the mapping's inside it.
        read: fn(Verb, Element, Element) -> Result<Command, Refusal>,
    },
    Extension {
        /// Amends the request by its element of `<extension>`.
        read: fn(Element, &mut Request) -> Result<(), Refusal>,
        /// Its element of a response, if it has anything to say.
        write: for<'a> fn(&Response<'a>) -> Option<Part<'a>>,
        /// Whether this reply is to a command that spoke the extension. Such a command is answered in
        /// it, whatever the login named.
        was_asked: fn(&Reply) -> bool,
    },
}
