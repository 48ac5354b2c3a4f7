//! The paper's GapReduce (Algorithm 1).
//!
//! Nodes flood the extremes m and M. A node in the lowest quarter of that range is light and one
//! in the highest is heavy. A light node proposes to its heaviest neighbour if that one is heavy,
//! and a heavy node accepts its lightest proposer.
//!
//! The paper's schedule alternates n rounds of flooding with a long stretch of balancing. The
//! eager schedule floods in every window of n rounds, and balances by the last window's extremes.

use super::smoothed::{length, time_scale};
use super::{
    Algorithm, BadSetting, Bound, Choice, Failure, Loads, Local, Neighbours, Node, Options,
    Parameters, Rules, Words,
};
use crate::load::Load;

pub(super) struct GapReduce {
    eager: bool,
    flood_rounds: u64,
    balance_rounds: u64,
    total_over_tau: f64,
    /// Rounds since the current call or window began.
    elapsed: u64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Extremes {
    min: Load,
    max: Load,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Role {
    #[default]
    Balanced,
    Light,
    Heavy,
}

/// A node's role, and the extremes that it passes on. Announcing the role lets a pair agree even
/// when a disconnected graph has left them with different extremes.
type Note = (Role, Extremes);

/// The extremes heard so far in this flood, and those that the last flood ended with.
type Memory = (Extremes, Extremes);

impl Algorithm for GapReduce {
    const NAME: &'static str = "gap-reduce";
    const LOADS: Loads = Loads::Whole;

    type Note = Note;
    type Memory = Memory;

    fn new(parameters: &Parameters, options: &mut Options) -> Result<Self, BadSetting> {
        let eager = options.choice("schedule", "paper", &["eager"])? == "eager";
        let c1 = if eager { 1.0 } else { options.positive("c1", 1.0)? };
        Ok(Self {
            eager,
            flood_rounds: parameters.nodes.into(),
            balance_rounds: length(5.0 * time_scale(parameters, c1)),
            total_over_tau: parameters.total as f64 / parameters.tau.max(1) as f64,
            elapsed: 0,
        })
    }

    fn rules(&self) -> Rules {
        // Once a call or window has done its work, nothing moves until the next has fresh extremes.
        let call = self.flood_rounds.checked_add(if self.eager { 0 } else { self.balance_rounds });
        let longest_pause = call.map_or(self.flood_rounds, |call| call.saturating_mul(2));
        Rules { knows_total: !self.eager, longest_pause, ..Rules::MATCHING }
    }

    fn bound(&self) -> Option<Bound> {
        let (flood, balance) = (self.flood_rounds as f64, self.balance_rounds as f64);
        let log_ratio = libm::log(self.total_over_tau.max(1.0));
        let (rounds, source) = if self.eager {
            let contractions = (log_ratio / libm::log(8.0 / 7.0)).ceil();
            (contractions * (2.0 * flood + balance), "the paper's proof, adapted to eager")
        } else {
            ((4.0 * log_ratio).ceil() * (flood + balance), "the paper's bound under noise")
        };
        Some(Bound { rounds, source, needs_noise: true })
    }

    fn begin_round(&mut self, round: u64) {
        let pause = if self.eager { 0 } else { self.balance_rounds };
        self.elapsed = round.saturating_sub(1) % self.flood_rounds.saturating_add(pause);
    }

    fn announce(
        &self,
        Local { load, .. }: Local,
        &(heard, settled): &Memory,
    ) -> Result<Note, Failure> {
        if !self.flooding() {
            return Ok((settled.role_of(load), Extremes::default()));
        }
        // Before the first flood ends, `settled` spans nothing and so every node is balanced.
        let role = if self.eager { settled.role_of(load) } else { Role::Balanced };
        Ok((role, if self.elapsed == 0 { Extremes { min: load, max: load } } else { heard }))
    }

    fn may_propose(&self, from: &Node<Note>, to: &Node<Note>) -> bool {
        from.note.0 == Role::Light && to.note.0 == Role::Heavy && from.load < to.load
    }

    fn propose<'a>(
        &self,
        _: &Node<Note>,
        neighbours: impl Neighbours<'a, Note>,
        _: &Memory,
    ) -> Choice<'a, Note> {
        Ok(neighbours.best_by(|other| other.load))
    }

    fn remember<'a>(
        &self,
        me: &Node<Note>,
        neighbours: impl Neighbours<'a, Note>,
        (heard, settled): &mut Memory,
    ) -> Result<(), Failure> {
        if self.flooding() {
            *heard = neighbours.fold(me.note.1, |known, other| known.widen(other.note.1));
        }
        if self.elapsed + 1 == self.flood_rounds {
            *settled = *heard;
        }
        Ok(())
    }
}

impl GapReduce {
    fn flooding(&self) -> bool {
        self.elapsed < self.flood_rounds
    }
}

impl Extremes {
    fn widen(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    fn role_of(self, load: Load) -> Role {
        let psi = self.max.saturating_sub(self.min);
        if 4 * load.saturating_sub(self.min) < psi {
            Role::Light
        } else if 4 * self.max.saturating_sub(load) < psi {
            Role::Heavy
        } else {
            Role::Balanced
        }
    }
}

impl Words for Extremes {
    const LEN: usize = 2;

    fn write(&self, word: &mut impl FnMut(u128)) {
        word(self.min);
        word(self.max);
    }

    fn read(word: &mut impl FnMut() -> u128) -> Self {
        Self { min: word(), max: word() }
    }
}

impl Words for Role {
    const LEN: usize = 1;

    fn write(&self, word: &mut impl FnMut(u128)) {
        word(*self as u128);
    }

    fn read(word: &mut impl FnMut() -> u128) -> Self {
        match word() {
            1 => Self::Light,
            2 => Self::Heavy,
            _ => Self::Balanced,
        }
    }
}
