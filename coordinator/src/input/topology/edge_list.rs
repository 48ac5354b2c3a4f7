//! Edge lists: plain, NetworkX, SNAP, KONECT and CSV.

use std::path::Path;

use super::builder::Builder;
use crate::error::Result;
use crate::input::Reading;
use crate::input::table::{Columns, Role, Sample, Table};

const EXAMPLES: &str = "u,v,w or _,u,v";

pub(super) fn read(
    path: &Path,
    setting: Option<&str>,
    graph: &mut Builder,
) -> Result<(Reading, Vec<String>)> {
    let mut table = Table::open(path, 2)?;
    let columns = match table.stated_columns(setting)? {
        Some(columns) => columns,
        None => infer_columns(&mut table)?,
    };
    let position =
        |role| columns.position(role).map_err(|cause| table.ask_for_columns(cause, EXAMPLES));
    let (u, v) = (position(Role::U)?, position(Role::V)?);
    if table.named_columns.is_none() {
        table.notices.extend(doubt_about_first_row(table.sample(), u, v));
    }
    let (encoding, notices) = table.read(|row| {
        let u = graph.names.number(&row.node(u)?)?;
        let v = graph.names.number(&row.node(v)?)?;
        graph.edge(u, v)
    })?;
    Ok((Reading { format: "edge list", encoding, columns: Some(columns) }, notices))
}

/// The nodes come first, unless the file gives reason to doubt it.
fn infer_columns(table: &mut Table) -> Result<Columns> {
    let sample = table.sample();
    if !table.is_konect()? && sample.width() > 2 {
        if is_adjacency_matrix(sample) {
            return Err(table.error("this is an adjacency matrix; save it as an edge list"));
        }
        let may_be_index = sample.may_start_with_index() && sample.overlap(1, 2) > 0.0;
        if may_be_index || sample.overlap(1, 2) > sample.overlap(0, 1) {
            return Err(
                table.ask_for_columns("it is not clear which two columns hold the nodes", EXAMPLES)
            );
        }
    }
    let has_more = sample.rows.iter().any(|row| row.width() > sample.offset + 2);
    if has_more {
        table
            .notices
            .push("no header: read the first two columns as u,v and ignored the rest".into());
    }
    Ok(table.columns_from(&[Role::U, Role::V]))
}

fn is_adjacency_matrix(sample: Sample) -> bool {
    let size = sample.width();
    sample.rows.len() == size
        && sample.rows.iter().zip(0..).all(|(row, at)| {
            row.cell(sample.offset + at).parse() == Ok(0.0) && row.width() == sample.offset + size
        })
}

/// Above named nodes, a header with unknown names looks like an edge; so does a line of counts.
fn doubt_about_first_row(sample: Sample, u: usize, v: usize) -> Option<String> {
    let (first, rest) = sample.rows.split_first().filter(|(_, rest)| rest.len() > 1)?;
    let is_used = |name| rest.iter().any(|row| row.cell(u) == name || row.cell(v) == name);
    let counts_edges = first.cell(v).parse() == Ok(rest.len());
    let is_doubtful = !is_used(first.cell(u)) && (!is_used(first.cell(v)) || counts_edges);
    is_doubtful.then(|| {
        let (line, row) = (first.line, first.quoted());
        format!("read line {line}, {row}, as an edge; if it is a header, start it with #")
    })
}
