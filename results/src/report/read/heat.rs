//! The cells of the heat map: a sample of rounds by groups of nodes.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::io;

use super::tail::damaged;
use super::trace::{Trace, sample, stride};
use crate::record::summary::Summary;

const MOST_ROWS: u32 = 128;
const MOST_COLUMNS: u64 = 256;
/// A cell can take 90 bytes of the page.
const MOST_CELLS: u64 = 16_000;
/// Keeps the report of a very large network quick.
const MOST_LOADS_PARSED: u64 = 16_000_000;

pub(in crate::report) struct Heat {
    nodes: u32,
    /// At the start.
    pub mean: f64,
    /// A workload gives each round a mean of its own.
    mean_changes: bool,
    pub nodes_per_row: u32,
    pub stride: u64,
    /// By round: for each row, the load farthest from the mean, less the mean.
    pub columns: BTreeMap<u64, Vec<f64>>,
}

impl Heat {
    pub(super) fn new(summary: &Summary) -> Self {
        let nodes = summary.nodes.max(1);
        let nodes_per_row = nodes.div_ceil(MOST_ROWS);
        let mean = summary.total.to_f64() / f64::from(nodes);
        let mean_changes = summary.workload.is_some();
        Self { nodes, mean, mean_changes, nodes_per_row, stride: 1, columns: BTreeMap::new() }
    }

    pub(super) fn catch_up(&mut self, trace: &mut Trace, last: u64) -> io::Result<()> {
        let rows = u64::from(self.nodes.div_ceil(self.nodes_per_row));
        let most =
            MOST_COLUMNS.min(MOST_CELLS / rows).min(MOST_LOADS_PARSED / u64::from(self.nodes));
        self.stride = stride(last, most);
        let wanted = sample(last, self.stride);
        self.columns.retain(|round, _| wanted.contains(round));
        for round in wanted {
            let Entry::Vacant(column) = self.columns.entry(round) else { continue };
            let loads = trace.loads(round)?;
            if loads.len() != self.nodes as usize {
                return Err(damaged(format!("round {round} does not have {} loads", self.nodes)));
            }
            let own_mean = || loads.iter().sum::<f64>() / f64::from(self.nodes);
            let mean = if self.mean_changes { own_mean() } else { self.mean };
            let groups = loads.chunks(self.nodes_per_row as usize);
            column.insert(groups.map(|group| farthest(group, mean)).collect());
        }
        Ok(())
    }
}

fn farthest(loads: &[f64], mean: f64) -> f64 {
    let excesses = loads.iter().map(|load| load - mean);
    excesses.max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0)
}
