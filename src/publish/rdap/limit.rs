//! How much each client, and all together, may ask. A client is an IPv4 address or an IPv6 /64.

use std::collections::HashMap;
use std::net::{IpAddr, Ipv6Addr};
use std::time::Duration;

use tokio::time::Instant;

const BURST: Duration = Duration::from_secs(2);
const MAX_CONNECTIONS_EACH: u32 = 64;
/// Past this, the clients that have their whole burst again are forgotten. Only a request that is
/// let through adds one, so the total rate bounds the rest.
const SWEEP_AT: usize = 10_000;

pub struct Limiter {
    each: Duration,
    total: Duration,
    /// When each will have paid off what it has asked.
    clients: HashMap<IpAddr, Instant>,
    all: Instant,
    connections: HashMap<IpAddr, u32>,
}

fn client(address: IpAddr) -> IpAddr {
    match address.to_canonical() {
        IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
        address => address,
    }
}

impl Limiter {
    /// Each rate is in requests a second, and is at least 1.
    pub fn new(each: u32, total: u32, now: Instant) -> Self {
        let [each, total] = [each, total].map(|rate| Duration::from_secs(1) / rate.max(1));
        Self {
            each,
            total,
            clients: HashMap::new(),
            all: now,
            connections: HashMap::new(),
        }
    }

    /// A refused request costs nothing, so one client's flood leaves the others their share.
    pub fn allow(&mut self, address: IpAddr, now: Instant) -> bool {
        let own = self
            .clients
            .get(&client(address))
            .map_or(now, |own| now.max(*own))
            + self.each;
        let all = self.all.max(now) + self.total;
        if own.max(all) > now + BURST {
            return false;
        }
        if self.clients.len() >= SWEEP_AT {
            self.clients.retain(|_, paid| *paid > now);
        }
        self.clients.insert(client(address), own);
        self.all = all;
        true
    }

    pub fn connect(&mut self, address: IpAddr) -> bool {
        let count = self.connections.entry(client(address)).or_default();
        let has_room = *count < MAX_CONNECTIONS_EACH;
        *count += u32::from(has_room);
        has_room
    }

    pub fn disconnect(&mut self, address: IpAddr) {
        self.connections
            .entry(client(address))
            .and_modify(|count| *count -= 1);
        self.connections.retain(|_, count| *count > 0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flood_spends_only_its_own_networks_share() {
        let now = Instant::now();
        let mut limiter = Limiter::new(10, 25, now);
        let mut allowed = |address: &str, at| {
            (0..100)
                .filter(|_| limiter.allow(address.parse().unwrap(), at))
                .count()
        };
        let counts = ["2001:db8::1", "2001:db8::2", "192.0.2.1", "192.0.2.2"]
            .map(|address| allowed(address, now));
        assert_eq!(counts, [20, 0, 20, 10]);
        assert_eq!(allowed("192.0.2.1", now + Duration::from_secs(1)), 10);
    }
}
