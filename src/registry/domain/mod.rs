//! Domains (RFC 5731), with name servers as host objects.

mod create;
mod delete;
mod dnssec;
mod grace;
mod info;
mod links;
mod renew;
mod restore;
mod settle;
mod transfer;
mod update;

use eppcluster_store::Access;
use serde::{Deserialize, Serialize};

pub use create::{Create, bring_into_force, is_taken, registrable};
pub use delete::{Deletion, purge};
pub use dnssec::{
    DnsKey, Dnssec, DnssecChange, Ds, NAMESPACE as DNSSEC_NAMESPACE, digest_algorithm,
};
pub use grace::{Grace, GraceStatus, Graces};
pub use info::{DomainInfo, HostsFilter, describe, run as info};
pub use links::{Use, drop_all as drop_links};
pub use renew::years;
pub use restore::RestoreReport;
pub use settle::settle;
pub use update::Update;

use super::auth_info::Credential;
use super::id::{ContactId, ObjectName, RegistrarId, Roid};
use super::launch::Launched;
use super::money::Paid;
use super::name::{DomainName, HostName};
use super::object::Object;
use super::policy::ZonePolicy;
use super::records::{Records, Stop};
use super::refusal::{Reason, Refusal};
use super::reply::Reply;
use super::standing::Standing;
use super::time::{Day, Moment, Period};
use super::transfer::TransferOp;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Domain {
    pub name: DomainName,
    pub standing: Standing,
    pub expires: Moment,
    pub registrant: Option<ContactId>,
    pub contacts: Vec<DomainContact>,
    pub name_servers: Vec<Roid>,
    pub subordinates: Vec<HostName>,
    pub graces: Graces,
    /// When it was last restored.
    pub restored: Option<Moment>,
    pub dnssec: Dnssec,
    /// Absent for a plain create in the open phase.
    pub launch: Option<Box<Launched>>,
    pub refundable: Vec<Paid>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct DomainContact {
    pub role: Role,
    pub id: ContactId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    Admin,
    Billing,
    Tech,
}

impl Role {
    pub const ALL: [Self; 3] = [Self::Admin, Self::Billing, Self::Tech];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Admin => "admin",
            Self::Billing => "billing",
            Self::Tech => "tech",
        }
    }
}

impl Domain {
    pub fn new(name: DomainName, standing: Standing, expires: Moment) -> Self {
        Self {
            name,
            standing,
            expires,
            registrant: None,
            contacts: Vec::new(),
            name_servers: Vec::new(),
            subordinates: Vec::new(),
            graces: Default::default(),
            restored: None,
            dnssec: Default::default(),
            launch: None,
            refundable: Vec::new(),
        }
    }

    /// The registrant and the other contacts. One may come up more than once.
    pub fn contact_ids(&self) -> impl Iterator<Item = &ContactId> {
        self.registrant
            .iter()
            .chain(self.contacts.iter().map(|contact| &contact.id))
    }
}

impl Object for Domain {
    type Name = DomainName;

    fn named(name: &DomainName) -> ObjectName {
        ObjectName::Domain(name.clone())
    }

    fn name(&self) -> &DomainName {
        &self.name
    }

    fn standing(&self) -> &Standing {
        &self.standing
    }

    fn standing_mut(&mut self) -> &mut Standing {
        &mut self.standing
    }

    fn due(&self) -> Option<Moment> {
        if let Some(deletion) = &self.standing.deletion {
            return Some(deletion.purge);
        }
        let transfer = self
            .standing
            .pending_transfer()
            .map(|transfer| transfer.action_date);
        Some(transfer.map_or(self.expires, |transfer| transfer.min(self.expires)))
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Command {
    pub name: DomainName,
    pub op: Op,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Op {
    Info {
        hosts: HostsFilter,
        credential: Option<Credential>,
    },
    Create(Box<Create>),
    Update(Box<Update>),
    /// A request, or with a report its completion.
    Restore(Option<Box<RestoreReport>>),
    Renew {
        current_expiry: Day,
        period: Option<Period>,
    },
    Delete,
    Transfer {
        op: TransferOp,
        period: Option<Period>,
        credential: Option<Credential>,
    },
}

pub fn run(
    records: &mut Records,
    by: &RegistrarId,
    Command { name, op }: &Command,
    access: Access,
) -> Result<Reply, Stop> {
    let load = |records: &mut Records| records.load::<Domain>(name, access);
    match op {
        Op::Create(create) => create::run(records, by, name, create),
        Op::Info { hosts, credential } => {
            let domain = load(records)?;
            info::run(records, by, domain, *hosts, credential.as_ref())
        }
        Op::Update(update) => {
            let domain = load(records)?;
            update::run(records, by, domain, update)
        }
        Op::Renew {
            current_expiry,
            period,
        } => {
            let domain = load(records)?;
            renew::run(records, by, domain, *current_expiry, *period)
        }
        Op::Restore(report) => {
            let domain = load(records)?;
            restore::run(records, by, domain, report.as_deref())
        }
        Op::Delete => {
            let domain = load(records)?;
            delete::run(records, by, domain)
        }
        Op::Transfer {
            op,
            period,
            credential,
        } => {
            let domain = load(records)?;
            transfer::run(records, by, domain, *op, *period, credential.as_ref())
        }
    }
}

fn zone<'a>(records: &Records<'a>, name: &DomainName) -> Result<&'a ZonePolicy, Refusal> {
    Ok(records.catalog.zone_of(name).ok_or(Reason::ZoneNotServed)?)
}
