//! Reads one static graph. Directions and weights are ignored.

pub(super) mod builder;
mod dot;
mod edge_list;
mod gml;
mod graphml;
mod matrix_market;

use std::path::Path;

use self::builder::Builder;
use super::format::Format;
use super::scanner::Fault;
use super::text::{Limits, Lines, error_at};
use super::{MAX_DEPTH, Reading, counted};
use crate::error::{Error, Result};

#[derive(Debug)]
pub struct Topology {
    /// The file's ids, by node number.
    pub names: Vec<String>,
    /// For display only: labels may repeat.
    pub labels: Vec<Option<String>>,
    /// Sorted and distinct, with u < v.
    pub edges: Vec<(u32, u32)>,
    pub notices: Vec<String>,
    pub(super) loops: usize,
    pub(super) parallel_edges: usize,
    pub(super) reading: Reading,
}

type DocumentParser = fn(&str, &mut Builder) -> Result<(), Fault>;

pub fn read_topology(path: &Path, columns: Option<&str>) -> Result<Topology> {
    let format = Format::of(path)?;
    format.refuse_columns(path, columns)?;
    let mut graph = Builder::default();
    let mut document = |parse| read_document(path, format, parse, &mut graph);
    let (reading, notices) = match format {
        Format::GraphMl => (document(graphml::parse)?, Vec::new()),
        Format::Gml => (document(gml::parse)?, Vec::new()),
        Format::Dot => (document(dot::parse)?, Vec::new()),
        Format::MatrixMarket => (matrix_market::read(path, &mut graph)?, Vec::new()),
        Format::Table => edge_list::read(path, columns, &mut graph)?,
        Format::Trace => {
            let cause = "it is a run's trace, not one graph; set `adversary.kind = \"trace\"`";
            return Err(Error::reading(path, cause));
        }
    };
    let (mut topology, _) =
        graph.finish(reading, notices).map_err(|cause| Error::reading(path, cause))?;
    if topology.parallel_edges > 0 {
        let dropped = counted(topology.parallel_edges, "parallel edge");
        topology.notices.push(format!("dropped {dropped} (direction is ignored)"));
    }
    Ok(topology)
}

fn read_document(
    path: &Path,
    format: Format,
    parse: DocumentParser,
    graph: &mut Builder,
) -> Result<Reading> {
    let mut lines = Lines::open(path, Limits::DOCUMENT)?;
    let text = lines.read_rest()?;
    parse(&text, graph).map_err(|Fault { offset, cause }| {
        let before = text.trim_end().bytes().take(offset);
        error_at(path, 1 + before.filter(|&byte| byte == b'\n').count() as u64, cause)
    })?;
    Ok(Reading { format: format.name(), encoding: lines.encoding(), columns: None })
}

fn too_deep() -> String {
    format!("the limit is {MAX_DEPTH} levels of nesting; flatten the graph")
}

const SECOND_GRAPH: &str = "a second graph begins here; keep one graph in a file";
