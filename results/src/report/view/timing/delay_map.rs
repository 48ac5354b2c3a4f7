//! The measured delays: a map of every pair of places, and the links with the longest.

use std::collections::{BTreeMap, BTreeSet};

use maud::{Markup, html};

use super::clock::Clock;
use crate::record::distribution::Distribution;
use crate::record::links::{COORDINATOR, LinkRow};
use crate::report::chart::{Axis, Chart, Colour, INK, Point, Series, Shape, WHITE};
use crate::report::number::{count, counted, duration, rounded, two_digits};
use crate::report::read::Run;
use crate::report::section::Figure;
use crate::report::{names, page};

/// Besides the coordinator's. As many names fit down the chart's y axis.
const MOST_ROWS: usize = 32;
/// Beyond this, cells are too small for their numbers, and columns for their names.
const MOST_NUMBERED_ROWS: usize = 7;
const LINKS_LISTED: usize = 10;

/// Cynthia Brewer's blues (ColorBrewer), from short delays to long.
const SHADES: [Colour; 5] = [
    Colour(0xde, 0xeb, 0xf7),
    Colour(0xbd, 0xd7, 0xe7),
    Colour(0x6b, 0xae, 0xd6),
    Colour(0x21, 0x71, 0xb5),
    Colour(0x08, 0x30, 0x6b),
];
const FIRST_DARK_SHADE: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Place<'a> {
    Site(&'a str),
    Daemon(u32),
}

impl Place<'_> {
    fn name(self) -> String {
        match self {
            Self::Site(name) => name.into(),
            Self::Daemon(slot) => slot.to_string(),
        }
    }
}

/// `None` is the coordinator.
fn ends(link: &LinkRow) -> [Option<Place<'_>>; 2] {
    let ends = [(link.from.parse().ok(), &link.from_site), (Some(link.to), &link.to_site)];
    ends.map(|(slot, site)| {
        slot.map(|slot| site.as_deref().map_or(Place::Daemon(slot), Place::Site))
    })
}

struct DelayMap {
    /// Of the rows, and the columns too. The coordinator's is the first.
    names: Vec<String>,
    places_per_row: usize,
    has_sites: bool,
    /// By row and column, in milliseconds.
    delays: BTreeMap<(usize, usize), f64>,
}

impl DelayMap {
    fn of(links: &[LinkRow]) -> Self {
        let places: BTreeSet<_> = links.iter().flat_map(ends).flatten().collect();
        let places = Vec::from_iter(places);
        let places_per_row = places.len().div_ceil(MOST_ROWS).max(1);
        let row = |place: Option<Place>| {
            place.map_or(0, |place| {
                1 + places.partition_point(|&other| other < place) / places_per_row
            })
        };
        let mut cells = BTreeMap::<_, Distribution>::new();
        for (link, delay_ms) in links.iter().filter_map(|link| Some((link, link.delay_ms?))) {
            let [from, to] = ends(link).map(row);
            for cell in BTreeSet::from([(from, to), (to, from)]) {
                cells.entry(cell).or_default().add((delay_ms * 1e3).round() as u64);
            }
        }
        // A median over a group of places would hide the one slow link.
        let delay = |(cell, delays): (_, Distribution)| {
            let delays = delays.percentiles()?;
            Some((cell, if places_per_row == 1 { delays.p50 } else { delays.max } as f64 / 1e3))
        };
        let name = |group: &[Place]| match group {
            [first, .., last] => format!("{}–{}", first.name(), last.name()),
            _ => group.iter().map(|only| only.name()).collect(),
        };
        Self {
            names: [COORDINATOR.into()]
                .into_iter()
                .chain(places.chunks(places_per_row).map(name))
                .collect(),
            places_per_row,
            has_sites: matches!(places.first(), Some(Place::Site(_))),
            delays: cells.into_iter().filter_map(delay).collect(),
        }
    }

