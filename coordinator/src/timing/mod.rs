//! Where the rounds' time goes, and whose fault that is.
//!
//! Daemons report, on their own clocks, when they worked and when each message left and arrived.
//! `offset` puts those times on one axis, using nothing but round trips, and `absences` takes out of
//! each trip what was its receiver's doing. `path` then walks back from a round's end, always to
//! whatever came last, and so finds the chain of work and messages that decided its length. `links`,
//! `daemons` and `processes` keep totals, from which `bottleneck` names what took the time.
//!
//! Every figure is true or absent, and `gaps` says why one is absent. Nothing here reads a clock.

mod absences;
mod bottleneck;
mod daemons;
mod diagrams;
mod gaps;
mod links;
mod offset;
mod path;
mod processes;
mod round;
#[cfg(test)]
mod tests;

use std::path::Path;

use dynlb_results::record::daemons::DaemonRow;
use dynlb_results::record::diagram::{Cause, Diagrams};
use dynlb_results::record::links::LinkRow;
use dynlb_results::record::row::Row;
use dynlb_results::record::summary::{Bottleneck, Machine, Pace, SlotInfo};
use dynlb_results::record::{DAEMONS, LINKS, table};
use dynlb_scenario::{Links, Result, Sites};
use serde::{Deserialize, Serialize};

use self::absences::Absences;
use self::bottleneck::Evidence;
use self::daemons::DaemonTotals;
use self::diagrams::DiagramStore;
use self::gaps::Doubts;
use self::links::LinkTotals;
pub(crate) use self::links::Pinged;
pub(crate) use self::offset::Offset;
use self::processes::CoordinatorTotals;
pub(crate) use self::round::{DaemonTimes, Hindrances, RoundTimes, Span};

/// The totals of a run. A checkpoint holds them, so that they survive a resume.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Measurements {
    /// Those whose time could be attributed, and that time without recovery.
    rounds: u64,
    wall_us: u64,
    coordinator: CoordinatorTotals,
    daemons: DaemonTotals,
    links: LinkTotals,
    diagrams: DiagramStore,
    doubts: Doubts,
    #[serde(skip)]
    absences: Absences,
}

/// What the measurements come to.
pub(crate) struct Findings {
    pub rounds: u64,
    pub bottleneck: Option<Bottleneck>,
    pub notices: Vec<String>,
    pub tables: Tables,
}

pub(crate) struct Tables {
    links: Vec<LinkRow>,
    daemons: Vec<DaemonRow>,
    diagrams: Option<Diagrams>,
}

impl Measurements {
    pub fn new(daemons: u32) -> Self {
        Self {
            rounds: 0,
            wall_us: 0,
            coordinator: CoordinatorTotals::default(),
            daemons: DaemonTotals::new(daemons),
            links: LinkTotals::default(),
            diagrams: DiagramStore::default(),
            doubts: Doubts::default(),
            absences: Absences::default(),
        }
    }

    /// What a checkpoint holds, if it is of this form and of so many daemons.
    pub fn read(json: &str, daemons: u32) -> Option<Self> {
        let fits = |saved: &Self| saved.daemons.iter().count() == daemons as usize;
        serde_json::from_str(json).ok().filter(fits)
    }

    /// Keeps the rounds in which one of these links is changed apart from its others.
    pub fn following(mut self, links: &Links) -> Self {
        self.links.emulated = Some(links.clone());
        self
    }

    pub fn add_pings(&mut self, pinged: Vec<Pinged>) {
        pinged.into_iter().for_each(|link| self.links.add_pings(link));
    }

    /// Splits the row's `network_us` along the round's critical path, if every arrival is sure.
    /// `disk_us` is the part of its `record_us` that was a wait for the recording.
    pub fn add_round<A>(&mut self, mut times: RoundTimes, row: &mut Row<A>, disk_us: u64) {
        self.absences.take_out_of_trips(&mut times);
        self.links.add_round(&times);
        if self.doubts.add_round(&times) {
            self.attribute(&times, row, disk_us);
        }
        self.coordinator.add_hindrances(times.round, &times.coordinator);
        self.daemons.add_hindrances(&times);
    }

