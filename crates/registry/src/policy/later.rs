//! The settings of a zone that came with version 2.
//!
//! A policy that was last applied at version 1 has none of them, and its zone takes the names and
//! addresses that it took then. Applying it again fills in their defaults.

use super::{DnsPolicy, DomainPolicy, IdnPolicy, ZonePolicy};

impl ZonePolicy {
    /// Each with its default.
    fn later_settings(&mut self) -> [(&mut Option<bool>, bool); 4] {
        [
            (&mut self.domains.lock_registrant, true),
            (&mut self.idn.mixed_scripts, false),
            (&mut self.dns.private_glue, false),
            (&mut self.dns.documentation_glue, true),
        ]
    }

    pub fn with_later_defaults(mut self) -> Self {
        for (setting, default) in self.later_settings() {
            setting.get_or_insert(default);
        }
        self
    }

    /// For the command of release 0.1, which refuses a key that it does not know.
    pub fn without_later_settings(mut self) -> Self {
        for (setting, _) in self.later_settings() {
            *setting = None;
        }
        self
    }

    /// For a policy from that command, which must not undo what it cannot see.
    pub fn with_later_settings_of(mut self, mut other: Self) -> Self {
        for ((own, _), (theirs, _)) in self
            .later_settings()
            .into_iter()
            .zip(other.later_settings())
        {
            *own = own.or(*theirs);
        }
        self
    }
}

impl DomainPolicy {
    /// It mends a hole, so it holds in an older zone too.
    pub fn locks_registrant(&self) -> bool {
        self.lock_registrant != Some(false)
    }
}

impl IdnPolicy {
    pub fn takes_mixed_scripts(&self) -> bool {
        self.mixed_scripts != Some(false) || !self.tables.is_empty()
    }
}

impl DnsPolicy {
    pub fn takes_private_glue(&self) -> bool {
        self.private_glue != Some(false)
    }

    pub fn takes_documentation_glue(&self) -> bool {
        self.documentation_glue != Some(false)
    }
}
