//! What every layer of the store writes down: ids, records, and the bytes that carry them.

pub mod blocks;
pub mod compression;
pub mod encoding;
pub mod id;
pub mod record;
