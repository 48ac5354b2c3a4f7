//! Holds every field of a folder that can be worked out again to what the scenario, the trace and
//! the rows give. Only the measurements themselves have to be taken on trust.

use std::collections::BTreeMap;
use std::fmt::{Debug, Display};
use std::path::Path;

use dynlb_model::check::{Measures, Rule};
use dynlb_model::load::Load;
use dynlb_model::ranking::Ranking;
use dynlb_results::record::event::{self, EventKind};
use dynlb_results::record::row::Row;
use dynlb_results::record::summary::{Mode, Pace, Release, Status, Summary};
use dynlb_results::record::tally::Tally;
use dynlb_results::record::trace::Line;
use dynlb_results::record::{EVENTS, LOADS, ROUNDS, SCENARIO, SUMMARY};
use dynlb_scenario::{Error, Result, Scenario};
use serde::Serialize;
use serde_json::value::RawValue;

use super::audit::{Audit, violation};
use crate::effects::Effects;

const TRACE: &str = "the trace";

pub(super) struct Records<'a> {
    pub folder: &'a Path,
    pub scenario: &'a Scenario,
    pub summary: &'a Summary,
    /// Of the rows compared so far.
    pub tally: Tally,
}

/// Compares the fields of a `file` with what a `source` gives.
#[derive(Clone, Copy)]
struct Comparison {
    round: u64,
    file: &'static str,
    source: &'static str,
}

impl Comparison {
    fn same(self, name: &str, recorded: impl Display, given: impl Display) -> Result<()> {
        let (Self { round, file, source }, [recorded, given]) =
            (self, [recorded.to_string(), given.to_string()]);
        if recorded == given {
            return Ok(());
        }
        Err(violation(
            round,
            Rule::Records,
            format!("{name} is {recorded} in {file} and {given} by {source}"),
        ))
    }

    fn same_if_any<T: Debug>(
        self,
        name: &str,
        recorded: Option<T>,
        given: Option<T>,
    ) -> Result<()> {
        let [recorded, given] = [recorded, given]
            .map(|value| value.map_or("null".into(), |value| format!("{value:?}")));
        self.same(name, recorded, given)
    }

    /// For an object with no objects in it.
    fn same_fields<T: Serialize>(self, name: &str, recorded: &T, given: &T) -> Result<()> {
        const FLOATS: [&str; 5] =
            ["imbalance", "std_dev", "mean_load", "mean_wait_rounds", "idle_share"];
        let fields = |object| {
            let json = serde_json::to_string(object).unwrap_or_default();
            serde_json::from_str::<BTreeMap<String, Box<RawValue>>>(&json).unwrap_or_default()
        };
        let (recorded, given) = (fields(recorded), fields(given));
        self.same(&format!("the presence of {name}"), !recorded.is_empty(), !given.is_empty())?;
        recorded.iter().zip(given.values()).try_for_each(|((key, recorded), given)| {
            let (name, recorded, given) = (format!("{name}.{key}"), recorded.get(), given.get());
            match (recorded.parse(), given.parse()) {
                (Ok(recorded), Ok(given)) if FLOATS.contains(&key.as_str()) => {
                    self.near(&name, recorded, given)
                }
                _ => self.same(&name, recorded, given),
            }
        })
    }

    /// JSON's floats may come back a last digit off.
    fn near(self, name: &str, recorded: f64, given: f64) -> Result<()> {
        if (recorded - given).abs() <= 1e-12 * given.abs() {
            Ok(())
        } else {
            self.same(name, recorded, given)
        }
    }
}

