//! What the words of a column's name say that it holds: `avg_rtt_ms` is a statistic of a round trip,
//! in milliseconds.

use super::units::{RateUnit, TimeUnit};

pub(crate) const ROUND_TRIP: &str = "rtt rtts ping pings roundtrip";
pub(crate) const ONE_WAY: &str = "oneway owd delay delays";
pub(crate) const LATENCY: &str = "latency latencies";
pub(crate) const JITTER: &str = "jitter";
pub(crate) const BANDWIDTH: &str = "bandwidth bw";
pub(crate) const FROM: &str = "from src source origin sender";
pub(crate) const TO: &str = "to dst dest destination target receiver";
pub(crate) const MOMENT: &str = "tick slot round step timestamp ts date datetime epoch when";
pub(crate) const MACHINE: &str = "worker server machine host hostname node rank";
pub(crate) const AMOUNT: &str =
    "amount load loads jobs requests tasks count size bytes tokens work arrivals";
pub(crate) const AVERAGE: &str = "avg mean average median p50";
pub(crate) const EXTREME: &str = "min minimum max maximum p90 p95 p99";
const SPREAD: &str = "std stddev stdev sd mdev variance";
const RATE: &str = "rate bitrate throughput";
const LOSS: &str = "loss lost";
const OTHER_UNITS: &str = "km miles hops bytes kb mb gb percent pct minutes hours";

/// The longest unit, `Ki B per s`, has so many words.
const LONGEST_UNIT: usize = 4;
/// The rest of a name is prose.
const MOST_WORDS: usize = 24;

pub(crate) struct Words<'a>(Vec<&'a str>);

impl<'a> Words<'a> {
    /// A word ends at a mark, where digits begin or end, and before a capital in `camelCase`.
    pub fn of(name: &'a str) -> Self {
        let (mut words, mut start, mut last) = (Vec::new(), 0, ' ');
        for (at, next) in name.char_indices().chain([(name.len(), ' ')]) {
            let goes_on = next.is_alphanumeric()
                && last.is_alphanumeric()
                && next.is_numeric() == last.is_numeric()
                && !(last.is_lowercase() && next.is_uppercase());
            if !goes_on {
                words.extend(last.is_alphanumeric().then(|| &name[start..at]));
                start = at;
            }
            last = next;
        }
        words.truncate(MOST_WORDS);
        Self(words)
    }

    /// Whether a word is on the `list`, or two together are, as in `round_trip`.
    pub fn has(&self, list: &str) -> bool {
        let pairs = self.0.windows(2).map(<[_]>::concat);
        self.0.iter().any(|word| is_on(list, word)) || pairs.into_iter().any(|it| is_on(list, &it))
    }

    /// Whether the name as a whole is such a thing: `worker_id` is a machine, and `worker_load` and
    /// `per_worker` are not.
    pub fn ends_with(&self, list: &str) -> bool {
        let words = self.0.iter().rev().skip_while(|word| is_on("id name index no", word));
        match Vec::from_iter(words.take(2))[..] {
            [_, before] if is_on("per", before) => false,
            [last, ..] => is_on(list, last),
            [] => false,
        }
    }

    pub fn rate_unit(&self) -> Option<RateUnit> {
        (0..self.0.len()).find_map(|from| {
            let mut ends = (from + 1..=self.0.len().min(from + LONGEST_UNIT)).rev();
            ends.find_map(|end| RateUnit::spelled(&self.0[from..end].concat()))
        })
    }

    pub fn time_unit(&self) -> Option<TimeUnit> {
        let is_rate = self.has("per") || self.rate_unit().is_some();
        self.0.iter().rev().find_map(|word| TimeUnit::spelled(word)).filter(|_| !is_rate)
    }

    fn names_delay(&self) -> bool {
        [ROUND_TRIP, ONE_WAY, LATENCY].iter().any(|list| self.has(list))
    }

