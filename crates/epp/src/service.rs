//! The one table of what this server speaks: each object mapping and extension, with its
//! namespace and the code that reads and writes it.

use eppcluster_registry::policy::ClusterPolicy;
use eppcluster_registry::types::service::Service;

use crate::message::definition::Definition;
use crate::{extension, mapping, xml};

/// The `match` is exhaustive, so a [`Service`] that is not listed does not compile.
macro_rules! services {
    ($($service:ident => $definition:expr,)+) => {
        const TABLE: &[Service] = &[$(Service::$service,)+];

        pub fn definition(of: Service) -> &'static Definition {
            match of {
                $(Service::$service => &$definition,)+
            }
        }
    };
}

// In the order of the greeting, which is also that in which extensions are read and written.
// A restore must see every other change to its update, so `rgp` follows whatever makes one.
// `launch` makes another command of an update, `fee` and `allocationToken` judge what is there
// by then, and `changeLink` stores the finished command.
services! {
    Domain => mapping::domain::MAPPING,
    Host => mapping::host::MAPPING,
    Contact => mapping::contact::MAPPING,
    ChangeRequests => mapping::change::MAPPING,
    Dnssec => extension::dnssec::EXTENSION,
    Launch => extension::launch::EXTENSION,
    GracePeriods => extension::grace_periods::EXTENSION,
    ChangePoll => extension::change_poll::EXTENSION,
    LoginSecurity => extension::login_security::EXTENSION,
    SecureAuthInfo => extension::practices::SECURE_AUTH_INFO,
    UnhandledNamespaces => extension::practices::UNHANDLED,
    Fee => extension::fee::EXTENSION,
    AllocationToken => extension::allocation_token::EXTENSION,
    ChangeLink => extension::change_link::EXTENSION,
}

pub fn all() -> impl Iterator<Item = (Service, &'static Definition)> {
    TABLE.iter().map(|service| (*service, definition(*service)))
}

pub fn offered(policy: &ClusterPolicy) -> impl Iterator<Item = (Service, &'static Definition)> {
    all().filter(|(service, _)| policy.offers(*service))
}

pub fn with_uri(uri: &str) -> Option<(Service, &'static Definition)> {
    all().find(|(_, definition)| definition.uri == uri)
}

/// Whether an element of this name, in any namespace, holds a secret of EPP's or of any service's.
pub fn is_secret(name: &str) -> bool {
    xml::is_password(name) || all().any(|(_, definition)| definition.secrets.contains(&name))
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::message::login::Services;

    #[test]
    fn each_service_has_one_row_and_a_namespace_of_its_own() {
        let (services, uris): (Services, BTreeSet<_>) = all()
            .map(|(service, definition)| (service, definition.uri))
            .unzip();
        assert_eq!((services.len(), uris.len()), (TABLE.len(), TABLE.len()));
    }

    #[test]
    fn the_sample_policy_names_all_that_can_be_left_out() {
        let sample = include_str!("../../../config/policy.toml");
        for (service, _) in all().filter(|(it, _)| ![Service::Domain, Service::Host].contains(it)) {
            let name = serde_json::to_string(&service).unwrap();
            assert!(sample.contains(&name), "config/policy.toml lacks {name}");
        }
    }
}
