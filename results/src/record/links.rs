//! `links.csv`: a row for each measured link, which can be given back as `network.links`.

use serde::{Deserialize, Serialize};

use super::summary::Pace;

/// Stands for the coordinator in `from`.
pub const COORDINATOR: &str = "coordinator";

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct LinkRow {
    /// [`COORDINATOR`], or the lower slot.
    pub from: String,
    pub to: u32,
    #[serde(with = "super::inert")]
    pub from_site: Option<String>,
    #[serde(with = "super::inert")]
    pub to_site: Option<String>,
    /// Half the median round trip of small messages that waited behind nothing, if there were enough.
    pub delay_ms: Option<f64>,
    /// The uniform jitter that would spread the round trips as widely.
    pub jitter_ms: Option<f64>,
    /// Where time grew with size by more than jitter explains.
    pub mbit_per_s: Option<f64>,
    /// Half the median round trip before the first round.
    pub idle_delay_ms: Option<f64>,
    /// Those of the traffic that waited behind nothing.
    pub round_trips: u64,
    /// Both ways, like `bytes`.
    pub messages: u64,
    pub bytes: u64,
    /// Its time on the rounds' critical paths.
    pub critical_us: u64,
    pub pace: Pace,
    /// A message's mean wait behind other traffic. The first releases wrote none.
    #[serde(default)]
    pub queue_ms: Option<f64>,
    /// Such as `500..899`, in a row for the rounds of a change. The link's own row leaves those out.
    #[serde(default)]
    pub changed_rounds: Option<String>,
}
