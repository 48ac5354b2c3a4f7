//! What the summary says of a run, but for its times, which the `Books` have.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::time::Duration;

use dynlb_model::load::Load;
use dynlb_model::ranking::Imbalance;
use dynlb_model::snapshot::Snapshot;
use dynlb_model::statistics::Statistics;
use dynlb_proto::{Hello, feature};
use dynlb_results::record::event::EventLog;
use dynlb_results::record::loads::Nodes;
use dynlb_results::record::summary::{Emulated, Exact, Mode, Pace, Status, Summary};
use dynlb_results::record::{self, FORMAT};
use dynlb_scenario::{Error, Result, Scenario};
use tokio::sync::watch;

use super::machines;
use super::notices::Notices;
use crate::effects::Effects;
use crate::network::SlotDaemons;

pub(super) const VERSION: &str = env!("CARGO_PKG_VERSION");

/// The last committed round, and all that there is after it.
#[derive(Clone)]
pub(super) struct Committed {
    pub round: u64,
    pub states: Snapshot,
    pub imbalance: Imbalance,
    pub adversary: Vec<u64>,
    pub statistics: Statistics,
}

pub(super) struct SummaryWriter<'a> {
    pub name: String,
    /// The version of dynlb that began the run.
    pub first_version: String,
    pub started: Option<String>,
    pub scenario: &'a Scenario,
    pub folder: &'a Path,
    pub mode: Mode,
    pub initial: Imbalance,
    pub effects: Effects<'a>,
    pub notices: Notices,
    pub digests: BTreeMap<String, String>,
    pub startup: Duration,
    pub events: EventLog,
    pub slot_daemons: watch::Receiver<SlotDaemons>,
    pub coordinator: Hello,
    /// Now or before a resume.
    pub threads: usize,
    pub tls: bool,
    pub was_tuned: bool,
}

impl SummaryWriter<'_> {
    pub fn emulated(&self) -> Option<Emulated> {
        self.scenario.network.emulated().filter(|_| self.mode == Mode::Daemons)
    }

    /// `None` in a simulation.
    pub fn pace(&self) -> Option<Pace> {
        (self.mode == Mode::Daemons).then_some(self.scenario.network.pace)
    }

    pub fn began_playing(&mut self, startup: Duration, verbose: bool) {
        self.startup = startup;
        let hellos = self.slot_daemons.borrow().hellos.clone();
        self.notices.daemons_joined(
            self.scenario,
            &hellos,
            &machines::group(&self.coordinator, &hellos),
        );
        if let Some(notice) = self.unmeasured(&self.slot_daemons.borrow()).filter(|_| verbose) {
            tracing::warn!("{notice}");
        }
    }

    fn unmeasured(&self, slot_daemons: &SlotDaemons) -> Option<String> {
        let lacks = |hello: &Hello| {
            !hello.address.is_empty() && !hello.features.iter().any(|has| has == feature::TIMING)
        };
        let slot =
            slot_daemons.hellos.iter().position(lacks).filter(|_| self.scenario.network.measure)?;
        Some(format!(
            "{} reports no timing, so no link is measured and no bottleneck named; upgrade it",
            slot_daemons.describe(slot as u32)
        ))
    }

    pub fn write_loads(&self, loads: &[Load]) -> Result<()> {
        let Scenario { unit, loads: initial_loads, names, labels, .. } = self.scenario;
        let nodes = Nodes { unit: *unit, initial_loads, names: names.as_deref(), labels };
        Ok(record::loads::write(self.folder, nodes, loads)?)
    }

    pub fn draft(
        &self,
        status: Status,
        error: Option<&Error>,
        &Committed { round: rounds, imbalance: now, ref states, ref statistics, .. }: &Committed,
    ) -> Summary {
        let scenario = self.scenario;
        let exact = |load| Exact::new(scenario.unit.show(load));
        let on_daemons = self.mode == Mode::Daemons;
        let slot_daemons = self.slot_daemons.borrow().clone();
        let (notices, slots) = (
            self.notices.all.iter().cloned().chain(self.unmeasured(&slot_daemons)),
            slot_daemons.slots,
        );
        let machines = machines::group(&self.coordinator, &slot_daemons.hellos);
        let hosts: BTreeSet<_> = slots.iter().map(|slot| slot.host.clone()).collect();
        Summary {
            format: FORMAT,
            version: VERSION.into(),
            first_version: Some(self.first_version.clone()),
            started: self.started.clone(),
            name: self.name.clone(),
            mode: self.mode,
            status,
            error: error.map(Error::to_string),
            converged: status == Status::Converged,
            rounds,
            max_rounds: scenario.max_rounds,
            bound: scenario.guarantee.rounds,
            bound_note: scenario.guarantee.note.clone(),
            nodes: scenario.nodes,
            daemons: if on_daemons { scenario.partition.daemons() } else { 0 },
            algorithm: scenario.algorithm_label.clone(),
            adversary: scenario.adversary_label(),
            unit: scenario.unit.name().into(),
            seed: scenario.seed,
            k: scenario.k,
            tau: exact(scenario.tau),
            total: exact(scenario.total),
            initial_gap: exact(self.initial.gap),
            final_gap: exact(now.gap),
            initial_potential: exact(self.initial.potential),
            final_potential: exact(now.potential),
            wall_seconds: 0.0,
            rounds_per_second: 0.0,
            startup_seconds: self.startup.as_secs_f64(),
            round_us: None,
            network_us: None,
            messages: 0,
            bytes: 0,
            payload_bytes: 0,
            dials: 0,
            faults: self.events.faults(),
            replayed_rounds: 0,
            emulated: self.emulated(),
            link_changes: self
                .emulated()
                .map_or(Vec::new(), |_| scenario.network.links.changes().into()),
            hosts: hosts.into_iter().filter(|host| !host.is_empty()).collect(),
            slots,
            notices: notices.collect(),
            pace: self.pace(),
            tls: Some(self.tls),
            tuned: Some(self.was_tuned || slot_daemons.hellos.iter().any(|hello| hello.tuned)),
            threads: Some(self.threads),
            machines: self.notices.earlier.as_ref().map_or(machines, |it| it.machines.clone()),
            measured_rounds: 0,
            bottleneck: None,
            sharper_bound: scenario.guarantee.sharper,
            last_move_round: Some(statistics.totals.last_move_round),
            stuck: scenario.stuck(rounds, &statistics.totals),
            cost: Some(self.effects.cost(statistics)),
            initial_spread: Some(self.effects.initial_spread),
            final_spread: Some(self.effects.spread(&states.loads)),
            workload: self.effects.queueing(rounds, statistics),
            digests: self.digests.clone(),
        }
    }
}
