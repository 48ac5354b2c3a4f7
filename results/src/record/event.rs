//! `events.jsonl`: everything that disturbed a run.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use serde::{Deserialize, Serialize};

use super::{EVENTS, files};
use crate::error::{Error, Result};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Event {
    /// The round that was being played, or was next.
    pub round: u64,
    pub kind: EventKind,
    /// The slot of the daemon concerned.
    pub daemon: Option<u32>,
    pub detail: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum EventKind {
    /// A daemon or a link failed.
    Fault,
    /// A restarted or spare daemon took over a slot.
    Takeover,
    /// The coordinator continued from a checkpoint.
    Resume,
    /// One of the scenario's `faults` fired.
    Injected,
}

/// Writes each event as it happens. A resume keeps them all, even those of rounds that it redoes.
#[derive(Clone, Debug)]
pub struct EventLog {
    path: PathBuf,
    file: Arc<File>,
    faults: Arc<AtomicU64>,
}

/// The events of the run in `folder`, up to any line that a crash tore.
pub fn read(folder: &Path) -> Vec<Event> {
    let lines = fs::read(folder.join(EVENTS)).unwrap_or_default();
    let events = serde_json::Deserializer::from_slice(&lines[..whole_lines(&lines)]).into_iter();
    events.map_while(Result::ok).collect()
}

fn whole_lines(text: &[u8]) -> usize {
    text.iter().rposition(|&byte| byte == b'\n').map_or(0, |last| last + 1)
}

impl EventLog {
    pub fn open(folder: &Path) -> Result<Self> {
        let path = folder.join(EVENTS);
        let whole = whole_lines(&fs::read(&path).unwrap_or_default());
        let faults = read(folder).into_iter().filter(|event| event.kind == EventKind::Fault);
        let faults = Arc::new(AtomicU64::new(faults.count() as u64));
        Ok(Self { file: Arc::new(files::append_after(&path, whole as u64)?), path, faults })
    }

    pub fn record(&self, event: &Event) -> Result<()> {
        self.faults.fetch_add((event.kind == EventKind::Fault).into(), Ordering::Relaxed);
        let line = serde_json::to_string(event).map_err(|why| Error::writing(&self.path, why))?;
        let written = (&*self.file).write_all((line + "\n").as_bytes());
        written.map_err(|why| Error::writing(&self.path, why))
    }

    /// Whether the run, before or after any resume, has recorded such an event.
    pub fn has(&self, event: &Event) -> bool {
        self.path.parent().is_some_and(|folder| read(folder).contains(event))
    }

    pub fn faults(&self) -> u64 {
        self.faults.load(Ordering::Relaxed)
    }
}
