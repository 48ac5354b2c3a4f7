//! `faults`: harm that a scenario asks for, to measure what recovery costs.

use std::fmt;
use std::time::Duration;

use dynlb_model::partition::Slot;
use dynlb_proto::inject::Kind;

use super::algorithm::MOST_ROUNDS;
use super::keys::Keys;
use crate::error::Result;

const KEY: &str = "faults";
const EXAMPLE: &str = r#"{ round = 100, kind = "kill", daemon = 2 }"#;
const KINDS: [(&str, Kind); 3] = [("kill", Kind::Kill), ("stall", Kind::Stall), ("cut", Kind::Cut)];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PlannedFault {
    /// It strikes as this round begins.
    pub round: u64,
    pub kind: Kind,
    pub daemon: Slot,
    /// Zero for a kill.
    pub duration: Duration,
}

pub(crate) fn read(keys: &mut Keys, daemons: u32) -> Result<Vec<PlannedFault>> {
    let mut faults: Vec<PlannedFault> = Vec::new();
    for entry in keys.entries(KEY, EXAMPLE)? {
        let key = |name| format!("{entry}.{name}");
        let kind = keys.choice(&key("kind"), &KINDS, None)?;
        let required = ["round", "daemon", "seconds"].map(key);
        let required = &required[..if kind == Kind::Kill { 2 } else { 3 }];
        if let Some(missing) = required.iter().find(|key| !keys.has(key)) {
            required.iter().for_each(|key| keys.note_asked(key));
            return Err(keys.missing(
                missing,
                "it, as in { round = 9, kind = \"stall\", daemon = 0, seconds = 2 }",
            ));
        }
        let round = keys.whole(&key("round"), 1..=MOST_ROUNDS, 0)?;
        let daemon = keys.whole(&key("daemon"), 0..=u64::from(daemons) - 1, 0)? as Slot;
        let duration =
            (kind != Kind::Kill).then(|| keys.seconds(&key("seconds"), 0.0)).transpose()?;
        if faults.iter().any(|other| (other.round, other.daemon) == (round, daemon)) {
            return Err(
                keys.bad(&key("round"), "an earlier fault has this round and daemon; move one")
            );
        }
        faults.push(PlannedFault { round, kind, daemon, duration: duration.unwrap_or_default() });
    }
    keys.resolved.gather_list(KEY);
    Ok(faults)
}

impl fmt::Display for PlannedFault {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (daemon, seconds) = (self.daemon, self.duration.as_secs_f64());
        match self.kind {
            Kind::Kill => write!(formatter, "killing daemon {daemon}"),
            Kind::Stall => write!(formatter, "stalling daemon {daemon} for {seconds} s"),
            Kind::Cut => {
                write!(formatter, "cutting daemon {daemon} off from its peers for {seconds} s")
            }
        }
    }
}