    fn attribute<A>(&mut self, times: &RoundTimes, row: &mut Row<A>, disk_us: u64) {
        let path = path::critical_path(times);
        let [mut work_us, mut lag_us, mut transit_us, mut coordinator_us] = [0; 4];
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
                Cause::Work { .. } => &mut work_us,
                Cause::Lag { .. } => &mut lag_us,
                Cause::Transit { .. } => &mut transit_us,
                Cause::Coordinator => &mut coordinator_us,
            } += micros;
        }
        [row.work_us, row.lag_us, row.transit_us, row.coordinator_us] =
            [work_us, lag_us, transit_us, coordinator_us].map(Some);
        self.daemons.add_round(times);
        self.coordinator.add_row(row, disk_us);
        self.diagrams.consider(times, path);
        self.rounds += 1;
        self.wall_us = self.wall_us.saturating_add(row.wall_us - row.recovery_us);
    }

    /// Also fills in what the kernel held back from each of the `machines`.
    pub fn findings(
        &self,
        pace: Pace,
        sites: &Sites,
        slots: &[SlotInfo],
        machines: &mut [Machine],
    ) -> Findings {
        machines.iter_mut().for_each(|machine| self.add_pressure_to(machine));
        let links = Vec::from_iter(self.links.rows(pace, sites));
        let evidence = Evidence { measured: self, sites, slots, machines };
        Findings {
            rounds: self.rounds,
            bottleneck: evidence.bottleneck().filter(|_| self.rounds > 0),
            notices: self.doubts.notices(slots).chain(gaps::of_links(&links)).collect(),
            tables: Tables {
                links: links.into_iter().map(|link| link.row).collect(),
                daemons: self.daemons.rows(pace, slots).collect(),
                diagrams: self.diagrams.choose(pace),
            },
        }
    }

    /// Processes of one cgroup all tell of the same throttling, so that is not summed.
    fn add_pressure_to(&self, machine: &mut Machine) {
        let daemons =
            machine.slots.iter().filter_map(|&slot| Some(self.daemons.get(slot)?.hindered));
        let own = Some(self.coordinator.hindered).filter(|_| machine.coordinator);
        let all = Vec::from_iter(daemons.chain(own));
        let most_throttled = all.iter().max_by_key(|it| (it.throttled_us, it.cpu_quota.is_some()));
        machine.run_queue_us = processes::sum(all.iter().map(|it| it.run_queue_us));
        machine.throttled_us = most_throttled.and_then(|it| it.throttled_us);
        machine.cpu_quota = most_throttled.and_then(|it| it.cpu_quota);
    }
}

impl Tables {
    /// Writes the files for which there is anything to tell.
    pub fn write(self, folder: &Path) -> Result<()> {
        if !self.links.is_empty() {
            table::write(&folder.join(LINKS), self.links.into_iter())?;
        }
        if let Some(diagrams) = self.diagrams {
            table::write(&folder.join(DAEMONS), self.daemons.into_iter())?;
            diagrams.write(folder)?;
        }
        Ok(())
    }
}

/// Saves a map as a list, as JSON has only text for keys.
mod as_pairs {
    use std::collections::BTreeMap;

    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    pub fn serialize<S: Serializer>(
        map: &BTreeMap<impl Serialize, impl Serialize>,
        to: S,
    ) -> Result<S::Ok, S::Error> {
        to.collect_seq(map)
    }

    pub fn deserialize<'a, D: Deserializer<'a>, K: Deserialize<'a> + Ord, V: Deserialize<'a>>(
        from: D,
    ) -> Result<BTreeMap<K, V>, D::Error> {
        Ok(Vec::<(K, V)>::deserialize(from)?.into_iter().collect())
    }
}
