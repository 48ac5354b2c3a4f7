//! Names what the rounds waited on, if anything stands out, and says what to do about it.
//!
//! Something is always on the critical path, and among equals the slightest difference puts the
//! same one there every time. So a daemon or a link must also be clearly slower than the median of
//! its like, and that excess must explain a good part of the run. A stall, a host, the coordinator
//! and the disk have no like, and need only that part.
//!
//! The time that a process waited for a core or a quota is its host's, and not its own. Of all that
//! qualify, the one with the largest share is named, unless a stall took a third of the run.

mod host;
mod links;

use std::collections::BTreeSet;

use dynlb_model::partition::Slot;
use dynlb_results::record::summary::{Bottleneck, BottleneckKind, Machine, SlotInfo};
use dynlb_scenario::Sites;

use super::Measurements;
use super::path::Critical;

/// Of the whole run: what would be saved if the suspect were like the others.
const LEAST_SAVING: f64 = 0.2;
/// The coordinator has work in every round, so it takes more to make it slow.
const LEAST_COORDINATOR_SHARE: f64 = 0.33;
/// A daemon with twice the neighbours has about twice the work.
const DAEMON_RATIO: f64 = 2.5;
/// Smaller differences, in a round's work or in a trip, come from the scheduler.
const LEAST_EXCESS_US: f64 = 500.0;
/// A stall lasts this long, and this many times as long as the daemon holds up another round.
const LEAST_STALL: (f64, f64) = (200_000.0, 10.0);
/// Such a stall is named whatever else took longer, as nothing else explains its round.
const PLAIN_STALL_SHARE: f64 = 0.33;

pub(super) struct Evidence<'a> {
    pub measured: &'a Measurements,
    pub sites: &'a Sites,
    pub slots: &'a [SlotInfo],
    pub machines: &'a [Machine],
}

/// A daemon, the daemons of a machine, or the links between two places.
#[derive(Default)]
struct Suspect {
    slots: BTreeSet<Slot>,
    critical_us: f64,
    lasting_us: f64,
    /// Each daemon's own time in a round, or each link's trip.
    costs_us: Vec<f64>,
}

impl Suspect {
    /// Only the `own_part` of the times is its doing.
    fn add(
        &mut self,
        slots: impl IntoIterator<Item = Slot>,
        critical: Critical,
        own_part: f64,
        cost_us: f64,
    ) {
        self.slots.extend(slots);
        self.critical_us += own_part * critical.total_us as f64;
        self.lasting_us += own_part * critical.lasting_us() as f64;
        self.costs_us.push(own_part * cost_us);
    }

    fn cost_us(&self) -> f64 {
        self.costs_us.iter().sum::<f64>() / self.costs_us.len().max(1) as f64
    }
}

