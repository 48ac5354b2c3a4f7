//! `dynlb verify`: rechecks a folder from its trace.
//!
//! Each round must keep the rules of the model, be what the scenario gives when it is played
//! again, and agree with the folder's other files.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

use dynlb_inputs::decimal;
use dynlb_model::block::States;
use dynlb_model::check::{Checker, Measures, Rule, Violation};
use dynlb_model::graph;
use dynlb_model::load::{Load, MAX_LOAD};
use dynlb_model::plural::counted;
use dynlb_model::round::{Played, RoundGraph};
use dynlb_results::record::row::{self, Row};
use dynlb_results::record::summary::{Status, Summary};
use dynlb_results::record::trace::Line;
use dynlb_results::record::{LOADS, ROUNDS, SUMMARY, TRACE};

use crate::adversary::Adversary;
use crate::error::{Error, Result};
use crate::network::InProcess;
use crate::scenario::Scenario;

/// Gives a sentence that says what was verified.
pub(crate) fn verify(folder: &Path) -> Result<String> {
    let (summary, scenario) = (Summary::read(folder)?, Scenario::recorded_in(folder)?);
    let path = folder.join(TRACE);
    if !scenario.trace {
        return Err(Error::Input(format!(
            "{} has no trace, as output.trace = false; its rounds were checked only as they ran",
            folder.display()
        )));
    }
    let mut trace = BufReader::new(File::open(&path).map_err(|why| Error::reading(&path, why))?);
    let mut rows = row::read::<String>(&folder.join(ROUNDS))?;
    // A run that was killed or ran out of disk ends wherever its buffers did.
    let complete = !matches!(summary.status, Status::Running | Status::Failed);
    let (mut audit, mut text) = (Audit::new(&scenario)?, Vec::new());
    let mut lines = 0;
    while trace.read_until(b'\n', &mut text).map_err(|why| Error::reading(&path, why))? > 0 {
        if !complete && !text.ends_with(b"\n") {
            break;
        }
        let line = serde_json::from_slice::<Line>(&text);
        let line = line.map_err(|why| {
            violation(lines, Rule::WellFormed, format!("its line is unreadable: {why}"))
        })?;
        if let Some(measures) = audit.round(lines, &line)? {
            match rows.next() {
                Some(Ok(row)) => audit.compare_row(&row, &line, measures)?,
                None if !complete => {}
                _ => {
                    return Err(violation(
                        lines,
                        Rule::Records,
                        format!("{ROUNDS} has no such row"),
                    ));
                }
            }
        }
        lines += 1;
        text.clear();
    }

    let rounds =
        lines.checked_sub(1).ok_or_else(|| violation(0, Rule::Records, "the trace is empty"))?;
    if complete {
        audit.compare_summary(&summary, rounds)?;
        audit.compare_loads(&folder.join(LOADS), rounds)?;
        if rows.next().is_some() {
            return Err(violation(
                rounds + 1,
                Rule::Records,
                format!("{ROUNDS} has it, and the trace does not"),
            ));
        }
    }
    if summary.converged != (summary.status == Status::Converged) {
        return Err(violation(rounds, Rule::Records, format!("{SUMMARY} contradicts itself")));
    }
    let ending = match summary.status {
        Status::CheckFailed => return Err(Error::Check(summary.error.unwrap_or_default())),
        Status::Converged => "the run converged",
        Status::MaxRounds => "the run reached max_rounds without converging",
        _ => "the run is unfinished",
    };
    Ok(format!(
        "Verified {} of {}: every rule holds, and {ending}",
        counted(rounds, "round"),
        folder.display()
    ))
}

fn violation(round: u64, rule: Rule, detail: impl Into<String>) -> Error {
    Violation { round, rule, detail: detail.into() }.into()
}

struct Audit<'a> {
    scenario: &'a Scenario,
    adversary: Adversary<'a>,
    checker: Checker,
    nodes: InProcess,
    loads: Vec<Load>,
    initial_gap: Load,
}

impl<'a> Audit<'a> {
    fn new(scenario: &'a Scenario) -> Result<Self> {
        let states = States::fresh(scenario.loads.clone(), scenario.algorithm.memory_words);
        let (nodes, checker) =
            (InProcess::new(scenario, &states)?, scenario.checker(&states.loads));
        let initial_gap = checker.imbalance.gap;
        Ok(Self {
            scenario,
            adversary: Adversary::new(scenario),
            checker,
            nodes,
            loads: states.loads,
            initial_gap,
        })
    }

    /// Round 0 has no measures.
    fn round(&mut self, round: u64, line: &Line) -> Result<Option<Measures>> {
        let broken = |rule, detail: &str| Err(violation(round, rule, detail));
        if line.round != round {
            return broken(Rule::WellFormed, &format!("round {} stands in its place", line.round));
        }
        let loads = self.read_loads(line)?;
        if round == 0 {
            return if loads == self.loads {
                Ok(None)
            } else {
                broken(Rule::Replay, "the initial loads differ")
            };
        }
        if self.checker.imbalance.gap <= self.scenario.tau || round > self.scenario.max_rounds {
            return broken(Rule::Replay, "the run was over before it");
        }
        let lists = [&line.edges, &line.flips, &line.repairs];
        if !lists.iter().all(|pairs| graph::is_well_formed(self.scenario.nodes, pairs)) {
            return broken(
                Rule::WellFormed,
                "its edges or flips are not distinct, sorted pairs of nodes",
            );
        }

        let RoundGraph { intent, budget, flips, .. } = self.redraw(line)?;
        let graph =
            RoundGraph { intent, budget, flips: line.flips.clone(), edges: line.edges.clone() };
        let played = Played { round, graph: &graph, exchanges: &line.exchanges, loads: &loads };
        let measures = self.checker.check(&self.loads, played)?;
        if line.flips != flips || line.repairs != graph.intent.repairs {
            return broken(Rule::Replay, "the seed gives other flips or repairs");
        }
        if self.nodes.step(round, &line.edges)?.exchanges != line.exchanges {
            return broken(Rule::Replay, "the algorithm makes other exchanges");
        }
        self.adversary.observe(played);
        self.loads = loads;
        Ok(Some(measures))
    }

