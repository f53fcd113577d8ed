//! A zone's master file (RFC 1035 section 5). Every name in it is absolute, and is one that the
//! registry has checked to be letters, digits and hyphens.

use std::collections::HashSet;
use std::fmt::Write;
use std::hash::{BuildHasher, RandomState};
use std::net::IpAddr;

use eppcluster_registry::job::Job;
use eppcluster_registry::model::attributes::dnssec::Ds;
use eppcluster_registry::model::domain::Domain;
use eppcluster_registry::model::host::Host;
use eppcluster_registry::model::reply::Reply;
use eppcluster_registry::policy::DnsPolicy;
use eppcluster_registry::records::keys;
use eppcluster_registry::types::name::{HostName, ZoneName, within};
use eppcluster_registry::types::time::Wait;

use crate::backend::error::ApiError;
use crate::backend::snapshot::Snapshot;
use crate::backend::stream::{Pieces, Sink};
use crate::backend::{Backend, stream};

/// For a zone whose policy names no server of its own.
const NOBODY: &str = "ns.invalid";
const LAST_LINE: &str = "; delegations: ";

/// From the end of a file that was written here.
pub fn delegations_in(tail: &str) -> Option<u64> {
    tail.lines()
        .next_back()?
        .strip_prefix(LAST_LINE)?
        .parse()
        .ok()
}

fn seconds(wait: Wait) -> u64 {
    wait.duration().as_secs()
}

pub async fn start(backend: Backend, zone: ZoneName) -> Result<Pieces, ApiError> {
    stream::start(async move |sink| {
        write(&backend, &zone, sink).await?;
        sink.flush().await?;
        backend.last_exports.note_zone_file(&zone).await;
        Ok(())
    })
    .await
}

async fn write(backend: &Backend, zone: &ZoneName, sink: &mut Sink) -> Result<(), ApiError> {
    let catalog = backend.catalog().await?;
    let policy = &catalog.zone(zone)?.dns;
    // Before the snapshot, so that a file is never older than its serial.
    let Reply::Reserved(serial) = backend.dispatch(&Job::NextSerial(zone.clone())).await? else {
        return Err(ApiError::bad("no serial was given"));
    };
    let snapshot = Snapshot::take(backend).await?;
    // RFC 1982: a serial wraps around.
    sink.write(&apex(zone, policy, serial as u32)).await?;

    // The zones that are served directly below this one are delegated too.
    let mut own_servers = policy.servers();
    let zones = &catalog.settings.zones;
    for child in zones.values().filter(|child| {
        child
            .name
            .as_str()
            .split_once('.')
            .is_some_and(|(_, parent)| parent == zone.as_str())
    }) {
        for (server, addresses) in child.dns.servers() {
            sink.write(&format!(
                "{}.\t{}\tIN\tNS\t{server}.\n",
                child.name,
                seconds(policy.ttl)
            ))
            .await?;
            own_servers.push((server, addresses));
        }
    }
    own_servers.retain(|(_, addresses)| !addresses.is_empty());
    for (server, addresses) in &own_servers {
        sink.write(&address_records(server, addresses, policy))
            .await?;
    }

    let (hasher, mut needed, mut delegations) = (RandomState::new(), HashSet::new(), 0);
    snapshot
        .each_domain(zone, async |domain, servers| {
            if domain.is_withheld_from_dns() || servers.is_empty() {
                return Ok(());
            }
            needed.extend(
                servers
                    .iter()
                    .filter(|host| within(host.as_str(), zone.as_str()))
                    .map(|host| hasher.hash_one(host)),
            );
            delegations += 1;
            sink.write(&delegation(&domain, &servers, policy)).await
        })
        .await?;

    for shard in snapshot.layout.shards() {
        let glue = async |_: &[u8], host: Host| {
            // A registrar's host must not add to the addresses of the zone's own servers.
            let is_needed = needed.contains(&hasher.hash_one(&host.name))
                && own_servers.iter().all(|(own, _)| *own != host.name);
            if is_needed
                && snapshot
                    .superordinate(&host)
                    .await?
                    .is_some_and(|domain| !domain.is_withheld_from_dns())
            {
                sink.write(&address_records(&host.name, &host.addresses, policy))
                    .await?;
            }
            Ok(())
        };
        snapshot
            .each(shard, &keys::hosts_within(zone), glue)
            .await?;
    }
    sink.write(&format!("{LAST_LINE}{delegations}\n")).await
}

fn apex(zone: &ZoneName, policy: &DnsPolicy, serial: u32) -> String {
    let (origin, ttl) = (zone.as_str(), seconds(policy.ttl));
    let mut servers: Vec<String> = policy
        .servers()
        .iter()
        .map(|(name, _)| name.to_string())
        .collect();
    let mut text = format!("$ORIGIN {origin}.\n$TTL {ttl}\n");
    if servers.is_empty() {
        text.push_str("; Set dns.name_servers in the zone's policy.\n");
        servers.push(NOBODY.to_owned());
    }
    let primary = servers.first().map_or(NOBODY, String::as_str);
    let mailbox = policy.mailbox().unwrap_or_else(|| {
        format!(
            "hostmaster.{}",
            primary
                .split_once('.')
                .map_or(primary, |(_, domain)| domain)
        )
    });
    let [refresh, retry, expire, negative] = [
        policy.refresh,
        policy.retry,
        policy.expire,
        policy.negative_ttl,
    ]
    .map(seconds);
    let _ = writeln!(
        text,
        "{origin}.\t{ttl}\tIN\tSOA\t{primary}. {mailbox}. {serial} {refresh} {retry} {expire} {negative}"
    );
    text.extend(
        servers
            .iter()
            .map(|server| format!("{origin}.\t{ttl}\tIN\tNS\t{server}.\n")),
    );
    text
}

fn delegation(domain: &Domain, servers: &[HostName], policy: &DnsPolicy) -> String {
    let (name, ttl, ds_ttl, mut text) = (
        &domain.name,
        seconds(policy.ttl),
        seconds(policy.ds_ttl),
        String::new(),
    );
    for server in servers {
        let _ = writeln!(text, "{name}.\t{ttl}\tIN\tNS\t{server}.");
    }
    let made = domain
        .dnssec
        .keys
        .iter()
        .filter_map(|key| key.ds(name, policy.digest_type));
    // A name server refuses the whole zone for one digest of the wrong length, as an import may bring.
    for ds in domain
        .dnssec
        .ds
        .iter()
        .filter(|ds| ds.has_right_length())
        .cloned()
        .chain(made)
    {
        let _ = writeln!(
            text,
            "{name}.\t{ds_ttl}\tIN\t{}",
            ds_record(&ds).replacen(' ', "\t", 1)
        );
    }
    text
}

fn address_records(host: &HostName, addresses: &[IpAddr], policy: &DnsPolicy) -> String {
    let record = |address: &IpAddr| {
        format!(
            "{host}.\t{}\tIN\t{}\t{address}\n",
            seconds(policy.ttl),
            if address.is_ipv4() { "A" } else { "AAAA" }
        )
    };
    addresses.iter().map(record).collect()
}

/// As in a zone file, from its type on.
pub fn ds_record(ds: &Ds) -> String {
    let (tag, algorithm, digest) = (ds.key_tag, ds.algorithm, ds.digest_text());
    format!("DS {tag} {algorithm} {} {digest}", ds.digest_type)
}
