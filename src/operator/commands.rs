//! Carries out an operator's commands. One that changes the catalog returns only when every
//! node acts on the change, or has stopped serving.

use eppcluster_registry::billing::account::Funding;
use eppcluster_registry::change::Ruling;
use eppcluster_registry::job::{CatalogChange, Job};
use eppcluster_registry::operator::intervention::Intervention;
use eppcluster_registry::operator::registrar::RegistrarChange;
use eppcluster_registry::types::id::RegistrarId;
use eppcluster_store::{MembershipChange, NodeId, Version};
use hyper::StatusCode;
use serde::Serialize;

use super::api::actions::Attribution;
use super::api::{AddedNode, Command};
use super::cluster::{clock, status, upgrade};
use super::context::{Operator, naming};
use super::objects::launch::Closing;
use super::objects::{change_requests, history, import, launch, links, lock, review, show};
use super::registrars::accounts;
use super::registrars::portfolio::Portfolio;
use super::zones::{apply, lists};
use crate::backend::clock::moment;
use crate::backend::error::ApiError;
use crate::recovery::verify;

fn json(value: impl Serialize) -> Result<Vec<u8>, ApiError> {
    serde_json::to_vec(&value)
        .map_err(|error| ApiError(StatusCode::INTERNAL_SERVER_ERROR, error.to_string()))
}

impl Operator {
    /// `client` is the newest version that whoever asks is sure to understand.
    pub async fn run(&self, command: Command, client: Version) -> Result<Vec<u8>, ApiError> {
        let node = &self.backend.dispatcher.node;
        match command {
            Command::ClusterStatus => json(status::gather(node).await?),
            Command::ClusterUpgrade => json(upgrade::run(self).await?),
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
                cluster_version: node.version(),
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
                    self.backend.dispatch(&job).await?;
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
                self.backend.catalog().await?;
                self.show_registrar(&id)
            }
            Command::RegistrarList => json(
                self.backend
                    .catalog()
                    .await?
                    .registrars
                    .values()
                    .collect::<Vec<_>>(),
            ),
            Command::ZoneApply { policy } => json(apply::apply(self, *policy, client).await?),
            Command::ZoneShow { name } => json(apply::shown(
                self.backend.catalog().await?.zone(&name)?,
                client,
            )),
            Command::ZoneList => {
                let catalog = self.backend.catalog().await?;
                json(Vec::from_iter(
                    catalog
                        .settings
                        .zones
                        .values()
                        .map(|zone| apply::shown(zone, client)),
                ))
            }
            Command::PolicyApply { policy } => {
                self.change(CatalogChange::ApplyPolicy(policy.clone()))
                    .await?;
                json(policy)
            }
            Command::PolicyShow => json(self.backend.catalog().await?.policy()),
            Command::Verify => json(verify::verify(node).await?),
            Command::ClockShow => {
                self.backend.catalog().await?;
                json(clock::read(&self.backend))
            }
            Command::ClockAccept => json(clock::accept(&self.backend).await?),
            Command::ClockRewind => json(clock::rewind(&self.backend).await?),
            Command::ClockAdvance { by } => json(clock::advance(self, by).await?),
            Command::ObjectShow { kind, name } => {
                json(show::object(self, &naming::object(kind, &name)?).await?)
            }
            Command::ObjectChange {
                kind,
                name,
                action,
                attribution,
            } => {
                let (object, action) = (naming::object(kind, &name)?, action.check(kind)?);
                json(lock::act_and_warn(self, object, action, &attribution.check()?).await?)
            }
            Command::ReviewList { page } => json(review::list(self, page).await?),
            Command::ReviewDecide {
                kind,
                name,
                approve,
                attribution,
            } => {
                let attribution = attribution.check()?;
                let object = review::subject(self, kind, &name).await?;
                let decision = if approve {
                    Intervention::Approve
                } else {
                    Intervention::Reject
                };
                json(self.act(object, decision, &attribution).await?)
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
                attribution,
            } => {
                let portfolio = Portfolio {
                    from,
                    to,
                    attribution: attribution.check()?,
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
                attribution,
            } => json(
                launch::decide(self, decision, name, application, &attribution.check()?).await?,
            ),
            Command::LaunchClose {
                zone,
                phase,
                dry_run,
                page,
                attribution,
            } => {
                let closing = Closing {
                    zone,
                    phase: launch::phase(&phase)?,
                    dry_run,
                    attribution: attribution.check()?,
                };
                json(closing.step(self, page).await?)
            }
            Command::RegistrarDeposit {
                id,
                amount,
                reference,
                attribution,
            } => json(
                accounts::fund(
                    self,
                    id,
                    Funding::Deposit(amount, reference),
                    &attribution.check()?,
                )
                .await?,
            ),
            Command::RegistrarCredit {
                id,
                limit,
                attribution,
            } => json(
                accounts::fund(self, id, Funding::CreditLimit(limit), &attribution.check()?)
                    .await?,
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
                attribution,
            } => json(
                import::load(
                    self,
                    watermark.parse().map_err(ApiError::bad)?,
                    &objects,
                    &attribution.check()?,
                )
                .await?,
            ),
            Command::TmchBegin { zone, lists, trust } => {
                json(lists::begin(self, zone, lists, trust).await?)
            }
            Command::TmchStore {
                import,
                list,
                buckets,
            } => json(lists::store(self, import, list, buckets).await?),
            Command::TmchFinish { import, trust } => {
                json(lists::finish(self, import, trust).await?)
            }
            Command::TmchShow => {
                self.backend.catalog().await?;
                json(lists::show(&self.backend))
            }
            Command::TmchAllocations {
                zone,
                since,
                until,
                page,
            } => {
                let since = moment("since", since.as_deref())?;
                let until = moment("until", until.as_deref())?;
                json(lists::allocations(self, &zone, since, until, page).await?)
            }
            Command::ChangeList { page } => json(change_requests::list(self, page).await?),
            Command::ChangeShow { id } => json(
                change_requests::rule(self, Ruling::DryRun, id, &Attribution::default().check()?)
                    .await?,
            ),
            Command::ChangeDecide {
                id,
                approve,
                attribution,
            } => {
                let ruling = if approve {
                    Ruling::Approve
                } else {
                    Ruling::Reject
                };
                json(change_requests::rule(self, ruling, id, &attribution.check()?).await?)
            }
        }
    }

    async fn change_members(&self, change: MembershipChange) -> Result<NodeId, ApiError> {
        let node = &self.backend.dispatcher.node;
        node.lease(self.backend.deadline()).await?;
        let changed = node
            .change_members(change.clone(), self.backend.deadline())
            .await?
            .map_err(ApiError::bad)?;
        tracing::info!(?change, "an operator changed the members");
        node.await_own_catalog().await;
        Ok(changed)
    }

    fn show_registrar(&self, id: &RegistrarId) -> Result<Vec<u8>, ApiError> {
        let catalog = self.backend.dispatcher.catalog.get().unwrap_or_default();
        json(catalog.registrar(id)?)
    }
}
