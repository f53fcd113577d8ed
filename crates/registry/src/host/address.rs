//! Which addresses a host may have (RFC 5732 section 2.5).

use std::net::IpAddr;

use super::scope::Scope;
use crate::catalog::Catalog;
use crate::model::host::Host;
use crate::types::edit::{Edit, at_most};
use crate::types::id::Kind;
use crate::types::name::HostName;
use crate::types::refusal::{Culprit, Reason, Refusal};

pub fn edit(catalog: &Catalog, host: &mut Host, edit: &Edit<IpAddr>) -> Result<(), Refusal> {
    if let Some(address) = edit.add.iter().find(|address| !is_reachable(address)) {
        return Err(Reason::UnusableAddress.at(element(address)));
    }
    let before = host.addresses.len();
    edit.apply(&mut host.addresses, PartialEq::eq, element)?;
    let limit = usize::from(catalog.policy().hosts.max_addresses);
    at_most(limit, before, host.addresses.len(), || {
        Culprit::of(Kind::Host, "addr", "")
    })
}

pub fn require_none_if_external(catalog: &Catalog, host: &Host) -> Result<(), Refusal> {
    let allowed =
        catalog.policy().hosts.external_addresses || catalog.zone_over(&host.name).is_some();
    match host.addresses.first() {
        Some(address) if !allowed => Err(Reason::ExternalAddress.at(element(address))),
        _ => Ok(()),
    }
}

/// The addresses that are new to the zone which `host` is in.
pub fn require_fit_for_glue(
    catalog: &Catalog,
    host: &HostName,
    new: &[IpAddr],
) -> Result<(), Refusal> {
    let Some(zone) = catalog.zone_over(host) else {
        return Ok(());
    };
    let policy = &catalog.zone(zone)?.dns;
    for address in new {
        let why = match Scope::of(*address) {
            Scope::Private if !policy.takes_private_glue() => "the internet cannot reach it",
            Scope::Documentation if !policy.takes_documentation_glue() => "it is kept for examples",
            _ => continue,
        };
        return Err(Reason::UnusableAddress.at(element(address)).because(why));
    }
    Ok(())
}

/// Whether any network could reach it, be that a private one.
fn is_reachable(address: &IpAddr) -> bool {
    let special = match address {
        IpAddr::V4(v4) => v4.is_link_local() || matches!(v4.octets()[0], 0 | 240..),
        IpAddr::V6(v6) => v6.is_unicast_link_local() || v6.to_ipv4().is_some(),
    };
    !(special || address.is_loopback() || address.is_multicast())
}

fn element(address: &IpAddr) -> Culprit {
    let version = if address.is_ipv4() { "v4" } else { "v6" };
    Culprit::of(Kind::Host, "addr", address).with("ip", version)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_unicast_addresses_beyond_the_link_are_reachable() {
        let reachable = |text: &str| is_reachable(&text.parse().unwrap());
        for text in ["192.0.2.1", "10.0.0.53", "2001:db8::53"] {
            assert!(reachable(text), "{text}");
        }
        for text in [
            "0.0.0.0",
            "127.0.0.2",
            "169.254.0.1",
            "224.0.0.1",
            "255.255.255.255",
        ] {
            assert!(!reachable(text), "{text}");
        }
        for text in ["::", "::1", "fe80::1", "ff02::1", "::ffff:192.0.2.1"] {
            assert!(!reachable(text), "{text}");
        }
    }
}
