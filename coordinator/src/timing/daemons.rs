//! Each daemon's work and waiting, summed over the rounds.

use std::collections::BTreeMap;

use dynlb_model::partition::Slot;
use dynlb_results::record::daemons::DaemonRow;
use dynlb_results::record::files::inert_cell;
use dynlb_results::record::summary::{Pace, SlotInfo};
use serde::{Deserialize, Serialize};

use super::path::Critical;
use super::processes::{Hindered, OwnTime};
use super::round::{PIECES, RoundTimes, Span};

/// By slot.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct DaemonTotals(Vec<Totals>);

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Totals {
    work_us: u64,
    lag_us: u64,
    idle_us: u64,
    waited_us: BTreeMap<Slot, u64>,
    others_waited_us: u64,
    pub critical: Critical,
    pub hindered: Hindered,
    /// The last round, and when the daemon finished it.
    #[serde(skip)]
    last: Option<(u64, i64)>,
}

impl Totals {
    /// The time that is its own doing.
    pub fn busy_us(&self) -> u64 {
        self.work_us.saturating_add(self.lag_us)
    }

    pub fn held_part(&self) -> f64 {
        self.hindered.held_part(self.own_time())
    }

    fn own_time(&self) -> OwnTime {
        OwnTime { busy_us: self.busy_us(), critical_us: self.critical.total_us }
    }
}

fn add(total_us: &mut u64, from_us: i64, to_us: i64) {
    *total_us = total_us.saturating_add(Span { from_us, to_us }.micros());
}

impl DaemonTotals {
    pub fn new(daemons: u32) -> Self {
        Self(vec![Totals::default(); daemons as usize])
    }

    pub fn iter(&self) -> impl Iterator<Item = (Slot, &Totals)> {
        (0..).zip(&self.0)
    }

    pub fn get(&self, slot: Slot) -> Option<&Totals> {
        self.0.get(slot as usize)
    }

    pub fn critical(&mut self, slot: Slot) -> &mut Critical {
        &mut self.0[slot as usize].critical
    }

    pub fn add_hindrances(&mut self, times: &RoundTimes) {
        for (totals, daemon) in self.0.iter_mut().zip(&times.daemons) {
            totals.hindered.add(times.round, &daemon.hindrances, totals.own_time());
        }
    }

    pub fn add_round(&mut self, times: &RoundTimes) {
        for (slot, daemon) in times.daemons.iter().enumerate() {
            let last = self.0[slot].last.replace((times.round, daemon.finished_us()));
            let free_us = last.filter(|&(round, _)| round + 1 == times.round).map(|(_, at)| at);
            let mut ready_us = daemon.start.span.to_us.max(free_us.unwrap_or(i64::MIN));
            add(&mut self.0[slot].idle_us, free_us.unwrap_or(ready_us), ready_us);
            for piece in 0..PIECES {
                if piece > 0
                    && let Some((peer, Span { to_us: arrived_us, .. })) = daemon.awaited(piece)
                {
                    add(self.0[slot].waited_us.entry(peer).or_default(), ready_us, arrived_us);
                    add(&mut self.0[peer as usize].others_waited_us, ready_us, arrived_us);
                    ready_us = arrived_us;
                }
                let Span { from_us, to_us } = daemon.work[piece];
                add(&mut self.0[slot].lag_us, ready_us, from_us);
                add(&mut self.0[slot].work_us, from_us, to_us);
                ready_us = to_us;
            }
        }
    }

    pub fn rows(&self, pace: Pace, slots: &[SlotInfo]) -> impl Iterator<Item = DaemonRow> {
        self.0.iter().zip(slots).map(move |(totals, info)| DaemonRow {
            slot: info.daemon,
            site: info.site.clone(),
            host: inert_cell(&info.host),
            nodes: info.nodes,
            work_us: totals.work_us,
            lag_us: totals.lag_us,
            waiting_us: totals.waited_us.values().fold(0, |sum, &us| sum.saturating_add(us)),
            idle_us: totals.idle_us,
            waited_most_for: totals
                .waited_us
                .iter()
                .max_by_key(|(_, us)| **us)
                .map(|(&peer, _)| peer),
            others_waited_us: totals.others_waited_us,
            critical_us: totals.critical.total_us,
            pace,
        })
    }
}
