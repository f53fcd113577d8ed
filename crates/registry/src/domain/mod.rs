//! The commands on domains (RFC 5731), a file for each.

pub mod create;
pub mod delete;
mod dnssec;
pub mod info;
pub mod links;
pub mod renew;
pub mod restore;
pub mod settle;
pub mod transfer;
pub mod update;

use eppcluster_keyspace::Access;

use crate::model::domain::{Command, Domain, Op};
use crate::model::reply::Reply;
use crate::records::{Records, Stop};
use crate::types::id::RegistrarId;

pub fn run(
    records: &mut Records,
    by: &RegistrarId,
    Command { name, op }: &Command,
    access: Access,
    file: create::FileApplication,
) -> Result<Reply, Stop> {
    let load = |records: &mut Records| records.load::<Domain>(name, access);
    match op {
        Op::Create(create) => {
            let holder = records.stored(name, access)?;
            create::run(records, by, name, holder.as_ref(), create, file)
        }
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
