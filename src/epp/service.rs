//! The one table of what this server speaks: each object mapping and extension, with its
//! namespace and the code that reads and writes it.

use std::collections::BTreeSet;

use super::request::{Request, Verb};
use super::response::{Part, Response};
use super::xml::{Element, Tag, Writer};
use super::{change, contact, domain, extensions, host};
use crate::registry::command::Command;
use crate::registry::policy::ClusterPolicy;
use crate::registry::refusal::Refusal;
use crate::registry::service::Service;

/// In the order of the greeting, which is also that in which extensions are read and written.
/// A restore must see every other change to its update, so `rgp` follows whatever makes one.
/// `launch` makes another command of an update, `fee` and `allocationToken` wrap what is there
/// by then, and `changeLink` stores the finished command.
#[rustfmt::skip]
const TABLE: &[(Service, Definition)] = &[
    (Service::Domain, domain::MAPPING),
    (Service::Host, host::MAPPING),
    (Service::Contact, contact::MAPPING),
    (Service::ChangeRequests, change::MAPPING),
    (Service::Dnssec, extensions::dnssec::EXTENSION),
    (Service::Launch, extensions::launch::EXTENSION),
    (Service::GracePeriods, extensions::grace_periods::EXTENSION),
    (Service::ChangePoll, extensions::change_poll::EXTENSION),
    (Service::LoginSecurity, extensions::login_security::EXTENSION),
    (Service::SecureAuthInfo, extensions::practices::SECURE_AUTH_INFO),
    (Service::UnhandledNamespaces, extensions::practices::UNHANDLED),
    (Service::Fee, extensions::fee::EXTENSION),
    (Service::AllocationToken, extensions::allocation_token::EXTENSION),
    (Service::ChangeLink, extensions::change_link::EXTENSION),
];

pub struct Definition {
    /// The customary one, which some clients match on.
    pub prefix: &'static str,
    pub uri: &'static str,
    pub role: Role,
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
    },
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

pub fn all() -> impl Iterator<Item = (Service, &'static Definition)> {
    TABLE.iter().map(|(service, found)| (*service, found))
}

pub fn offered(policy: &ClusterPolicy) -> impl Iterator<Item = (Service, &'static Definition)> {
    all().filter(|(service, _)| policy.offers(*service))
}

pub fn with_uri(uri: &str) -> Option<(Service, &'static Definition)> {
    all().find(|(_, definition)| definition.uri == uri)
}

pub fn definition(of: Service) -> Option<&'static Definition> {
    all().find_map(|(service, definition)| (service == of).then_some(definition))
}

/// What a login named, of what was offered to it.
pub type Services = BTreeSet<Service>;

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_service_has_one_row_and_a_namespace_of_its_own() {
        let (services, uris): (Services, BTreeSet<_>) = all()
            .map(|(service, definition)| (service, definition.uri))
            .unzip();
        assert_eq!((services.len(), uris.len()), (TABLE.len(), TABLE.len()));
    }

    #[test]
    fn the_sample_policy_names_all_that_can_be_left_out() {
        let sample = include_str!("../../config/policy.toml");
        for (service, _) in all().filter(|(it, _)| ![Service::Domain, Service::Host].contains(it)) {
            let name = serde_json::to_string(&service).unwrap();
            assert!(sample.contains(&name), "config/policy.toml lacks {name}");
        }
    }
}
