//! `events.jsonl`: everything that disturbed a run.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Event {
    /// The round that was being played, or was next.
    pub round: u64,
    pub kind: EventKind,
    /// The slot of the daemon concerned.
    pub daemon: Option<u32>,
    pub detail: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum EventKind {
    /// A daemon or a link failed.
    Fault,
    /// A restarted or spare daemon took over a slot.
    Takeover,
    /// The coordinator continued from a checkpoint.
    Resume,
}
