//! Carries out an operator's commands. One that changes the catalog returns only when every
//! node acts on the change, or has stopped serving.

use std::cell::Cell;
use std::sync::Arc;
use std::time::Duration;

use eppcluster_store::{MembershipChange, NodeId};
use hyper::StatusCode;
use serde::Serialize;
use tokio::time::Instant;

use super::api::{AddedNode, Command, Grounds};
pub use super::denial::Denial;
use super::launch::{self, Closing};
use super::portfolio::Portfolio;
use super::{
    accounts, clearinghouse, clock, history, links, loading, naming, requests, review, show,
    status, zones,
};
use crate::actors::Dispatcher;
use crate::audit;
use crate::password::Passwords;
use crate::registry::catalog::Catalog;
use crate::registry::change::Ruling;
use crate::registry::id::RegistrarId;
use crate::registry::intervention::Intervention;
use crate::registry::job::{CatalogChange, Job};
use crate::registry::money::account::Funding;
use crate::registry::refusal::Refusal;
use crate::registry::registrar::RegistrarChange;
use crate::registry::reply::{Outcome, Reply};

/// A shorter deadline is meant for registrars, and would fail a cut during any failover.
const SHORTEST_DEADLINE: Duration = Duration::from_secs(5);

pub struct Operator {
    pub dispatcher: Dispatcher,
    pub passwords: Arc<Passwords>,
    /// How many svTRIDs this run of this node has given to operators.
    pub transactions: Cell<u64>,
    pub command_deadline: Duration,
    pub exported: super::Exported,
}

fn json(value: impl Serialize) -> Result<Vec<u8>, Denial> {
    serde_json::to_vec(&value)
        .map_err(|error| Denial(StatusCode::INTERNAL_SERVER_ERROR, error.to_string()))
}

impl Operator {
    pub fn deadline(&self) -> Instant {
        Instant::now() + self.command_deadline.max(SHORTEST_DEADLINE)
    }

