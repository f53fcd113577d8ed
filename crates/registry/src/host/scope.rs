//! Where an address can be reached from, by IANA's registries of special-purpose IPv4 and IPv6
//! addresses (RFC 6890).

use std::net::IpAddr;
use std::sync::LazyLock;

use ipnet::IpNet;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    Global,
    /// IANA has it as not globally reachable, or has not given it out.
    Private,
    Documentation,
}

/// The longest prefix that matches decides.
const BLOCKS: [(Scope, &str); 3] = [
    (
        Scope::Global,
        "0.0.0.0/0 192.0.0.9/32 192.0.0.10/32 2000::/3 2001:1::1/128 2001:1::2/128 \
         2001:1::3/128 2001:3::/32 2001:4:112::/48 2001:20::/28 2001:30::/28",
    ),
    (
        Scope::Private,
        "0.0.0.0/8 10.0.0.0/8 100.64.0.0/10 127.0.0.0/8 169.254.0.0/16 172.16.0.0/12 192.0.0.0/24 \
         192.88.99.0/24 192.168.0.0/16 198.18.0.0/15 240.0.0.0/4 ::/0 2001::/23 2002::/16 3ffe::/16",
    ),
    (
        Scope::Documentation,
        "192.0.2.0/24 198.51.100.0/24 203.0.113.0/24 2001:db8::/32 3fff::/20",
    ),
];

static NETWORKS: LazyLock<Vec<(IpNet, Scope)>> = LazyLock::new(|| {
    let networks = |(scope, text): (Scope, &'static str)| {
        text.split(' ')
            .filter_map(move |network| Some((network.parse().ok()?, scope)))
    };
    BLOCKS.into_iter().flat_map(networks).collect()
});

impl Scope {
    pub fn of(address: IpAddr) -> Self {
        // NAT64's prefix may carry only a global address (RFC 6052 section 3.1).
        if let IpAddr::V6(address) = address
            && let [0, 0x64, 0xff, 0x9b, 0, 0, 0, 0, 0, 0, 0, 0, a, b, c, d] = address.octets()
        {
            return Self::of([a, b, c, d].into());
        }
        let matching = NETWORKS
            .iter()
            .filter(|(network, _)| network.contains(&address));
        matching
            .max_by_key(|(network, _)| network.prefix_len())
            .map_or(Self::Private, |(_, scope)| *scope)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_block_is_a_network() {
        let written = BLOCKS.iter().flat_map(|(_, text)| text.split(' '));
        assert_eq!(written.count(), NETWORKS.len());
    }

    #[test]
    fn an_address_has_the_scope_of_its_narrowest_block() {
        for (scope, addresses) in [
            (
                Scope::Global,
                "9.255.255.255 11.0.0.0 100.128.0.0 172.32.0.1 192.0.0.9 192.175.48.6 2001:4:112::1 2a00::53 64:ff9b::b00:1",
            ),
            (
                Scope::Private,
                "10.1.2.3 100.64.0.1 172.31.255.255 192.0.0.8 192.168.0.1 198.19.0.1 fd00::1 fec0::1 100::1 \
                 64:ff9b:1::1 2001::1 2001:2::1 5f00::1 64:ff9b::a01:203 2002:a01:203::1 3ffe::1",
            ),
            (
                Scope::Documentation,
                "192.0.2.1 198.51.100.1 203.0.113.1 2001:db8::1 3fff:fff::1",
            ),
        ] {
            for address in addresses.split(' ') {
                assert_eq!(Scope::of(address.parse().unwrap()), scope, "{address}");
            }
        }
    }
}
