//! `<domain:transfer>` (RFC 5731 section 3.2.4): what domains add to the shared state machine.

use eppcluster_store::Access;

use super::{Domain, links, renew, zone};
use crate::registry::auth_info::{self, Credential};
use crate::registry::contact::Contact;
use crate::registry::host::Host;
use crate::registry::id::{Kind, ObjectName, RegistrarId};
use crate::registry::records::{Object, Records, Stop, all};
use crate::registry::refusal::Reason;
use crate::registry::reply::Reply;
use crate::registry::standing::Standing;
use crate::registry::time::Period;
use crate::registry::transfer::{self, Terms, Transfer, TransferOp, Transferable};

pub fn run(
    records: &mut Records,
    by: &RegistrarId,
    mut domain: Domain,
    op: TransferOp,
    period: Option<Period>,
    credential: Option<&Credential>,
) -> Result<Reply, Stop> {
    let (zone, now) = (zone(records, &domain.name)?, records.now);
    transfer::run(records, &mut domain, by, op, credential, |domain| {
        let (dates, policy) = (&domain.standing.provenance, &zone.transfers);
        let unlocks = match dates.transferred {
            Some(transferred) => transferred.after(policy.lock_after_transfer),
            None => dates.created.after(policy.lock_after_create),
        };
        if now < unlocks {
            return Err(Reason::TransferLocked.because(format!("the lock ends at {unlocks}")));
        }
        // The default period gives way to the zone's limit, so that no domain is stuck.
        let expires = match period {
            Some(_) => renew::extend(zone, domain.expires, period, now)?,
            None => {
                let extended = domain.expires.plus_years(zone.domains.default_years);
                extended.min(renew::horizon(zone, now)).max(domain.expires)
            }
        };
        Ok(Terms {
            deadline: now.after(policy.approve_after),
            expires: Some(expires),
        })
    })
}

impl Transferable for Domain {
    fn object_name(&self) -> ObjectName {
        Self::named(&self.name)
    }

    fn standing(&self) -> &Standing {
        &self.standing
    }

    fn standing_mut(&mut self) -> &mut Standing {
        &mut self.standing
    }

    /// With a `roid`, the password may be that of one of the domain's contacts, if it has the
    /// same sponsor. A transfer leaves contacts with the losing registrar, which sets their
    /// passwords and must keep no way into the domain (RFC 9154 section 5.4).
    fn verify(&self, records: &mut Records, credential: &Credential) -> Result<(), Stop> {
        if self.standing.accepts(credential) {
            return Ok(());
        }
        if credential.roid.is_some() {
            let contacts = all(self
                .contact_ids()
                .map(|id| records.find::<Contact>(id, Access::Peek)))?;
            if contacts
                .iter()
                .flatten()
                .filter(|contact| contact.standing.sponsor() == self.standing.sponsor())
                .any(|contact| contact.standing.accepts(credential))
            {
                return Ok(());
            }
        }
        Err(auth_info::mismatch(Kind::Domain).into())
    }

    fn store_step(&mut self, records: &mut Records, transfer: &Transfer) -> Result<(), Stop> {
        if transfer.status.is_approved() {
            self.expires = transfer.expires.unwrap_or(self.expires);
            links::hand_over(records, self, &transfer.losing, Some(&transfer.gaining))?;
            all(self.subordinates.iter().map(|name| {
                let key = records.keys().object(&Host::named(name));
                let mut host: Host = records.require(&key, Access::Exclusive)?;
                host.standing.provenance.sponsor = transfer.gaining.clone();
                host.standing.provenance.transferred = Some(transfer.action_date);
                records.save(&host)
            }))?;
        }
        records.save(self)
    }
}
