//! Starts clusters of the real binary, and speaks EPP to them. It blocks, and uses nothing
//! from `src/`, so that a mistake there cannot be made twice and cancel out.
//!
//! ```ignore
//! let (mut a, domain) = (shared().login("reg-a"), Object::new_domain());
//! a.send(domain.create().with(years(2))).expect(1000);
//! assert_eq!(a.send(domain.info()).expect(1000).text("clID"), "reg-a");
//! ```

mod client;
mod cluster;
mod command;
pub mod extensions;
pub mod marks;
mod node;
mod operator;
pub mod part;
mod ports;
mod registrar;
mod reply;
mod wait;

use std::sync::atomic::{AtomicU32, Ordering};

pub use client::{Client, Dial, framed};
pub use cluster::{Cluster, shared};
pub use command::{AUTH_INFO, Command, Login, Object, Request, ack, command, hello, logout, poll};
pub use node::{Node, Process, http};
pub use operator::{Printed, program, program_at};
pub use ports::Site;
pub use registrar::{Certificate, Registrar};
pub use reply::{Reply, saved_replies};
pub use rustix::process::Signal;
pub use wait::{PATIENCE, wait_for, wait_until};

/// `prefix` and a number that no other test of this run has.
pub fn unique(prefix: &str) -> String {
    static NEXT: AtomicU32 = AtomicU32::new(1000);
    format!("{prefix}{}", NEXT.fetch_add(1, Ordering::Relaxed))
}

/// The folder of specifications' examples, schemas and public test data, for the ignored tests.
pub fn test_data() -> std::path::PathBuf {
    std::env::var_os("EPPCLUSTER_TEST_DATA")
        .expect("EPPCLUSTER_TEST_DATA is not set")
        .into()
}
