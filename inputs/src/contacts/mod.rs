//! Reads a recorded dynamic network: who was in contact with whom, and when.

mod builder;
mod layout;
mod links;
mod pattern;
mod rounds;
mod rows;
mod spells;
mod timeline;

use std::path::Path;

pub(super) use pattern::infer_columns;

use self::builder::ContactsBuilder;
use crate::Reading;
use crate::decimal::Decimal;
use crate::error::{Error, Result};
use crate::format::Format;
use crate::options::Options;
use crate::time::{Time, to_decimal};
use crate::topology::spells::Spells;
use crate::topology::{self, Topology};

/// Two nodes that are linked from `first` to `last`, both included.
#[derive(Debug, Clone, Copy)]
#[repr(Rust, packed(8))] // Smaller, and aligned like the timeline's spans, which reuse its memory.
struct Contact {
    first: Time,
    last: Time,
    pair: (u32, u32),
}

#[derive(Debug)]
pub struct Contacts {
    /// The file's ids, by node number.
    pub names: Vec<String>,
    pub notices: Vec<String>,
    /// Every pair that ever meets. Its names and notices have moved to the fields above.
    pub(super) union: Topology,
    contacts: Vec<Contact>,
    /// The earliest and the latest time in the file.
    span: (Time, Time),
    resolution: u128,
    has_rounds: bool,
}

pub fn read_contacts(path: &Path, options: &Options) -> Result<Contacts> {
    let format = topology::format_of(path, options)?;
    let mut builder = ContactsBuilder::default();
    let reading = match format {
        Format::Trace => rounds::read(path, &mut builder)?,
        _ if format.is_table() => rows::read(path, options, &mut builder)?,
        _ => read_document(path, format, options, &mut builder)?,
    };
    builder.finish(reading, format == Format::Trace).map_err(|cause| Error::reading(path, cause))
}

fn read_document(
    path: &Path,
    format: Format,
    options: &Options,
    builder: &mut ContactsBuilder,
) -> Result<Reading> {
    builder.graph.spells = Some(Spells::new(options.dates));
    let mut reading = topology::read_graph(path, format, options, &mut builder.graph)?;
    if let Some(spells) = builder.graph.spells.take() {
        let added = spells::into_contacts(spells, builder, &mut reading.notices);
        added.map_err(|cause| Error::reading(path, cause))?;
    }
    let cause = match builder.graph.ignored_time() {
        _ if builder.span().is_some() => return Ok(reading),
        Some(name) => format!(
            "the times in its attribute {name} are not read; save them as a table of u,v,t, or as spells in GEXF"
        ),
        None => format!("as {} it has no times; set `adversary.kind = \"static\"`", format.name()),
    };
    Err(Error::reading(path, cause))
}

impl Contacts {
    /// The largest step that divides the time between any two records, in picos.
    pub fn resolution(&self) -> u128 {
        self.resolution
    }

    /// The file counts rounds, so a time with no contact is a round too.
    pub fn has_rounds(&self) -> bool {
        self.has_rounds
    }

    pub(super) fn count(&self) -> usize {
        self.contacts.len()
    }

    pub(super) fn span(&self) -> (Decimal, Decimal) {
        (to_decimal(self.span.0), to_decimal(self.span.1))
    }
}
