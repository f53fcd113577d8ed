//! One step of `registrar transfer`: finds the next of a registrar's objects in a snapshot, and
//! moves them in batches. The node keeps nothing between steps, and an object that has moved
//! is not found again, so a transfer can be broken off and begun anew.

use bytes::Bytes;
use eppcluster_registry::catalog::Catalog;
use eppcluster_registry::job::Job;
use eppcluster_registry::model::contact::Contact;
use eppcluster_registry::model::domain::Domain;
use eppcluster_registry::model::host::Host;
use eppcluster_registry::model::launch::Application;
use eppcluster_registry::model::object::Object;
use eppcluster_registry::operator::intervention::Intervention;
use eppcluster_registry::records::keys::Table;
use eppcluster_registry::types::encoding::{Damage, decode};
use eppcluster_registry::types::id::{ApplicationId, ObjectName, RegistrarId, ServerTransactionId};
use eppcluster_registry::types::name::DomainName;
use eppcluster_registry::types::refusal::{Reason, Refusal};
use eppcluster_store::{Range, ShardId, Version};
use hyper::StatusCode;

use crate::backend::clock;
use crate::backend::error::ApiError;
use crate::backend::snapshot::Snapshot;
use crate::operator::api::actions::{Cursor, PortfolioStep};
use crate::operator::api::objects::Named;
use crate::operator::context::Operator;
use crate::operator::context::actions::CheckedAttribution;

/// The most objects that one step finds.
const STEP: usize = 1000;
/// A transaction is full at this many objects, subordinate hosts included.
const BATCH: usize = 48;
/// How often a batch is sent to a cluster that does not answer.
const ATTEMPTS: usize = 4;
/// In the order of their keys.
const TABLES: [Table; 4] = [
    Table::Contact,
    Table::Domain,
    Table::Application,
    Table::Host,
];

pub struct Portfolio {
    pub from: RegistrarId,
    pub to: RegistrarId,
    pub attribution: CheckedAttribution,
    pub dry_run: bool,
}

struct Found {
    shard: ShardId,
    item: Item,
    subordinates: usize,
}

enum Item {
    Object(ObjectName),
    Application(DomainName, ApplicationId),
}

impl Portfolio {
    pub async fn step(
        &self,
        operator: &Operator,
        start: Option<Cursor>,
    ) -> Result<PortfolioStep, ApiError> {
        let catalog = operator.backend.catalog().await?;
        for id in [&self.from, &self.to] {
            catalog.registrar(id)?;
        }
        if self.from == self.to {
            return Err(ApiError::bad("a portfolio goes to another registrar"));
        }
        clock::fire_urgent(&operator.backend).await?;
        // The snapshot is given up before the moves, which its replicas would have to keep undoing.
        let (mut found, next) = self
            .search(&Snapshot::take(&operator.backend).await?, start)
            .await?;
        let mut step = PortfolioStep {
            next,
            ..PortfolioStep::default()
        };
        if catalog.version() == Version::ONE {
            step.applications_left = found
                .extract_if(.., |it| matches!(it.item, Item::Application(..)))
                .count();
        }
        for batch in batches(&found) {
            let (mut objects, mut applications) = (Vec::new(), Vec::new());
            for found in batch {
                step.subordinate_hosts += found.subordinates;
                match &found.item {
                    Item::Object(object) => objects.push(object.clone()),
                    Item::Application(name, id) => applications.push((name.clone(), id.clone())),
                }
            }
            step.objects.extend(objects.iter().map(Named::from));
            step.applications
                .extend(applications.iter().map(|(name, _)| name.clone()));
            if !self.dry_run && !objects.is_empty() {
                step.sv_trids
                    .push(persist(|| self.hand_over(operator, &objects)).await?);
            }
            if !self.dry_run && !applications.is_empty() {
                step.sv_trids
                    .push(persist(|| self.hand_over_applications(operator, &applications)).await?);
            }
        }
        Ok(step)
    }

