//! Edge lists: plain, NetworkX, SNAP, KONECT and CSV.

use std::path::Path;

use super::builder::Builder;
use crate::error::Result;
use crate::table::{Columns, Role, Row, Sample, Separator, Table, is_number};
use crate::{Parsed, Reading};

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
    for name in table.header.iter().flat_map(|header| &header.cells) {
        graph.edge_attribute(name);
    }
    let expects_more = table.named_columns.as_ref().is_some_and(|named| named.0.len() > 2);
    let mut spaced_names = (setting.is_none() && !expects_more).then(SpacedNames::default);
    table.split_only(&columns);
    let (encoding, notices) = table.read(|row| {
        spaced_names.as_mut().map_or(Ok(()), |names| names.check(row))?;
        let u = graph.names.number(&row.node(u)?)?;
        let v = graph.names.number(&row.node(v)?)?;
        graph.edge(u, v)
    })?;
    Ok((Reading { format: "edge list", encoding, columns: Some(columns) }, notices))
}

/// Watches for rows such as `New York Chicago`, where spaces both part names and lie in them.
#[derive(Default)]
struct SpacedNames {
    first_width: Option<usize>,
    widths_differ: bool,
    /// The first row with words past its second cell.
    wordy_row: Option<Row>,
}

impl SpacedNames {
    /// Wider rows may be cut short, so they count as this wide.
    const CELLS_COMPARED: usize = 8;

    fn check(&mut self, row: &Row) -> Parsed<()> {
        if row.separator != Separator::Space {
            return Ok(());
        }
        let width = row.width().min(Self::CELLS_COMPARED);
        self.widths_differ |= *self.first_width.get_or_insert(width) != width;
        let has_words = |from, to| (from..to).any(|column| !is_number(row.cell(column)));
        if self.wordy_row.is_none() && width > 2 && has_words(0, 2) && has_words(2, width) {
            self.wordy_row = Some(row.clone());
        }
        let unclear = match &self.wordy_row {
            _ if row.has_attributes && width > 2 => row,
            Some(wordy) if self.widths_differ => wordy,
            _ => return Ok(()),
        };
        Err(format!(
            "it is not clear where the names in {} end; put commas or tabs between them \
             (in NetworkX, `delimiter=\",\"`), or set `columns`",
            unclear.quoted()
        ))
    }
}

/// The nodes come first, unless the file gives reason to doubt it.
fn infer_columns(table: &mut Table) -> Result<Columns> {
    let sample = table.sample();
    if !table.is_konect()? && sample.width() > 2 {
        if is_adjacency_matrix(sample) {
            return Err(table.error("this is an adjacency matrix; save it as an edge list"));
        }
        let may_be_index = sample.may_start_with_index() && sample.overlap(1, 2) > 0.0;
        let may_be_time = sample.overlap(1, 2) > sample.overlap(0, 1) && !has_two_sides(sample);
        if may_be_index || may_be_time {
            // Names with spaces shift the columns too, and need other advice.
            let mut names = SpacedNames::default();
            for row in sample.rows {
                names.check(row).map_err(|cause| table.error_in(row, cause))?;
            }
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

/// As in a star, the first two columns share no id, and together count from 0 or 1 with no gap.
fn has_two_sides(sample: Sample) -> bool {
    let (left, right) = (sample.distinct(0), sample.distinct(1));
    let is_listed = |id: String| left.contains(id.as_str()) || right.contains(id.as_str());
    let count = left.len() + right.len();
    (0..=1).any(|first| (first..first + count).all(|id| is_listed(id.to_string())))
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
