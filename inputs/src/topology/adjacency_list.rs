//! Adjacency lists: each row is a node and its neighbours.

use std::collections::{HashMap, HashSet};

use super::builder::Builder;
use crate::error::{Error, Result};
use crate::quoted;
use crate::table::{Row, Rows};
use crate::text::Encoding;

const SPACES: &str = "if names hold spaces, part them with another separator";

/// NetworkX dates its lists in a comment, and other writers put a colon after the node.
pub(super) fn is_declared(rows: &Rows) -> bool {
    let has_colon = |row: &Row| row.cell(0).len() > 1 && head(row).len() < row.cell(0).len();
    has_stamp(&rows.comments) || (!rows.first.is_empty() && rows.first.iter().all(has_colon))
}

/// Whether a file that opens with `lines` has NetworkX's date.
pub(crate) fn has_stamp(lines: impl IntoIterator<Item: AsRef<str>>) -> bool {
    let second = lines.into_iter().nth(1);
    second.is_some_and(|line| line.as_ref().to_ascii_lowercase().starts_with("# gmt "))
}

/// Every node heads one row. Either each edge is listed from both ends, or some node stands alone,
/// which no edge list allows.
pub(super) fn fits(rows: &Rows) -> bool {
    let lists: HashMap<_, HashSet<_>> =
        rows.first.iter().map(|row| (row.cell(0), row.cells.iter().skip(1).collect())).collect();
    let entries = || lists.iter().flat_map(|(&u, list)| list.iter().map(move |&v| (u, v)));
    let is_mutual = |(u, v)| u != v && lists.get(v).is_none_or(|list| list.contains(u));
    let is_closed = || entries().all(|(_, v)| lists.contains_key(v));
    let has_mutual_edges =
        || entries().all(is_mutual) && entries().any(|(_, v)| lists.contains_key(v));
    lists.len() == rows.first.len()
        && rows.first.iter().any(|row| row.width() > 2)
        && if rows.is_whole {
            is_closed() && (has_mutual_edges() || lists.values().any(HashSet::is_empty))
        } else {
            has_mutual_edges()
        }
}

pub(super) fn read(rows: Rows, graph: &mut Builder) -> Result<Encoding> {
    // NetworkX gives every node a row, so one that has none is a piece of a name.
    let (path, lists_every_node) = (rows.path, has_stamp(&rows.comments));
    let mut heads = HashSet::new();
    let encoding = rows.read(|row| {
        let u = match head(row) {
            head if head == row.cell(0) => row.node_number(0, &mut graph.names)?,
            head => graph.names.number(head)?,
        };
        if !heads.insert(u) && lists_every_node {
            return Err(format!("{} heads two rows; {SPACES}", quoted(head(row))));
        }
        (1..row.width()).try_for_each(|column| {
            let v = row.node_number(column, &mut graph.names)?;
            graph.edge(u, v)
        })
    })?;
    if lists_every_node && heads.len() < graph.names.len() {
        let cause = format!("some neighbours head no row; the file may be cut short, or {SPACES}");
        return Err(Error::reading(path, cause));
    }
    Ok(encoding)
}

fn head(row: &Row) -> &str {
    let cell = row.cell(0);
    cell.strip_suffix(':').filter(|id| !id.ends_with(':') && !row.is_quoted(0)).unwrap_or(cell)
}