    fn noun(&self) -> &'static str {
        if self.has_sites { "site" } else { "daemon" }
    }

    /// Many columns are known by the keys of their rows.
    fn axes(&self) -> (Axis, Axis) {
        let names = self.names.iter().cloned();
        if self.names.len() <= MOST_NUMBERED_ROWS + 1 {
            return (Axis::categories("", names.clone()), Axis::categories("", names));
        }
        let keys = ["C".into()].into_iter().chain((0..names.len() - 1).map(|row| row.to_string()));
        let keyed = |(key, name)| if key == name { name } else { format!("{key}: {name}") };
        let rows = Axis::categories("", keys.clone().zip(names).map(keyed));
        (Axis::categories("The same, by their keys", keys), rows)
    }

    /// Links that are all alike would make a map of one shade.
    fn has_contrast(&self) -> bool {
        let longest = self.delays.values().copied().fold(0.0, f64::max);
        self.delays.values().any(|&delay| delay < 0.8 * longest)
    }

    fn series(&self) -> Vec<Series> {
        // Equal steps from zero, so that links which are alike look alike.
        let longest = self.delays.values().copied().fold(1e-3, f64::max);
        let step = two_digits(1.05 * longest / SHADES.len() as f64);
        let cells = |shade: usize| {
            let is_shaded =
                move |delay: f64| ((delay / step) as usize).min(SHADES.len() - 1) == shade;
            let cells = self.delays.iter().filter(move |(_, delay)| is_shaded(**delay));
            cells.map(|(&(row, column), &delay)| ((column as f64, row as f64), delay))
        };
        let boxes = |shade: usize| {
            let corners = |((x, y), _): (Point, _)| [(x - 0.48, y - 0.47), (x + 0.48, y + 0.47)];
            let [from, to] = [shade, shade + 1].map(|steps| rounded(steps as f64 * step));
            Series::new(
                format!("{from} to {to}"),
                SHADES[shade],
                Shape::Boxes(cells(shade).map(corners).collect()),
            )
        };
        let numbers = |shade: usize| {
            let text = |delay: f64| rounded(if delay < 100.0 { two_digits(delay) } else { delay });
            let texts = cells(shade).map(|(at, delay)| (at, text(delay))).collect();
            Series::new(
                "",
                if shade < FIRST_DARK_SHADE { INK } else { WHITE },
                Shape::CellTexts(texts),
            )
        };
        let numbered = (0..SHADES.len()).filter(|_| self.names.len() <= MOST_NUMBERED_ROWS);
        (0..SHADES.len()).map(boxes).chain(numbered.map(numbers)).collect()
    }
}

pub(super) fn figure(run: &Run, clock: &Clock) -> Option<Figure> {
    let own = run.measured.links.iter().filter(|link| link.changed_rounds.is_none());
    let own = Vec::from_iter(own.cloned());
    let map = DelayMap::of(&own);
    let title = clock.title(&format!("One-way delay between {}s in ms", map.noun()));
    let (x, y) = map.axes();
    let chart = Chart::new(title, x, y).with_all(map.series());
    let caption = html! {
        "Half the median round trip of small messages. A blank cell had no link, or too few samples."
        @if map.places_per_row > 1 {
            " A row is " (counted(map.places_per_row as u64, map.noun())) ", and a cell shows its longest delay."
        } @else if map.has_sites {
            " A cell is the median of its links."
        }
        @if own.len() < run.measured.links.len() { " It leaves out the rounds in which a link was changed." }
    };
    Figure::new("delays", chart, caption).filter(|_| map.has_contrast())
}

pub(super) fn table(run: &Run) -> Markup {
    let mut links: Vec<_> = run.measured.links.iter().collect();
    links.sort_by(|a, b| b.delay_ms.unwrap_or(0.0).total_cmp(&a.delay_ms.unwrap_or(0.0)));
    let time = |ms: Option<f64>| ms.map(|ms| duration(ms * 1e3)).unwrap_or_default();
    let row = |link: &&LinkRow| {
        let [from, to] =
            [link.from.parse().ok(), Some(link.to)].map(|end| names::daemon(&run.summary, end));
        let rate = link.mbit_per_s.map(|rate| format!(", {} Mbit/s", rounded(rate)));
        let rounds = link.changed_rounds.as_ref().map(|rounds| format!(" in rounds {rounds}"));
        [
            format!("{from} – {to}{}{}", rounds.unwrap_or_default(), rate.unwrap_or_default()),
            time(link.delay_ms),
            time(link.jitter_ms),
            time(link.queue_ms),
            duration(link.critical_us as f64),
        ]
    };
    html! {
        h3 { "Links by their delay" @if links.len() > LINKS_LISTED { ", of " (count(links.len() as u64)) } }
        (page::table(&["Link", "Delay", "Jitter", "Queueing", "On critical paths"], links.iter().take(LINKS_LISTED).map(row)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn link(from: u32, to: u32, delay_ms: f64) -> LinkRow {
        LinkRow { from: from.to_string(), to, delay_ms: Some(delay_ms), ..LinkRow::default() }
    }

    #[test]
    fn a_cell_of_two_sites_is_the_median_of_their_links() {
        let (from_site, to_site) = (Some("nyc".to_owned()), Some("ams".to_owned()));
        let between = |delay| LinkRow {
            from_site: from_site.clone(),
            to_site: to_site.clone(),
            ..link(0, 1, delay)
        };
        let control = LinkRow { from: COORDINATOR.into(), ..between(2.0) };
        let map = DelayMap::of(&[between(40.0), between(90.0), between(41.0), control]);
        assert_eq!(map.names, ["coordinator", "ams", "nyc"]);
        assert_eq!(
            map.delays,
            [((0, 1), 2.0), ((1, 0), 2.0), ((1, 2), 41.0), ((2, 1), 41.0)].into()
        );
    }

    #[test]
    fn among_many_daemons_one_slow_link_still_shows() {
        let mut links: Vec<_> = (0..1023).map(|slot| link(slot, slot + 1, 1.0)).collect();
        links[100].delay_ms = Some(30.0);
        let map = DelayMap::of(&links);
        assert_eq!((map.names.len(), &*map.names[2]), (33, "32–63"));
        assert_eq!(
            Vec::from_iter(map.delays.iter().filter(|cell| *cell.1 > 1.0)),
            [(&(4, 4), &30.0)]
        );
    }
}
