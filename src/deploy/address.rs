//! Where a node is to run, as an operator writes it: `HOST[:PORT][@FAILURE_DOMAIN]`.

use std::collections::BTreeSet;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::str::FromStr;

use anyhow::{Result, ensure};
use eppcluster_registry::types::name::DomainName;

use crate::client::server::EPP_PORT;

/// A node's ports follow its EPP port, in this order.
#[derive(Clone, Copy, Debug)]
pub enum Port {
    Epp,
    Peer,
    Operator,
    Metrics,
    Rdap,
}

/// Without a port, EPP has its standard one (RFC 5734), and the others follow this.
const UNPRIVILEGED_BASE: u16 = 7700;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NodeAddress {
    host: String,
    port: Option<u16>,
    pub failure_domain: Option<String>,
}

impl NodeAddress {
    pub const PORTS: u16 = 5;

    pub fn loopback(port: u16) -> Self {
        Self {
            host: Ipv4Addr::LOCALHOST.to_string(),
            port: Some(port),
            failure_domain: None,
        }
    }

    fn port(&self, port: Port) -> u16 {
        match (self.port, port) {
            (None, Port::Epp) => EPP_PORT,
            (base, _) => base
                .unwrap_or(UNPRIVILEGED_BASE)
                .saturating_add(port as u16),
        }
    }

    fn ip(&self) -> Option<IpAddr> {
        let localhost = (self.host == "localhost").then_some(Ipv4Addr::LOCALHOST.into());
        self.host.parse().ok().or(localhost)
    }

    /// As `host:port`.
    pub fn reach(&self, port: Port) -> String {
        match self.ip() {
            Some(ip) => SocketAddr::new(ip, self.port(port)).to_string(),
            None => format!("{}:{}", self.host, self.port(port)),
        }
    }

    /// A node that is known by name listens on all its IPv4 addresses.
    pub fn listen(&self, port: Port) -> SocketAddr {
        SocketAddr::new(
            self.ip().unwrap_or(Ipv4Addr::UNSPECIFIED.into()),
            self.port(port),
        )
    }

    pub fn certificate_hosts(&self) -> Vec<String> {
        match self.ip() {
            Some(ip) if ip.is_loopback() => vec!["localhost".to_owned(), ip.to_string()],
            _ => vec![self.host.clone()],
        }
    }
}

impl FromStr for NodeAddress {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (address, domain) = text
            .split_once('@')
            .map_or((text, None), |(address, domain)| (address, Some(domain)));
        let is_label = |label: &str| {
            (1..=64).contains(&label.len())
                && label
                    .bytes()
                    .all(|b| b.is_ascii_alphanumeric() || b"-_.".contains(&b))
        };
        if !domain.is_none_or(is_label) {
            return Err(
                "a failure domain is 1 to 64 letters, digits, dots, hyphens or underscores"
                    .to_owned(),
            );
        }
        let (host, port) = match address.rsplit_once(':') {
            Some((host, port)) if address.parse::<IpAddr>().is_err() && !address.ends_with(']') => {
                let port = port
                    .parse()
                    .ok()
                    .filter(|port| (1..=u16::MAX - Self::PORTS).contains(port));
                (
                    host,
                    Some(port.ok_or("the port must be a number from 1 to 65530")?),
                )
            }
            _ => (address, None),
        };
        let host = match host
            .trim_start_matches('[')
            .trim_end_matches(']')
            .parse::<IpAddr>()
        {
            Ok(ip) if ip.is_unspecified() => {
                return Err("give an address that other nodes can reach".to_owned());
            }
            Ok(ip) => ip.to_string(),
            Err(_) => host
                .parse::<DomainName>()
                .map_err(|error| error.to_string())?
                .to_string(),
        };
        Ok(Self {
            host,
            port,
            failure_domain: domain.map(str::to_owned),
        })
    }
}

/// Of the node that its peers reach at `peer`, as `host:port`.
pub fn operator_address(peer: &str) -> Option<String> {
    let (host, port) = peer.rsplit_once(':')?;
    let step = Port::Operator as u16 - Port::Peer as u16;
    Some(format!(
        "{host}:{}",
        port.parse::<u16>().ok()?.checked_add(step)?
    ))
}

pub fn require_distinct(nodes: &[NodeAddress]) -> Result<()> {
    ensure!(
        (1..=100).contains(&nodes.len()),
        "a cluster has 1 to 100 nodes"
    );
    let mut taken = BTreeSet::new();
    for node in nodes {
        for port in [
            Port::Epp,
            Port::Peer,
            Port::Operator,
            Port::Metrics,
            Port::Rdap,
        ] {
            let address = node.reach(port);
            ensure!(
                taken.insert(address.clone()),
                "two nodes would use {address}: on one host, give nodes ports {} apart",
                NodeAddress::PORTS
            );
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_form_gives_its_epp_and_peer_addresses() {
        for (text, epp, peer) in [
            ("a.example.net", "a.example.net:700", "a.example.net:7701"),
            ("192.0.2.1:9000@rack-1", "192.0.2.1:9000", "192.0.2.1:9001"),
            ("2001:db8::1", "[2001:db8::1]:700", "[2001:db8::1]:7701"),
            (
                "[2001:db8::1]:9000",
                "[2001:db8::1]:9000",
                "[2001:db8::1]:9001",
            ),
        ] {
            let node: NodeAddress = text.parse().unwrap();
            assert_eq!(
                (
                    node.reach(Port::Epp).as_str(),
                    node.reach(Port::Peer).as_str()
                ),
                (epp, peer)
            );
        }
    }

    #[test]
    fn nodes_whose_ports_overlap_are_refused() {
        assert!(require_distinct(&[9000, 9003].map(NodeAddress::loopback)).is_err());
        assert!(require_distinct(&[9000, 9005].map(NodeAddress::loopback)).is_ok());
    }
}
