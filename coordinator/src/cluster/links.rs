//! Which daemons are linked. Links are opened before a round's clock starts on the network.
//!
//! Up to [`MESH_LIMIT`] daemons, every link that the run can use is opened at the start of an
//! epoch. Beyond that each daemon keeps a pool, and the links that it used longest ago make room.

use std::collections::{BTreeMap, BTreeSet};

use dynlb_model::partition::{Partition, Slot};
use dynlb_model::{Pair, graph};
use dynlb_proto::{Connect, Dial};
use dynlb_scenario::Scenario;

const MESH_LIMIT: u32 = 64;

/// A daemon holds more links than this only while one round needs them all.
const POOL_LINKS: usize = 32;

/// What to tell each daemon. The dials have no addresses yet.
pub(super) type Connects = BTreeMap<Slot, Connect>;

pub(super) struct Links {
    partition: Partition,
    /// Opened at the start of each epoch.
    standing: Vec<(Slot, Slot)>,
    /// For each daemon, its peers and the last round that needed each. `None` if `standing` is all.
    pools: Option<Vec<BTreeMap<Slot, u64>>>,
}

impl Links {
    pub fn new(scenario: &Scenario) -> Self {
        let adversary = &scenario.adversary;
        let fixed = adversary
            .spec
            .fixed_graph()
            .filter(|_| scenario.k == 0.0 && adversary.disconnected.is_none());
        Self::plan(&scenario.partition, fixed)
    }

    fn plan(partition: &Partition, fixed_graph: Option<&[Pair]>) -> Self {
        let daemons = partition.daemons();
        let (standing, pools) = match fixed_graph {
            Some(edges) => (Vec::from_iter(needed(partition, edges)), None),
            None if daemons <= MESH_LIMIT => (graph::all_pairs(daemons).collect(), None),
            // A ring, so that every daemon is shown to be reachable before round 1.
            None => {
                let ring = graph::from_pairs((0..daemons).map(|slot| (slot, (slot + 1) % daemons)));
                (ring, Some(Vec::new()))
            }
        };
        Self { partition: partition.clone(), standing, pools }
    }

    /// Starts again from no links. With `probe`, each is tried from its other end too, so that a
    /// bad address shows whichever slot its daemon happened to get.
    pub fn reset(&mut self, probe: bool) -> Connects {
        let mut connects = Connects::new();
        if let Some(pools) = &mut self.pools {
            *pools = vec![BTreeMap::new(); self.partition.daemons() as usize];
            for &link in &self.standing {
                mark_used(pools, link, 0);
            }
        }
        for (dialler, listener) in self.standing.iter().copied().map(direction) {
            add_dial(&mut connects, dialler, listener, false);
            if probe {
                add_dial(&mut connects, listener, dialler, true);
            }
        }
        connects
    }

    /// The changes that `round` needs.
    pub fn prepare(&mut self, round: u64, edges: &[Pair]) -> Connects {
        let mut connects = Connects::new();
        let Some(pools) = &mut self.pools else { return connects };
        for link in needed(&self.partition, edges) {
            if mark_used(pools, link, round).is_none() {
                let (dialler, listener) = direction(link);
                add_dial(&mut connects, dialler, listener, false);
            }
        }
        for slot in 0..self.partition.daemons() {
            while pools[slot as usize].len() > POOL_LINKS {
                let idle = pools[slot as usize].iter().filter(|&(_, &used)| used < round);
                let Some((&peer, _)) = idle.min_by_key(|&(_, used)| used) else { break };
                for (end, other) in [(slot, peer), (peer, slot)] {
                    pools[end as usize].remove(&other);
                    connects.entry(end).or_default().close.push(other);
                }
            }
        }
        connects
    }
}

fn needed(partition: &Partition, edges: &[Pair]) -> BTreeSet<(Slot, Slot)> {
    let links = edges.iter().map(|&(u, v)| (partition.slot_of(u), partition.slot_of(v)));
    links.filter(|(a, b)| a != b).map(|(a, b)| graph::edge(a, b)).collect()
}

/// Gives the round of the link's last use, if it was open.
fn mark_used(pools: &mut [BTreeMap<Slot, u64>], (a, b): (Slot, Slot), round: u64) -> Option<u64> {
    pools[a as usize].insert(b, round);
    pools[b as usize].insert(a, round)
}

/// Who dials whom. Alternating shares the dialling evenly.
fn direction((a, b): (Slot, Slot)) -> (Slot, Slot) {
    if (a + b) % 2 == 1 { (a, b) } else { (b, a) }
}

fn add_dial(connects: &mut Connects, from: Slot, to: Slot, probe: bool) {
    connects.entry(from).or_default().dial.push(Dial { slot: to, address: String::new(), probe });
}

#[cfg(test)]
mod tests {
    use dynlb_model::random::{Purpose, Random};

    use super::*;

    /// Follows the connects as the daemons would.
    fn apply(open: &mut BTreeSet<Pair>, connects: Connects) {
        for (slot, Connect { dial, close }) in connects {
            for peer in close {
                open.remove(&graph::edge(slot, peer));
            }
            assert!(dial.iter().all(|dial| open.insert(graph::edge(slot, dial.slot))));
        }
    }

    #[test]
    fn a_mesh_is_opened_once_and_never_in_a_round() {
        let (mut links, mut open) =
            (Links::plan(&Partition::new(64, 64).unwrap(), None), BTreeSet::new());
        apply(&mut open, links.reset(false));
        assert_eq!(open.len(), 64 * 63 / 2);
        assert!(links.prepare(1, &[(0, 63), (5, 9)]).is_empty());
    }

    #[test]
    fn a_pool_holds_what_each_round_needs_and_stays_bounded() {
        let (mut links, mut open) =
            (Links::plan(&Partition::new(100, 100).unwrap(), None), BTreeSet::new());
        apply(&mut open, links.reset(false));
        let mut order: Vec<_> = (0..100).collect();
        for round in 1..100 {
            Random::new(1, Purpose::Adversary, round).shuffle(&mut order);
            let edges = graph::path(order.iter().copied());
            apply(&mut open, links.prepare(round, &edges));
            assert!(edges.iter().all(|edge| open.contains(edge)));
            let held = |slot| open.iter().filter(|&&(a, b)| a == slot || b == slot).count();
            assert!((0..100).all(|slot| held(slot) <= POOL_LINKS));
        }
    }
}
