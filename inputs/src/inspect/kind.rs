//! A scenario says what a file is for. For `inspect`, the content must.

use std::collections::HashSet;
use std::path::Path;

use crate::contacts::infer_columns;
use crate::error::{Error, Result};
use crate::signature::declared_format;
use crate::table::{Columns, Expected, Role, Sample, Table};
use crate::{Format, Options, arrivals, links, topology};

pub(super) enum Kind {
    Topology,
    Contacts,
    Loads,
    Links,
    Arrivals,
}

/// What else the file could be, and how to say so.
type Doubt = Option<&'static str>;

impl Kind {
    pub fn of(path: &Path, options: &Options) -> Result<(Self, Doubt)> {
        if let Some(found) = Self::of_links_or_arrivals(path, options)? {
            return Ok(found);
        }
        match topology::format_of(path, options)? {
            Format::Table => {}
            Format::Trace | Format::ContactList => return Ok((Self::Contacts, None)),
            _ => return Ok((Self::Topology, None)),
        }
        let table = Table::open(path, Expected::cells(1), options)?;
        match table.stated_columns() {
            Some(columns) => Ok((Self::by_columns(&table, &columns)?, None)),
            None => Self::by_pattern(&table),
        }
    }

    /// A setting that does nothing is a mistake.
    pub fn refuse_unused(
        &self,
        path: &Path,
        options: &Options,
        window: Option<u128>,
    ) -> Result<()> {
        match window.is_some() && !matches!(self, Self::Contacts | Self::Arrivals) {
            true => {
                Err(Error::reading(path, "it has no times; leave out --window, or pass --columns"))
            }
            false if options.format.is_some() && matches!(self, Self::Links) => {
                Err(Error::reading(path, "links have no format to set; leave out --format"))
            }
            false => Ok(()),
        }
    }

    fn of_links_or_arrivals(path: &Path, options: &Options) -> Result<Option<(Self, Doubt)>> {
        const EDGES: &str = "read as links; for the graph, pass --format edge-list";
        const MATRIX: &str = "read as links; for a graph, pass --format adjacency-matrix";
        if options.delays.is_some() || options.unit.is_some() {
            return Ok(Some((Self::Links, None)));
        }
        if let Some(format) = options.format {
            return Ok((format == Format::Swf).then_some((Self::Arrivals, None)));
        }
        if let Some(columns) = &options.columns {
            let roles = Columns(columns.split(',').map(Role::named).collect());
            let has = |field| columns.split(',').any(|it| links::FIELDS.named(it) == Some(field));
            let is_timed = columns.split(',').any(|it| arrivals::FIELDS.named(it) == Some(0));
            let is_loads = roles.has(Role::Load) && roles.has(Role::Node);
            return Ok(match has(links::DELAY) {
                true => Some((Self::Links, None)),
                false => {
                    (is_timed && !roles.has(Role::U) && !is_loads).then_some((Self::Arrivals, None))
                }
            });
        }
        Ok(match declared_format(path)? {
            Ok(Format::NodeLink) if links::is_nested(path) => Some((Self::Links, None)),
            Ok(Format::Table) if arrivals::is_swf(path, options) => Some((Self::Arrivals, None)),
            Ok(Format::Table) if links::is_matrix_of_delays(path, options) => {
                Some((Self::Links, Some(MATRIX)))
            }
            Ok(Format::Table) if links::heads_links(path, options) => {
                Some((Self::Links, Some(EDGES)))
            }
            Ok(Format::Table) if arrivals::heads_arrivals(path, options) => {
                Some((Self::Arrivals, None))
            }
            _ => None,
        })
    }

    fn by_columns(table: &Table, columns: &Columns) -> Result<Self> {
        if !columns.has(Role::U) && columns.has(Role::Load) {
            return Ok(Self::Loads);
        }
        if columns.has(Role::Time) || columns.has(Role::Start) {
            return Ok(Self::Contacts);
        }
        let named: Vec<_> =
            (0..columns.0.len()).filter(|&at| columns.0[at] != Role::Skip).collect();
        let mut ignored = table.ignored(&named).into_iter();
        match ignored.find(|&at| table.all_columns().has_timestamps(at)) {
            Some(column) if table.set_columns.is_none() => {
                let cause =
                    format!("column {} looks like times, and its name does not say so", column + 1);
                Err(table.ask_for_columns(cause, "u,v,t or u,v,_"))
            }
            _ => Ok(Self::Topology),
        }
    }

    fn by_pattern(table: &Table) -> Result<(Self, Doubt)> {
        let (sample, is_konect) = (table.sample(), table.is_konect()?);
        let unclear = || {
            let cause =
                "it is not clear which columns hold the nodes, and which a time or a weight";
            Err(table.ask_for_columns(cause, "t,u,v or u,v,t or u,v,w or u,v,start,end"))
        };
        Ok(match (sample.width(), infer_columns(sample, is_konect)) {
            (..=1, _) => (Self::Loads, None),
            (2, _) => Self::of_two_columns(table),
            (3, _) if sample.has_arrows(1) => (Self::Topology, None),
            (_, Some([Role::U, Role::V, Role::Time])) if sample.has_timestamps(2) => {
                (Self::Contacts, None)
            }
            (_, Some([Role::U, Role::V, Role::Time])) if is_more_like_time(sample) => {
                (Self::Contacts, Some("if the third column is a weight, pass --columns u,v,w"))
            }
            (_, Some([Role::U, Role::V, Role::Time])) if sample.is_numeric(2) => return unclear(),
            (_, Some(_)) => (Self::Contacts, None),
            _ if is_konect || !(sample.is_numeric(2) || sample.is_numeric(3)) => {
                (Self::Topology, None)
            }
            _ if sample.rows.iter().any(|row| row.width() != sample.rows[0].width()) => {
                (Self::Topology, None)
            }
            _ => return unclear(),
        })
    }

    fn of_two_columns(table: &Table) -> (Self, Doubt) {
        let sample = table.sample();
        let is_unlike_ids =
            !sample.is_numeric(0) || (sample.has_fractions(1) && !sample.has_fractions(0));
        let heads_differ = sample.distinct(0).len() == sample.rows.len();
        if sample.is_numeric(1) && is_unlike_ids {
            (Self::Loads, None)
        } else if table.has_lone_heading && sample.doubtful_comma().is_some() {
            (
                Self::Topology,
                Some("read as edges; if these are loads, add the header `load` or `node,load`"),
            )
        } else {
            let doubt = "read as edges; if these are loads, pass --columns node,load";
            (Self::Topology, (heads_differ && sample.is_numeric(1)).then_some(doubt))
        }
    }
}

/// Of the third column. Times rise, or a pair has several; a weight is given once, in any order.
fn is_more_like_time(sample: Sample) -> bool {
    let pairs: HashSet<_> = sample.column(0).zip(sample.column(1)).collect();
    sample.distinct(2).len() > 1
        && (pairs.len() < sample.rows.len() || sample.values(2).is_sorted())
}
