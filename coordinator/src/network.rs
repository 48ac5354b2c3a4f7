//! The round loop's one way to the nodes: a graph goes in, and what the nodes did comes out.

use dynlb_model::Pair;
use dynlb_model::block::{Outcome, States, Whole};
use dynlb_model::partition::Slot;

use crate::error::{Error, Result};
use crate::scenario::Scenario;

pub(crate) trait Network {
    /// Readies the nodes to play `round` from `states`.
    async fn prepare(&mut self, _round: u64, _states: &States) -> Result<()> {
        Ok(())
    }

    /// Plays `round` from the committed `states`, as often as it takes to play it whole.
    async fn play(
        &mut self,
        round: u64,
        edges: &[Pair],
        states: &States,
    ) -> Result<(Outcome, Cost)>;
}

/// What a round cost on the network. The fields are those of [`Row`](dynlb_results::record::row::Row).
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cost {
    pub messages: u64,
    pub bytes: u64,
    pub control_messages: u64,
    pub control_bytes: u64,
    pub payload_bytes: u64,
    pub dials: u64,
    pub dial_us: u64,
    pub recovery_us: u64,
    pub loads_us: u64,
    pub proposals_us: u64,
    pub answers_us: u64,
    pub payload_us: u64,
    pub slowest_daemon: Option<Slot>,
    pub replayed: bool,
    pub emulated: bool,
}

/// The daemons' state machine, in this process and with every node in one block.
pub(crate) struct InProcess(Whole);

impl InProcess {
    pub fn new(scenario: &Scenario, states: &States) -> Result<Self> {
        scenario.algorithm.host_all(&scenario.parameters, states).map(Self).map_err(Error::Runtime)
    }

    pub fn step(&mut self, round: u64, edges: &[Pair]) -> Result<Outcome> {
        self.0.play(round, edges).map_err(|why| Error::Runtime(format!("round {round}: {why}")))
    }
}

impl Network for InProcess {
    async fn play(&mut self, round: u64, edges: &[Pair], _: &States) -> Result<(Outcome, Cost)> {
        Ok((self.step(round, edges)?, Cost::default()))
    }
}
