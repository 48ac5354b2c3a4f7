//! The digest of `loads.csv`.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Deserialize;

use super::downsample::Curve;
use super::frames;
use crate::error::{Error, Result};
use crate::record::files::cell_text;
use crate::report::text::clipped;

#[derive(Default)]
pub(in crate::report) struct Loads {
    pub initial: Curve,
    pub last: Curve,
    /// By node, if the user named them: of all that the player can show, or else of evenly spaced
    /// ones. A label beats a name.
    pub names: BTreeMap<u32, String>,
}

#[derive(Deserialize)]
struct Line<'a> {
    node: u32,
    initial: f64,
    r#final: f64,
    name: Option<&'a str>,
    label: Option<&'a str>,
}

impl Loads {
    pub(super) fn read(path: &Path, nodes: u32) -> Result<Self> {
        Self::parse(path, nodes).map_err(|cause| Error::reading(path, cause))
    }

    fn parse(path: &Path, nodes: u32) -> csv::Result<Self> {
        let stride = nodes.div_ceil(frames::MOST_NODES).max(1);
        let mut reader = csv::Reader::from_path(path)?;
        let header = reader.headers()?.clone();
        let named = header.iter().any(|column| matches!(column, "name" | "label"));
        let (mut loads, mut record) = (Self::default(), csv::StringRecord::new());
        while reader.read_record(&mut record)? {
            let line: Line = record.deserialize(Some(&header))?;
            loads.initial.push(line.node.into(), line.initial);
            loads.last.push(line.node.into(), line.r#final);
            if named && line.node < nodes && line.node.is_multiple_of(stride) {
                let name = line.label.or(line.name).map(|name| clipped(&cell_text(name), 100));
                loads.names.insert(line.node, name.unwrap_or_else(|| line.node.to_string()));
            }
        }
        Ok(loads)
    }
}
