//! A run's folder: its files, and how they are written and read back.

pub(crate) mod checkpoint;
pub(crate) mod event;
pub(crate) mod files;
pub(crate) mod folder;
pub(crate) mod loads;
pub(crate) mod recorder;
pub(crate) mod row;
pub(crate) mod summary;
pub(crate) mod tally;
pub(crate) mod trace;

/// The version of the folder's format.
pub(crate) const FORMAT: u32 = 1;

pub(crate) const SCENARIO: &str = "scenario.toml";
/// Becomes [`SCENARIO`] once [`INPUTS`] is whole. Until then the run has not begun.
pub(crate) const SCENARIO_DRAFT: &str = "scenario.partial";
pub(crate) const INPUTS: &str = "inputs";
pub(crate) const SUMMARY: &str = "summary.json";
pub(crate) const ROUNDS: &str = "rounds.csv";
pub(crate) const LOADS: &str = "loads.csv";
pub(crate) const TRACE: &str = "trace.jsonl";
pub(crate) const EVENTS: &str = "events.jsonl";
pub(crate) const REPORT: &str = "report.html";
pub(crate) const REJECTED: &str = "rejected-round.json";
