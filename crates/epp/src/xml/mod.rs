//! XML for EPP: a small namespace-resolved tree to read, and a writer of whole frames.
//!
//! Reading is [`decode`], then [`Document::read`]. A parser of commands then takes the children,
//! attributes and text that it knows, in any order, and one [`Element::refuse_leftovers`] on the
//! root refuses the rest. A reader of replies just looks, with [`Element::child`] and the like.

mod encoding;
mod lexical;
pub mod namespace;
mod read;
mod take;
mod tree;
mod value;
mod write;

#[cfg(test)]
mod tests;

pub use self::encoding::decode;
pub use self::lexical::{is_language, is_name};
pub use self::take::is_password;
pub use self::tree::{Document, Element};
pub use self::value::Value;
pub use self::write::{Tag, Writer};

/// How deep elements may nest, counting the root.
const MAX_DEPTH: usize = 32;
/// The most elements in a document.
const MAX_ELEMENTS: usize = 20_000;
/// The most attributes of one element, namespace declarations included.
const MAX_ATTRIBUTES: usize = 32;
/// The most namespace declarations in scope at once. It bounds the cost of resolving a prefix.
const MAX_BINDINGS: usize = 128;
/// The longest namespace URI, in bytes. It bounds the cost of comparing two names.
const MAX_NAMESPACE: usize = 255;

/// The namespaces that XML keeps for itself (Namespaces in XML 1.0, section 3).
pub const XML_URI: &str = "http://www.w3.org/XML/1998/namespace";
pub const XMLNS_URI: &str = "http://www.w3.org/2000/xmlns/";
