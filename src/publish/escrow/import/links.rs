//! Checks a deposit's objects against the cluster's, and all that they say of each other.

use anyhow::Result;
use eppcluster_registry::model::contact::Contact;
use eppcluster_registry::model::host::Host;
use eppcluster_registry::model::object::Object;
use eppcluster_registry::operator::import::Deposited;
use eppcluster_registry::types::name::within;

use super::Plan;

impl Plan {
    /// Takes note of an object that the cluster has, by its line in the list of ROIDs.
    pub fn meet(&mut self, line: &str) {
        let [roid, created, object] = line.splitn(3, ' ').collect::<Vec<_>>()[..] else {
            return;
        };
        let (name, digest) = (self.digest(object), self.digest(roid));
        match (
            self.names.get(&name).copied(),
            self.roids.get(&digest).copied(),
        ) {
            (Some((own, _)), _) if own == self.digest(&(roid, created)) => self.tally.present += 1,
            // Any two registries have external hosts in common, and anyone may link to one.
            (Some(_), _)
                if object
                    .strip_prefix("host ")
                    .and_then(|name| name.parse().ok())
                    .is_some_and(|host| self.catalog.zone_over(&host).is_none()) =>
            {
                self.tally.pass_over("external hosts that the cluster has");
            }
            (Some((_, line)), _) => self.tally.flag(
                line,
                object,
                format!("the cluster has another of this name, {roid}"),
            ),
            (None, Some(line)) => self.tally.flag(
                line,
                format!("ROID {roid}"),
                format!("it is that of the cluster's {object}"),
            ),
            (None, None) => drop(self.others.insert(name)),
        }
    }

    /// Checks all that objects say of others. Call it when the cluster's have been met.
    pub fn check_links(&mut self) -> Result<()> {
        let spools = [
            self.independent.read()?,
            self.subordinate.read()?,
            self.borrowed.read()?,
            self.domains.read()?,
        ];
        for entry in spools.into_iter().flatten() {
            let (line, object) = entry?;
            for fault in self.faults_of(&object) {
                self.tally.flag(line, object.object_name(), fault);
            }
        }
        self.tally.faults.sort_by_key(|fault| fault.line);
        Ok(())
    }

    fn faults_of(&self, object: &Deposited) -> Vec<String> {
        let (mut faults, state) = (Vec::new(), object.state());
        let gaining = state.pending_transfer().map(|transfer| &transfer.gaining);
        for id in [state.sponsor()].into_iter().chain(gaining) {
            if !self.registrars.contains_key(id) && !self.catalog.registrars.contains_key(id) {
                faults.push(format!(
                    "the registrar {id} is in neither the deposit nor the cluster"
                ));
            }
        }
        let mut needs = Vec::from_iter(self.superordinate(object));
        if let Some(domain) = needs
            .first()
            .filter(|domain| self.unsure.contains(&self.name(domain)))
        {
            faults.push(format!(
                "its {domain} is pendingDelete or pendingCreate, and so can have no hosts"
            ));
        }
        if let Deposited::Domain(own) = object {
            needs.extend(
                own.domain
                    .contact_ids()
                    .map(Contact::named)
                    .chain(own.name_servers.iter().map(Host::named)),
            );
            if self.catalog.zone_of(&own.domain.name).is_none() {
                faults.push(format!(
                    "the cluster has no zone {:?}; add it with `zone apply`",
                    own.domain.name.split().1
                ));
            } else if self
                .catalog
                .settings
                .zones
                .keys()
                .any(|zone| within(zone.as_str(), own.domain.name.as_str()))
            {
                faults.push("it is, or is above, one of the cluster's zones".to_owned());
            }
        }
        if let Deposited::Host(host) | Deposited::HostAttribute(host) = object
            && self.catalog.settings.zones.contains_key(host.name.as_str())
        {
            faults.push("it is one of the cluster's zones".to_owned());
        }
        needs.sort();
        needs.dedup();
        needs.retain(|name| {
            !self.names.contains_key(&self.name(name)) && !self.others.contains(&self.name(name))
        });
        faults.extend(
            needs
                .iter()
                .map(|name| format!("the {name} is in neither the deposit nor the cluster")),
        );
        faults
    }
}
