//! A bar on a terminal, and otherwise a line now and then.

use std::io::IsTerminal;
use std::time::{Duration, Instant};

use dynlb_model::load::Load;
use dynlb_results::record::summary::Pace;
use dynlb_results::report::number::{amount, beside, count, counted, grouped, rounded};
use dynlb_scenario::Scenario;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::summary::{Committed, SummaryWriter};

const LINE_INTERVAL: Duration = Duration::from_secs(5);
const BAR_STEPS: u64 = 1_000;

pub(super) struct Progress<'a> {
    scenario: &'a Scenario,
    display: Display,
    initial_gap: Load,
    first_round: u64,
    started: Instant,
    caveat: String,
    may_warn: bool,
}

enum Display {
    Silent,
    Bar(ProgressBar),
    Lines { last: Instant },
}

impl<'a> Progress<'a> {
    pub fn start(summary: &SummaryWriter<'a>, first_round: u64, shown: bool) -> Self {
        let (scenario, initial_gap) = (summary.scenario, summary.initial.gap);
        let (&Scenario { unit, tau, nodes, .. }, started) = (scenario, Instant::now());
        if shown {
            let goal = match scenario.workload.as_ref().map(|plan| plan.rounds) {
                None => {
                    let tau = grouped(&unit.show(tau).to_string());
                    format!("from a gap of {} to {tau}", shown_gap(scenario, initial_gap))
                }
                Some(Some(rounds)) => format!("{} of a workload", counted(rounds, "round")),
                Some(None) => "a workload, until all is served".into(),
            };
            let (algorithm, adversary) = (&scenario.algorithm_label, scenario.adversary_label());
            let nodes = counted(nodes.into(), "node");
            tracing::info!("{algorithm} on {nodes} against {adversary}: {goal}");
        }
        let display = if !shown {
            Display::Silent
        } else if std::io::stderr().is_terminal() {
            let style = ProgressStyle::with_template("{elapsed_precise} {bar:24} {wide_msg}");
            let bar = ProgressBar::new(BAR_STEPS).with_finish(ProgressFinish::AndClear);
            Display::Bar(bar.with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar())))
        } else {
            Display::Lines { last: started }
        };
        let ahead = if summary.pace() == Some(Pace::Ahead) { " running ahead" } else { "" };
        let emulated = if summary.emulated().is_some() { " with emulated delay" } else { "" };
        let caveat = format!("{ahead}{emulated}");
        Self { scenario, display, initial_gap, first_round, started, caveat, may_warn: shown }
    }

    /// Warns once.
    pub fn warn_if_stuck(&mut self, Committed { round, statistics, .. }: &Committed) {
        if self.may_warn
            && let Some(stuck) = self.scenario.stuck(*round, &statistics.totals)
        {
            self.may_warn = false;
            let hint = ". To end such a run, set patience to a number of rounds";
            let hint = if self.scenario.patience.is_none() { hint } else { "" };
            let warn = || tracing::warn!("stuck in round {round}, as {stuck}{hint}");
            if let Display::Bar(bar) = &self.display { bar.suspend(warn) } else { warn() }
        }
    }

    pub fn show(&mut self, &Committed { round, imbalance, ref statistics, .. }: &Committed) {
        let Scenario { unit, tau, max_rounds, .. } = *self.scenario;
        let (standing, done) = if self.scenario.workload.is_some() {
            let queued = unit.show(self.scenario.total_after(&statistics.totals));
            (format!("{} queued", amount(&queued.to_string())), 0.0)
        } else {
            // The gap shrinks geometrically, so its logarithm moves at an even pace.
            let folds = |gap: Load| (self.initial_gap as f64 / gap.max(1) as f64).ln();
            (
                format!("gap {}", shown_gap(self.scenario, imbalance.gap)),
                folds(imbalance.gap) / folds(tau),
            )
        };
        let done = done.max(round as f64 / max_rounds as f64);
        let rate = (round - self.first_round) as f64 / self.started.elapsed().as_secs_f64();
        let (round, rate) = (count(round), rounded(rate));
        let message = format!("round {round}, {standing}, {rate} rounds/s{}", self.caveat);
        match &mut self.display {
            Display::Bar(bar) => {
                bar.set_position((done.min(1.0) * BAR_STEPS as f64) as u64);
                bar.set_message(message);
            }
            Display::Lines { last } if last.elapsed() >= LINE_INTERVAL => {
                *last = Instant::now();
                tracing::info!("{message}");
            }
            Display::Lines { .. } | Display::Silent => {}
        }
    }
}

fn shown_gap(Scenario { unit, tau, .. }: &Scenario, gap: Load) -> String {
    beside(&unit.show(gap).to_string(), &unit.show(*tau).to_string())
}
