//! Takes a job to the leader of its shard, and brings back the outcome.

use std::net::IpAddr;
use std::rc::Rc;
use std::sync::Arc;

use eppcluster_registry::catalog::Catalog;
use eppcluster_registry::catalog::registrar::{Barred, Registrar};
use eppcluster_registry::job::Job;
use eppcluster_registry::model::reply::{ExtendedReply, Outcome};
use eppcluster_registry::records::keys::Keys;
use eppcluster_registry::types::encoding;
use eppcluster_registry::types::fingerprint::Fingerprint;
use eppcluster_registry::types::id::RegistrarId;
use eppcluster_registry::types::refusal::{Reason, Refusal};
use eppcluster_store::{Node, Unavailable};
use tokio::time::Instant;

use crate::config::catalog::SharedCatalog;

/// A connection, and the registrar that it acts as.
#[derive(Clone, Debug)]
pub struct Caller {
    pub registrar: RegistrarId,
    pub certificate: Fingerprint,
    pub address: IpAddr,
}

impl Caller {
    pub fn admitted<'a>(&self, catalog: &'a Catalog) -> Result<&'a Registrar, Barred> {
        let registrar = catalog
            .registrars
            .get(&self.registrar)
            .ok_or(Barred::Certificate)?;
        registrar.admits(&self.certificate, self.address)?;
        Ok(registrar)
    }
}

#[derive(Clone)]
pub struct Dispatcher {
    pub node: Rc<Node>,
    pub catalog: SharedCatalog,
}

impl Dispatcher {
    /// Names this run of this node in this cluster, as its svTRIDs begin.
    pub fn run_name(&self) -> String {
        let node = &self.node;
        format!(
            "{:08x}-{}-{}",
            node.cluster().0 >> 32,
            node.id(),
            node.boot()
        )
    }

    /// The catalog, with every change whose command has returned.
    pub async fn catalog(&self, deadline: Instant) -> Result<Arc<Catalog>, Refusal> {
        let out_of_touch = || Reason::Unavailable.because("this node cannot reach a majority");
        self.node
            .lease(deadline)
            .await
            .map_err(|_| out_of_touch())?;
        self.catalog
            .get()
            .ok_or_else(|| match self.node.incompatibility() {
                Some(_) => Reason::Unavailable.because("this node cannot read the catalog"),
                None => out_of_touch(),
            })
    }

    pub async fn run(&self, job: &Job, deadline: Instant) -> Outcome {
        Ok(self.run_for(None, job, deadline).await?.reply)
    }

    /// A job for a `caller` runs only if the catalog still admits that connection.
    pub async fn run_for(
        &self,
        caller: Option<&Caller>,
        job: &Job,
        deadline: Instant,
    ) -> Result<ExtendedReply, Refusal> {
        let catalog = self.catalog(deadline).await?;
        if let Some(Err(barred)) = caller.map(|caller| caller.admitted(&catalog)) {
            return Err(Reason::AccessWithdrawn.because(barred));
        }
        let layout = self.node.layout();
        let home = job.home(Keys {
            layout,
            catalog: &catalog,
        });
        let work = encoding::encode(catalog.version(), job)?;
        let reply = if job.is_query() {
            self.node.query(home, work, deadline).await
        } else {
            self.node.execute(home, work, deadline).await
        };
        match reply {
            Ok(reply) => {
                encoding::decode(&reply).map_err(|damage| Reason::OutcomeUnknown.because(damage))?
            }
            Err(Unavailable::NotRun) => Err(Reason::Unavailable.into()),
            Err(Unavailable::Unknown) => Err(Reason::OutcomeUnknown.into()),
        }
    }
}
