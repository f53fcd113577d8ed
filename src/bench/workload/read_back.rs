//! Whether what a server acknowledged is there afterwards, as it was sent.

use anyhow::{Context, Result, ensure};
use eppcluster_registry::types::id::Kind;
use futures_util::future::join_all;

use super::fixture::Fixture;
use crate::bench::report::ReadBack;
use crate::bench::target::{Seat, Target};
use crate::client::command::{self, Frame, NewDomain};
use crate::client::connection::{Account, Connection};
use crate::client::data;
use crate::client::reply::Reply;

/// A domain, or an application for one.
pub struct Created {
    pub name: String,
    pub account: usize,
    /// If it is not the account's usual one.
    pub registrant: Option<String>,
    pub application: Option<String>,
}

impl Created {
    pub fn domain(name: String, account: usize) -> Self {
        Self {
            name,
            account,
            registrant: None,
            application: None,
        }
    }

    fn info(&self) -> Result<Frame> {
        let name = self.name.parse()?;
        Ok(match &self.application {
            Some(id) => command::application_info(&name, id),
            None => command::info(Kind::Domain, &name, None),
        })
    }

    fn compare(&self, reply: Reply, sponsor: &str, sent: &NewDomain) -> Result<()> {
        let rows = reply.accepted()?.data(data::rows).unwrap_or_default();
        let usual = sent.registrant.as_ref().map(|id| id.as_str());
        let registrant = self.registrant.as_deref().or(usual);
        let meant = [("name", self.name.as_str()), ("clID", sponsor)]
            .into_iter()
            .chain(registrant.map(|id| ("registrant", id)))
            .chain(
                sent.contacts
                    .iter()
                    .map(|(role, id)| (role.as_str(), id.as_str())),
            )
            .chain(sent.name_servers.iter().map(|host| ("ns", host.as_str())));
        for (label, value) in meant {
            // Some registries keep ids in capitals.
            let has = |row: &(String, String)| row.0 == label && row.1.eq_ignore_ascii_case(value);
            ensure!(rows.iter().any(has), "it lacks the {label} {value}");
        }
        Ok(())
    }
}

/// Each is asked for by its sponsor, of the servers in turn.
pub async fn run(target: &Target, fixture: &Fixture, sample: &[Created]) -> ReadBack {
    let mut report = ReadBack {
        sampled: sample.len(),
        ..ReadBack::default()
    };
    for (number, (account, links)) in target.accounts().iter().zip(&fixture.links).enumerate() {
        if sample.iter().all(|created| created.account != number) {
            continue;
        }
        let seats = target.around(Seat {
            server: 0,
            account: number,
        });
        let mut connections = Vec::new();
        for seat in seats {
            connections.extend(target.open(seat).await);
        }
        for created in sample.iter().filter(|created| created.account == number) {
            let read = read(&mut connections, created, account, &links.domain).await;
            match read.with_context(|| created.name.clone()) {
                Ok(()) => report.intact += 1,
                Err(fault) => drop(report.first_failure.get_or_insert(format!("{fault:#}"))),
            }
        }
        join_all(connections.into_iter().map(Connection::log_out)).await;
    }
    report
}

/// A connection that answers goes to the back of the line, and one that does not is given up.
async fn read(
    connections: &mut Vec<Connection>,
    created: &Created,
    account: &Account,
    sent: &NewDomain,
) -> Result<()> {
    loop {
        let mut connection = connections.pop().context("no server answers")?;
        if let Ok(reply) = connection.send(&created.info()?).await {
            connections.insert(0, connection);
            return created.compare(reply, account.registrar.as_str(), sent);
        }
    }
}

#[cfg(test)]
mod tests {
    use eppcluster_epp::xml::namespace::EPP;

    use super::*;

    #[test]
    fn a_domain_with_another_sponsor_or_without_its_host_is_not_intact() {
        let sent = NewDomain {
            name_servers: vec!["ns.test".parse().unwrap()],
            ..NewDomain::default()
        };
        let fault = |fields: &str| {
            let xml = format!(
                "<epp xmlns='{EPP}'><response><result code='1000'/><resData><infData>\
                 <name>a.example</name>{fields}</infData></resData></response></epp>"
            );
            let reply = Reply::read(xml.as_bytes()).unwrap();
            let compared = Created::domain("a.example".into(), 0).compare(reply, "reg-a", &sent);
            compared.err().map(|fault| fault.to_string())
        };
        let host = "<ns><hostObj>ns.test</hostObj></ns>";
        assert_eq!(fault(&format!("{host}<clID>reg-a</clID>")), None);
        assert_eq!(
            fault(&format!("{host}<clID>reg-b</clID>")).unwrap(),
            "it lacks the clID reg-a"
        );
        assert_eq!(
            fault("<clID>reg-a</clID>").unwrap(),
            "it lacks the ns ns.test"
        );
    }
}
