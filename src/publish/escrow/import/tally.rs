//! What the check of a deposit has found, for the operator.

use std::collections::BTreeMap;

use serde::Serialize;

const MAX_FAULTS_LISTED: usize = 1000;

#[derive(Serialize)]
pub struct Fault {
    pub line: u64,
    pub object: String,
    pub fault: String,
}

#[derive(Default, Serialize)]
pub struct Tally {
    pub domains: u64,
    pub hosts: u64,
    pub contacts: u64,
    pub new_registrars: usize,
    /// Objects that an earlier run has loaded.
    pub present: u64,
    /// What the deposit has and this registry does not keep.
    pub passed_over: BTreeMap<String, u64>,
    pub fault_count: u64,
    pub faults: Vec<Fault>,
}

impl Tally {
    pub(super) fn flag(&mut self, line: u64, object: impl ToString, fault: impl ToString) {
        self.fault_count += 1;
        if self.faults.len() < MAX_FAULTS_LISTED {
            self.faults.push(Fault {
                line,
                object: object.to_string(),
                fault: fault.to_string(),
            });
        }
    }

    pub(super) fn pass_over(&mut self, what: &str) {
        *self.passed_over.entry(what.to_owned()).or_default() += 1;
    }
}
