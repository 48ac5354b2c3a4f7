//! Names the daemon or link that the rounds waited on, if one stands out.
//!
//! Something is always on the critical path, and among equals the slightest difference puts the
//! same one there every time. So a suspect must also be clearly slower than the median of its like,
//! and that excess must explain a good part of the run.

use std::collections::{BTreeMap, BTreeSet};

use dynlb_model::partition::Slot;
use dynlb_results::record::summary::{Bottleneck, BottleneckKind, SlotInfo};
use dynlb_scenario::Sites;

use super::daemons::DaemonTotals;
use super::links::LinkTotals;
use super::path::Critical;

/// Of the whole run: what would be saved if the suspect were like the others.
const LEAST_SAVING: f64 = 0.2;
/// A daemon with twice the neighbours has about twice the work.
const DAEMON_RATIO: f64 = 2.5;
const LINK_RATIO: f64 = 1.5;
/// Smaller differences, in a round's work or in a trip, come from the scheduler.
const LEAST_EXCESS_US: f64 = 500.0;

pub(super) struct Evidence<'a> {
    pub rounds: u64,
    pub wall_us: u64,
    pub daemons: &'a DaemonTotals,
    pub links: &'a LinkTotals,
    pub sites: &'a Sites,
    pub slots: &'a [SlotInfo],
    pub machines: &'a [&'a [Slot]],
}

/// A daemon, the daemons of a machine, or the links between two places.
#[derive(Default)]
struct Suspect {
    slots: BTreeSet<Slot>,
    critical_us: u64,
    lasting_us: u64,
    /// Each daemon's own time in a round, or each link's mean trip.
    costs_us: Vec<f64>,
}

