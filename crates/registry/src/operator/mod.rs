//! What an operator does: to objects, to registrars and to the settings.

pub mod backfill;
pub mod change_poll;
pub mod import;
pub mod intervention;
pub mod registrar;
pub mod serial;
pub mod settings;
