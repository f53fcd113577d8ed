//! What to send: each workload is one command, and a rule for which domain it names next.

use anyhow::Result;
use clap::ValueEnum;
use serde::Serialize;

use super::fixture::Fixture;
use super::template::Template;
use crate::client::command;
use crate::registry::id::Kind;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Workload {
    /// Register a new domain with three contacts and two name servers
    Create,
    /// Check one name, registered and free by turns
    Check,
    /// Read a registered domain
    Info,
}

impl Workload {
    pub fn name(self) -> &'static str {
        match self {
            Self::Create => "create",
            Self::Check => "check",
            Self::Info => "info",
        }
    }

    pub(super) fn needs_stock(self) -> bool {
        matches!(self, Self::Check | Self::Info)
    }

    /// Whether a success leaves a domain to read back.
    pub(super) fn creates(self) -> bool {
        self == Self::Create
    }

    pub(super) fn template(self, fixture: &Fixture) -> Result<Template> {
        fixture.template(|name| match self {
            Self::Create => fixture.create(name),
            Self::Check => command::check(Kind::Domain, std::slice::from_ref(name)),
            Self::Info => command::info(Kind::Domain, name, None),
        })
    }

    /// `turn` counts the commands of all connections.
    pub(super) fn serial(self, fixture: &Fixture, turn: u64) -> u64 {
        match self {
            Self::Create => fixture.unused_serial(),
            Self::Check if turn % 2 == 1 => Fixture::FREE + turn,
            Self::Check => turn / 2 % Fixture::STOCK,
            Self::Info => turn % Fixture::STOCK,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn half_of_the_checks_name_a_registered_domain() {
        let fixture = Fixture::new("example".parse().unwrap()).unwrap();
        let serials = (0..6000).map(|turn| Workload::Check.serial(&fixture, turn));
        assert_eq!(
            serials.filter(|serial| *serial < Fixture::STOCK).count(),
            3000
        );
    }
}
