//! The round loop's one way to the daemons: graphs go in, and what the nodes did comes out.

use std::sync::Arc;

use dynlb_model::block::Outcome;
use dynlb_model::partition::Slot;
use dynlb_model::round::RoundGraph;
use dynlb_model::snapshot::Snapshot;
use dynlb_proto::Hello;
use dynlb_results::record::summary::SlotInfo;
use dynlb_scenario::{Error, Result};

use crate::timing::{Pinged, RoundTimes};

pub(crate) trait Network {
    /// Readies the nodes to play `round` from `states`. Gives what it measured of the idle links.
    async fn prepare(&mut self, round: u64, states: &Snapshot) -> Result<Vec<Pinged>>;

    /// Adds a round after those that are started and not finished.
    fn start(&mut self, round: u64, graph: Arc<RoundGraph>);

    /// Sends what it can and takes in what has come, without waiting for the nodes. Gives whether
    /// the oldest round has ended, one way or another.
    async fn poll(&mut self) -> bool;

    /// Plays the oldest round from the committed `states`, as often as it takes to play it whole.
    async fn finish(&mut self, states: &Snapshot) -> Result<(Outcome, Cost)>;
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
    /// The beginning of that in which the daemons had finished, and this round was not yet sent.
    pub idle_us: u64,
    pub loads_us: u64,
    pub proposals_us: u64,
    pub answers_us: u64,
    pub payload_us: u64,
    pub slowest_daemon: Option<Slot>,
    pub redone: bool,
    pub times: Option<RoundTimes>,
    /// By slot: what each daemon says that it sent in each step, if it says.
    pub digests: Vec<Option<[u64; 3]>>,
}

/// Who holds or last held each slot.
#[derive(Clone, Debug, Default)]
pub(crate) struct SlotDaemons {
    pub slots: Vec<SlotInfo>,
    /// By slot; the default until one has joined.
    pub hellos: Vec<Hello>,
}

impl SlotDaemons {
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

pub(crate) fn nothing_started() -> Error {
    Error::Runtime("no round is under way".into())
}
