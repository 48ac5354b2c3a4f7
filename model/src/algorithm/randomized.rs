//! The max-neighbour algorithm of Dinitz, Fineman, Gilbert and Newport.
//!
//! A fair coin makes each node a sender or a receiver. A sender proposes to the neighbour whose
//! load differs most, a receiver accepts the proposer whose load differs most, and the pair splits
//! evenly. On integral loads this is the paper's "greedier approach".

use super::{Algorithm, BadSetting, Node, Options, Parameters, Words};
use crate::NodeId;
use crate::load::Load;
use crate::random::{Purpose, Random};

pub(super) struct Randomized {
    seed: u64,
    coins: Random,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Coin {
    sends: bool,
}

impl Algorithm for Randomized {
    const NAME: &'static str = "randomized";

    type Note = Coin;
    type Memory = ();

    fn new(&Parameters { seed, .. }: &Parameters, _: &mut Options) -> Result<Self, BadSetting> {
        Ok(Self { seed, coins: Random::new(seed, Purpose::Algorithm, 0) })
    }

    fn begin_round(&mut self, round: u64) {
        self.coins = Random::new(self.seed, Purpose::Algorithm, round);
    }

    fn announce(&self, id: NodeId, _: Load, _: &()) -> Coin {
        Coin { sends: self.coins.for_node(id).coin() }
    }

    /// A sender picks its neighbour without regard to coins, and wastes the round on a sender.
    fn may_propose(&self, from: &Node<Coin>, to: &Node<Coin>) -> bool {
        from.note.sends && !to.note.sends && from.load != to.load
    }
}

impl Words for Coin {
    const LEN: usize = 1;

    fn write(&self, word: &mut impl FnMut(u128)) {
        word(self.sends.into());
    }

    fn read(word: &mut impl FnMut() -> u128) -> Self {
        Self { sends: word() != 0 }
    }
}
