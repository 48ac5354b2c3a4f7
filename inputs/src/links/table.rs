//! Tables with a row for each link.

use std::path::Path;

use super::figures::{Delays, Figures, is_gap};
use super::{Builder, Ends, Link, LinkFile, MOST_PLACES_IN_TABLE, NEED};
use crate::error::Result;
use crate::options::Options;
use crate::table::words::{BANDWIDTH, FROM, Holds, JITTER, TO, Words};
use crate::table::{
    Columns, Field, Fields, Opened, RateUnit, Role, Row, Table, TimeUnit, is_number,
};
use crate::{Reading, counted};

pub(crate) const FIELDS: Fields<7> = Fields {
    all: [
        Field {
            name: "from",
            holds: Holds::Name,
            names: "from u source src site1 site_a node1 a",
            fits: |words| !is_figure(words) && (words.has(FROM) || words.ends_with("a 1")),
        },
        Field {
            name: "to",
            holds: Holds::Name,
            names: "to v target dst dest destination site2 site_b node2 b",
            fits: |words| !is_figure(words) && (words.has(TO) || words.ends_with("b 2")),
        },
        Field {
            name: "delay",
            holds: Holds::Delay,
            names: "delay_ms delay latency latency_ms one_way_ms ms",
            fits: |words| words.may_be_delay(),
        },
        Field {
            name: "jitter",
            holds: Holds::Jitter,
            names: "jitter_ms jitter",
            fits: |words| words.has(JITTER),
        },
        Field {
            name: "bandwidth",
            holds: Holds::Bandwidth,
            names: "mbit_per_s mbit mbits mbps bandwidth bandwidth_mbps rate rate_mbps",
            fits: |words| words.has(BANDWIDTH) || words.rate_unit().is_some(),
        },
        Field { name: "from_site", holds: Holds::Name, names: "from_site", fits: |_| false },
        Field { name: "to_site", holds: Holds::Name, names: "to_site", fits: |_| false },
    ],
    needed: 3,
    usual: 3,
    unnamed: 5,
    can_ignore_more: |_| true,
    has_setting: true,
};

pub(crate) const DELAY: usize = 2;

fn is_figure(words: &Words) -> bool {
    words.may_be_delay() || words.has(JITTER) || words.rate_unit().is_some()
}

/// For `inspect`: whether the header names a delay beside two ends, and no time of a contact.
pub(crate) fn heads_links(path: &Path, options: &Options) -> bool {
    let Ok(table) = FIELDS.open_table(path, options) else { return false };
    let Some(header) = table.heading().filter(|header| header.width() > DELAY) else {
        return false;
    };
    let names_delay = |(column, cell)| {
        let is_time = Role::named(cell) == Role::Time;
        let is_stamp = table.all_columns().has_timestamps(column);
        column >= DELAY && FIELDS.meant(cell) == Some(DELAY) && !is_time && !is_stamp
    };
    let roles = Columns::from_header(&header.cells);
    let others = [Role::Time, Role::Start, Role::Load];
    let says_ping = ["min", "avg", "max"]
        .iter()
        .all(|it| header.cells.iter().any(|cell| Words::of(cell).has(it)));
    (says_ping || header.cells.iter().enumerate().any(names_delay))
        && !others.iter().any(|&it| roles.has(it))
}

