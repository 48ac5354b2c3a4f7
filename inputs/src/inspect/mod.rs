//! Says how a file is read.

mod kind;

use std::io::{self, Write};
use std::path::Path;

use serde::Serializer;
use serde_json::value::RawValue;

use self::kind::Kind;
use crate::decimal::Decimal;
use crate::error::{Error, Result};
use crate::{
    Contacts, Ends, LoadFile, Options, Reading, Topology, arrivals, read_contacts, read_links,
    read_loads_with, read_topology,
};

/// Named values in the order of printing. Numbers are kept as text, so that they stay exact.
#[derive(Default)]
pub struct Report {
    facts: Vec<(&'static str, Value)>,
    pub(crate) notices: Vec<String>,
}

enum Value {
    Text(String),
    Number(String),
}

impl Report {
    /// `window` is the time that a round covers, in picos of the file's unit.
    pub fn of(path: &Path, options: &Options, window: Option<u128>) -> Result<Self> {
        let (kind, doubt) = Kind::of(path, options)?;
        kind.refuse_unused(path, options, window)?;
        // As a scenario reads the file with these settings, or with none.
        let is_bare = options.delays.is_none() && options.unit.is_none() && window.is_none();
        let bare = Options { is_bare: is_bare && options.columns.is_none(), ..options.clone() };
        let mut report = Self::default();
        match kind {
            Kind::Topology => match read_topology(path, options)? {
                Topology { has_spells: true, .. } => {
                    report.contacts(read_contacts(path, options)?, window)
                }
                topology => report.topology(topology),
            },
            Kind::Contacts => report.contacts(read_contacts(path, options)?, window),
            Kind::Loads => report.loads(path, read_loads_with(path, None, options)?)?,
            Kind::Links => read_links(path, &bare, Ends::BySite)?.describe(&mut report),
            Kind::Arrivals => arrivals::describe(path, &bare, window, &mut report)?,
        }
        report.notices.extend(doubt.map(str::to_owned));
        Ok(report)
    }

    pub(crate) fn text(&mut self, name: &'static str, value: impl ToString) {
        self.facts.push((name, Value::Text(value.to_string())));
    }

    pub(crate) fn number(&mut self, name: &'static str, value: impl ToString) {
        self.facts.push((name, Value::Number(value.to_string())));
    }

    pub(crate) fn reading(&mut self, kind: &str, reading: &Reading) {
        self.text("kind", kind);
        self.text("format", reading.format);
        self.text("encoding", &reading.encoding);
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

    fn contacts(&mut self, mut contacts: Contacts, window: Option<u128>) {
        self.reading("contacts", &contacts.union.reading);
        self.graph(contacts.names.len(), &contacts.union);
        self.number("contacts", contacts.count());
        let ((first, last), window) = (contacts.span(), window.unwrap_or(contacts.resolution()));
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
