//! What a run is to set up.

use eppcluster_registry::types::name::ZoneName;

use super::sunrise::Sunrise;
use crate::bench::options::names::Label;

pub struct Plan {
    pub connections: usize,
    pub zone: ZoneName,
    pub label: Label,
    /// How many domains are registered before any workload.
    pub stock: u64,
    /// Whether the other accounts will create domains too.
    pub has_rivals: bool,
    pub sunrise: Option<Sunrise>,
}
