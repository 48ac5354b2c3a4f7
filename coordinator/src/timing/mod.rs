//! Where the rounds' time goes, and whose fault that is.
//!
//! Daemons report, on their own clocks, when they worked and when each message left and arrived.
//! `offset` puts those times on one axis, using nothing but round trips. `path` then walks back from
//! a round's end, always to whatever came last, and so finds the chain of work and messages that
//! decided its length. `bottleneck` names the daemon or link that holds much of those paths and is
//! also slower than its like. Nothing here reads a clock.

mod bottleneck;
mod daemons;
mod diagrams;
mod links;
mod offset;
mod path;
mod round;
#[cfg(test)]
mod tests;

use std::path::Path;

use dynlb_results::record::diagram::Cause;
use dynlb_results::record::summary::{Bottleneck, Pace, SlotInfo};
use dynlb_results::record::{DAEMONS, LINKS, table};
use dynlb_scenario::{Result, Sites};

use self::daemons::DaemonTotals;
use self::diagrams::DiagramStore;
use self::links::LinkTotals;
pub(crate) use self::links::Pinged;
pub(crate) use self::offset::Offset;
pub(crate) use self::round::{DaemonTimes, RoundTimes, Span};

/// The totals since the run started or resumed.
pub(crate) struct Measurements {
    pub rounds: u64,
    wall_us: u64,
    daemons: DaemonTotals,
    links: LinkTotals,
    diagrams: DiagramStore,
}

/// A round's `network_us`, along its critical path.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Split {
    pub work_us: u64,
    pub lag_us: u64,
    pub transit_us: u64,
    pub coordinator_us: u64,
}

impl Measurements {
    pub fn new(daemons: u32) -> Self {
        Self {
            rounds: 0,
            wall_us: 0,
            daemons: DaemonTotals::new(daemons),
            links: LinkTotals::default(),
            diagrams: DiagramStore::default(),
        }
    }

    pub fn add_pings(&mut self, pinged: Vec<Pinged>) {
        pinged.into_iter().for_each(|link| self.links.add_pings(link));
    }

    pub fn add_round(&mut self, times: &RoundTimes) -> Split {
        let path = path::critical_path(times);
        let mut split = Split::default();
        for stretch in &path {
            let micros = stretch.ended_us.abs_diff(stretch.began_us);
            match stretch.cause {
                Cause::Work { daemon } | Cause::Lag { daemon } => {
                    self.daemons.critical(daemon).add(times.round, micros);
                }
                Cause::Transit { from, to } => {
                    self.links.add_critical([from, to], times.round, micros)
                }
                Cause::Coordinator => {}
            }
            *match stretch.cause {
                Cause::Work { .. } => &mut split.work_us,
                Cause::Lag { .. } => &mut split.lag_us,
                Cause::Transit { .. } => &mut split.transit_us,
                Cause::Coordinator => &mut split.coordinator_us,
            } += micros;
        }
        self.daemons.add_round(times);
        self.links.add_round(times);
        self.diagrams.consider(times, path);
        self.rounds += 1;
        split
    }

    /// Counts the whole time of a round that was added, recovery aside.
    pub fn add_wall_time(&mut self, micros: u64) {
        self.wall_us = self.wall_us.saturating_add(micros);
    }

    /// `machines` lists the slots of each.
    pub fn bottleneck(
        &self,
        sites: &Sites,
        slots: &[SlotInfo],
        machines: &[&[u32]],
    ) -> Option<Bottleneck> {
        let evidence = bottleneck::Evidence {
            rounds: self.rounds,
            wall_us: self.wall_us,
            daemons: &self.daemons,
            links: &self.links,
            sites,
            slots,
            machines,
        };
        evidence.bottleneck()
    }

    /// Writes the files for which there is anything to tell.
    pub fn write(
        &self,
        folder: &Path,
        pace: Pace,
        sites: &Sites,
        slots: &[SlotInfo],
    ) -> Result<()> {
        if !self.links.is_empty() {
            table::write(&folder.join(LINKS), self.links.rows(pace, sites))?;
        }
        if let Some(diagrams) = self.diagrams.choose(pace) {
            table::write(&folder.join(DAEMONS), self.daemons.rows(pace, slots))?;
            diagrams.write(folder)?;
        }
        Ok(())
    }
}
