//! Applications that contend for names, use the ordinary hosts and contacts, and are decided
//! while nodes fail. Each name must have one winner at most, and each applicant be told once.

use std::cell::RefCell;
use std::collections::BTreeSet;

use eppcluster_registry::job::Job;
use eppcluster_registry::launch::Decision;
use eppcluster_registry::model::command::Command;
use eppcluster_registry::model::domain::{self, HostsFilter};
use eppcluster_registry::model::history::{Actor, Origin};
use eppcluster_registry::model::launch::{self, ApplicationStatus, LaunchCreate, Target};
use eppcluster_registry::model::poll::Notice;
use eppcluster_registry::model::reply::Reply;
use eppcluster_registry::policy::launch::{Phase, PhaseKind};
use eppcluster_registry::types::refusal::Reason;

use super::cluster::{self, Cluster, REGISTRARS};
use super::messages::Messages;
use super::workload;

pub const ZONE: &str = "early";
const LANDRUSH: Phase = Phase {
    kind: PhaseKind::Landrush,
    name: None,
};

#[derive(Default)]
pub struct Launches {
    /// The acknowledged applications, with their registrars.
    made: RefCell<Vec<(u8, Target)>>,
}

impl Launches {
    pub async fn act(&self, cluster: &Cluster) {
        let (world, node) = (&cluster.world, cluster.any_node());
        let recent = self
            .made
            .borrow()
            .iter()
            .rev()
            .nth(world.below(4) as usize)
            .cloned();
        let job = match (world.below(8), recent) {
            (0, Some((by, target))) => {
                cluster::command(by, Command::Launch(launch::Command::Delete(target)))
            }
            (
                turn @ 1..4,
                Some((
                    _,
                    Target {
                        name, application, ..
                    },
                )),
            ) => {
                let decision =
                    [Decision::Auction, Decision::Reject, Decision::Allocate][turn as usize - 1];
                let origin = Origin::new(
                    Actor::Operator("operator".to_owned()),
                    cluster::transaction(),
                );
                Job::Decide {
                    origin,
                    decision,
                    name,
                    application,
                }
            }
            _ => return self.apply(cluster).await,
        };
        // The last check reads what came of it.
        let _ = cluster.run(node, job).await;
    }

    async fn apply(&self, cluster: &Cluster) {
        let (world, by) = (&cluster.world, cluster.world.below(REGISTRARS.into()) as u8);
        // A new name now and then, as an allocation ends the contest for one.
        let name = format!("n{}.{ZONE}", world.elapsed().as_secs())
            .parse()
            .unwrap();
        let create = domain::Create {
            // Not the first hosts, which allocated domains would keep linked for good.
            name_servers: world
                .one_in(3)
                .then(|| workload::host_name(workload::HOSTS - 1))
                .into_iter()
                .collect(),
            launch: Some(LaunchCreate {
                phase: LANDRUSH,
                expects_application: None,
                marks: Vec::new(),
                notices: Vec::new(),
            }),
            ..Default::default()
        };
        let command = Command::Domain(domain::Command {
            name,
            op: domain::Op::Create(Box::new(create)),
        });
        if let Ok(Reply::Pending(reply)) = cluster
            .run(cluster.any_node(), cluster::command(by, command))
            .await
            && let Reply::Applied {
                name,
                phase,
                application,
                ..
            } = *reply
        {
            self.made.borrow_mut().push((
                by,
                Target {
                    name,
                    phase,
                    application,
                },
            ));
        }
    }

    /// For when every queue is read. Returns how many names were allocated.
    pub async fn check(&self, cluster: &Cluster, messages: &Messages) -> Result<usize, String> {
        let mut allocated = BTreeSet::new();
        for (
            by,
            Target {
                name,
                phase,
                application,
            },
        ) in self.made.take()
        {
            let (hosts, own) = (HostsFilter::All, Some(application.clone()));
            let info = launch::Command::Info {
                name: name.clone(),
                phase,
                application: own.clone(),
                include_marks: false,
                hosts,
                credential: None,
            };
            let status = match cluster
                .run(
                    cluster.any_node(),
                    cluster::command(by, Command::Launch(info)),
                )
                .await
            {
                Ok(Reply::LaunchInfo(_, launch)) => Some(launch.status),
                Err(refusal) if refusal.reason == Reason::NotFound => None,
                other => return Err(format!("application {application} gave {other:?}")),
            };
            let told = messages.told(by, |notice| match notice {
                Notice::Completion(completion) => completion
                    .launch
                    .clone()
                    .filter(|launch| launch.application == own)
                    .map(|launch| launch.status),
                _ => None,
            });
            if told != Vec::from_iter(status.filter(|status| status.is_final())) {
                return Err(format!(
                    "application {application} is {status:?}, and its registrar was told {told:?}"
                ));
            }
            if status == Some(ApplicationStatus::Allocated) && !allocated.insert(name.clone()) {
                return Err(format!("{name} has two winners"));
            }
        }
        Ok(allocated.len())
    }
}
