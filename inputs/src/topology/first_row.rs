//! Above named nodes, a header with unknown names looks like an edge. So does a line of counts.

use crate::Parsed;
use crate::table::{Row, Sample, is_number};

/// Watches whether the rest of an edge list bears out its first row.
pub(super) struct FirstRow {
    row: Row,
    nodes: [usize; 2],
    /// Its ids have the stems or the length that the others have.
    is_like_the_rest: bool,
    pair: Option<(u32, u32)>,
    recurs: (bool, bool),
    rows_below: usize,
}

impl FirstRow {
    pub fn new(rows: Sample, nodes: [usize; 2]) -> Self {
        let row = rows.rows.first().cloned().unwrap_or_default();
        let others = || rows.rows.iter().skip(1).flat_map(|row| nodes.map(|at| row.cell(at)));
        let stem = |id: &str| id.trim_end_matches(|c: char| c.is_ascii_digit()).to_owned();
        let is_alike = |id: &str| {
            is_number(id)
                || others().any(|other| stem(other) == stem(id))
                || others().all(|other| other.chars().count() == id.chars().count())
                || id.starts_with('(')
        };
        let is_like_the_rest = nodes.iter().all(|&at| is_alike(row.cell(at)));
        Self { row, nodes, is_like_the_rest, pair: None, recurs: (false, false), rows_below: 0 }
    }

    pub fn see(&mut self, (u, v): (u32, u32)) {
        let Some((first, second)) = self.pair else { return self.pair = Some((u, v)) };
        self.recurs.0 |= u == first || v == first;
        self.recurs.1 |= u == second || v == second;
        self.rows_below += 1;
    }

    pub fn line(&self) -> u64 {
        self.row.line
    }

    /// An error if the row is as likely to be something else, and a notice if it merely could be.
    pub fn doubt(&self, nodes: usize) -> Parsed<Option<String>> {
        let (row, stands_apart) = (self.row.quoted(), self.recurs == (false, false));
        if self.rows_below < 2 || !self.row.attributes.is_empty() {
            return Ok(None);
        }
        let others_recur = nodes < 2 * (self.rows_below + 1);
        let other = if self.counts_the_rest(nodes) {
            "the counts of nodes and edges"
        } else if stands_apart && others_recur && !self.is_like_the_rest {
            "a header, since its names occur nowhere else"
        } else {
            let line = self.line();
            let notice =
                format!("read line {line}, {row}, as an edge; if it is a header, start it with #");
            return Ok(stands_apart.then_some(notice));
        };
        Err(format!(
            "{row} could be an edge or {other}; start the line with # to skip it, or set `format` to \"edge-list\""
        ))
    }

    /// `n m`, or `n n m` as in a MatrixMarket file that has lost its banner.
    fn counts_the_rest(&self, nodes: usize) -> bool {
        let cell = |column| self.row.cell(column).parse::<usize>().ok();
        let [u, v] = self.nodes;
        let edges = if cell(u) == cell(v) { cell(v + 1).or(cell(v)) } else { cell(v) };
        let new_ids =
            usize::from(!self.recurs.0) + usize::from(!self.recurs.1 && cell(u) != cell(v));
        edges == Some(self.rows_below)
            && self.rows_below > 2
            && cell(u).is_some_and(|count| count >= nodes - new_ids)
    }
}
