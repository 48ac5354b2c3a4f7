//! The round loop's one way to the nodes: graphs go in, and what the nodes did comes out.

use std::collections::VecDeque;
use std::sync::Arc;

use dynlb_model::Pair;
use dynlb_model::block::{self, Outcome, States, Whole};
use dynlb_model::partition::Slot;
use dynlb_model::round::RoundGraph;
use dynlb_proto::Hello;
use dynlb_results::record::summary::SlotInfo;

use crate::error::{Error, Result};
use crate::scenario::Scenario;
use crate::timing::{Pinged, RoundTimes};

pub(crate) trait Network {
    /// Readies the nodes to play `round` from `states`. Gives what it measured of the idle links.
    async fn prepare(&mut self, _round: u64, _states: &States) -> Result<Vec<Pinged>> {
        Ok(Vec::new())
    }

    /// Adds a round after those that are started and not finished.
    fn start(&mut self, round: u64, graph: Arc<RoundGraph>);

    /// Sends what it can and takes in what has come, without waiting for the nodes. Gives whether
    /// the oldest round has ended, one way or another.
    async fn poll(&mut self) -> bool {
        true
    }

    /// Plays the oldest round from the committed `states`, as often as it takes to play it whole.
    async fn finish(&mut self, states: &States) -> Result<(Outcome, Cost)>;
}

/// What a round cost on the network. Most fields are those of
/// [`Row`](dynlb_results::record::row::Row).
#[derive(Clone, Debug, Default)]
pub(crate) struct Cost {
    pub messages: u64,
    pub bytes: u64,
    pub control_messages: u64,
    pub control_bytes: u64,
    pub payload_bytes: u64,
    pub dials: u64,
    pub dial_us: u64,
    pub recovery_us: u64,
    /// `None` where it is all the time that finishing took.
    pub network_us: Option<u64>,
    pub loads_us: u64,
    pub proposals_us: u64,
    pub answers_us: u64,
    pub payload_us: u64,
    pub slowest_daemon: Option<Slot>,
    pub replayed: bool,
    pub times: Option<RoundTimes>,
    /// By slot: what each daemon says that it sent in each step, if it says.
    pub digests: Vec<Option<[u64; 3]>>,
}

/// Who holds or last held each slot.
#[derive(Clone, Debug, Default)]
pub(crate) struct Holders {
    pub slots: Vec<SlotInfo>,
    /// By slot; the default until one has joined.
    pub hellos: Vec<Hello>,
}

impl Holders {
    pub fn describe(&self, slot: Slot) -> String {
        let Some(SlotInfo { host, address, site, .. }) = self.slots.get(slot as usize) else {
            return format!("daemon {slot}");
        };
        let site = site.as_ref().map(|site| format!(" of the site {site}")).unwrap_or_default();
        match address.as_str() {
            "" => format!("daemon {slot}{site}"),
            _ => format!("daemon {slot}{site} ({host} at {address})"),
        }
    }
}

/// The daemons' state machine, in this process and with every node in one block.
pub(crate) struct InProcess {
    nodes: Whole,
    started: VecDeque<(u64, Arc<RoundGraph>)>,
}

impl InProcess {
    pub fn new(scenario: &Scenario, states: &States) -> Result<Self> {
        let nodes = scenario.algorithm.host_all(&scenario.parameters, states);
        let mut nodes = nodes.map_err(Error::Runtime)?;
        if let Some(plan) = &scenario.workload {
            let taken = nodes.set_workload(plan.workload.clone());
            taken.map_err(|why| Error::Runtime(why.to_string()))?;
        }
        Ok(Self { nodes, started: VecDeque::new() })
    }

    pub fn play(&mut self, round: u64, edges: &[Pair]) -> Result<Outcome> {
        self.nodes.play(round, edges).map_err(|why| match why {
            block::Error::Protocol(why) => Error::Runtime(format!("round {round}: {why}")),
            block::Error::Algorithm { .. } => Error::Input(why.to_string()),
        })
    }
}

impl Network for InProcess {
    fn start(&mut self, round: u64, graph: Arc<RoundGraph>) {
        self.started.push_back((round, graph));
    }

    async fn finish(&mut self, _: &States) -> Result<(Outcome, Cost)> {
        let (round, graph) = self.started.pop_front().ok_or_else(nothing_started)?;
        Ok((self.play(round, &graph.edges)?, Cost::default()))
    }
}

pub(crate) fn nothing_started() -> Error {
    Error::Runtime("no round is under way".into())
}
