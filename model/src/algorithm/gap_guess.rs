//! GapReduce without flooding, from the paper's appendix.
//!
//! Each phase guesses the gap ψ, starting from the total load and shrinking by a quarter. A node
//! proposes to its heaviest neighbour if that one is at least ψ/2 heavier. A node that proposes
//! declines every proposal, which keeps the exchanges a matching.

use std::iter::successors;

use super::smoothed::{length, time_scale};
use super::{
    Algorithm, BadSetting, Bound, Choice, Loads, Neighbours, Node, Options, Parameters, Rules,
};
use crate::load::Load;

pub(super) struct GapGuess {
    phase_rounds: u64,
    /// ψ for each phase. The last one repeats.
    guesses: Vec<Load>,
    psi: Load,
}

impl Algorithm for GapGuess {
    const NAME: &'static str = "gap-guess";
    const LOADS: Loads = Loads::Whole;

    type Note = ();
    type Memory = ();

    fn new(parameters: &Parameters, options: &mut Options) -> Result<Self, BadSetting> {
        let scale = time_scale(parameters, options.positive("c1", 1.0)?);
        let last = parameters.tau + 1;
        let next = |&psi: &Load| (psi > last).then(|| last.max(3 * psi / 4));
        Ok(Self {
            phase_rounds: length(2.0 * scale * (1.0 + libm::log(parameters.nodes.into()))),
            guesses: successors(Some(parameters.total.max(last)), next).collect(),
            psi: last,
        })
    }

    fn rules(&self) -> Rules {
        // Any phase may find no difference as large as its guess. Without noise the first never ends.
        let all_phases = self.phase_rounds.checked_mul(self.guesses.len() as u64);
        let longest_pause = all_phases.filter(|&rounds| rounds < u64::MAX).unwrap_or(0);
        Rules { knows_total: true, longest_pause, ..Rules::MATCHING }
    }

    fn bound(&self) -> Option<Bound> {
        Some(Bound {
            rounds: self.guesses.len() as f64 * self.phase_rounds as f64,
            source: "the paper's bound without flooding",
            needs_noise: true,
        })
    }

    fn begin_round(&mut self, round: u64) {
        let phase = round.saturating_sub(1) / self.phase_rounds;
        self.psi = self.guesses[phase.min(self.guesses.len() as u64 - 1) as usize];
    }

    fn may_propose(&self, from: &Node<()>, to: &Node<()>) -> bool {
        2 * to.load.saturating_sub(from.load) >= self.psi
    }

    fn propose<'a>(
        &self,
        _: &Node<()>,
        neighbours: impl Neighbours<'a, ()>,
        _: &(),
    ) -> Choice<'a, ()> {
        Ok(neighbours.best_by(|other| other.load))
    }
}
