//! Reads a run's folder as a user's script would.

use std::fs;
use std::path::PathBuf;

use serde_json::Value;

use super::wait::wait_for;

pub struct RunFolder(pub PathBuf);

impl RunFolder {
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.join(name)).unwrap()
    }

    pub fn summary(&self) -> Value {
        serde_json::from_str(&self.read("summary.json")).unwrap()
    }

    pub fn trace(&self) -> String {
        self.read("trace.jsonl")
    }

    /// The lines of `trace.jsonl` or `events.jsonl`.
    pub fn lines(&self, name: &str) -> Vec<Value> {
        self.read(name).lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    /// A column of a CSV file.
    pub fn cells(&self, file: &str, name: &str) -> Vec<String> {
        let mut table = csv::Reader::from_path(self.0.join(file)).unwrap();
        let index = table.headers().unwrap().iter().position(|header| header == name).unwrap();
        table.records().map(|row| row.unwrap()[index].to_owned()).collect()
    }

    /// A column of whole numbers in `rounds.csv`.
    pub fn column(&self, name: &str) -> Vec<u64> {
        self.cells("rounds.csv", name).iter().map(|cell| cell.parse().unwrap()).collect()
    }

    pub fn rounds_so_far(&self) -> usize {
        let rows = fs::read(self.0.join("rounds.csv")).unwrap_or_default();
        rows.iter().filter(|&&byte| byte == b'\n').count().saturating_sub(1)
    }

    /// Waits until more rounds are on record than are now.
    #[track_caller]
    pub fn wait_for_progress(&self) {
        let before = self.rounds_so_far();
        wait_for("another round", || (self.rounds_so_far() > before).then_some(()));
    }
}