    pub async fn run(&self, command: Command) -> Result<Vec<u8>, Denial> {
        let node = &self.dispatcher.node;
        match command {
            Command::ClusterStatus => json(status::gather(node).await?),
            Command::AddNode {
                address,
                failure_domain,
            } => json(AddedNode {
                node: self
                    .change_members(MembershipChange::Add {
                        address,
                        failure_domain,
                    })
                    .await?,
                cluster: node.cluster(),
                layout: node.layout().clone(),
            }),
            Command::RemoveNode { node, force } => json(
                self.change_members(MembershipChange::Remove { node, force })
                    .await?,
            ),
            Command::Drain { node } => {
                json(self.change_members(MembershipChange::Drain(node)).await?)
            }
            Command::Undrain { node } => {
                json(self.change_members(MembershipChange::Undrain(node)).await?)
            }
            Command::RegistrarAdd {
                id,
                password,
                settings,
            } => {
                let password = self.passwords.hash(password).await?;
                self.change(CatalogChange::AddRegistrar(id.clone(), password, settings))
                    .await?;
                self.show_registrar(&id)
            }
            Command::RegistrarSet {
                id,
                password,
                settings,
            } => {
                let password = match password {
                    Some(password) => Some(self.passwords.hash(password).await?),
                    None => None,
                };
                if let (Some(new), true) = (&password, settings == RegistrarChange::default()) {
                    let job = Job::SetPassword {
                        of: id.clone(),
                        verified: None,
                        new: new.clone(),
                    };
                    self.dispatch(&job).await?;
                    tracing::info!(registrar = id.as_str(), "an operator set a password");
                } else {
                    self.change(CatalogChange::ChangeRegistrar(
                        id.clone(),
                        password,
                        settings,
                    ))
                    .await?;
                }
                self.show_registrar(&id)
            }
            Command::RegistrarShow { id } => {
                self.catalog().await?;
                self.show_registrar(&id)
            }
            Command::RegistrarList => json(
                self.catalog()
                    .await?
                    .registrars
                    .values()
                    .collect::<Vec<_>>(),
            ),
            Command::ZoneApply { policy } => {
                zones::apply(self, (*policy).clone()).await?;
                json(policy)
            }
            Command::ZoneShow { name } => json(self.catalog().await?.zone(&name)?),
            Command::ZoneList => json(
                self.catalog()
                    .await?
                    .settings
                    .zones
                    .values()
                    .collect::<Vec<_>>(),
            ),
            Command::PolicyApply { policy } => {
                self.change(CatalogChange::ApplyPolicy(policy.clone()))
                    .await?;
                json(policy)
            }
            Command::PolicyShow => json(self.catalog().await?.policy()),
            Command::Verify => json(audit::verify(node).await?),
            Command::ClockShow => json(clock::read(&*self.catalog().await?)),
            Command::ClockAdvance { by } => json(clock::advance(self, by).await?),
            Command::ObjectShow { kind, name } => {
                json(show::object(self, &naming::object(kind, &name)?).await?)
            }
            Command::ObjectChange {
                kind,
                name,
                action,
                grounds,
            } => {
                let (object, action) = (naming::object(kind, &name)?, action.check(kind)?);
                json(self.act(object, action, &grounds.check()?).await?)
            }
            Command::ReviewList { page } => json(review::list(self, page).await?),
            Command::ReviewDecide {
                kind,
                name,
                approve,
                grounds,
            } => {
                let warrant = grounds.check()?;
                let object = review::subject(self, kind, &name).await?;
                let decision = if approve {
                    Intervention::Approve
                } else {
                    Intervention::Reject
                };
                json(self.act(object, decision, &warrant).await?)
            }
            Command::History { kind, name, page } => {
                json(history::list(self, kind, &name, page).await?)
            }
            Command::Links { kind, name, page } => {
                json(links::list(self, kind, &name, page).await?)
            }
            Command::RegistrarTransfer {
                from,
                to,
                dry_run,
                start,
                grounds,
            } => {
                let portfolio = Portfolio {
                    from,
                    to,
                    warrant: grounds.check()?,
                    dry_run,
                };
                json(portfolio.step(self, start).await?)
            }
            Command::LaunchList {
                within,
                phase,
                status,
                page,
            } => {
                let phase = phase.as_deref().map(launch::phase).transpose()?;
                json(launch::list(self, within, phase, status, page).await?)
            }
            Command::LaunchDecide {
                name,
                application,
                decision,
                grounds,
            } => json(launch::decide(self, decision, name, application, &grounds.check()?).await?),
            Command::LaunchClose {
                zone,
                phase,
                dry_run,
                page,
                grounds,
            } => {
                let closing = Closing {
                    zone,
                    phase: launch::phase(&phase)?,
                    dry_run,
                    warrant: grounds.check()?,
                };
                json(closing.step(self, page).await?)
            }
            Command::RegistrarDeposit {
                id,
                amount,
                reference,
                grounds,
            } => json(
                accounts::fund(
                    self,
                    id,
                    Funding::Deposit(amount, reference),
                    &grounds.check()?,
                )
                .await?,
            ),
            Command::RegistrarCredit { id, limit, grounds } => json(
                accounts::fund(self, id, Funding::CreditLimit(limit), &grounds.check()?).await?,
            ),
            Command::RegistrarBalance { id } => json(accounts::balance(self, id).await?),
            Command::RoidsSkip { past } => json(
                self.change(CatalogChange::SkipRoids(past))
                    .await
                    .map(drop)?,
            ),
            Command::EscrowLoad {
                watermark,
                objects,
                grounds,
            } => json(
                loading::load(
                    self,
                    watermark.parse().map_err(Denial::bad)?,
                    &objects,
                    &grounds.check()?,
                )
                .await?,
            ),
            Command::TmchBegin { zone, lists, trust } => {
                json(clearinghouse::begin(self, zone, lists, trust).await?)
            }
            Command::TmchStore {
                import,
                list,
                buckets,
            } => json(clearinghouse::store(self, import, list, buckets).await?),
            Command::TmchFinish { import, trust } => {
                json(clearinghouse::finish(self, import, trust).await?)
            }
            Command::TmchShow => json(clearinghouse::show(&*self.catalog().await?)),
            Command::TmchAllocations {
                zone,
                since,
                until,
                page,
            } => {
                let since = clock::moment("since", since.as_deref())?;
                let until = clock::moment("until", until.as_deref())?;
                json(clearinghouse::allocations(self, &zone, since, until, page).await?)
            }
            Command::ChangeList { page } => json(requests::list(self, page).await?),
            Command::ChangeShow { id } => {
                json(requests::rule(self, Ruling::DryRun, id, &Grounds::default().check()?).await?)
            }
            Command::ChangeDecide {
                id,
                approve,
                grounds,
            } => {
                let ruling = if approve {
                    Ruling::Approve
                } else {
                    Ruling::Reject
                };
                json(requests::rule(self, ruling, id, &grounds.check()?).await?)
            }
        }
    }

    pub async fn catalog(&self) -> Result<Arc<Catalog>, Refusal> {
        self.dispatcher.catalog(self.deadline()).await
    }

    pub async fn dispatch(&self, job: &Job) -> Outcome {
        self.dispatcher.run(job, None, self.deadline()).await
    }

    pub async fn change(&self, change: CatalogChange) -> Outcome {
        let job = Job::Catalog(change);
        let reply: Reply = self.dispatch(&job).await?;
        // Secrets and hashes print as nothing.
        tracing::info!(?job, "an operator changed the catalog");
        self.dispatcher.node.publish_catalog().await;
        Ok(reply)
    }

    async fn change_members(&self, change: MembershipChange) -> Result<NodeId, Denial> {
        let node = &self.dispatcher.node;
        node.lease(self.deadline()).await?;
        let changed = node
            .change_members(change.clone(), self.deadline())
            .await?
            .map_err(Denial::bad)?;
        tracing::info!(?change, "an operator changed the members");
        node.await_own_catalog().await;
        Ok(changed)
    }

    fn show_registrar(&self, id: &RegistrarId) -> Result<Vec<u8>, Denial> {
        let catalog = self.dispatcher.catalog.get().unwrap_or_default();
        json(catalog.registrar(id)?)
    }
}
