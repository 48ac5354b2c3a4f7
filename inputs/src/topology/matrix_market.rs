//! MatrixMarket coordinate files. Every stored entry is an edge, and the nodes are 1 to n.

use std::path::Path;

use super::builder::Builder;
use crate::error::{Error, Result};
use crate::text::{Encoding, Limits, Lines};
use crate::{Parsed, quoted};

struct Size {
    nodes: u32,
    entries: u64,
}

pub(super) fn read(path: &Path, graph: &mut Builder) -> Result<Encoding> {
    let mut lines = Lines::open(path, Limits::TABLE)?;
    let (mut size, mut entries) = (None, 0);
    while lines.advance()? {
        let line = lines.line().trim();
        if size.is_none() && is_dense_banner(line) {
            return Err(lines.error("the matrix is a dense array; save it in coordinate form"));
        }
        if size.is_none()
            && line.starts_with("%%")
            && (line.contains("real") || line.contains("integer"))
        {
            graph.edge_attribute("weight");
        }
        if line.is_empty() || line.starts_with(['%', '#']) {
            continue;
        }
        let read = match &size {
            None => read_size(line, graph).map(|read| size = Some(read)),
            Some(size) => read_entry(line, size, graph).map(|()| entries += 1),
        };
        read.map_err(|cause| lines.error(cause))?;
    }
    if let Some(Size { entries: promised, .. }) = size.filter(|size| size.entries != entries) {
        let cause = format!(
            "its size line promises {promised} entries and {entries} follow; \
             correct that line, or fetch the whole file"
        );
        return Err(Error::reading(path, cause));
    }
    Ok(lines.encoding())
}

fn is_dense_banner(line: &str) -> bool {
    let line = line.to_ascii_lowercase();
    line.trim_start_matches('%').starts_with("matrixmarket") && line.contains("array")
}

fn whole_numbers<const N: usize>(line: &str) -> Option<[u64; N]> {
    let mut cells = line.split([' ', '\t', ',', ';']).filter(|cell| !cell.is_empty());
    let mut numbers = [0; N];
    for number in &mut numbers {
        *number = cells.next()?.parse().ok()?;
    }
    Some(numbers)
}

fn read_size(line: &str, graph: &mut Builder) -> Parsed<Size> {
    let [rows, columns, entries] = whole_numbers(line).ok_or_else(|| {
        format!("expected the size, `rows columns entries`, and found {}", quoted(line))
    })?;
    if rows != columns {
        return Err(format!("the matrix is {rows} by {columns}; a graph needs a square one"));
    }
    Ok(Size { nodes: graph.declare_from_one(rows)?, entries })
}

fn read_entry(line: &str, size: &Size, graph: &mut Builder) -> Parsed<()> {
    match whole_numbers(line) {
        Some(ids @ [u, v]) if ids.iter().all(|id| (1..=size.nodes.into()).contains(id)) => {
            graph.edge(u as u32 - 1, v as u32 - 1)
        }
        _ => Err(format!(
            "expected a row and a column from 1 to {}, and found {}",
            size.nodes,
            quoted(line)
        )),
    }
}
