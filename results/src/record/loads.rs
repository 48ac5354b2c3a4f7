//! `loads.csv`: each node's first and last load.

use std::path::Path;

use dynlb_model::load::{Load, Unit};

use super::{LOADS, files};
use crate::error::{Error, Result};

/// What a run knows of its nodes before it starts.
#[derive(Clone, Copy, Debug)]
pub struct Nodes<'a> {
    pub unit: Unit,
    pub initial_loads: &'a [Load],
    pub names: Option<&'a [String]>,
    /// Empty, or one for each node.
    pub labels: &'a [Option<String>],
}

pub fn write(folder: &Path, nodes: Nodes, last: &[Load]) -> Result<()> {
    let path = folder.join(LOADS);
    let rendering = || -> Result<_, Box<dyn std::error::Error>> {
        let mut table = csv::Writer::from_writer(Vec::new());
        let name = nodes.names.map(|_| "name");
        let label = nodes.labels.iter().any(Option::is_some).then_some("label");
        table.write_record(["node", "initial", "final"].into_iter().chain(name).chain(label))?;
        for (node, (&first, &last)) in nodes.initial_loads.iter().zip(last).enumerate() {
            let [first, last] = [first, last].map(|load| nodes.unit.show(load).to_string());
            let name = nodes.names.map(|names| files::inert_cell(&names[node]));
            let label =
                label.map(|_| files::inert_cell(nodes.labels[node].as_deref().unwrap_or("")));
            table.write_record(
                [node.to_string(), first, last].into_iter().chain(name).chain(label),
            )?;
        }
        Ok(table.into_inner()?)
    };
    files::replace(&path, &rendering().map_err(|why| Error::writing(&path, why))?)
}
