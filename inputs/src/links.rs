//! Reads the delays of links: a user's table, or the `links.csv` that a run measured.

use std::path::Path;

use crate::decimal::PICOS_PER_UNIT;
use crate::error::Result;
use crate::signature::require_table;
use crate::table::{Fields, Numbers, Row, Table, plain_name};
use crate::{Parsed, check_records, node_name, quoted};

const FIELDS: Fields<7> = Fields {
    names: [
        "from u source src site1 site_a node1 a",
        "to v target dst dest destination site2 site_b node2 b",
        "delay_ms delay latency latency_ms one_way_ms ms",
        "jitter_ms jitter",
        "mbit_per_s mbit mbits mbps bandwidth bandwidth_mbps rate rate_mbps",
        "from_site",
        "to_site",
    ],
    required: 3,
    unnamed: 5,
    check_header,
};

#[derive(Debug)]
pub struct LinkFile {
    pub rows: Vec<LinkRow>,
    /// A run wrote the file: `from` and `to` are nodes, and their sites have columns of their own.
    pub measured: bool,
    pub notices: Vec<String>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct LinkRow {
    pub line: u64,
    pub from: String,
    pub to: String,
    pub from_site: Option<String>,
    pub to_site: Option<String>,
    /// One way.
    pub delay_ms: f64,
    pub jitter_ms: Option<f64>,
    pub mbit_per_s: Option<f64>,
}

pub fn read_links(path: &Path) -> Result<LinkFile> {
    require_table(path, "links need a table of from, to and delay_ms")?;
    let (table, columns) = Table::open_fields(path, &FIELDS)?;
    let [from, to, delay, jitter, rate, from_site, to_site] = columns;
    let measured = from_site.is_some() && to_site.is_some();
    let numeric: Vec<_> = [delay, jitter, rate].into_iter().flatten().collect();
    let mut numbers = table.numbers("value", &numeric);
    let [from, to, delay] = [from, to, delay].map(Option::unwrap_or_default);
    let mut rows = Vec::new();
    let (_, notices) = table.read(|row| {
        check_records(rows.len(), "links")?;
        if measured && row.cell(delay).is_empty() {
            return Ok(());
        }
        let end = |column| row.node(column).map(|name| node_name(unguarded(&name)).into_owned());
        let mut optional =
            |column| cell(row, column).map(|cell| amount(&mut numbers, cell)).transpose();
        rows.push(LinkRow {
            line: row.line,
            from: end(from)?,
            to: end(to)?,
            from_site: cell(row, from_site).map(|site| unguarded(site).to_owned()),
            to_site: cell(row, to_site).map(|site| unguarded(site).to_owned()),
            jitter_ms: optional(jitter)?,
            mbit_per_s: optional(rate)?,
            delay_ms: amount(&mut numbers, row.filled(delay, "delay")?)?,
        });
        Ok(())
    })?;
    Ok(LinkFile { rows, measured, notices })
}

/// Refuses a header whose delays are round trips, or are in another unit.
fn check_header(header: &Row) -> Parsed<()> {
    let names = || header.cells.iter().map(|cell| (cell, plain_name(cell)));
    if names().any(|(_, name)| name == "fromsite") {
        return Ok(());
    }
    for (cell, name) in names() {
        if ["rtt", "ping", "roundtrip"].iter().any(|word| name.contains(word)) {
            return Err(format!(
                "{} is a round trip, and delays are one way; halve it, and call it `delay_ms`",
                quoted(cell)
            ));
        }
        let unit = cell.split_once(['(', '[']).map(|(_, unit)| plain_name(unit));
        let is_read = FIELDS.named(cell).is_some();
        if is_read && unit.is_some_and(|unit| !["ms", "mbits", "mbps"].contains(&unit.as_str())) {
            return Err(format!("{} has another unit; use ms and Mbit/s", quoted(cell)));
        }
    }
    Ok(())
}

fn cell(row: &Row, column: Option<usize>) -> Option<&str> {
    column.map(|column| row.cell(column)).filter(|cell| !cell.is_empty())
}

fn amount(numbers: &mut Numbers, cell: &str) -> Parsed<f64> {
    let value = numbers.read(cell)?;
    if value.negative {
        return Err(format!("the value {value} is negative; delays and rates are 0 or more"));
    }
    // By way of text, which gives the float nearest to what was written.
    Ok(value.to_string().parse().unwrap_or(value.picos as f64 / PICOS_PER_UNIT as f64))
}

/// A `'` keeps a spreadsheet from running a name as a formula.
fn unguarded(name: &str) -> &str {
    name.strip_prefix('\'').filter(|rest| rest.starts_with(['=', '+', '-', '@'])).unwrap_or(name)
}