    /// A remote adversary is not asked again: its graph is the trace's without noise and repairs.
    fn redraw(&mut self, line: &Line) -> Result<RoundGraph> {
        let chosen =
            self.adversary.recall(line.round, &self.checker.ranking).unwrap_or_else(|| {
                graph::symmetric_difference(
                    &graph::symmetric_difference(&line.edges, &line.flips),
                    &line.repairs,
                )
            });
        let intent = self.scenario.world().admit(line.round, chosen);
        let intent = intent
            .map_err(|_| violation(line.round, Rule::Connected, "the adversary's graph is not"))?;
        Ok(self.scenario.world().smooth(line.round, intent))
    }

    fn read_loads(&self, line: &Line) -> Result<Vec<Load>> {
        let read = |(node, text): (usize, &str)| {
            let bad = |rule| violation(line.round, rule, format!("node {node} holds {text}"));
            let number = decimal::parse(text).map_err(|_| bad(Rule::WellFormed))?;
            if number.negative {
                return Err(bad(Rule::NonNegative));
            }
            let load = self.scenario.unit.load_from_picos(number.picos);
            load.filter(|&load| !number.rounded && load <= MAX_LOAD)
                .ok_or_else(|| bad(Rule::WellFormed))
        };
        line.loads.iter().map(|raw| raw.get()).enumerate().map(read).collect()
    }

    fn show(&self, load: Load) -> String {
        self.scenario.unit.show(load).to_string()
    }

    fn compare_row(&self, row: &Row<String>, line: &Line, measures: Measures) -> Result<()> {
        agree(
            line.round,
            ROUNDS,
            [
                ("round", row.round.to_string(), line.round.to_string()),
                ("gap", row.gap.clone(), self.show(measures.imbalance.gap)),
                ("potential", row.potential.clone(), self.show(measures.imbalance.potential)),
                ("moved", row.moved.clone(), self.show(measures.moved)),
                ("edges", row.edges.to_string(), line.edges.len().to_string()),
                ("exchanges", row.exchanges.to_string(), line.exchanges.len().to_string()),
            ],
        )
    }

    fn compare_summary(&self, summary: &Summary, rounds: u64) -> Result<()> {
        if summary.rounds > rounds {
            let detail =
                format!("the trace ends before it, and {SUMMARY} has {} rounds", summary.rounds);
            return Err(violation(rounds + 1, Rule::Records, detail));
        }
        let (gap, scenario) = (self.checker.imbalance.gap, self.scenario);
        let over = matches!(summary.status, Status::Converged | Status::MaxRounds);
        let last =
            if summary.status == Status::MaxRounds { scenario.max_rounds } else { summary.rounds };
        agree(
            rounds,
            SUMMARY,
            [
                ("rounds", summary.rounds.to_string(), rounds.to_string()),
                ("max_rounds", last.to_string(), rounds.to_string()),
                (
                    "converged",
                    summary.converged.to_string(),
                    (over && gap <= scenario.tau).to_string(),
                ),
                ("nodes", summary.nodes.to_string(), scenario.nodes.to_string()),
                ("total", summary.total.to_string(), self.show(scenario.total)),
                ("initial_gap", summary.initial_gap.to_string(), self.show(self.initial_gap)),
                ("final_gap", summary.final_gap.to_string(), self.show(gap)),
            ],
        )
    }

    fn compare_loads(&self, path: &Path, round: u64) -> Result<()> {
        let table = csv::Reader::from_path(path).map_err(|why| Error::reading(path, why))?;
        let mut records = table.into_records().map_while(Result::ok);
        for (node, (&first, &last)) in self.scenario.loads.iter().zip(&self.loads).enumerate() {
            let record = records.next().unwrap_or_default();
            let cell = |column| record.get(column).unwrap_or("nothing").to_owned();
            let cells = [
                ("node", cell(0), node.to_string()),
                ("initial", cell(1), self.show(first)),
                ("final", cell(2), self.show(last)),
            ];
            agree(round, LOADS, cells)?;
        }
        Ok(())
    }
}

/// Each field is its name, what `file` says, and what the trace gives.
fn agree<const N: usize>(
    round: u64,
    file: &str,
    fields: [(&str, String, String); N],
) -> Result<()> {
    match fields.into_iter().find(|(_, recorded, traced)| recorded != traced) {
        Some((name, recorded, traced)) => Err(violation(
            round,
            Rule::Records,
            format!("{name} is {recorded} in {file} and {traced} by the trace"),
        )),
        None => Ok(()),
    }
}
