//! `daemons.csv`: where each daemon's time went, over the rounds that were measured.

use serde::{Deserialize, Serialize};

use super::summary::Pace;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct DaemonRow {
    pub slot: u32,
    #[serde(with = "super::inert")]
    pub site: Option<String>,
    pub host: String,
    pub nodes: u32,
    /// Computing its nodes' steps.
    pub work_us: u64,
    /// A message had reached its host, or was ready to leave, and the process had not got to it.
    pub lag_us: u64,
    /// For peers' messages.
    pub waiting_us: u64,
    /// Between rounds, for the coordinator's next graph.
    pub idle_us: u64,
    /// The peer that it waited for longest.
    pub waited_most_for: Option<u32>,
    /// How long all others together waited for its messages.
    pub others_waited_us: u64,
    /// Its work and lag on the rounds' critical paths.
    pub critical_us: u64,
    pub pace: Pace,
}
