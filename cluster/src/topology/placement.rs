//! Decides which nodes hold and lead each shard, moving as little as it can.
//!
//! In order of weight: replicas are on active nodes, a shard's replicas are in different
//! failure domains, and nodes hold, and lead, equally many shards.

use std::collections::BTreeMap;

use super::{Member, MemberState};
use crate::format::id::NodeId;

type Members = BTreeMap<NodeId, Member>;

pub fn plan(members: &Members, replicas: usize, shards: &mut [Vec<NodeId>]) {
    let usable =
        |member: &Member| matches!(member.state, MemberState::Active | MemberState::Draining);
    let nodes: Vec<NodeId> = members
        .iter()
        .filter(|(_, m)| usable(m))
        .map(|(id, _)| *id)
        .collect();
    for shard in shards.iter_mut() {
        shard.retain(|node| nodes.contains(node));
        shard.truncate(replicas);
    }
    for at in 0..shards.len() {
        while shards[at].len() < replicas.min(nodes.len()) {
            let free = nodes.iter().filter(|node| !shards[at].contains(node));
            let best = free
                .min_by_key(|node| (misfit(members, &shards[at], **node), load(shards, **node)));
            shards[at].extend(best.copied());
        }
    }
    while let Some((at, place, node)) = better_replica(members, &nodes, shards) {
        shards[at][place] = node;
    }
    balance_leaders(members, shards);
}

fn is_draining(members: &Members, node: NodeId) -> bool {
    members
        .get(&node)
        .is_none_or(|member| member.state != MemberState::Active)
}

/// How badly `node` goes with `others` in one shard.
fn misfit(members: &Members, others: &[NodeId], node: NodeId) -> (bool, usize) {
    let domain = |node: &NodeId| {
        members
            .get(node)
            .and_then(|member| member.failure_domain.as_ref())
    };
    let shared = others
        .iter()
        .filter(|other| domain(other).is_some() && domain(other) == domain(&node));
    (is_draining(members, node), shared.count())
}

fn load(shards: &[Vec<NodeId>], node: NodeId) -> usize {
    shards.iter().filter(|shard| shard.contains(&node)).count()
}

/// The move that helps most. Each one lowers the misfit or evens the load, so they run out.
fn better_replica(
    members: &Members,
    nodes: &[NodeId],
    shards: &[Vec<NodeId>],
) -> Option<(usize, usize, NodeId)> {
    let loads: BTreeMap<_, _> = nodes
        .iter()
        .map(|node| (*node, load(shards, *node)))
        .collect();
    let load = |node: &NodeId| loads.get(node).copied().unwrap_or(0);
    let mut best = None;
    for (at, shard) in shards.iter().enumerate() {
        for (place, from) in shard.iter().enumerate() {
            let others: Vec<NodeId> = shard.iter().filter(|node| *node != from).copied().collect();
            let was = misfit(members, &others, *from);
            for to in nodes.iter().filter(|node| !shard.contains(node)) {
                let would_be = misfit(members, &others, *to);
                let gap = load(from) as i64 - load(to) as i64;
                if would_be < was || would_be == was && gap > 1 {
                    best = best.max(Some(((would_be < was, gap), (at, place, *to))));
                }
            }
        }
    }
    best.map(|(_, change)| change)
}

fn balance_leaders(members: &Members, shards: &mut [Vec<NodeId>]) {
    for shard in shards.iter_mut() {
        shard.sort_by_key(|node| is_draining(members, *node));
    }
    let active = members.keys().filter(|node| !is_draining(members, **node));
    let active: Vec<NodeId> = active.copied().collect();
    loop {
        let mut relieved = active.iter().map(|node| {
            let most = leads(shards, *node).saturating_sub(1);
            pass_on_a_lead(&active, shards, most, &mut vec![*node])
        });
        if !relieved.any(|relieved| relieved) {
            return;
        }
    }
}

fn leads(shards: &[Vec<NodeId>], node: NodeId) -> usize {
    shards
        .iter()
        .filter(|shard| shard.first() == Some(&node))
        .count()
}

/// Has the last node of `visited` lead one shard fewer, by a chain of handovers that ends at a
/// node which leads fewer than `most`.
fn pass_on_a_lead(
    active: &[NodeId],
    shards: &mut [Vec<NodeId>],
    most: usize,
    visited: &mut Vec<NodeId>,
) -> bool {
    let from = visited.last().copied();
    let mut successors = Vec::new();
    for (at, shard) in shards
        .iter()
        .enumerate()
        .filter(|(_, shard)| shard.first() == from.as_ref())
    {
        let able = shard
            .iter()
            .enumerate()
            .filter(|(_, node)| active.contains(node));
        successors.extend(able.map(|(place, node)| (leads(shards, *node), at, place, *node)));
    }
    successors.sort();
    for (led, at, place, successor) in successors {
        if !visited.contains(&successor) {
            visited.push(successor);
            if led < most || pass_on_a_lead(active, shards, most, visited) {
                shards[at].swap(0, place);
                return true;
            }
        }
    }
    false
}

#[cfg(test)]
mod tests {
    use super::*;

    fn members(domains: &[&str]) -> Members {
        let member = |domain: &&str| Member {
            address: String::new(),
            failure_domain: Some(domain.to_string()).filter(|domain| !domain.is_empty()),
            state: MemberState::Active,
        };
        (1..).map(NodeId).zip(domains.iter().map(member)).collect()
    }

    fn planned(members: &Members, mut shards: Vec<Vec<NodeId>>) -> Vec<Vec<NodeId>> {
        shards.resize(12, Vec::new());
        plan(members, 3, &mut shards);
        shards
    }

    fn counts(members: &Members, count: impl Fn(NodeId) -> usize) -> Vec<usize> {
        let mut counts: Vec<_> = members.keys().copied().map(count).collect();
        counts.sort();
        counts
    }

    #[test]
    fn growing_from_three_to_five_evens_the_load_and_moves_only_to_the_new_nodes() {
        let before = planned(&members(&[""; 3]), Vec::new());
        let five = members(&[""; 5]);
        let after = planned(&five, before);
        assert_eq!(counts(&five, |node| load(&after, node)), [7, 7, 7, 7, 8]);
        assert_eq!(counts(&five, |node| leads(&after, node)), [2, 2, 2, 3, 3]);
        assert_eq!(planned(&five, after.clone()), after);
    }

    #[test]
    fn replicas_keep_to_different_failure_domains_even_at_the_cost_of_balance() {
        let five = members(&["a", "a", "b", "b", "c"]);
        let shards = planned(&five, planned(&members(&[""; 3]), Vec::new()));
        assert_eq!(counts(&five, |node| load(&shards, node)), [6, 6, 6, 6, 12]);
        assert!(shards.iter().all(|shard| shard.contains(&NodeId(5))));
    }

    #[test]
    fn a_draining_node_leads_nothing_and_keeps_only_what_nobody_can_take() {
        for (nodes, kept) in [(3, 12), (4, 0)] {
            let mut members = members(&vec![""; nodes]);
            let before = planned(&members, Vec::new());
            members.get_mut(&NodeId(1)).unwrap().state = MemberState::Draining;
            let after = planned(&members, before);
            assert_eq!(
                (load(&after, NodeId(1)), leads(&after, NodeId(1))),
                (kept, 0)
            );
        }
    }
}
