//! EPP on the wire.

pub mod frame;
pub mod namespace;
pub mod xml;
