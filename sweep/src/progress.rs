//! How far a sweep has got: a bar on a terminal, and otherwise a line now and then.

use std::collections::BTreeSet;
use std::io::IsTerminal;
use std::path::Path;
use std::time::{Duration, Instant};

use dynlb_results::record::TRACE;
use dynlb_results::record::folder::shown;
use dynlb_results::record::summary::Summary;
use dynlb_results::report::number::{bytes, counted};
use dynlb_results::sweep::results::Results;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use tracing::{info, warn};

use crate::source::MOST_NOTICES;

const LINE_INTERVAL: Duration = Duration::from_secs(10);

/// The user hears once if the traces are heading beyond this.
const HUGE_TRACES_BYTES: f64 = 1e9;

pub(crate) struct Progress<'a> {
    name: &'a str,
    total: usize,
    earlier: usize,
    played: usize,
    censored: usize,
    /// Of the runs played, until the user has been warned.
    trace_bytes: Option<u64>,
    /// The notices that the user had heard before, and those of runs since.
    heard: (&'a BTreeSet<String>, BTreeSet<String>),
    bar: Option<ProgressBar>,
    last_line: Instant,
}

impl<'a> Progress<'a> {
    pub fn start(
        name: &'a str,
        results: &Results,
        pending: usize,
        heard: &'a BTreeSet<String>,
    ) -> Self {
        let earlier = results.finished().count();
        let total = earlier + pending;
        match earlier {
            0 => info!("{name}: {}", counted(total as u64, "run")),
            _ if pending == 0 => {
                info!(
                    "{name}: {earlier} of {total} runs done; nothing is played, so the results are the earlier ones"
                );
            }
            _ => info!("{name}: continuing, with {earlier} of {total} runs done"),
        }
        let bar = std::io::stderr().is_terminal().then(|| {
            let style = ProgressStyle::with_template("{elapsed_precise} {bar:24} {wide_msg}");
            let bar = ProgressBar::new(total as u64).with_finish(ProgressFinish::AndClear);
            bar.with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        });
        let (censored, last_line) = (results.censored(), Instant::now());
        Self {
            name,
            total,
            earlier,
            played: 0,
            censored,
            trace_bytes: Some(0),
            heard: (heard, BTreeSet::new()),
            bar,
            last_line,
        }
    }

    pub fn count(&mut self, run: &Summary, folder: &Path) {
        self.played += 1;
        self.censored += usize::from(run.status.hit_a_limit());
        let (before, since) = &mut self.heard;
        for notice in run.notices.iter().filter(|&notice| !before.contains(notice)) {
            if since.len() < MOST_NOTICES && since.insert(notice.clone()) {
                warn!("{}: {notice}", shown(folder).display());
            }
        }
        let Some(written) = &mut self.trace_bytes else { return };
        *written += folder.join(TRACE).metadata().map_or(0, |trace| trace.len());
        let likely = *written as f64 / self.played as f64 * (self.total - self.earlier) as f64;
        if likely > HUGE_TRACES_BYTES {
            self.trace_bytes = None;
            warn!(
                "at this rate the traces will take {}; --set output.trace=false leaves them out",
                bytes(likely)
            );
        }
    }

    /// True once in each interval between lines.
    pub fn show(&mut self) -> bool {
        let Self { name, total, censored, .. } = *self;
        let done = self.earlier + self.played;
        let message = format!("{name}: {done} of {total} runs done, {censored} censored");
        let due = self.last_line.elapsed() >= LINE_INTERVAL;
        if due {
            self.last_line = Instant::now();
        }
        match &self.bar {
            Some(bar) => {
                bar.set_position(done as u64);
                bar.set_message(message);
            }
            None if due => info!("{message}"),
            None => {}
        }
        due
    }
}
