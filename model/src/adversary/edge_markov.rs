//! Every pair is a Markov chain of its own: an absent edge is born, and a present one dies, with
//! a fixed probability in each round. The chains start in their stationary distribution.

use super::random::gnp;
use super::{Adversary, Draws, Played};
use crate::Pair;
use crate::graph::{self, pack, unpack};
use crate::ranking::Ranking;

pub(super) struct EdgeMarkov {
    draws: Draws,
    birth: f64,
    death: f64,
    /// For the next round. The edges that connect it are no part of the chains.
    alive: Vec<Pair>,
}

impl EdgeMarkov {
    pub fn new(draws: Draws, birth: f64, death: f64) -> Self {
        let alive = gnp(draws.nodes, birth / (birth + death), &mut draws.for_round(0));
        Self { draws, birth, death, alive }
    }
}

impl Adversary for EdgeMarkov {
    fn graph(&mut self, round: u64, _: &Ranking) -> Vec<Pair> {
        self.draws.connect(round, &self.alive)
    }

    fn observe(&mut self, Played { round, .. }: Played) {
        let mut random = self.draws.for_round(round);
        let mut born = gnp(self.draws.nodes, self.birth, &mut random);
        born.retain(|edge| self.alive.binary_search(edge).is_err());
        self.alive.retain(|_| random.fraction() >= self.death);
        self.alive = graph::symmetric_difference(&self.alive, &born);
    }

    fn save(&self) -> Vec<u64> {
        self.alive.iter().map(pack).collect()
    }

    fn restore(&mut self, words: &[u64]) -> Option<()> {
        let alive: Vec<_> = words.iter().map(unpack).collect();
        graph::is_well_formed(self.draws.nodes, &alive).then(|| self.alive = alive)
    }
}
