//! What a file of links comes to, for `inspect` and for the start of a run.

use super::{Delays, Link, LinkFile};
use crate::counted;
use crate::inspect::Report;

struct Counts {
    /// Of two places, with a delay in either direction.
    pairs: usize,
    gaps: usize,
    bandwidths: usize,
    /// The least, the median and the greatest delay between two places, one way.
    delays_ms: Option<[f64; 3]>,
}

impl LinkFile {
    fn counts(&self) -> Counts {
        let between = || self.links.iter().filter(|link| link.ends[0] != link.ends[1]);
        let places = self.places.len();
        let count_pairs = |wanted: fn(&Link) -> bool| {
            let mut is_seen = vec![false; places * places];
            let is_new = |link: &&Link| {
                let [a, b] = link.ends.map(usize::from);
                wanted(link) && !std::mem::replace(&mut is_seen[a.min(b) * places + a.max(b)], true)
            };
            between().filter(is_new).count()
        };
        let pairs = count_pairs(|_| true);
        let mut delays = Vec::from_iter(between().map(|link| link.delay_us));
        let delays_ms = delays.len().checked_sub(1).map(|last| {
            let mut us = |rank| f64::from(*delays.select_nth_unstable(rank).1);
            [us(0), (us(last / 2) + us(last.div_ceil(2))) / 2.0, us(last)].map(|us| us / 1e3)
        });
        Counts {
            pairs,
            gaps: places * places.saturating_sub(1) / 2 - pairs,
            bandwidths: count_pairs(|link| link.bits_per_second > 0),
            delays_ms,
        }
    }

    fn units(&self) -> String {
        let names = Vec::from_iter(self.scale.units_read.iter().map(|unit| unit.name()));
        if names.is_empty() { "ms".into() } else { names.join(" and ") }
    }

    /// In one line.
    pub fn summary(&self) -> String {
        let Counts { pairs, gaps, bandwidths, delays_ms } = self.counts();
        let (places, units) = (counted(self.places.len(), "place"), self.units());
        let (pairs, gaps) = (counted(pairs, "pair"), counted(gaps, "gap"));
        let kind = match self.delays() {
            Some(Delays::RoundTrip) => "round trips",
            Some(Delays::OneWay) | None => "one-way delays",
        };
        let mut line = format!("{places}, {pairs}, {gaps}; {kind} in {units}");
        line += if self.scale.is_unit_assumed { " (assumed)" } else { "" };
        line.extend(self.reading.columns.iter().map(|it| format!(", from the columns {it}")));
        line.extend(delays_ms.map(|[least, median, greatest]| {
            format!("; {least} to {greatest} ms one way, median {median}")
        }));
        line.extend((bandwidths > 0).then(|| format!("; {bandwidths} with a bandwidth")));
        line
    }

    pub(crate) fn describe(self, report: &mut Report) {
        let Counts { pairs, gaps, bandwidths, delays_ms } = self.counts();
        report.reading("links", &self.reading);
        report.number("places", self.places.len());
        report.number("pairs", pairs);
        report.number("gaps", gaps);
        report.number("bandwidths", bandwidths);
        report.text("unit", self.units());
        report.text("delays", self.delays().unwrap_or(Delays::OneWay).name());
        let delays = delays_ms.into_iter().flatten();
        for (name, ms) in ["least_ms", "median_ms", "greatest_ms"].into_iter().zip(delays) {
            report.number(name, ms);
        }
        let unit = "the file names no unit, so ms is assumed; pass --unit for another";
        let delays = "the file does not say whether its delays are one way or round trips; they \
                      are shown as written, and a scenario needs `delays` (here --delays)";
        let assumed = [(self.scale.is_unit_assumed, unit), (self.delays().is_none(), delays)];
        report.notices = self.notices;
        report.notices.extend(assumed.iter().filter(|(is_so, _)| *is_so).map(|it| it.1.to_owned()));
    }
}
