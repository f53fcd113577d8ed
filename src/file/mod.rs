//! People's files: reading them however they were saved, and writing them whole.

pub mod atomic;
pub mod lists;
pub mod text;
