//! Blocks that play a round together in one process, as daemons do over a network.
//!
//! A block should take all its steps while it is in the cache, but each step needs its peers' step
//! before. Most blocks have only the two beside them as peers. So a thread moves along its blocks
//! like a wave: as one block announces, the one before it proposes, the one before that answers, and
//! the fourth settles. A block whose messages have not come is left for the next wave.

use std::sync::{Mutex, MutexGuard, PoisonError};

use super::merge::merge;
use crate::Pair;
use crate::block::{Block, Error, Message, Outcome, Step};
use crate::partition::{Partition, Slot};
use crate::threads::Threads;

/// Of a [`Block`] in one round.
const STEPS: usize = 4;

/// Messages cost more than small blocks save, unless only one edge in this many is between blocks.
const EDGES_PER_CROSSING: usize = 4;

pub(super) struct Split {
    pub partition: Partition,
    /// By slot.
    blocks: Vec<Box<dyn Block>>,
}

/// A block in the middle of a round.
struct Player<'a> {
    slot: Slot,
    block: &'a mut dyn Block,
    edges: Vec<Pair>,
    next_step: usize,
    /// How many messages that step needs.
    awaited: usize,
    outcome: Option<Outcome>,
}

/// The messages for each step of one block.
#[derive(Default)]
struct Mailbox(Mutex<[Vec<(Slot, Message)>; STEPS]>);

impl Mailbox {
    fn open(&self) -> MutexGuard<'_, [Vec<(Slot, Message)>; STEPS]> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Split {
    pub fn new(partition: Partition, blocks: Vec<Box<dyn Block>>) -> Self {
        Self { partition, blocks }
    }

    /// The edges of each slot. `None` if too many are between two slots, or one is malformed.
    pub fn deal(partition: &Partition, edges: &[Pair]) -> Option<Vec<Vec<Pair>>> {
        let (slots, mut spare) = (partition.daemons() as usize, edges.len() / EDGES_PER_CROSSING);
        let room = (edges.len() + spare) / slots;
        let mut dealt = Vec::from_iter((0..slots).map(|_| Vec::with_capacity(room)));
        for &(u, v) in edges {
            if u.max(v) >= partition.nodes() {
                return None;
            }
            let (near, far) = (partition.slot_of(u), partition.slot_of(v));
            dealt[near as usize].push((u, v));
            if far != near {
                spare = spare.checked_sub(1)?;
                dealt[far as usize].push((u, v));
            }
        }
        Some(dealt)
    }

    /// Plays `round` on the edges that were `dealt`. `None` if a block failed.
    pub fn play(&mut self, round: u64, dealt: Vec<Vec<Pair>>, threads: Threads) -> Option<Outcome> {
        let mail = Vec::from_iter(self.blocks.iter().map(|_| Mailbox::default()));
        let players = (0..).zip(&mut self.blocks).zip(dealt).map(|((slot, block), edges)| Player {
            slot,
            block: block.as_mut(),
            edges,
            next_step: 0,
            awaited: 0,
            outcome: None,
        });
        let mut players = Vec::from_iter(players);
        // Each wave takes every block at least one step further.
        for _ in 0..STEPS {
            threads.divide(&mut players, &|players| wave(players, round, &mail));
        }
        let parts = players.into_iter().map(|player| player.outcome).collect::<Option<Vec<_>>>()?;
        Some(merge(&self.partition, &parts, threads))
    }
}

fn wave(players: &mut [Player], round: u64, mail: &[Mailbox]) {
    for front in 1..players.len() + STEPS {
        let crest = front.saturating_sub(STEPS)..front.min(players.len());
        for player in players[crest].iter_mut().rev() {
            if player.step(round, mail).is_err() {
                player.next_step = STEPS;
            }
        }
    }
}

impl Player<'_> {
    /// Takes the next step, if its messages have come.
    fn step(&mut self, round: u64, mail: &[Mailbox]) -> Result<(), Error> {
        let mut received = match mail[self.slot as usize].open().get_mut(self.next_step) {
            Some(received) if received.len() == self.awaited => std::mem::take(received),
            _ => return Ok(()),
        };
        received.sort_unstable_by_key(|&(from, _)| from);
        let Step { send, awaited } = match self.next_step {
            0 => self.block.announce(round, &self.edges)?,
            1 => self.block.propose(&received)?,
            2 => self.block.answer(&received)?,
            _ => {
                self.outcome = Some(self.block.settle(&received)?);
                Step::default()
            }
        };
        (self.next_step, self.awaited) = (self.next_step + 1, awaited.len());
        for (to, message) in send {
            mail[to as usize].open()[self.next_step].push((self.slot, message));
        }
        Ok(())
    }
}
