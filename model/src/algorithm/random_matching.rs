//! Balancing over a random matching, whose choices ignore the loads.
//!
//! A fair coin makes each node a sender or a receiver. A sender proposes to a uniform neighbour, a
//! receiver accepts a uniform proposer, and the pair splits evenly. A second coin places the odd
//! unit, so whole loads keep moving where every edge has a difference of 1.

use super::{
    Algorithm, Amounts, BadSetting, Choice, Failure, Local, Neighbours, Node, Options, Parameters,
    Partners, Rules,
};
use crate::load::Load;
use crate::random::{Purpose, Random};

pub(super) struct RandomMatching {
    seed: u64,
    draws: Random,
}

/// Whether the node sends, and whether it would give up an odd unit.
type Coins = (bool, bool);

impl Algorithm for RandomMatching {
    const NAME: &'static str = "random-matching";

    type Note = Coins;
    type Memory = ();

    fn new(&Parameters { seed, .. }: &Parameters, _: &mut Options) -> Result<Self, BadSetting> {
        Ok(Self { seed, draws: Random::new(seed, Purpose::Algorithm, 0) })
    }

    fn rules(&self) -> Rules {
        Rules::new(Partners::Matching, Amounts::Chosen)
    }

    fn begin_round(&mut self, round: u64) {
        self.draws = Random::new(self.seed, Purpose::Algorithm, round);
    }

    fn announce(&self, me: Local, _: &()) -> Result<Coins, Failure> {
        let mut own = self.draws.for_node(me.id);
        Ok((own.coin(), own.coin()))
    }

    fn propose<'a>(
        &self,
        me: &Node<Coins>,
        neighbours: impl Neighbours<'a, Coins>,
        _: &(),
    ) -> Choice<'a, Coins> {
        Ok(neighbours.pick(&self.draws.for_node(me.id)))
    }

    fn may_propose(&self, from: &Node<Coins>, to: &Node<Coins>) -> bool {
        from.note.0 && !to.note.0
    }

    fn accept<'a>(
        &self,
        me: &Node<Coins>,
        proposers: impl Neighbours<'a, Coins>,
        _: &(),
    ) -> Choice<'a, Coins> {
        Ok(proposers.pick(&self.draws.for_node(me.id)))
    }

    fn amount(&self, heavy: &Node<Coins>, light: &Node<Coins>) -> Result<Load, Failure> {
        Ok((heavy.load - light.load + Load::from(heavy.note.1)) / 2)
    }
}
