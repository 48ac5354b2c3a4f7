//! Says how a file is read.

use std::io::{self, Write};
use std::path::Path;

use serde::Serializer;
use serde_json::value::RawValue;

use super::contacts::infer_columns;
use super::decimal::Decimal;
use super::format::Format;
use super::table::{Role, Sample, Table};
use super::{Contacts, LoadFile, Reading, Topology, loads, read_contacts, read_topology};
use crate::error::{Error, Result};

enum Kind {
    Topology,
    Contacts,
    Loads,
}

/// A scenario says what a file is for. Here the content must.
fn kind_of(path: &Path, setting: Option<&str>) -> Result<(Kind, Option<&'static str>)> {
    match Format::of(path)? {
        Format::Table => {}
        Format::Trace => return Ok((Kind::Contacts, None)),
        _ => return Ok((Kind::Topology, None)),
    }
    let table = Table::open(path, 1)?;
    if let Some(columns) = table.stated_columns(setting)? {
        let kind = if !columns.has(Role::U) && columns.has(Role::Load) {
            Kind::Loads
        } else if columns.has(Role::Time) || columns.has(Role::Start) {
            Kind::Contacts
        } else {
            Kind::Topology
        };
        return Ok((kind, None));
    }
    let (sample, is_konect) = (table.sample(), table.is_konect()?);
    Ok(match sample.width() {
        ..=1 => (Kind::Loads, None),
        2 if has_names_and_numbers(sample) => (Kind::Loads, None),
        2 if table.has_lone_heading && sample.doubtful_comma().is_some() => (
            Kind::Topology,
            Some("read as edges; if these are loads, add the header `load` or `node,load`"),
        ),
        2 if sample.distinct(0).len() == sample.rows.len() && sample.is_numeric(1) => {
            (Kind::Topology, Some("read as edges; if these are loads, pass --columns node,load"))
        }
        2 => (Kind::Topology, None),
        3 if infer_columns(sample, is_konect).is_some_and(|roles| roles[0] == Role::U) => {
            (Kind::Contacts, Some("if the third column is a weight, pass --columns u,v,w"))
        }
        _ if infer_columns(sample, is_konect).is_some() => (Kind::Contacts, None),
        _ if is_konect || !(sample.is_numeric(2) || sample.is_numeric(3)) => (Kind::Topology, None),
        _ => {
            let cause =
                "it is not clear which columns hold the nodes, and which a time or a weight";
            return Err(table.ask_for_columns(cause, "t,u,v or u,v,t or u,v,w or u,v,start,end"));
        }
    })
}

/// Whether the second column is numbers that cannot be ids like those of the first.
fn has_names_and_numbers(sample: Sample) -> bool {
    let has_fractions =
        |column| sample.values(column).iter().any(|value| value.fract().abs() > 0.0);
    sample.is_numeric(1) && (!sample.is_numeric(0) || (has_fractions(1) && !has_fractions(0)))
}

/// Named values in the order of printing. Numbers are kept as text, so that they stay exact.
#[derive(Default)]
pub struct Report {
    facts: Vec<(&'static str, Value)>,
    notices: Vec<String>,
}

enum Value {
    Text(String),
    Number(String),
}

impl Report {
    pub fn of(path: &Path, columns: Option<&str>) -> Result<Self> {
        let (kind, doubt) = kind_of(path, columns)?;
        let mut report = Self::default();
        match kind {
            Kind::Topology => report.topology(read_topology(path, columns)?),
            Kind::Contacts => report.contacts(read_contacts(path, columns)?),
            Kind::Loads => report.loads(path, loads::read_with_columns(path, None, columns)?)?,
        }
        report.notices.extend(doubt.map(str::to_owned));
        Ok(report)
    }

    fn text(&mut self, name: &'static str, value: impl ToString) {
        self.facts.push((name, Value::Text(value.to_string())));
    }

    fn number(&mut self, name: &'static str, value: impl ToString) {
        self.facts.push((name, Value::Number(value.to_string())));
    }

    fn reading(&mut self, kind: &str, reading: &Reading) {
        self.text("kind", kind);
        self.text("format", reading.format);
        self.text("encoding", reading.encoding);
        if let Some(columns) = &reading.columns {
            self.text("columns", columns);
        }
    }

    fn graph(&mut self, nodes: usize, graph: &Topology) {
        self.number("nodes", nodes);
        self.number("pairs", graph.edges.len());
        self.number("components", dynlb_model::graph::components(nodes as u32, &graph.edges));
        self.number("loops", graph.loops);
    }

    fn topology(&mut self, topology: Topology) {
        self.reading("topology", &topology.reading);
        self.graph(topology.names.len(), &topology);
        self.number("parallel_edges", topology.parallel_edges);
        self.notices = topology.notices;
    }

    fn contacts(&mut self, mut contacts: Contacts) {
        self.reading("contacts", &contacts.union.reading);
        self.graph(contacts.names.len(), &contacts.union);
        self.number("contacts", contacts.count());
        let ((first, last), window) = (contacts.span(), contacts.resolution());
        self.number("first_time", first);
        self.number("last_time", last);
        self.number("window", Decimal::from(window));
        self.notices = std::mem::take(&mut contacts.notices);
        let keep_empty = contacts.has_rounds();
        match contacts.into_timeline(window, keep_empty) {
            Ok(timeline) => self.number("windows", timeline.windows()),
            Err(too_short) => self.notices.push(too_short.to_string()),
        }
    }

    fn loads(&mut self, path: &Path, file: LoadFile) -> Result<()> {
        let total = file.picos.iter().try_fold(0u128, |total, &load| total.checked_add(load));
        let total = total
            .ok_or_else(|| Error::reading(path, "the total is too large; scale the loads down"))?;
        self.reading("loads", &file.reading);
        self.number("nodes", file.picos.len());
        self.number("total", Decimal::from(total));
        self.number("min", Decimal::from(file.picos.iter().copied().min().unwrap_or(0)));
        self.number("max", Decimal::from(file.picos.iter().copied().max().unwrap_or(0)));
        self.notices = file.notices;
        Ok(())
    }

    pub fn write_text(&self, out: &mut impl Write) -> io::Result<()> {
        for (name, Value::Text(value) | Value::Number(value)) in &self.facts {
            writeln!(out, "{:<15} {value}", name.replace('_', " "))?;
        }
        self.notices.iter().try_for_each(|notice| writeln!(out, "{:<15} {notice}", "notice"))
    }

    pub fn write_json(&self, out: &mut impl Write) -> io::Result<()> {
        let mut entries = Vec::new();
        for (name, value) in &self.facts {
            entries.push((
                *name,
                match value {
                    Value::Text(text) => serde_json::value::to_raw_value(text)?,
                    Value::Number(digits) => RawValue::from_string(digits.clone())?,
                },
            ));
        }
        entries.push(("notices", serde_json::value::to_raw_value(&self.notices)?));
        serde_json::Serializer::pretty(&mut *out).collect_map(entries)?;
        writeln!(out)
    }
}
