//! The commands that are linked to a request. They are stored encrypted, for the authInfo and
//! codes in them, and only for as long as they might run.

use eppcluster_keyspace::Access;

use super::element;
use crate::model::change::{Action, ActionInfo, ChangeRequest};
use crate::model::command::{Command, ExtendedCommand};
use crate::model::host;
use crate::records::{Records, Stop, all};
use crate::types::encoding::{self, Damage};
use crate::types::id::ObjectName;
use crate::types::name::ZoneName;
use crate::types::refusal::{Reason, Refusal};

const MAX_ACTIONS: u32 = 1000;
const MAX_BYTES: u64 = 8 << 20;

impl Action {
    pub(crate) fn command(&self, records: &Records) -> Result<ExtendedCommand, Refusal> {
        let bytes = self
            .command
            .as_ref()
            .and_then(|sealed| records.context.data_key.open(sealed));
        bytes
            .and_then(|bytes| encoding::decode(&bytes).ok())
            .ok_or_else(|| Reason::ActionUnreadable.into())
    }
}

impl ChangeRequest {
    pub(crate) fn link(
        &mut self,
        records: &mut Records,
        linked: &ExtendedCommand,
    ) -> Result<(), Stop> {
        let command = &linked.command;
        let (verb, object) = command
            .transform_verb()
            .zip(command.object())
            .ok_or(Reason::NotLinkable)?;
        let bytes = records.encode(linked)?;
        self.bytes += bytes.len() as u64;
        if self.actions >= MAX_ACTIONS || self.bytes > MAX_BYTES {
            let limit = format!(
                "a change request holds at most {MAX_ACTIONS} actions, of {} MiB in all",
                MAX_BYTES >> 20
            );
            return Err(Reason::TooMany.because(limit).into());
        }
        let new_name = match command {
            Command::Host(host::Command {
                op: host::Op::Update(update),
                ..
            }) => update.new_name.clone(),
            _ => None,
        };
        let names = [object.clone()]
            .into_iter()
            .chain(new_name.map(ObjectName::Host));
        self.touched
            .extend(names.filter_map(|name| top_level(records, &name)));
        self.require_covered(records)?;

        let salt = records.salt();
        let sealed = records
            .context
            .data_key
            .seal(salt, &bytes)
            .ok_or_else(|| Damage("a command cannot be sealed".to_owned()))?;
        let info = ActionInfo {
            transaction: records.origin().transaction,
            linked: records.now,
            operation: format!("{verb} {object}"),
        };
        records.put(
            records.keys().action(&self.id, self.actions),
            &Action {
                info,
                command: Some(sealed),
            },
        )?;
        self.actions += 1;
        Ok(())
    }

    /// The root covers every name of a registry that serves it.
    pub(crate) fn require_covered(&self, records: &Records) -> Result<(), Refusal> {
        let served = |category: &&ZoneName| records.catalog.settings.zones.contains_key(*category);
        if self.categories.iter().filter(served).any(ZoneName::is_root) {
            return Ok(());
        }
        match self
            .touched
            .iter()
            .find(|label| !self.categories.contains(label))
        {
            Some(label) => Err(Reason::OutsideCategories.at(element("category", label))),
            None => Ok(()),
        }
    }

    pub(crate) fn load_actions(&self, records: &mut Records) -> Result<Vec<Action>, Stop> {
        let keys = records.keys();
        all((0..self.actions)
            .map(|number| records.require(&keys.action(&self.id, number), Access::Peek)))
    }

    pub(crate) fn clear(&mut self, records: &mut Records) {
        (0..self.actions)
            .for_each(|number| records.delete(records.keys().action(&self.id, number)));
        (self.actions, self.bytes, self.touched) = Default::default();
    }

    pub(crate) fn forget_commands(&self, records: &mut Records) -> Result<(), Stop> {
        for (number, action) in (0..).zip(self.load_actions(records)?) {
            records.put(
                records.keys().action(&self.id, number),
                &Action {
                    command: None,
                    ..action
                },
            )?;
        }
        Ok(())
    }
}

/// Contacts and external hosts have none, and so fit any category.
fn top_level(records: &Records, object: &ObjectName) -> Option<ZoneName> {
    match object {
        ObjectName::Contact(_) => None,
        ObjectName::Host(host) if records.catalog.zone_over(host).is_none() => None,
        ObjectName::Domain(_) | ObjectName::Host(_) => {
            object.as_str().rsplit('.').next()?.parse().ok()
        }
    }
}
