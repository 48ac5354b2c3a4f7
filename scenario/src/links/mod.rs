//! `network.links`: what is emulated from each place to each other.

mod changes;
mod file;
mod written;

use std::sync::Arc;

use dynlb_inputs::Ends;
use dynlb_model::Pair;
use dynlb_model::partition::{Partition, Slot};
use dynlb_net::{Emulation, Schedule};
use dynlb_results::record::link_change::LinkChange;
use dynlb_results::record::links::COORDINATOR;

use self::changes::Changes;
pub(crate) use self::file::LinksFile;
use super::keys::Keys;
use super::sites::Sites;
use crate::error::Result;

const KEY: &str = "network.links";

/// A site; or without sites a daemon; or a coordinator that has no site.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Place {
    Coordinator,
    Site(u16),
    Daemon(u16),
}

/// From one place to another.
type Entry = ([Place; 2], Emulation);

/// Where a run's nodes are, and which of them can meet.
#[derive(Clone, Copy)]
pub(crate) struct Layout<'a> {
    pub sites: &'a Sites,
    pub partition: &'a Partition,
    /// The graph of every round, if there is just one.
    pub graph: Option<&'a [Pair]>,
}

#[derive(Clone, Debug)]
pub struct Links {
    sites: Sites,
    daemons: u32,
    /// Between places that no entry names.
    usual: Emulation,
    /// Sorted. An entry serves the other direction too, unless that has its own.
    named: Arc<Vec<Entry>>,
    changes: Changes,
    emulating: usize,
    longest_us: u64,
}

impl Links {
    /// `file` is there if `[placement]` has had to read it already.
    pub(crate) fn read(
        keys: &mut Keys,
        layout: Layout,
        file: Option<LinksFile>,
        usual: Emulation,
    ) -> Result<Self> {
        let (sites, daemons) = (layout.sites.clone(), layout.partition.daemons());
        let ends = if sites.is_empty() { Ends::BySlot } else { Ends::BySite };
        let (named, changes) = Default::default();
        let mut links = Self { sites, daemons, usual, named, changes, emulating: 0, longest_us: 0 };
        match file.map_or_else(|| LinksFile::read(keys, ends), |file| Ok(Some(file)))? {
            Some(file) => file.apply(keys, &mut links, layout)?,
            None => links.named = written::read(keys, &links)?.into(),
        }
        links.changes = changes::read(keys, &links)?;
        Ok(links.sum_up())
    }

    /// One direction, through all its changes. `None` is the coordinator.
    pub fn between(&self, from: Option<Slot>, to: Option<Slot>) -> Schedule {
        let ends = [from, to].map(|end| self.place_of(end));
        self.changes
            .schedules
            .get(&ends)
            .cloned()
            .unwrap_or_else(|| self.between_places(ends).into())
    }

    pub fn changes(&self) -> &[LinkChange] {
        &self.changes.listed
    }

    /// The first and the last of the rounds around `round` in which a link stays the same both ways.
    /// `None` where it is its own, unchanged self.
    pub fn changed_rounds(&self, [a, b]: [Option<Slot>; 2], round: u64) -> Option<[u64; 2]> {
        if self.changes.listed.is_empty() {
            return None;
        }
        let [a, b] = [a, b].map(|end| self.place_of(end));
        let ways = [[a, b], [b, a]].map(|ends| self.changes.schedules.get(&ends));
        ways.iter().flatten().find(|way| way.at(round) != way.own())?;
        let stretches = ways.iter().flatten().map(|way| way.stretch(round));
        stretches.reduce(|[first, last], [other, end]| [first.max(other), last.min(end)])
    }

    /// What every link emulates, if they are all alike by construction.
    pub fn uniform(&self) -> Option<Emulation> {
        (self.named.is_empty() && self.sites.is_empty() && self.changes.listed.is_empty())
            .then_some(self.usual)
    }

    /// How many pairs of places have an entry that emulates anything.
    pub fn count_emulating(&self) -> usize {
        self.emulating
    }

    pub fn longest_delay_us(&self) -> u64 {
        self.longest_us
    }

    /// Once, as every round asks, and there may be a million entries.
    fn sum_up(mut self) -> Self {
        let is_first = |&&([from, to], link): &&Entry| {
            let is_counted = || self.entry([to, from]).is_some_and(|back| !back.is_none());
            !link.is_none() && (from <= to || !is_counted())
        };
        self.emulating = self.named.iter().filter(is_first).count();
        let changed = self.changes.schedules.values().flat_map(Schedule::all);
        let all = self.named.iter().map(|(_, link)| *link).chain([self.usual]).chain(changed);
        self.longest_us = all.map(|link| link.longest_delay_us()).max().unwrap_or(0);
        self
    }

    pub(crate) fn entries(&self) -> &[impl PartialEq + use<>] {
        &self.named
    }

    fn between_places(&self, [from, to]: [Place; 2]) -> Emulation {
        let unnamed = if from == to { Emulation::default() } else { self.usual };
        self.either_way([from, to]).unwrap_or(unnamed)
    }

    fn either_way(&self, [from, to]: [Place; 2]) -> Option<Emulation> {
        self.entry([from, to]).or_else(|| self.entry([to, from]))
    }

    fn entry(&self, ends: [Place; 2]) -> Option<Emulation> {
        let found = self.named.binary_search_by_key(&ends, |(ends, _)| *ends);
        found.ok().map(|at| self.named[at].1)
    }

    fn place_of(&self, end: Option<Slot>) -> Place {
        let outside = end.map_or(Place::Coordinator, |slot| Place::Daemon(slot as u16));
        self.sites.index_of(end).map_or(outside, |site| Place::Site(site as u16))
    }

    fn find(&self, name: &str) -> Result<Place, String> {
        match name.parse::<Slot>() {
            _ if name == COORDINATOR => Ok(self.place_of(None)),
            Ok(slot) if self.sites.is_empty() && slot < self.daemons => {
                Ok(self.place_of(Some(slot)))
            }
            Ok(slot) if self.sites.is_empty() => Err(format!(
                "there is no daemon {slot}; set daemons to at least {}",
                u64::from(slot) + 1
            )),
            _ => self.sites.find(name).map(|site| Place::Site(site as u16)),
        }
    }

    /// As a link names it.
    fn name(&self, place: Place) -> String {
        match place {
            Place::Coordinator => COORDINATOR.into(),
            Place::Site(site) => self.sites.name(site.into()).into(),
            Place::Daemon(slot) => slot.to_string(),
        }
    }
}

/// Only a site has a link to itself.
fn is_link([from, to]: [Place; 2]) -> bool {
    from != to || matches!(from, Place::Site(_))
}

pub(crate) fn emulation(delay_ms: f64, jitter_ms: f64, mbit_per_s: Option<f64>) -> Emulation {
    let [delay_us, jitter_us] = [delay_ms, jitter_ms].map(|ms| (1e3 * ms).round() as u64);
    Emulation {
        delay_us,
        jitter_us,
        bits_per_second: mbit_per_s.map_or(0, |mbit| (1e6 * mbit) as u64),
    }
}