impl Evidence<'_> {
    pub fn bottleneck(&self) -> Option<Bottleneck> {
        let stall = self.stall();
        if stall.as_ref().is_some_and(|stall| stall.share >= PLAIN_STALL_SHARE) {
            return stall;
        }
        let candidates = [
            stall,
            self.slow_machine(),
            self.slow_daemon(),
            self.slow_link(),
            self.crowded_host(),
            self.slow_coordinator(),
            self.slow_disk(),
        ];
        // Of equal shares the first wins.
        candidates.into_iter().flatten().rev().max_by(|a, b| a.share.total_cmp(&b.share))
    }

    fn wall_us(&self) -> f64 {
        self.measured.wall_us.max(1) as f64
    }

    fn per_round(&self, micros: f64) -> f64 {
        micros / self.measured.rounds.max(1) as f64
    }

    fn stands_out(&self, suspect: &Suspect, others: Vec<f64>, ratio: f64) -> bool {
        let (cost_us, Some(usual_us)) = (suspect.cost_us(), median(others)) else { return false };
        let saving_us = suspect.lasting_us * (1.0 - usual_us.max(0.0) / cost_us);
        cost_us >= ratio * usual_us
            && cost_us - usual_us >= LEAST_EXCESS_US
            && saving_us >= LEAST_SAVING * self.wall_us()
    }

    /// The daemon that stood still for longest at a stretch, if that was no habit of its.
    fn stall(&self) -> Option<Bottleneck> {
        let stalls = self.measured.daemons.iter().map(|(slot, daemon)| {
            let own_us = (1.0 - daemon.held_part()) * daemon.critical.total_us as f64;
            let (worst_us, round) = daemon.critical.worst;
            // The daemon's own word covers a stall after its report, with payload still to send.
            let stall = (worst_us.min(own_us as u64), round).max(daemon.hindered.longest_absence);
            (stall, slot, own_us)
        });
        let ((stall_us, round), slot, own_us) = stalls.max_by_key(|(stall, ..)| *stall)?;
        let stall_us = stall_us as f64;
        let usual_us = (own_us - stall_us) / self.measured.rounds.saturating_sub(1).max(1) as f64;
        let least_us = (LEAST_SAVING * self.wall_us()).max(LEAST_STALL.0);
        // In the first few rounds nothing is usual yet.
        if stall_us < least_us.max(LEAST_STALL.1 * usual_us) || self.measured.rounds < 3 {
            return None;
        }
        let advice = format!(
            "it stood still for {:.1} s near round {round}; look in its host's logs for a pause or \
             swapping, and run again",
            stall_us / 1e6
        );
        let (name, held_up_us) = (self.daemon(slot)?, stall_us.max(own_us));
        Some(self.name(BottleneckKind::Daemon, [slot].into(), held_up_us, name, advice))
    }

    /// The group of daemons that holds most of the critical paths, if it stands out.
    fn slow_group(&self, groups: impl Iterator<Item = Vec<Slot>>) -> Option<Suspect> {
        let suspect = |slots: Vec<Slot>| {
            let mut suspect = Suspect::default();
            for slot in slots {
                let Some(daemon) = self.measured.daemons.get(slot) else { continue };
                let cost_us = self.per_round(daemon.busy_us() as f64);
                suspect.add([slot], daemon.critical, 1.0 - daemon.held_part(), cost_us);
            }
            suspect
        };
        let mut suspects: Vec<_> = groups.filter(|slots| !slots.is_empty()).map(suspect).collect();
        suspects.sort_by(|a, b| a.lasting_us.total_cmp(&b.lasting_us));
        let worst = suspects.pop()?;
        let others = suspects.iter().map(Suspect::cost_us).collect();
        self.stands_out(&worst, others, DAEMON_RATIO).then_some(worst)
    }

    fn slow_daemon(&self) -> Option<Bottleneck> {
        let each = self.measured.daemons.iter().map(|(slot, _)| vec![slot]);
        let Suspect { slots, critical_us, .. } = self.slow_group(each)?;
        let advice = "in daemons.csv, much work_us calls for fewer nodes on it, and much lag_us for a \
                      look at what pauses it";
        let name = self.daemon(*slots.first()?)?;
        Some(self.name(BottleneckKind::Daemon, slots, critical_us, name, advice.into()))
    }

    /// One slow daemon does not make its machine slow.
    fn slow_machine(&self) -> Option<Bottleneck> {
        let suspect = self.slow_group(self.machines.iter().map(|machine| machine.slots.clone()))?;
        let quickest_us = suspect.costs_us.iter().copied().reduce(f64::min)?;
        let host = &self.slots.get(*suspect.slots.first()? as usize)?.host;
        let name = format!("the {} daemons on {host}", suspect.slots.len());
        let advice = "give that host fewer nodes, or use a faster one".into();
        (suspect.slots.len() > 1 && DAEMON_RATIO * quickest_us >= suspect.cost_us()).then(|| {
            self.name(BottleneckKind::Daemon, suspect.slots, suspect.critical_us, name, advice)
        })
    }

    fn slow_coordinator(&self) -> Option<Bottleneck> {
        let own = &self.measured.coordinator;
        let own_us = own.critical_us() as f64 * (1.0 - own.held_part());
        let parts = [
            (
                own.choosing_us,
                "it spent most of that choosing graphs; try a cheaper adversary, or fewer nodes",
            ),
            (
                own.checking_us,
                "it spent most of that replaying and checking; try fewer nodes, or lockstep with checks.replay = false",
            ),
            (
                own.talking_us,
                "it spent most of that getting to its messages; give it a quiet host, or try network.pace = \"ahead\"",
            ),
        ];
        let (_, advice) = parts.into_iter().max()?;
        let (kind, name) = (BottleneckKind::Coordinator, "the coordinator".into());
        (own_us >= LEAST_COORDINATOR_SHARE * self.wall_us()
            && self.per_round(own_us) >= LEAST_EXCESS_US)
            .then(|| self.name(kind, BTreeSet::new(), own_us, name, advice.into()))
    }

    fn slow_disk(&self) -> Option<Bottleneck> {
        let disk_us = self.measured.coordinator.disk_us as f64;
        let advice = "set output.trace = false, or put --out on a faster disk".into();
        let (kind, name) = (BottleneckKind::Disk, "the disk".into());
        (disk_us >= LEAST_SAVING * self.wall_us())
            .then(|| self.name(kind, BTreeSet::new(), disk_us, name, advice))
    }

    fn daemon(&self, slot: Slot) -> Option<String> {
        let SlotInfo { host, site, .. } = self.slots.get(slot as usize)?;
        let place = site.as_ref().map_or(host.clone(), |site| format!("{host}, in {site}"));
        Some(format!("daemon {slot} (on {place})"))
    }

    fn name(
        &self,
        kind: BottleneckKind,
        slots: BTreeSet<Slot>,
        held_up_us: f64,
        name: String,
        advice: String,
    ) -> Bottleneck {
        let sites = BTreeSet::from_iter(slots.iter().filter_map(|&slot| self.sites.of_slot(slot)));
        Bottleneck {
            kind,
            sites: sites.into_iter().map(str::to_owned).collect(),
            slots: slots.into_iter().collect(),
            share: (1e3 * (held_up_us / self.wall_us()).min(1.0)).round() / 1e3,
            name,
            advice: Some(advice),
        }
    }
}

fn median(mut values: Vec<f64>) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    Some((values.get(values.len() / 2)? + values[(values.len() - 1) / 2]) / 2.0)
}
