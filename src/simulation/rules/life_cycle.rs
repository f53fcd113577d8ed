//! The life cycle where a real cluster cannot show it: to the millisecond, with timers that
//! have not fired, and in the root zone.

use eppcluster_registry::catalog::Settings;
use eppcluster_registry::job::Job;
use eppcluster_registry::model::attributes::grace::GraceStatus;
use eppcluster_registry::model::attributes::transfer::TransferOp;
use eppcluster_registry::model::command::Command;
use eppcluster_registry::model::object::ObjectInfo;
use eppcluster_registry::model::reply::{Outcome, Reply};
use eppcluster_registry::model::{domain, host};
use eppcluster_registry::operator::intervention::Intervention;
use eppcluster_registry::policy::ZonePolicy;
use eppcluster_registry::records::keys;
use eppcluster_registry::types::encoding;
use eppcluster_registry::types::id::ObjectName;
use eppcluster_registry::types::refusal::Reason;

use super::Memory;
use super::random_turns::intervene;
use crate::simulation::cluster;
use crate::simulation::cluster::registrar;
use crate::simulation::workload::{credential, password};

const DAY: i64 = 86_400_000;

/// It has only this zone, with the default policy.
fn serving(zone: &str) -> Memory {
    let (mut memory, zone) = (Memory::new(), ZonePolicy::new(zone.parse().unwrap()));
    let settings = Settings {
        zones: [(zone.name.clone(), zone)].into(),
        ..Settings::default()
    };
    memory
        .records
        .insert(keys::settings(), encoding::json(&settings).unwrap());
    memory
}

impl Memory {
    fn on_domain(&mut self, by: u8, name: &str, op: domain::Op) -> Outcome {
        let name = name.parse().unwrap();
        self.run(&cluster::command(
            by,
            Command::Domain(domain::Command { name, op }),
        ))
    }

    fn on_host(&mut self, by: u8, name: &str, op: host::Op) -> Outcome {
        let name = name.parse().unwrap();
        self.run(&cluster::command(
            by,
            Command::Host(host::Command { name, op }),
        ))
    }

    fn register(&mut self, name: &str, hosts: &[&str]) {
        let create = domain::Create {
            auth_info: password(),
            name_servers: hosts.iter().map(|host| host.parse().unwrap()).collect(),
            ..Default::default()
        };
        self.on_domain(0, name, domain::Op::Create(Box::new(create)))
            .unwrap();
    }

    fn domain(&mut self, name: &str) -> Option<Box<domain::DomainInfo>> {
        match self.run(&Job::Inspect(ObjectName::Domain(name.parse().unwrap()))) {
            Ok(Reply::Info(ObjectInfo::Domain(info))) => Some(info),
            _ => None,
        }
    }

    /// The domain's grace periods a millisecond before `days` have passed, and when they have.
    fn around(&mut self, days: i64, name: &str) -> [Option<Vec<GraceStatus>>; 2] {
        [days * DAY - 1, 1].map(|time| {
            self.now += time;
            Some(self.domain(name)?.grace)
        })
    }
}

#[test]
fn each_period_ends_at_its_very_instant() {
    use GraceStatus::*;
    let (mut memory, name) = (serving("example"), "shop.example");
    memory.register(name, &[]);
    assert_eq!(
        memory.around(5, name),
        [Some(vec![AddPeriod]), Some(vec![])]
    );
    assert_eq!(
        memory.around(360, name),
        [Some(vec![]), Some(vec![AutoRenewPeriod])]
    );
    assert_eq!(
        memory.around(45, name),
        [Some(vec![AutoRenewPeriod]), Some(vec![])]
    );
    memory.on_domain(0, name, domain::Op::Delete).unwrap();
    assert_eq!(
        memory.around(30, name),
        [Some(vec![RedemptionPeriod]), Some(vec![PendingDelete])]
    );
    assert_eq!(memory.around(5, name), [Some(vec![PendingDelete]), None]);
}

#[test]
fn a_host_is_used_by_others_once_a_transfer_is_due_though_no_timer_has_fired() {
    let mut memory = serving("example");
    memory
        .on_host(0, "ns.example.net", host::Op::Create(Vec::new()))
        .unwrap();
    memory.register("shop.example", &["ns.example.net"]);
    memory.now += 60 * DAY;
    let request = domain::Op::Transfer {
        op: TransferOp::Request,
        period: None,
        credential: credential(),
    };
    memory.on_domain(1, "shop.example", request).unwrap();
    memory.now += 5 * DAY;

    let rename = host::Op::Update(host::Update {
        new_name: Some("ns.elsewhere.net".parse().unwrap()),
        ..Default::default()
    });
    let refusal = memory.on_host(0, "ns.example.net", rename).unwrap_err();
    assert_eq!(refusal.reason, Reason::UsedByOthers);
    assert_eq!(
        memory.domain("shop.example").unwrap().provenance.sponsor,
        registrar(1)
    );
}

#[test]
fn a_sacrificial_host_needs_no_domain_even_in_the_root_zone() {
    let mut memory = serving(".");
    memory.register("gone", &[]);
    memory
        .on_host(0, "ns.gone", host::Op::Create(Vec::new()))
        .unwrap();
    memory.register("stays", &["ns.gone"]);
    let gone = ObjectName::Domain("gone".parse().unwrap());
    memory
        .run(&intervene(1, Intervention::Delete, vec![gone]))
        .unwrap();

    let name_servers = memory.domain("stays").unwrap().name_servers;
    assert!(name_servers[0].as_str().ends_with(".sacrificial.invalid"));
    let problems = memory.audit().problems;
    assert!(problems.is_empty(), "{problems:?}");
}