impl Records<'_> {
    fn show(&self, load: Load) -> impl Display {
        self.scenario.unit.show(load)
    }

    fn on_daemons(&self) -> bool {
        self.summary.mode == Mode::Daemons
    }

    /// What a summary says from its first writing on.
    pub fn compare_settings(&self) -> Result<()> {
        let (Self { scenario, summary, .. }, on_daemons) = (self, self.on_daemons());
        let settings = Comparison { round: 0, file: SUMMARY, source: SCENARIO };
        settings.same("nodes", summary.nodes, scenario.nodes)?;
        settings.same(
            "daemons",
            summary.daemons,
            if on_daemons { scenario.partition.daemons() } else { 0 },
        )?;
        settings.same("algorithm", &summary.algorithm, &scenario.algorithm_label)?;
        settings.same("adversary", &summary.adversary, scenario.adversary_label())?;
        settings.same("unit", &summary.unit, scenario.unit.name())?;
        settings.same("seed", summary.seed, scenario.seed)?;
        settings.near("k", summary.k, scenario.k)?;
        settings.same("tau", &summary.tau, self.show(scenario.tau))?;
        settings.same("total", &summary.total, self.show(scenario.total))?;
        settings.same("max_rounds", summary.max_rounds, scenario.max_rounds)?;
        settings.same_if_any("bound", summary.bound, scenario.guarantee.rounds)?;
        let initial = Ranking::new(&scenario.loads).imbalance();
        settings.same("initial_gap", &summary.initial_gap, self.show(initial.gap))?;
        settings.same(
            "initial_potential",
            &summary.initial_potential,
            self.show(initial.potential),
        )?;
        let pace = if on_daemons { scenario.network.pace } else { Pace::Lockstep };
        settings.same("pace", summary.pace.unwrap_or_default().name(), pace.name())?;
        let emulated = scenario.network.emulated().filter(|_| on_daemons);
        settings.same("emulated", summary.emulated.is_some(), emulated.is_some())?;
        if let Some((recorded, given)) = summary.emulated.zip(emulated) {
            settings.near("emulated.delay_ms", recorded.delay_ms, given.delay_ms)?;
            settings.near("emulated.jitter_ms", recorded.jitter_ms, given.jitter_ms)?;
            settings.same("emulated.links", recorded.links, given.links)?;
            settings.same("emulated.changes", recorded.changes, given.changes)?;
        }
        for (slot, info) in (0..scenario.partition.daemons()).zip(&summary.slots) {
            let mut block = scenario.partition.block(slot);
            settings.same("a slot's nodes", info.nodes, block.len())?;
            settings.same_if_any("a slot's first_node", Some(info.first_node), block.next())?;
            settings.same_if_any(
                "a slot's site",
                info.site.as_deref(),
                scenario.sites.of_slot(slot),
            )?;
        }
        Ok(())
    }

    pub fn compare_row(
        &mut self,
        row: &Row<String>,
        line: &Line,
        measures: Measures,
        loads: &[Load],
    ) -> Result<()> {
        let traced = Comparison { round: line.round, file: ROUNDS, source: TRACE };
        traced.same("round", row.round, line.round)?;
        traced.same("gap", &row.gap, self.show(measures.imbalance.gap))?;
        traced.same("potential", &row.potential, self.show(measures.imbalance.potential))?;
        traced.same("moved", &row.moved, self.show(measures.moved))?;
        traced.same("edges", row.edges, line.edges.len())?;
        traced.same("exchanges", row.exchanges, line.exchanges.len())?;
        traced.same("flips", row.flips, line.flips.len())?;
        traced.same("repairs", row.repairs, line.repairs.len())?;
        traced.same("components", row.components, measures.components)?;
        let heaviest = loads.iter().copied().max().unwrap_or(0);
        for (name, recorded, given) in [
            ("arrived", &row.arrived, measures.arrived),
            ("served", &row.served, measures.served),
            ("queued", &row.queued, measures.total),
            ("max_load", &row.max_load, heaviest),
        ] {
            let given = self.scenario.workload.as_ref().map(|_| self.show(given).to_string());
            traced.same_if_any(name, recorded.as_ref(), given.as_ref())?;
        }
        let sum = |parts: &[u64]| parts.iter().map(|&part| u128::from(part)).sum::<u128>();
        let parts = Comparison { source: "its parts", ..traced };
        parts.same("wall_us", row.wall_us, sum(&row.phases_us()))?;
        if let Some(split) = row.network_split_us() {
            parts.same("network_us", row.network_us, sum(&split))?;
        }
        let whole = Comparison { source: SUMMARY, ..traced };
        whole.same("emulated", row.emulated, u8::from(self.summary.emulated.is_some()))?;
        whole.same("ahead", row.ahead, u8::from(self.summary.pace == Some(Pace::Ahead)))?;
        whole.same(
            "the mode is daemons",
            row.control_messages > 0 || row.ahead > 0,
            self.on_daemons(),
        )?;
        self.tally.add(row);
        Ok(())
    }

    /// For a run that stopped in good order after `rounds`.
    pub fn compare_ending(&self, rounds: u64, audit: &Audit) -> Result<()> {
        let (Self { scenario, summary, .. }, now) = (self, audit.engine.imbalance());
        if summary.rounds > rounds {
            let detail =
                format!("the trace ends before it, and {SUMMARY} has {} rounds", summary.rounds);
            return Err(violation(rounds + 1, Rule::Records, detail));
        }
        let traced = Comparison { round: rounds, file: SUMMARY, source: TRACE };
        traced.same("rounds", summary.rounds, rounds)?;
        if summary.status == Status::MaxRounds {
            traced.same("max_rounds", summary.max_rounds, rounds)?;
        }
        let ending = scenario.ending(rounds, now.gap, &audit.statistics.totals);
        let ending = ending.filter(|_| summary.status.is_finished());
        traced.same("converged", summary.converged, ending == Some(Status::Converged))?;
        traced.same_if_any(
            "status",
            Some(summary.status).filter(|status| status.is_finished()),
            ending,
        )?;
        traced.same("final_gap", &summary.final_gap, self.show(now.gap))?;
        traced.same("final_potential", &summary.final_potential, self.show(now.potential))?;
        self.compare_effects(traced, audit)?;
        self.compare_totals(rounds)?;
        self.compare_loads(Comparison { file: LOADS, ..traced }, audit.engine.loads())
    }

    fn compare_effects(&self, traced: Comparison, audit: &Audit) -> Result<()> {
        let (Self { scenario, summary, .. }, statistics) = (self, &audit.statistics);
        // The first release recorded none of them, and had no workloads.
        if summary.writer() == Release::First && scenario.workload.is_none() {
            return Ok(());
        }
        let (effects, totals) = (Effects::new(scenario), statistics.totals);
        traced.same_if_any("sharper_bound", summary.sharper_bound, scenario.guarantee.sharper)?;
        traced.same_if_any(
            "last_move_round",
            summary.last_move_round,
            Some(totals.last_move_round),
        )?;
        traced.same_fields("cost", &summary.cost, &Some(effects.cost(statistics)))?;
        traced.same_fields(
            "initial_spread",
            &summary.initial_spread,
            &Some(effects.initial_spread),
        )?;
        traced.same_fields(
            "final_spread",
            &summary.final_spread,
            &Some(effects.spread(audit.engine.loads())),
        )?;
        traced.same_fields(
            "workload",
            &summary.workload,
            &effects.queueing(traced.round, statistics),
        )
    }

    fn compare_totals(&self, rounds: u64) -> Result<()> {
        let Self { summary, tally, .. } = self;
        let summed = Comparison { round: rounds, file: SUMMARY, source: ROUNDS };
        summed.near("wall_seconds", summary.wall_seconds, tally.wall_seconds())?;
        summed.near("rounds_per_second", summary.rounds_per_second, tally.rate(rounds))?;
        summed.same_if_any("round_us", summary.round_us, tally.round_us.percentiles())?;
        summed.same_if_any("network_us", summary.network_us, tally.network_us.percentiles())?;
        summed.same("messages", summary.messages, tally.messages)?;
        summed.same("bytes", summary.bytes, tally.bytes)?;
        summed.same("payload_bytes", summary.payload_bytes, tally.payload_bytes)?;
        summed.same("dials", summary.dials, tally.dials)?;
        summed.same("replayed_rounds", summary.replayed_rounds, tally.replayed_rounds)?;
        let faults =
            event::read(self.folder).into_iter().filter(|event| event.kind == EventKind::Fault);
        Comparison { source: EVENTS, ..summed }.same("faults", summary.faults, faults.count())
    }

    fn compare_loads(&self, traced: Comparison, loads: &[Load]) -> Result<()> {
        let path = self.folder.join(LOADS);
        let table = csv::Reader::from_path(&path).map_err(|why| Error::reading(&path, why))?;
        let mut records = table.into_records().map_while(Result::ok);
        for (node, (&first, &last)) in self.scenario.loads.iter().zip(loads).enumerate() {
            let record = records.next().unwrap_or_default();
            let cell = |column| record.get(column).unwrap_or("nothing");
            traced.same("node", cell(0), node)?;
            traced.same("initial", cell(1), self.show(first))?;
            traced.same("final", cell(2), self.show(last))?;
        }
        Ok(())
    }
}
