//! Reads recorded arrivals: how much load came to which node in which round.

use std::path::Path;

use crate::check_records;
use crate::decimal::PICOS_PER_UNIT;
use crate::error::Result;
use crate::options::Options;
use crate::signature::require_table;
use crate::table::{Expected, Fields, Row, Rows, Table, node_name};

const FIELDS: Fields<3> = Fields {
    names: [
        "round step t time timestep",
        "node id node_id name node_name rank host hostname",
        "amount load loads value arrival arrivals size work",
    ],
    required: 3,
    unnamed: 3,
    check_header: |_| Ok(()),
};
const NEED: &str = "arrivals need a table of round, node and amount";

#[derive(Debug)]
pub struct ArrivalFile {
    pub rows: Vec<ArrivalRow>,
    pub notices: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ArrivalRow {
    pub line: u64,
    pub round: u64,
    pub node: String,
    pub picos: u128,
}

/// Whether a table is meant as arrivals, and not as an amount for each node.
pub fn lists_arrivals(path: &Path) -> Result<bool> {
    require_table(path, NEED)?;
    let (cells, options) = (Expected::cells(1), Options::default());
    let names_rounds =
        |row: &Row| FIELDS.is_header(row) && row.cells.iter().any(|it| FIELDS.named(it) == Some(0));
    Ok(Rows::open(path, cells, &options)?.first.iter().any(names_rounds)
        || Table::open(path, cells, &options)?.sample().width() >= 3)
}

pub fn read_arrivals(path: &Path) -> Result<ArrivalFile> {
    require_table(path, NEED)?;
    let (table, columns) = Table::open_fields(path, &FIELDS)?;
    let [round, node, amount] = columns.map(Option::unwrap_or_default);
    let mut rounds = table.numbers("round", &[round]);
    let mut amounts = table.numbers("amount", &[amount]);
    let mut rows = Vec::new();
    let (_, mut notices) = table.read(|row| {
        check_records(rows.len(), "arrivals")?;
        let when = rounds.read(row.filled(round, "round")?)?;
        let is_whole = !when.negative && !when.rounded && when.picos % PICOS_PER_UNIT == 0;
        let round = u64::try_from(when.picos / PICOS_PER_UNIT).ok().filter(|_| is_whole);
        let round =
            round.ok_or_else(|| format!("{when} is no round; rounds are whole numbers from 0"))?;
        let amount = amounts.read(row.filled(amount, "amount")?)?;
        if amount.negative {
            return Err(format!("the amount {amount} is negative; amounts are 0 or more"));
        }
        let node = node_name(&row.node(node)?).into_owned();
        rows.push(ArrivalRow { line: row.line, round, node, picos: amount.picos });
        Ok(())
    })?;
    notices.extend(amounts.into_notices());
    Ok(ArrivalFile { rows, notices })
}
