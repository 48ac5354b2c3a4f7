//! `dynlb timeline`: the typical and the slowest round in Chrome's trace format, which Perfetto opens.
//!
//! Each round is a process. Its threads are the critical path, the coordinator and the daemons.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::names;
use crate::error::{Error, Result};
use crate::record::diagram::{Cause, Diagram, Diagrams};
use crate::record::folder::Folder;
use crate::record::summary::{Mode, Summary};
use crate::record::{TIMELINE, files};

/// Perfetto takes threads with one id for one thread, even across processes.
const THREADS_PER_ROUND: u64 = 10_000;

/// Writes the timeline of the run in `folder`, and gives its path.
pub fn write(folder: &Path) -> Result<PathBuf> {
    let visited = Folder::visit(folder);
    let summary = Summary::read(folder)?;
    let Some(Diagrams { pace, typical, slowest }) = Diagrams::read(folder)? else {
        let why = match summary.mode {
            Mode::Simulated => "it was simulated, and sent no messages; play it with `dynlb run`",
            Mode::Daemons => {
                "no round of it was measured; play one with network.measure = true, on daemons \
                 of this version"
            }
        };
        return Err(Error::Unusable(format!("{} has no timeline: {why}", folder.display())));
    };
    let mut events = Vec::new();
    for (number, name, diagram) in [(1, "Typical", &typical), (2, "Slowest", &slowest)] {
        let round = Round::new(&summary, diagram, number);
        events.extend(round.track_names(&format!("{name} round: {}", diagram.round)));
        events.extend(round.critical_path().chain(round.work()).chain(round.messages()));
    }
    let about =
        json!({ "run": summary.name, "pace": pace.name(), "emulated": summary.emulated.is_some() });
    let trace = json!({ "traceEvents": events, "otherData": about });
    files::replace(&visited.anchor.join(TIMELINE), trace.to_string().as_bytes())?;
    Ok(visited.name().join(TIMELINE))
}

struct Round<'a> {
    summary: &'a Summary,
    diagram: &'a Diagram,
    process: u64,
    /// Perfetto drops what lies before 0, where daemons that run ahead begin.
    origin_us: i64,
}

impl<'a> Round<'a> {
    fn new(summary: &'a Summary, diagram: &'a Diagram, number: u64) -> Self {
        let work = diagram.work.iter().map(|work| work.began_us);
        let origin_us =
            work.chain(diagram.messages.iter().map(|message| message.sent_us)).fold(0, i64::min);
        Self { summary, diagram, process: number * THREADS_PER_ROUND, origin_us }
    }

    fn path_thread(&self) -> u64 {
        self.process + 1
    }

    fn thread(&self, daemon: Option<u32>) -> u64 {
        self.process + daemon.map_or(2, |slot| 3 + u64::from(slot))
    }

    fn name(&self, daemon: Option<u32>) -> String {
        names::daemon(self.summary, daemon)
    }

    fn track_names(&self, title: &str) -> Vec<Value> {
        let name = |kind: &str, thread: u64, name: &str| json!({ "ph": "M", "name": kind, "pid": self.process, "tid": thread, "args": { "name": name } });
        let lanes = [None].into_iter().chain(self.diagram.daemons.iter().copied().map(Some));
        let lanes = lanes.map(|lane| name("thread_name", self.thread(lane), &self.name(lane)));
        let process = name("process_name", self.path_thread(), title);
        [process, name("thread_name", self.path_thread(), "critical path")]
            .into_iter()
            .chain(lanes)
            .collect()
    }

    fn slice(
        &self,
        thread: u64,
        category: &str,
        name: String,
        began_us: i64,
        ended_us: i64,
    ) -> Value {
        json!({
            "ph": "X", "pid": self.process, "tid": thread, "cat": category, "name": name,
            "ts": began_us.saturating_sub(self.origin_us), "dur": ended_us.saturating_sub(began_us).max(0),
        })
    }

    fn critical_path(&self) -> impl Iterator<Item = Value> {
        self.diagram.critical_path.iter().map(|stretch| {
            let name = match stretch.cause {
                Cause::Work { daemon } => format!("work: {}", self.name(Some(daemon))),
                Cause::Lag { daemon } => format!("lag: {}", self.name(Some(daemon))),
                Cause::Transit { from, to } => {
                    format!("link: {} to {}", self.name(from), self.name(to))
                }
                Cause::Coordinator => self.name(None),
            };
            self.slice(self.path_thread(), "critical", name, stretch.began_us, stretch.ended_us)
        })
    }

    fn work(&self) -> impl Iterator<Item = Value> {
        self.diagram.work.iter().map(|work| {
            let name = format!("work on {}", names::message(work.step));
            self.slice(self.thread(Some(work.daemon)), "work", name, work.began_us, work.ended_us)
        })
    }

    /// A flow joins two slices, so each end of a message is a slice of no length.
    fn messages(&self) -> impl Iterator<Item = Value> {
        self.diagram.messages.iter().enumerate().flat_map(|(index, message)| {
            let kind = names::message(message.step);
            let end = |daemon, name, at_us, direction: &str| {
                let mut slice = self.slice(self.thread(daemon), "message", name, at_us, at_us);
                slice["bind_id"] = format!("{:#x}", (self.process << 32) + index as u64).into();
                slice[direction] = true.into();
                slice
            };
            // The clocks are aligned only roughly, and a flow cannot run backwards.
            let arrived_us = message.arrived_us.max(message.sent_us);
            [
                end(
                    message.from,
                    format!("{kind} to {}", self.name(message.to)),
                    message.sent_us,
                    "flow_out",
                ),
                end(
                    message.to,
                    format!("{kind} from {}", self.name(message.from)),
                    arrived_us,
                    "flow_in",
                ),
            ]
        })
    }
}
