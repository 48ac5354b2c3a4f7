//! Units of time and of bandwidth, as headers and cells spell them.

#[derive(Debug, Default, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum TimeUnit {
    Nanos,
    Micros,
    #[default]
    Millis,
    Seconds,
}

impl TimeUnit {
    /// What `unit` may be set to.
    pub const NAMES: &[(&str, Self)] =
        &[("ns", Self::Nanos), ("us", Self::Micros), ("ms", Self::Millis), ("s", Self::Seconds)];

    pub(crate) fn spelled(text: &str) -> Option<Self> {
        Some(match text.to_lowercase().as_str() {
            "ns" | "nsec" | "nanos" | "nanosecond" | "nanoseconds" => Self::Nanos,
            "us" | "usec" | "micros" | "microsecond" | "microseconds" => Self::Micros,
            // The micro sign and the Greek letter.
            "\u{b5}s" | "\u{b5}sec" | "\u{3bc}s" | "\u{3bc}sec" => Self::Micros,
            "ms" | "msec" | "msecs" | "millis" | "millisecond" | "milliseconds" => Self::Millis,
            "s" | "sec" | "secs" | "second" | "seconds" => Self::Seconds,
            _ => return None,
        })
    }

    pub(crate) fn name(self) -> &'static str {
        Self::NAMES[self as usize].0
    }

    pub(crate) fn nanos(self) -> u128 {
        1000u128.pow(self as u32)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct RateUnit {
    pub bits_per_second: u128,
}

impl RateUnit {
    pub const MBIT: Self = Self { bits_per_second: 1_000_000 };

    /// Case counts in one place: `Mb/s` is bits, and `MB/s` is bytes.
    pub fn spelled(text: &str) -> Option<Self> {
        let text = text.replace(['/', ' '], "");
        let power = "kmgt".find(text.chars().next()?.to_ascii_lowercase()).map(|at| at as u32 + 1);
        let (scale, rest) = match power {
            Some(power) if text[1..].starts_with('i') => (1024u128.pow(power), &text[2..]),
            Some(power) => (1000u128.pow(power), &text[1..]),
            None => (1, &text[..]),
        };
        let lower = rest.to_ascii_lowercase();
        let is = |size: &str| {
            let time = lower.strip_prefix(size);
            time.is_some_and(|time| {
                ["s", "ps", "sec", "pers", "persec", "persecond"].contains(&time)
            })
        };
        let bits = match rest {
            _ if lower == "bytes" || (lower == "bits" && power.is_none()) => return None,
            _ if is("bit") || is("bits") || (lower == "bit" && power.is_some()) => 1,
            _ if is("byte") || is("bytes") => 8,
            _ if is("b") && rest.starts_with('B') && rest.ends_with(char::is_lowercase) => 8,
            _ if is("b") => 1,
            _ => return None,
        };
        Some(Self { bits_per_second: scale * bits })
    }
}

/// Parts `12.5 ms` into its number and its unit, which may be empty.
pub(crate) fn number_and_unit(cell: &str) -> (&str, &str) {
    let end = cell.rfind(|c: char| c.is_ascii_digit()).map_or(cell.len(), |last| last + 1);
    match cell[end..].trim_start() {
        unit if unit.starts_with(char::is_alphabetic) => (&cell[..end], unit),
        _ => (cell, ""),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_capital_b_is_a_byte_unless_all_is_in_capitals() {
        for (spellings, bits) in [
            ("Mbit/s Mbps mbit MBPS Mb/s Mbits/sec mbitpers", Some(1_000_000)),
            ("MB/s MBps MBytes/sec", Some(8_000_000)),
            ("KiB/s", Some(8 * 1024)),
            ("gbps Gbit", Some(1_000_000_000)),
            ("bps bitspersecond", Some(1)),
            ("ms MB bytes bits b k mi µ", None),
        ] {
            for text in spellings.split(' ') {
                assert_eq!(RateUnit::spelled(text).map(|it| it.bits_per_second), bits, "{text}");
            }
        }
    }
}
