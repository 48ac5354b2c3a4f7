//! An entry of `network.changes`, as `summary.json` lists it.

use std::fmt;

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LinkChange {
    pub from: String,
    pub to: String,
    pub both_ways: bool,
    pub first_round: u64,
    /// `None` if it lasts.
    pub last_round: Option<u64>,
    /// The link keeps what is not named.
    pub delay_ms: Option<f64>,
    pub jitter_ms: Option<f64>,
    pub mbit_per_s: Option<f64>,
}

impl LinkChange {
    pub fn holds_in(&self, round: u64) -> bool {
        (self.first_round..=self.last_round.unwrap_or(u64::MAX)).contains(&round)
    }
}

/// Such as `ams–sgp: 300 ms in rounds 500 to 899`.
impl fmt::Display for LinkChange {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { from, to, first_round: first, .. } = self;
        let figures =
            [(self.delay_ms, "ms"), (self.jitter_ms, "ms of jitter"), (self.mbit_per_s, "Mbit/s")];
        let figures =
            figures.iter().filter_map(|(value, unit)| Some(format!("{} {unit}", (*value)?)));
        let (figures, join) =
            (Vec::from_iter(figures).join(", "), if self.both_ways { "–" } else { " → " });
        write!(out, "{from}{join}{to}: {figures} ")?;
        match self.last_round {
            None => write!(out, "from round {first}"),
            Some(last) if last == *first => write!(out, "in round {first}"),
            Some(last) => write!(out, "in rounds {first} to {last}"),
        }
    }
}
