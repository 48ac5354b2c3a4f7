//! Reads one static graph. Directions and weights are ignored.

pub(crate) mod adjacency_list;
mod adjacency_matrix;
pub(super) mod builder;
mod dot;
mod edge_list;
mod first_row;
mod gexf;
mod gml;
mod graphml;
mod matrix_market;
mod metis;
mod node_link;
mod pajek;
pub(super) mod spells;
mod xml;

use std::path::Path;

use self::builder::Builder;
use crate::error::{Error, Result};
use crate::format::Format;
use crate::options::Options;
use crate::scanner::Fault;
use crate::table::{Expected, Rows};
use crate::text::{Encoding, Limits, Lines, error_at};
use crate::{MAX_DEPTH, Reading, counted, signature};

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
    /// The file gives times that `read_contacts` would read.
    pub(super) has_spells: bool,
    pub(super) reading: Reading,
}

type DocumentParser = fn(&str, &mut Builder) -> Result<(), Fault>;

pub fn read_topology(path: &Path, options: &Options) -> Result<Topology> {
    let mut graph = Builder::default();
    let reading = read_graph(path, format_of(path, options)?, options, &mut graph)?;
    let (mut topology, _) = graph.finish(reading).map_err(|cause| Error::reading(path, cause))?;
    if topology.parallel_edges > 0 {
        let dropped = counted(topology.parallel_edges, "parallel edge");
        topology.notices.push(format!("dropped {dropped} (direction is ignored)"));
    }
    Ok(topology)
}

/// Three formats have no signature, and are known by their rows. Only what is left is a table.
pub(super) fn format_of(path: &Path, options: &Options) -> Result<Format> {
    let declared = signature::format_of(path, options)?;
    if declared != Format::Table || options.insists_on_table() {
        return Ok(declared);
    }
    let rows = Rows::open(path, Expected::cells(1), options)?;
    Ok(if adjacency_list::is_declared(&rows) {
        Format::AdjacencyList
    } else if metis::fits(&rows) {
        Format::Metis
    } else if adjacency_matrix::fits(&rows) {
        Format::AdjacencyMatrix
    } else if adjacency_list::fits(&rows) {
        Format::AdjacencyList
    } else {
        Format::Table
    })
}

pub(super) fn read_graph(
    path: &Path,
    format: Format,
    options: &Options,
    graph: &mut Builder,
) -> Result<Reading> {
    let rows = || Rows::open(path, Expected::cells(1), options);
    let encoding = match format {
        Format::Table | Format::EdgeList | Format::ContactList => {
            return edge_list::read(path, options, graph);
        }
        Format::AdjacencyList => adjacency_list::read(rows()?, graph),
        Format::AdjacencyMatrix => adjacency_matrix::read(rows()?, graph),
        Format::Metis => metis::read(path, graph),
        Format::MatrixMarket => matrix_market::read(path, graph),
        Format::Pajek => pajek::read(path, graph),
        Format::GraphMl => read_document(path, graphml::parse, graph),
        Format::Gexf => read_document(path, gexf::parse, graph),
        Format::Gml => read_document(path, gml::parse, graph),
        Format::Dot => read_document(path, dot::parse, graph),
        Format::NodeLink => read_document(path, node_link::parse, graph),
        Format::Swf => Err(Error::reading(path, "it lists jobs, not edges")),
        Format::Trace => {
            let cause = "it is a run's trace, not one graph; set `adversary.kind = \"trace\"`";
            Err(Error::reading(path, cause))
        }
    };
    let mut reading = Reading::of(format, encoding?);
    let is_inferred =
        matches!(format, Format::AdjacencyList | Format::AdjacencyMatrix | Format::Metis);
    if is_inferred && options.format.is_none() {
        let name = format.name();
        reading
            .notices
            .push(format!("told the format, {name}, from the rows; set `format` if that is wrong"));
    }
    Ok(reading)
}

fn read_document(path: &Path, parse: DocumentParser, graph: &mut Builder) -> Result<Encoding> {
    let mut lines = Lines::open(path, Limits::DOCUMENT)?;
    let text = lines.read_rest()?;
    parse(&text, graph).map_err(|Fault { offset, cause }| {
        let before = text.trim_end().bytes().take(offset);
        error_at(path, 1 + before.filter(|&byte| byte == b'\n').count() as u64, cause)
    })?;
    Ok(lines.encoding())
}

fn too_deep() -> String {
    format!("the limit is {MAX_DEPTH} levels of nesting; flatten the graph")
}

const SECOND_GRAPH: &str = "a second graph begins here; keep one graph in a file";
