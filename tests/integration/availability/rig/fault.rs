//! The ways in which a node is made to fail, and brought back.

use super::Network;
use crate::harness::{Cluster, Signal};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fault {
    Kill,
    KillAll,
    Freeze,
    /// From every other node, both ways.
    CutOff,
    /// It hears the others, and they do not hear it.
    Mute,
    /// The others hear it, and it does not hear them.
    Deaf,
    /// Both ways, between it and the next node alone.
    CutLink,
}

impl Fault {
    /// Has the node at index `victim` suffer for as long as `meanwhile` runs. It has yet to
    /// recover when this returns.
    pub fn during<T>(
        self,
        cluster: &Cluster,
        network: &Network,
        victim: usize,
        meanwhile: impl FnOnce() -> T,
    ) -> T {
        let (node, next) = (&cluster.nodes[victim], (victim + 1) % cluster.nodes.len());
        match self {
            Self::Kill => node.kill(),
            Self::KillAll => cluster.kill_all(),
            Self::Freeze => node.signal(Signal::STOP),
            Self::CutOff => network.cut(|from, to| from == victim || to == victim),
            Self::Mute => network.cut(|from, _| from == victim),
            Self::Deaf => network.cut(|_, to| to == victim),
            Self::CutLink => {
                network.cut(|from, to| [(victim, next), (next, victim)].contains(&(from, to)))
            }
        }
        let result = meanwhile();
        match self {
            Self::Kill => node.start(),
            Self::KillAll => cluster.nodes.iter().for_each(|node| node.start()),
            Self::Freeze => node.signal(Signal::CONT),
            Self::CutOff | Self::Mute | Self::Deaf | Self::CutLink => network.heal(),
        }
        result
    }
}
