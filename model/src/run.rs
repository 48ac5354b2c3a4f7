//! A whole run in memory.

use crate::Error;
use crate::adversary::Adversary;
use crate::algorithm::Parameters;
use crate::engine::{Engine, Round};
use crate::load::{Load, Shown, Unit};
use crate::round::Played;

/// An algorithm against an adversary, checked in every round. [`Settings`](crate::Settings) builds
/// one. It plays the same rounds as `dynlb simulate`.
pub struct Run {
    engine: Engine,
    adversary: Box<dyn Adversary>,
    unit: Unit,
    tau: Load,
    last: Option<Round>,
    has_failed: bool,
}

impl Run {
    pub(crate) fn new(engine: Engine, adversary: Box<dyn Adversary>, of: &Parameters) -> Self {
        Self { engine, adversary, unit: of.unit, tau: of.tau, last: None, has_failed: false }
    }

    /// Plays the next round, and gives what happened in it. After an error the run is over.
    pub fn step(&mut self) -> Result<Played<'_>, Error> {
        if std::mem::replace(&mut self.has_failed, true) {
            return Err(Error::Misuse("a round of this run has failed; build another".into()));
        }
        let round = self.engine.step(&mut *self.adversary)?;
        self.has_failed = false;
        Ok(self.last.insert(round).played())
    }

    /// The rounds played so far.
    pub fn round(&self) -> u64 {
        self.engine.round()
    }

    /// Every node's load.
    pub fn loads(&self) -> impl ExactSizeIterator<Item = Shown> {
        self.engine.loads().iter().map(|&load| self.unit.show(load))
    }

    /// The heaviest load less the lightest.
    pub fn gap(&self) -> Shown {
        self.unit.show(self.engine.imbalance().gap)
    }

    /// What all exchanges have moved. Load that takes several hops counts for each.
    pub fn moved(&self) -> Shown {
        self.unit.show(self.engine.totals().moved)
    }

    /// Whether the gap is at most τ.
    pub fn is_balanced(&self) -> bool {
        self.engine.imbalance().gap <= self.tau
    }
}
