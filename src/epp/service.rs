//! The one table of what this server speaks: each object mapping and extension, with its
//! namespace and the code that reads and writes it.

use std::collections::BTreeSet;

use super::extensions::{
    allocation_token, change_link, change_poll, dnssec, fee, grace_periods, launch, login_security,
    practices,
};
use super::request::{Request, Verb};
use super::response::{Part, Response};
use super::xml::{Element, Tag, Writer};
use super::{change, contact, domain, host};
use crate::registry::command::Command;
use crate::registry::policy::ClusterPolicy;
use crate::registry::refusal::Refusal;
use crate::registry::service::Service;

/// In the order of the greeting, which is also that in which extensions are read and written.
/// A restore must see every other change to its update, so `rgp` follows whatever makes one.
/// `launch` makes another command of an update, `fee` and `allocationToken` wrap what is there
/// by then, and `changeLink` stores the finished command.
const TABLE: &[(Service, Definition)] = &[
    (Service::Domain, domain::MAPPING),
    (Service::Host, host::MAPPING),
    (Service::Contact, contact::MAPPING),
    (Service::ChangeRequests, change::MAPPING),
    (Service::Dnssec, dnssec::EXTENSION),
    (Service::Launch, launch::EXTENSION),
    (Service::GracePeriods, grace_periods::EXTENSION),
    (Service::ChangePoll, change_poll::EXTENSION),
    (Service::LoginSecurity, login_security::EXTENSION),
    (Service::SecureAuthInfo, practices::SECURE_AUTH_INFO),
    (Service::UnhandledNamespaces, practices::UNHANDLED),
    (Service::Fee, fee::EXTENSION),
    (Service::AllocationToken, allocation_token::EXTENSION),
    (Service::ChangeLink, change_link::EXTENSION),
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
