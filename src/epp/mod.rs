//! EPP on the wire.

pub mod frame;
