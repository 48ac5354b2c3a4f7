//! Writes the files that describe a run as a whole.

use std::collections::BTreeSet;
use std::path::Path;
use std::time::Duration;

use dynlb_model::load::Load;
use dynlb_model::ranking::Imbalance;
use dynlb_results::record::event::EventLog;
use dynlb_results::record::loads::Nodes;
use dynlb_results::record::summary::{Emulated, Exact, Mode, SlotInfo, Status, Summary};
use dynlb_results::record::tally::Tally;
use dynlb_results::record::{self, FORMAT, SUMMARY, files};
use tokio::sync::watch;

use crate::error::{Error, Result};
use crate::scenario::Scenario;

pub(super) struct SummaryWriter<'a> {
    pub name: String,
    pub scenario: &'a Scenario,
    pub folder: &'a Path,
    pub mode: Mode,
    pub initial: Imbalance,
    pub startup: Duration,
    pub events: EventLog,
    pub slots: watch::Receiver<Vec<SlotInfo>>,
}

impl SummaryWriter<'_> {
    pub fn emulated(&self) -> Option<Emulated> {
        self.scenario.network.emulated().filter(|_| self.mode == Mode::Daemons)
    }

    pub fn write_loads(&self, loads: &[Load]) -> Result<()> {
        let Scenario { unit, loads: initial_loads, names, labels, .. } = self.scenario;
        let nodes = Nodes { unit: *unit, initial_loads, names: names.as_deref(), labels };
        Ok(record::loads::write(self.folder, nodes, loads)?)
    }

    pub fn write(
        &self,
        status: Status,
        error: Option<&Error>,
        rounds: u64,
        now: Imbalance,
        tally: &Tally,
    ) -> Result<Summary> {
        let scenario = self.scenario;
        let exact = |load| Exact::new(scenario.unit.show(load));
        let on_daemons = self.mode == Mode::Daemons;
        let wall_seconds = tally.wall_us as f64 / 1e6;
        let slots = self.slots.borrow().clone();
        let hosts: BTreeSet<_> = slots.iter().map(|slot| slot.host.clone()).collect();
        let summary = Summary {
            format: FORMAT,
            version: env!("CARGO_PKG_VERSION").into(),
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
            wall_seconds,
            rounds_per_second: if wall_seconds > 0.0 { rounds as f64 / wall_seconds } else { 0.0 },
            startup_seconds: self.startup.as_secs_f64(),
            round_us: tally.round_us.percentiles(),
            network_us: tally.network_us.percentiles(),
            messages: tally.messages,
            bytes: tally.bytes,
            payload_bytes: tally.payload_bytes,
            dials: tally.dials,
            faults: self.events.faults(),
            replayed_rounds: tally.replayed_rounds,
            emulated: self.emulated(),
            hosts: hosts.into_iter().filter(|host| !host.is_empty()).collect(),
            slots,
            notices: notices(scenario, self.mode).collect(),
        };
        let path = self.folder.join(SUMMARY);
        let json =
            serde_json::to_string_pretty(&summary).map_err(|why| Error::writing(&path, why))?;
        files::replace(&path, (json + "\n").as_bytes())?;
        Ok(summary)
    }
}

pub(super) fn notices(scenario: &Scenario, mode: Mode) -> impl Iterator<Item = String> {
    let network = scenario.network;
    let unused =
        mode == Mode::Simulated && (network.emulated().is_some() || network.bytes_per_unit > 0);
    let unused = unused.then(|| "a simulation has no links, so [network] has no effect".into());
    scenario.notices.iter().cloned().chain(unused)
}