    fn names_rate(&self) -> bool {
        self.has(BANDWIDTH) || self.has(RATE) || self.rate_unit().is_some()
    }

    fn names_statistic(&self) -> bool {
        [AVERAGE, EXTREME, SPREAD].iter().any(|list| self.has(list))
    }

    /// Nothing but the name of a delay, or its unit, makes a column one.
    pub fn may_be_delay(&self) -> bool {
        (self.names_delay() || (self.time_unit().is_some() && !self.has("time duration")))
            && ![JITTER, SPREAD, LOSS, "count samples queue"].iter().any(|list| self.has(list))
            && !self.ends_with(MOMENT)
            && (self.names_delay() || !self.has(MOMENT))
    }
}

fn is_on(list: &str, word: &str) -> bool {
    list.split(' ').any(|known| known.eq_ignore_ascii_case(word))
}

/// What a column is taken for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Holds {
    /// A node, a site or a key.
    Name,
    Time,
    Amount,
    Delay,
    Jitter,
    Bandwidth,
}

impl Holds {
    /// Whether a column's `name` says that it holds something else. A load may be in any unit.
    pub fn is_contradicted_by(self, name: &str, is_numeric: bool) -> bool {
        let words = Words::of(name);
        let (delay, jitter) = (words.names_delay(), words.has(JITTER));
        let (rate, statistic) = (words.names_rate(), words.names_statistic());
        let (machine, moment) = (words.ends_with(MACHINE), words.ends_with(MOMENT));
        let is_no_link_figure = machine || moment || words.has(OTHER_UNITS);
        let is_no_span = is_no_link_figure
            || rate
            || words.has(ROUND_TRIP)
            || words.time_unit().is_some_and(|unit| unit != TimeUnit::Millis);
        words.has(LOSS)
            || match self {
                // Beside `t`, `s` is a source.
                Self::Name if !is_numeric || machine || name.eq_ignore_ascii_case("s") => false,
                Self::Name if words.has(FROM) || words.has(TO) => false,
                Self::Name => {
                    let unit = words.time_unit().is_some()
                        || [OTHER_UNITS, AMOUNT].iter().any(|it| words.ends_with(it));
                    unit || delay
                        || jitter
                        || rate
                        || statistic
                        || moment
                        || words.ends_with("time")
                }
                Self::Time => {
                    let figure = delay || jitter || rate || statistic || words.ends_with(AMOUNT);
                    machine || (figure && !words.has(MOMENT) && !words.has("time"))
                }
                Self::Amount => machine || moment,
                Self::Delay => is_no_span || jitter || words.has(SPREAD) || (statistic && !delay),
                Self::Jitter => is_no_span || (!jitter && (statistic || delay)),
                Self::Bandwidth => {
                    let other_unit = words.rate_unit().is_some_and(|unit| unit != RateUnit::MBIT);
                    let span = delay || jitter || words.time_unit().is_some();
                    other_unit || span || (!rate && (statistic || is_no_link_figure))
                }
            }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_contradicts_only_a_column_that_it_cannot_describe() {
        for (holds, fitting, others) in [
            (Holds::Name, "here worker_id s slot_a from_slot job", "tick slot avg bw ms loss time"),
            (Holds::Time, "tick slot sec minute start_time", "worker serverId jobs mbit max"),
            (Holds::Amount, "jobs avg ms server_load per_worker", "worker tick loss"),
            (Holds::Delay, "lat lat_ms avg_delay time", "lat_s mbit bw min km loss rtt delayStd"),
            (Holds::Jitter, "spread ms max_jitter", "avg std jitter_us max_delay Mbit/s"),
            (Holds::Bandwidth, "bw width Mbit/s mbit_per_s", "gbps MB/s max loss ms"),
        ] {
            for (names, expected) in [(fitting, false), (others, true)] {
                for name in names.split(' ') {
                    assert_eq!(holds.is_contradicted_by(name, true), expected, "{holds:?} {name}");
                }
            }
        }
    }
}
