//! Reads the delays between places: a table, a matrix, nested JSON, or the `links.csv` of a run.
//!
//! Each form hands its cells to `figures`, which makes them one-way microseconds, and its links to
//! a `Builder`.

mod figures;
mod json;
mod matrix;
mod summary;
mod table;

use std::borrow::Cow;
use std::path::Path;

use self::figures::Scale;
pub use self::figures::{Delays, LONGEST_DELAY_MS, NARROWEST_MBIT, WIDEST_MBIT};
pub(crate) use self::json::is_nested;
pub(crate) use self::matrix::has_delays as is_matrix_of_delays;
pub(crate) use self::table::{DELAY, FIELDS, heads_links};
use crate::error::{Error, Result};
use crate::format::Format;
use crate::names::Numbering;
use crate::options::Options;
use crate::signature::declared_format;
use crate::text::error_at;
use crate::{Parsed, Reading, check_records, node_name, quoted};

/// In a matrix or in JSON, where the links grow with the square of the places.
const MOST_PLACES: usize = 2_000;
/// A table has room for every daemon of the largest run.
const MOST_PLACES_IN_TABLE: usize = 5_000;

const NEED: &str = "links need a table of from, to and delay, a matrix with names above and beside \
                    it, or JSON such as {\"from\": {\"to\": 12.5}}";

#[derive(Debug)]
pub struct LinkFile {
    /// In the order of the file.
    pub places: Vec<String>,
    /// Sorted by their ends. Unless they were `measured`, no two have the same.
    pub links: Vec<Link>,
    /// A run wrote the file, with a row for each pair of daemons.
    pub measured: bool,
    /// The releases read this file too, and let it lack pairs.
    pub was_readable: bool,
    pub notices: Vec<String>,
    scale: Scale,
    pub(crate) reading: Reading,
}

/// One direction, as the file lists it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Link {
    /// From and to, as indices of `places`.
    pub ends: [u16; 2],
    pub line: u32,
    /// One way.
    pub delay_us: u32,
    pub jitter_us: Option<u32>,
    /// 0 for no limit.
    pub bits_per_second: u64,
}

/// A run's `links.csv` names each end by its slot and by its site.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ends {
    BySite,
    BySlot,
}

pub fn read_links(path: &Path, options: &Options, ends: Ends) -> Result<LinkFile> {
    match declared_format(path)? {
        Ok(Format::NodeLink) => json::read(path, options),
        Ok(Format::Table) => match matrix::find(path, options)? {
            Some(matrix) => matrix.read(options),
            None => table::read(path, options, ends),
        },
        other => {
            let name = other.map_or_else(|name| name, Format::name);
            Err(Error::reading(path, format!("it is {name}; {NEED}")))
        }
    }
}

impl LinkFile {
    /// `None` if neither the user nor the file says. The delays are then as written.
    pub fn delays(&self) -> Option<Delays> {
        self.scale.delays
    }
}

struct Builder {
    places: Numbering,
    most_places: usize,
    links: Vec<Link>,
}

impl Builder {
    fn new(most_places: usize) -> Self {
        Self { places: Numbering::default(), most_places, links: Vec::new() }
    }

    fn place(&mut self, name: &str) -> Parsed<u16> {
        let known = self.places.get(name);
        let number = known.unwrap_or_else(|| self.places.number(&place_name(&unguarded(name))));
        let most = self.most_places;
        u16::try_from(number).ok().filter(|_| number < most).ok_or_else(|| {
            format!("the limit is {most} places; keep those that the scenario needs")
        })
    }

    fn add(&mut self, link: Link) -> Parsed<()> {
        check_records(self.links.len(), "links")?;
        self.links.push(link);
        Ok(())
    }

    fn finish(
        self,
        path: &Path,
        scale: Scale,
        reading: Reading,
        measured: bool,
    ) -> Result<LinkFile> {
        let (places, mut links, mut reading) = (self.places.into_names(), self.links, reading);
        links.sort_unstable_by_key(|link| (link.ends, link.line));
        if !measured {
            links.dedup_by(|later, first| *first == Link { line: first.line, ..*later });
            if let Some([first, later]) = links.windows(2).find(|two| two[0].ends == two[1].ends) {
                let [from, to] = first.ends.map(|end| quoted(&places[usize::from(end)]));
                let cause = format!(
                    "line {} gives other figures from {from} to {to}; keep one, such as their median",
                    first.line
                );
                return Err(error_at(path, later.line.into(), cause));
            }
        }
        let notices = std::mem::take(&mut reading.notices);
        Ok(LinkFile { places, links, measured, was_readable: false, notices, scale, reading })
    }
}

impl Link {
    fn new(ends: [u16; 2], line: u64, delay_us: u32) -> Self {
        let line = line.try_into().unwrap_or(u32::MAX);
        Self { ends, line, delay_us, jitter_us: None, bits_per_second: 0 }
    }
}

/// The name by which a place is matched to a site. Apply it to both sides.
pub fn place_name(text: &str) -> Cow<'_, str> {
    match node_name(text) {
        // Tables that were copied from a web page have these.
        name if name.contains('\u{a0}') => name.replace('\u{a0}', " ").into(),
        name => name,
    }
}

/// A `'` keeps a spreadsheet from running a name, or its part after a semicolon, as a formula.
fn unguarded(name: &str) -> Cow<'_, str> {
    let is_formula =
        |rest: &&str| rest.trim_start_matches([' ', '"']).starts_with(['=', '+', '-', '@']);
    let bare = |part| str::strip_prefix(part, '\'').filter(is_formula).unwrap_or(part);
    if name.contains('\'') { name.split_inclusive(';').map(bare).collect() } else { name.into() }
}

/// A setting that does nothing is a mistake.
fn refuse_setting(path: &Path, form: &str, name: &str, is_set: bool) -> Result<()> {
    let cause = format!("{form} has no {name} to set; remove `{name}`");
    if is_set { Err(Error::reading(path, cause)) } else { Ok(()) }
}