/// Where an end of a link is: its site, or else its host, or else just itself.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Place<'a> {
    Coordinator,
    Site(&'a str),
    Host(&'a str),
    Daemon(Slot),
}

impl Suspect {
    fn add(&mut self, slots: impl Iterator<Item = Slot>, critical: Critical, cost_us: f64) {
        self.slots.extend(slots);
        self.critical_us += critical.total_us;
        self.lasting_us += critical.lasting_us();
        self.costs_us.push(cost_us);
    }

    fn cost_us(&self) -> f64 {
        self.costs_us.iter().sum::<f64>() / self.costs_us.len().max(1) as f64
    }
}

impl Evidence<'_> {
    pub fn bottleneck(&self) -> Option<Bottleneck> {
        let candidates = [self.slow_machine(), self.slow_daemon(), self.slow_link()];
        candidates.into_iter().flatten().max_by(|a, b| a.share.total_cmp(&b.share))
    }

    fn stands_out(&self, suspect: &Suspect, others: Vec<f64>, ratio: f64) -> bool {
        let (cost_us, Some(usual_us)) = (suspect.cost_us(), median(others)) else { return false };
        let saving_us = suspect.lasting_us as f64 * (1.0 - usual_us.max(0.0) / cost_us);
        cost_us >= ratio * usual_us
            && cost_us - usual_us >= LEAST_EXCESS_US
            && saving_us >= LEAST_SAVING * self.wall_us.max(1) as f64
    }

    /// The group of daemons that holds most of the critical paths, if it stands out.
    fn slow_group(&self, groups: impl Iterator<Item = Vec<Slot>>) -> Option<Suspect> {
        let suspect = |slots: Vec<Slot>| {
            let mut suspect = Suspect::default();
            for (slot, totals) in
                slots.into_iter().filter_map(|slot| Some((slot, self.daemons.get(slot)?)))
            {
                let cost_us = totals.busy_us() as f64 / self.rounds.max(1) as f64;
                suspect.add([slot].into_iter(), totals.critical, cost_us);
            }
            suspect
        };
        let mut suspects: Vec<_> = groups.map(suspect).collect();
        suspects.sort_by_key(|suspect| suspect.lasting_us);
        let worst = suspects.pop()?;
        let others = suspects.iter().map(Suspect::cost_us).collect();
        self.stands_out(&worst, others, DAEMON_RATIO).then_some(worst)
    }

    fn slow_daemon(&self) -> Option<Bottleneck> {
        let suspect = self.slow_group(self.daemons.iter().map(|(slot, _)| vec![slot]))?;
        let SlotInfo { daemon, host, site, .. } =
            self.slots.get(*suspect.slots.first()? as usize)?;
        let place = site.as_ref().map_or(host.clone(), |site| format!("{host}, in {site}"));
        Some(self.name(BottleneckKind::Daemon, suspect, format!("daemon {daemon} (on {place})")))
    }

    /// One slow daemon does not make its machine slow.
    fn slow_machine(&self) -> Option<Bottleneck> {
        let suspect = self.slow_group(self.machines.iter().map(|slots| slots.to_vec()))?;
        let quickest_us = suspect.costs_us.iter().copied().reduce(f64::min)?;
        let host = &self.slots.get(*suspect.slots.first()? as usize)?.host;
        let name = format!("the {} daemons on {host}", suspect.slots.len());
        (suspect.slots.len() > 1 && DAEMON_RATIO * quickest_us >= suspect.cost_us())
            .then(|| self.name(BottleneckKind::Daemon, suspect, name))
    }

    fn slow_link(&self) -> Option<Bottleneck> {
        let many_hosts = self.slots.windows(2).any(|pair| pair[0].host != pair[1].host);
        let mut suspects = BTreeMap::<_, Suspect>::new();
        for (ends, totals) in self.links.iter() {
            let [a, b] = ends.map(|end| self.place(end, many_hosts));
            let suspect = suspects.entry([a.min(b), a.max(b)]).or_default();
            suspect.add(ends.into_iter().flatten(), totals.critical, totals.mean_trip_us());
        }
        let (&places, _) = suspects.iter().max_by_key(|(_, suspect)| suspect.lasting_us)?;
        let worst = suspects.remove(&places)?;
        // Links within a place are the like of a link between two only if nothing else is.
        let costs = |within: bool| {
            let alike = suspects.iter().filter(|([a, b], _)| (a == b) == within);
            Vec::from_iter(alike.map(|(_, suspect)| suspect.cost_us()))
        };
        let others =
            Some(costs(false)).filter(|others| !others.is_empty()).unwrap_or_else(|| costs(true));
        self.stands_out(&worst, others, LINK_RATIO).then(|| {
            let site =
                |place| if let Place::Site(name) = place { Some(name.to_owned()) } else { None };
            let sites =
                BTreeSet::from_iter(places.into_iter().filter_map(site)).into_iter().collect();
            Bottleneck { sites, ..self.name(BottleneckKind::Link, worst, link_name(places)) }
        })
    }

    fn place(&self, end: Option<Slot>, many_hosts: bool) -> Place<'_> {
        let Some(slot) = end else {
            return self.sites.coordinator().map_or(Place::Coordinator, Place::Site);
        };
        let host = self
            .slots
            .get(slot as usize)
            .filter(|_| many_hosts)
            .map(|info| Place::Host(&info.host));
        self.sites.of_slot(slot).map(Place::Site).or(host).unwrap_or(Place::Daemon(slot))
    }

    fn name(&self, kind: BottleneckKind, suspect: Suspect, name: String) -> Bottleneck {
        let sites =
            BTreeSet::from_iter(suspect.slots.iter().filter_map(|&slot| self.sites.of_slot(slot)));
        let share = suspect.critical_us as f64 / self.wall_us.max(1) as f64;
        Bottleneck {
            kind,
            sites: sites.into_iter().map(str::to_owned).collect(),
            slots: suspect.slots.into_iter().collect(),
            share: (1e3 * share.min(1.0)).round() / 1e3,
            name,
        }
    }
}

fn link_name(places: [Place; 2]) -> String {
    let word = |place| match place {
        Place::Coordinator => "the coordinator".into(),
        Place::Site(name) | Place::Host(name) => name.to_owned(),
        Place::Daemon(slot) => format!("daemon {slot}"),
    };
    match places {
        [a, b] if a == b => format!("the links within {}", word(a)),
        [Place::Site(a) | Place::Host(a), Place::Site(b) | Place::Host(b)] => {
            format!("the link {a}–{b}")
        }
        [a, b] => format!("the link between {} and {}", word(a), word(b)),
    }
}

fn median(mut values: Vec<f64>) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    Some((values.get(values.len() / 2)? + values[(values.len() - 1) / 2]) / 2.0)
}
