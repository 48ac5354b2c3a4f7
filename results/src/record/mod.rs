//! A run's folder: its files, and how they are written and read back.

pub mod checkpoint;
pub mod daemons;
pub mod diagram;
pub mod distribution;
pub mod effects;
pub mod event;
mod exact;
pub mod files;
pub mod folder;
mod inert;
pub mod link_change;
pub mod links;
pub mod loads;
pub mod row;
pub mod set_aside;
pub mod summary;
pub mod table;
pub mod tally;
pub mod trace;
pub mod writer;

/// The version of the folder's format.
pub const FORMAT: u32 = 1;

pub const SCENARIO: &str = "scenario.toml";
/// Becomes [`SCENARIO`] once [`INPUTS`] is whole. Until then the run has not begun.
pub const SCENARIO_DRAFT: &str = "scenario.partial";
pub const INPUTS: &str = "inputs";
pub const SUMMARY: &str = "summary.json";
pub const ROUNDS: &str = "rounds.csv";
pub const LOADS: &str = "loads.csv";
pub const TRACE: &str = "trace.jsonl";
pub const EVENTS: &str = "events.jsonl";
pub const DAEMONS: &str = "daemons.csv";
pub const LINKS: &str = "links.csv";
pub const DIAGRAMS: &str = "diagrams.json";
pub const REPORT: &str = "report.html";
pub const TIMELINE: &str = "timeline.json";
pub const REJECTED: &str = "rejected-round.json";
