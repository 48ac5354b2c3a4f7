//! The nodes of a run that is played in this process.
//!
//! A small run is one block. A large one would then spend its time waiting for memory, since a
//! node's neighbours can lie anywhere in it. So for as long as small blocks keep most neighbours
//! together, it is played on a [`Split`] of those. Any blocks play the same rounds, as any daemons do.

use std::sync::Arc;

use super::split::Split;
use crate::algorithm::{Parameters, Registered};
use crate::block::{self, Outcome, Placement, ProtocolError, Whole};
use crate::partition::Partition;
use crate::ranking::Ranking;
use crate::snapshot::Snapshot;
use crate::threads::Threads;
use crate::workload::Workload;
use crate::{Error, Pair};

/// The fewest rounds between two searches for a split, each of which can cost as much as a round.
const ROUNDS_BETWEEN_SEARCHES: u64 = if cfg!(test) { 3 } else { 64 };

pub(super) struct Nodes {
    hosting: Hosting,
    blocks: Blocks,
    threads: Threads,
    next_search: u64,
}

enum Blocks {
    One(Whole),
    Many(Split),
}

/// All that new blocks need to take over.
struct Hosting {
    algorithm: Registered,
    parameters: Parameters,
    workload: Option<Arc<Workload>>,
    /// It is kept up to date only in a run that can be split.
    states: Snapshot,
}

impl Nodes {
    pub fn new(
        algorithm: Registered,
        parameters: Parameters,
        states: Snapshot,
        threads: Threads,
    ) -> Result<Self, Error> {
        let hosting = Hosting { algorithm, parameters, workload: None, states };
        let threads = if algorithm.needs_one_block { Threads::ONE } else { threads };
        Ok(Self { blocks: Blocks::One(hosting.whole()?), hosting, threads, next_search: 0 })
    }

    pub fn set_workload(&mut self, workload: Arc<Workload>) -> Result<(), ProtocolError> {
        self.on_one_block(|whole| whole.set_workload(workload.clone()))?;
        self.hosting.workload = Some(workload);
        Ok(())
    }

    /// `ranking` is of the loads before `round`.
    pub fn play(
        &mut self,
        round: u64,
        edges: &[Pair],
        ranking: &Ranking,
    ) -> Result<Outcome, block::Error> {
        if self.threads.blocks == 1 {
            return self.on_one_block(|whole| whole.play(round, edges));
        }
        // One block also plays a round in which the algorithm failed, and names the first node.
        let outcome = match self.play_split(round, edges, ranking) {
            Some(outcome) => outcome,
            None => self.on_one_block(|whole| whole.play(round, edges))?,
        };
        self.hosting.states.apply(&outcome);
        Ok(outcome)
    }

    fn play_split(&mut self, round: u64, edges: &[Pair], ranking: &Ranking) -> Option<Outcome> {
        if let Blocks::Many(split) = &mut self.blocks
            && let Some(dealt) = Split::deal(&split.partition, edges)
        {
            return split.play(round, dealt, self.threads);
        }
        if round < self.next_search {
            return None;
        }
        self.next_search = round + ROUNDS_BETWEEN_SEARCHES;
        // Neighbours are close in id on a ring or a grid, and close in load on a sorted line.
        let (nodes, blocks) = (self.hosting.parameters.nodes, self.threads.blocks);
        let suits = |partition| Some((Split::deal(&partition, edges)?, partition));
        let by_id = Partition::new(nodes, blocks)?;
        let (dealt, partition) = match suits(by_id.clone()) {
            // One block has its nodes in that order too, so only more threads would gain.
            Some(_) if self.threads.count == 1 => return None,
            Some(suited) => suited,
            None => suits(by_load(&by_id, ranking)?)?,
        };
        let mut split = self.hosting.split(partition)?;
        let outcome = split.play(round, dealt, self.threads);
        self.blocks = Blocks::Many(split);
        outcome
    }

    fn on_one_block<T, E: From<ProtocolError>>(
        &mut self,
        work: impl FnOnce(&mut Whole) -> Result<T, E>,
    ) -> Result<T, E> {
        if let Blocks::One(whole) = &mut self.blocks {
            return work(whole);
        }
        let unfit = ProtocolError { peer: None, what: "the nodes no longer fit in one block" };
        self.blocks = Blocks::One(self.hosting.whole().or(Err(unfit))?);
        self.on_one_block(work)
    }

    #[cfg(test)]
    pub fn is_split(&self) -> bool {
        matches!(self.blocks, Blocks::Many(_))
    }
}

/// Puts the node of rank r where `by_id` has node r.
fn by_load(by_id: &Partition, ranking: &Ranking) -> Option<Partition> {
    let mut slots = vec![0; by_id.nodes() as usize];
    for (rank, node) in (0..).zip(ranking.order()) {
        slots[node as usize] = by_id.slot_of(rank);
    }
    Partition::listed(slots)
}

impl Hosting {
    fn whole(&self) -> Result<Whole, Error> {
        let Self { algorithm, parameters, workload, states } = self;
        let mut whole =
            algorithm.host_all(parameters, &states.states()).map_err(Error::Parameters)?;
        if let Some(flows) = &states.flows {
            whole.0.set_flows(flows.clone()).map_err(block::Error::from)?;
        }
        if let Some(workload) = workload {
            whole.set_workload(workload.clone()).map_err(block::Error::from)?;
        }
        Ok(whole)
    }

    fn split(&self, partition: Partition) -> Option<Split> {
        let Self { algorithm, parameters, workload, states } = self;
        let host = |slot| {
            let placement = Placement { partition: partition.clone(), slot };
            let states = states.states_of(placement.nodes());
            algorithm.host(parameters, placement, &states).ok()
        };
        let mut blocks = (0..partition.daemons()).map(host).collect::<Option<Vec<_>>>()?;
        let flows = states.flows.iter().flat_map(|flows| flows.for_blocks(&partition));
        for (block, flows) in blocks.iter_mut().zip(flows) {
            block.set_flows(flows).ok()?;
        }
        let workloads = workload.iter().flat_map(|workload| workload.for_blocks(&partition));
        for (block, workload) in blocks.iter_mut().zip(workloads) {
            block.set_workload(Arc::new(workload)).ok()?;
        }
        Some(Split::new(partition, blocks))
    }
}