    async fn search(
        &self,
        snapshot: &Snapshot<'_>,
        start: Option<Cursor>,
    ) -> Result<(Vec<Found>, Option<Cursor>), ApiError> {
        let (first, key) = start.map_or((0, String::new()), |at| (at.shard, at.key));
        let (key, mut found) = (Bytes::from(key), Vec::new());
        let shards = snapshot.layout.shards().filter(|shard| shard.0 >= first);
        for (shard, table) in shards.flat_map(|shard| TABLES.map(|table| (shard, table))) {
            let mut range = Range::prefix(&table.prefix());
            if shard.0 == first {
                range.from = range.from.max(key.clone());
            }
            let mut rest = Some(range).filter(|range| Some(&range.from) < range.to.as_ref());
            while let Some(range) = rest {
                let page = snapshot.store.page(shard, &range).await?;
                for (key, record) in &page.records {
                    if found.len() == STEP {
                        // A key is its table's letter, a name and perhaps an id, so it is text.
                        let (shard, key) = (shard.0, String::from_utf8_lossy(key).into_owned());
                        return Ok((found, Some(Cursor { shard, key })));
                    }
                    found.extend(self.pick(&snapshot.catalog, shard, table, record)?);
                }
                rest = page.rest;
                tokio::task::yield_now().await;
            }
        }
        Ok((found, None))
    }

    fn pick(
        &self,
        catalog: &Catalog,
        shard: ShardId,
        table: Table,
        record: &[u8],
    ) -> Result<Option<Found>, Damage> {
        let (item, state, subordinates) = match table {
            Table::Application => {
                let Application { id, domain, .. } = decode(record)?;
                (Item::Application(domain.name, id), domain.state, 0)
            }
            Table::Domain => {
                let domain: Domain = decode(record)?;
                (
                    Item::Object(domain.object_name()),
                    domain.state,
                    domain.subordinates.len(),
                )
            }
            Table::Host => {
                let host: Host = decode(record)?;
                if catalog.superordinate(&host.name).is_some() {
                    return Ok(None);
                }
                (Item::Object(host.object_name()), host.state, 0)
            }
            _ => {
                let contact: Contact = decode(record)?;
                (Item::Object(contact.object_name()), contact.state, 0)
            }
        };
        Ok((*state.sponsor() == self.from).then_some(Found {
            shard,
            item,
            subordinates,
        }))
    }

    async fn hand_over(
        &self,
        operator: &Operator,
        objects: &[ObjectName],
    ) -> Result<ServerTransactionId, Refusal> {
        let transfer = Intervention::Transfer {
            from: Some(self.from.clone()),
            to: self.to.clone(),
        };
        operator
            .intervene(objects.to_vec(), transfer, &self.attribution)
            .await
    }

    async fn hand_over_applications(
        &self,
        operator: &Operator,
        applications: &[(DomainName, ApplicationId)],
    ) -> Result<ServerTransactionId, Refusal> {
        let origin = operator.origin(&self.attribution);
        let transaction = origin.transaction.server.clone();
        let job = Job::TransferApplications {
            origin,
            from: self.from.clone(),
            to: self.to.clone(),
            applications: applications.to_vec(),
        };
        operator.run_logged(&job).await.map(|_| transaction)
    }
}

/// A batch that is in doubt can be sent again, as it passes over what has moved.
async fn persist<F: Future<Output = Result<ServerTransactionId, Refusal>>>(
    send: impl Fn() -> F,
) -> Result<ServerTransactionId, ApiError> {
    let mut attempts = 1..;
    loop {
        let refusal = match send().await {
            Ok(transaction) => return Ok(transaction),
            Err(refusal) => refusal,
        };
        let may_pass = matches!(refusal.reason, Reason::Unavailable | Reason::OutcomeUnknown);
        if !may_pass || attempts.next() == Some(ATTEMPTS) {
            // Not 503 or 400, which say that nothing was done: earlier batches have moved.
            return Err(ApiError(StatusCode::GATEWAY_TIMEOUT, refusal.to_string()));
        }
    }
}

fn batches(found: &[Found]) -> Vec<Vec<&Found>> {
    let mut batches = Vec::new();
    for of_shard in found.chunk_by(|a, b| a.shard == b.shard) {
        let (mut batch, mut size) = (Vec::new(), 0);
        for found in of_shard {
            if size >= BATCH {
                batches.push(std::mem::take(&mut batch));
                size = 0;
            }
            batch.push(found);
            size += 1 + found.subordinates;
        }
        batches.push(batch);
    }
    batches
}
