//! Long files, each made from one consistent cut and streamed as it is made.

mod escrow;
mod statement;
mod zone;

use std::collections::HashMap;
use std::io;
use std::rc::Rc;

use bytes::Bytes;
use eppcluster_store::ShardId;
use tokio::sync::{mpsc, oneshot};

pub use zone::delegations_in;

use super::api::Export;
use super::commands::{Denial, Operator};
use super::reading::Reading;
use crate::registry::contact::Contact;
use crate::registry::domain::Domain;
use crate::registry::encoding::Damage;
use crate::registry::host::Host;
use crate::registry::id::Roid;
use crate::registry::keys::{self, Table};
use crate::registry::name::{HostName, ZoneName};
use crate::registry::object::Object;

const PIECE: usize = 64 << 10;
const MAX_CACHED_HOSTS: usize = 200_000;

/// An error ends it, and means that the file is not whole.
pub type Pieces = mpsc::Receiver<io::Result<Bytes>>;

struct Sink {
    text: String,
    pieces: mpsc::Sender<io::Result<Bytes>>,
    /// Until the first piece, a failure can still be the whole answer.
    begun: Option<oneshot::Sender<Result<(), Denial>>>,
}

impl Sink {
    async fn write(&mut self, text: &str) -> Result<(), Denial> {
        self.text.push_str(text);
        if self.text.len() >= PIECE {
            self.flush().await?;
        }
        Ok(())
    }

    async fn flush(&mut self) -> Result<(), Denial> {
        self.begun.take().map(|begun| begun.send(Ok(())));
        let piece = std::mem::take(&mut self.text).into();
        self.pieces
            .send(Ok(piece))
            .await
            .map_err(|_| Denial::bad("the reader went away"))
    }
}

pub async fn start(operator: Rc<Operator>, export: Export) -> Result<Pieces, Denial> {
    let ((pieces, receiver), (begun, has_begun)) = (mpsc::channel(4), oneshot::channel());
    actix_rt::spawn(async move {
        let mut sink = Sink {
            text: String::new(),
            pieces,
            begun: Some(begun),
        };
        let write = async {
            match export.clone() {
                Export::Zone { zone } => zone::write(&operator, &zone, &mut sink).await,
                Export::Escrow { zone } => escrow::write(&operator, &zone, &mut sink).await,
                Export::Statement {
                    registrar,
                    since,
                    until,
                } => statement::write(&operator, &registrar, [since, until], &mut sink).await,
                Export::Roids => write_roids(&operator, &mut sink).await,
            }?;
            sink.flush().await
        };
        match (write.await, sink.begun.take()) {
            (Err(denial), Some(begun)) => drop(begun.send(Err(denial))),
            (Err(Denial(_, why)), None) => {
                tracing::warn!(why, "an export failed");
                let _ = sink.pieces.send(Err(io::Error::other(why))).await;
            }
            (Ok(()), _) => operator.exported.note_export(&export).await,
        }
    });
    has_begun.await.map_err(Denial::bad)?.map(|()| receiver)
}

/// A line for every object: its ROID, when it was created, its kind and its name.
async fn write_roids(operator: &Operator, sink: &mut Sink) -> Result<(), Denial> {
    fn line(object: &impl Object) -> String {
        let provenance = &object.standing().provenance;
        format!(
            "{} {} {}\n",
            provenance.roid,
            provenance.created,
            object.object_name()
        )
    }
    let reading = Reading::take(operator).await?;
    for shard in reading.layout.shards() {
        reading
            .each(
                shard,
                &Table::Contact.prefix(),
                async |_: &[u8], own: Contact| sink.write(&line(&own)).await,
            )
            .await?;
        reading
            .each(
                shard,
                &Table::Domain.prefix(),
                async |_: &[u8], own: Domain| sink.write(&line(&own)).await,
            )
            .await?;
        reading
            .each(shard, &Table::Host.prefix(), async |_: &[u8], own: Host| {
                sink.write(&line(&own)).await
            })
            .await?;
    }
    Ok(())
}

impl Reading<'_> {
    /// Visits the domains directly below `zone`, each with the names of its name servers.
    async fn each_domain(
        &self,
        zone: &ZoneName,
        mut visit: impl AsyncFnMut(Domain, Vec<HostName>) -> Result<(), Denial>,
    ) -> Result<(), Denial> {
        let mut known = HashMap::new();
        for shard in self.layout.shards() {
            let resolve = async |_: &[u8], domain: Domain| {
                if domain.name.split().1 != zone.as_str() {
                    return Ok(());
                }
                let mut names = Vec::with_capacity(domain.name_servers.len());
                for roid in &domain.name_servers {
                    names.push(self.host_name(shard, roid, &mut known).await?);
                }
                visit(domain, names).await
            };
            self.each(shard, &Table::Domain.dns_name(zone.as_str()), resolve)
                .await?;
        }
        Ok(())
    }

    async fn host_name(
        &self,
        shard: ShardId,
        roid: &Roid,
        known: &mut HashMap<Roid, HostName>,
    ) -> Result<HostName, Denial> {
        if let Some(name) = known.get(roid) {
            return Ok(name.clone());
        }
        let name: Option<HostName> = self.get(&keys::host_name(shard, roid)).await?;
        let name = name.ok_or_else(|| Damage(format!("the name of the host {roid} is missing")))?;
        if known.len() >= MAX_CACHED_HOSTS {
            known.clear();
        }
        known.insert(roid.clone(), name.clone());
        Ok(name)
    }

    async fn superordinate(&self, host: &Host) -> Result<Option<Domain>, Denial> {
        match self.catalog.superordinate(&host.name) {
            Some(name) => self.get(&self.keys().object(&Domain::named(&name))).await,
            None => Ok(None),
        }
    }
}
