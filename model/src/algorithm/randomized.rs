//! The max-neighbour algorithm of Dinitz, Fineman, Gilbert and Newport.
//!
//! A fair coin makes each node a sender or a receiver. A sender proposes to the neighbour whose
//! load differs most, a receiver accepts the proposer whose load differs most, and the pair splits
//! evenly. On integral loads this is the paper's "greedier approach".

use super::{Algorithm, BadSetting, Failure, Local, Node, Options, Parameters};
use crate::random::{Purpose, Random};

pub(super) struct Randomized {
    seed: u64,
    coins: Random,
}

/// A node's coin.
type Sends = bool;

impl Algorithm for Randomized {
    const NAME: &'static str = "randomized";

    type Note = Sends;
    type Memory = ();

    fn new(&Parameters { seed, .. }: &Parameters, _: &mut Options) -> Result<Self, BadSetting> {
        Ok(Self { seed, coins: Random::new(seed, Purpose::Algorithm, 0) })
    }

    fn begin_round(&mut self, round: u64) {
        self.coins = Random::new(self.seed, Purpose::Algorithm, round);
    }

    fn announce(&self, me: Local, _: &()) -> Result<Sends, Failure> {
        Ok(self.coins.for_node(me.id).coin())
    }

    /// A sender picks its neighbour without regard to coins, and wastes the round on a sender.
    fn may_propose(&self, from: &Node<Sends>, to: &Node<Sends>) -> bool {
        from.note && !to.note && from.load != to.load
    }
}
