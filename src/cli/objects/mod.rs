//! The commands by which an operator looks at objects, and rules on what registrars have asked.

pub mod change;
pub mod history;
pub mod launch;
pub mod object;
pub mod review;
