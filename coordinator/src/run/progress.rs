//! A bar on a terminal, and otherwise a line now and then.

use std::io::IsTerminal;
use std::time::{Duration, Instant};

use dynlb_model::load::{Load, Unit};
use dynlb_results::record::summary::Pace;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::summary::SummaryWriter;
use crate::scenario::Scenario;

const LINE_INTERVAL: Duration = Duration::from_secs(5);
const BAR_STEPS: u64 = 1_000;

pub(super) struct Progress {
    display: Display,
    unit: Unit,
    initial_gap: Load,
    tau: Load,
    max_rounds: u64,
    first_round: u64,
    started: Instant,
    caveat: String,
}

enum Display {
    Silent,
    Bar(ProgressBar),
    Lines { last: Instant },
}

impl Progress {
    pub fn start(summary: &SummaryWriter, first_round: u64, shown: bool) -> Self {
        let (scenario, initial_gap) = (summary.scenario, summary.initial.gap);
        let &Scenario { unit, tau, max_rounds, nodes, .. } = scenario;
        let started = Instant::now();
        if shown {
            tracing::info!(
                "{} on {nodes} nodes against {}: from a gap of {} to {}",
                scenario.algorithm_label,
                scenario.adversary_label(),
                unit.show(initial_gap),
                unit.show(tau)
            );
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
        Self { display, unit, initial_gap, tau, max_rounds, first_round, started, caveat }
    }

    pub fn show(&mut self, round: u64, gap: Load) {
        let rate = (round - self.first_round) as f64 / self.started.elapsed().as_secs_f64();
        let message = format!(
            "round {round}, gap {}, {rate:.1} rounds/s{}",
            self.unit.show(gap),
            self.caveat
        );
        // The gap shrinks geometrically, so its logarithm moves at an even pace.
        let folds = |gap: Load| (self.initial_gap as f64 / gap.max(1) as f64).ln();
        let done = (folds(gap) / folds(self.tau)).max(round as f64 / self.max_rounds as f64);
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
