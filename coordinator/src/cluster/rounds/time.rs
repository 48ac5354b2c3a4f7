//! How long a round took.
//!
//! In lockstep a round lasts from its first graph sent to its last report read. When rounds
//! run ahead they overlap, and each lasts from the moment when the last daemon finished the round
//! before to the moment when the last daemon finishes it. Either way the rounds leave no gap.

use dynlb_model::partition::Slot;

use super::{Attempt, Round};
use crate::timing::DaemonTimes;

/// When a round was on the network, and what held it up before that.
pub(super) struct Time {
    pub from_us: u64,
    pub to_us: u64,
    pub dial_us: u64,
    pub recovery_us: u64,
    /// The daemon whose finish ended it.
    pub last_daemon: Option<Slot>,
}

impl Round {
    pub(super) fn time_in_lockstep(&self) -> Time {
        let Attempt { sent_us, reported_us, dial_us, .. } = self.attempt;
        let recovery_us = self.recovered_us.map_or(0, |ready_us| ready_us - self.started_us);
        Time { from_us: sent_us, to_us: reported_us, dial_us, recovery_us, last_daemon: None }
    }

    /// The round before it ended at `ended_us`.
    pub(super) fn time_ahead(&self, ended_us: Option<u64>, daemons: &[DaemonTimes]) -> Time {
        let Attempt { sent_us, reported_us, dial_us, .. } = self.attempt;
        let (began_us, recovered) =
            (ended_us.unwrap_or(self.started_us), self.recovered_us.is_some());
        let from_us = if recovered || dial_us > 0 { sent_us.max(began_us) } else { began_us };
        let pause_us = from_us - began_us;
        let dial_us = if recovered { dial_us.min(pause_us) } else { pause_us };
        let last = daemons.iter().map(|daemon| daemon.finished_us().max(0) as u64).zip(0..).max();
        let to_us = last.map_or(reported_us, |(finished_us, _)| finished_us.min(reported_us));
        Time {
            from_us,
            to_us: to_us.max(from_us),
            dial_us,
            recovery_us: pause_us - dial_us,
            last_daemon: last.map(|(_, slot)| slot),
        }
    }
}