pub(super) fn read(path: &Path, options: &Options, ends: Ends) -> Result<LinkFile> {
    let opened = FIELDS.open(path, options).map_err(|why| with_advice(why, path, options))?;
    let Opened { mut table, columns, released } = opened;
    let [from, to, delay, jitter, rate, from_site, to_site] = columns;
    let [from, to, delay] = [from, to, delay].map(Option::unwrap_or_default);
    let sites = from_site.zip(to_site);
    let measured = sites.is_some();
    if !measured {
        table.note_ignored(&Vec::from_iter(columns.into_iter().flatten()));
    }

    let name = |column: Option<usize>| {
        column.filter(|_| !options.as_released).map_or("", |it| table.name_of(it))
    };
    let jitter_unit = Words::of(name(jitter)).time_unit();
    let rate_unit = rate_unit(name(rate)).map_err(|cause| table.error(cause))?;
    let sample = [Some(delay), jitter, rate].into_iter().flatten();
    let sample = sample.flat_map(|column| table.all_columns().column(column));
    let figures = Figures::new(name(Some(delay)), options, sample, table.has_semicolons());
    let mut figures = figures.map_err(|cause| table.error(cause))?;
    let mut was_readable = released.is_some_and(|then| then[DELAY] == Some(delay))
        && figures.scale.unit.unwrap_or_default() == TimeUnit::Millis
        && figures.scale.delays != Some(Delays::RoundTrip);
    if was_readable {
        figures.scale.delays = Some(Delays::OneWay);
    }

    let is_changed = |&column: &usize| measured && table.name_of(column) == "changed_rounds";
    let (changed, mut changes) = ((0..table.heading().map_or(0, Row::width)).find(is_changed), 0);
    let setting = FIELDS.setting(&columns, 0);
    let (mut builder, mut dropped) = (Builder::new(MOST_PLACES_IN_TABLE), 0);
    let (encoding, mut notices) = table.read(|row| {
        let mut place = |column, site: Option<usize>| {
            let name = row.node(column)?;
            let site = site.map(|site| row.cell(site)).filter(|site| !site.is_empty());
            let by_site = ends == Ends::BySite && name != "coordinator";
            builder.place(site.filter(|_| by_site).unwrap_or(&name))
        };
        let ends = [place(from, sites.map(|it| it.0))?, place(to, sites.map(|it| it.1))?];
        let cell = |column: Option<usize>| column.map_or("", |column| row.cell(column));
        if !cell(changed).is_empty() {
            changes += 1;
            return Ok(());
        }
        was_readable &= measured || is_number(row.cell(delay));
        let Some(delay_us) = figures.delay_us(row.cell(delay))? else {
            dropped += usize::from(!measured && (!is_gap(cell(jitter)) || !is_gap(cell(rate))));
            return Ok(());
        };
        builder.add(Link {
            jitter_us: figures.jitter_us(cell(jitter), jitter_unit)?,
            bits_per_second: figures.bits_per_second(cell(rate), rate_unit)?,
            ..Link::new(ends, row.line, delay_us)
        })
    })?;
    if dropped > 0 {
        notices
            .push(format!("skipped {} with other figures and no delay", counted(dropped, "row")));
    }
    if changes > 0 {
        notices.push(format!("skipped {} of changed links", counted(changes, "row")));
    }
    let scale = figures.finish(&mut notices);
    let format = if measured { "links of a run" } else { "link table" };
    let reading = Reading { format, encoding, columns: (!measured).then_some(setting), notices };
    Ok(LinkFile { was_readable, ..builder.finish(path, scale, reading, measured)? })
}

fn rate_unit(name: &str) -> Result<RateUnit, String> {
    match Words::of(name).rate_unit() {
        None if name.contains(['(', '[']) => {
            Err(format!("{} has a unit that is not known; use such as Mbit/s", crate::quoted(name)))
        }
        unit => Ok(unit.unwrap_or(RateUnit::MBIT)),
    }
}

/// A table with no second column of names is more likely a matrix that was not recognized.
fn with_advice(why: crate::Error, path: &Path, options: &Options) -> crate::Error {
    let is_all_figures = |table: &Table| {
        let is_figures = |row: &Row| row.cells.iter().skip(1).all(|it| is_number(it) || is_gap(it));
        let rows = table.all_columns();
        let is_wide = (rows.width() > FIELDS.unnamed && table.heading().is_none())
            || (rows.width() > DELAY && rows.has_names(0));
        is_wide
            && table.heading().is_none_or(|it| !FIELDS.is_header(it))
            && table.all_columns().rows.iter().all(is_figures)
    };
    let cause = format!("it looks like a matrix whose rows and columns have other names; {NEED}");
    match FIELDS.open_table(path, options) {
        Ok(table) if options.columns.is_none() && is_all_figures(&table) => table.error(cause),
        _ => why,
    }
}
