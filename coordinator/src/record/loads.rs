//! `loads.csv`: each node's first and last load.

use std::path::Path;

use dynlb_node::load::Load;

use super::{LOADS, files};
use crate::error::{Error, Result};
use crate::scenario::Scenario;

pub(crate) fn write(folder: &Path, scenario: &Scenario, last: &[Load]) -> Result<()> {
    let path = folder.join(LOADS);
    let rendering = || -> Result<_, Box<dyn std::error::Error>> {
        let mut table = csv::Writer::from_writer(Vec::new());
        let name = scenario.names.as_ref().map(|_| "name");
        let label = scenario.labels.iter().any(Option::is_some).then_some("label");
        table.write_record(["node", "initial", "final"].into_iter().chain(name).chain(label))?;
        for (node, (&first, &last)) in scenario.loads.iter().zip(last).enumerate() {
            let [first, last] = [first, last].map(|load| scenario.unit.show(load).to_string());
            let name = scenario.names.as_ref().map(|names| files::inert_cell(&names[node]));
            let label =
                label.map(|_| files::inert_cell(scenario.labels[node].as_deref().unwrap_or("")));
            table.write_record(
                [node.to_string(), first, last].into_iter().chain(name).chain(label),
            )?;
        }
        Ok(table.into_inner()?)
    };
    files::replace(&path, &rendering().map_err(|why| Error::writing(&path, why))?)
}
