//! The time by which a node judges certificates. It is the cluster's, so that a wrong clock shuts
//! out neither registrars nor the nodes that could tell it the right time.

use std::ops::RangeInclusive;
use std::time::Duration;

use rustls::pki_types::{CertificateDer, UnixTime};
use rustls::time_provider::TimeProvider;

use crate::config::catalog::SharedCatalog;

#[derive(Debug)]
pub struct ClusterTime {
    clock: SharedCatalog,
    /// When the node's own certificate is in force, in seconds since 1970.
    in_force: RangeInclusive<i64>,
}

impl ClusterTime {
    pub fn new(clock: SharedCatalog, own: &[CertificateDer]) -> Self {
        let parsed = own
            .iter()
            .filter_map(|der| x509_parser::parse_x509_certificate(der).ok());
        let in_force = parsed.fold(0..=i64::MAX, |all, (_, it)| {
            let own = it.validity();
            own.not_before.timestamp().max(*all.start())..=own.not_after.timestamp().min(*all.end())
        });
        Self { clock, in_force }
    }

    /// When the node's own certificate came into force, in milliseconds since 1970.
    pub fn not_before(&self) -> i64 {
        self.in_force.start().saturating_mul(1000)
    }

    pub fn now(&self) -> UnixTime {
        let seconds = self.choose(
            self.clock.cluster_time().map(|millis| millis / 1000),
            jiff::Timestamp::now().as_second(),
        );
        UnixTime::since_unix_epoch(Duration::from_secs(seconds.max(0).unsigned_abs()))
    }

    fn choose(&self, cluster: Option<i64>, wall: i64) -> i64 {
        match cluster {
            Some(time) if self.in_force.contains(&time) => time,
            // If it is the cluster's time that is wrong, an operator must get in to mend it.
            Some(_) => wall,
            // A clock that is behind the node's certificate is wrong.
            None => wall.max(*self.in_force.start()),
        }
    }
}

impl TimeProvider for ClusterTime {
    fn current_time(&self) -> Option<UnixTime> {
        Some(self.now())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_clusters_time_counts_while_the_nodes_certificate_is_in_force_by_it() {
        let time = ClusterTime {
            clock: SharedCatalog::default(),
            in_force: 100..=200,
        };
        for (cluster, wall, chosen) in [
            (Some(150), 900, 150),
            (Some(50), 150, 150),
            (Some(900), 150, 150),
            (Some(201), 201, 201),
            (Some(50), 50, 50),
            (None, 50, 100),
            (None, 150, 150),
        ] {
            assert_eq!(time.choose(cluster, wall), chosen, "{cluster:?} {wall}");
        }
    }
}
