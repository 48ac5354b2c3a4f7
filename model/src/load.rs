//! Exact loads.

use std::fmt;

/// An amount of load in quanta; [`Unit`] says how large a quantum is.
pub type Load = u128;

/// The largest total load, in whole units.
pub const MAX_TOTAL: u128 = 10u128.pow(18);

/// Quanta in one unit of continuous load.
pub const PICOS: u128 = 10u128.pow(12);

/// No load has more quanta. It is below 2^100, so sums over all nodes cannot overflow.
pub const MAX_LOAD: Load = MAX_TOTAL * PICOS;

/// Whether load can be divided.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    /// A quantum is 1.
    Integral,
    /// A quantum is 10^-12.
    Continuous,
}

impl Unit {
    /// The quanta in a load of 1.
    pub fn one(self) -> Load {
        match self {
            Self::Integral => 1,
            Self::Continuous => PICOS,
        }
    }

    /// As a scenario spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Integral => "integral",
            Self::Continuous => "continuous",
        }
    }

    /// `None` for a fraction that this unit cannot hold.
    pub fn load_from_picos(self, picos: u128) -> Option<Load> {
        match self {
            Self::Integral => picos.is_multiple_of(PICOS).then_some(picos / PICOS),
            Self::Continuous => Some(picos),
        }
    }

    /// `load` as a decimal.
    pub fn show(self, load: Load) -> Shown {
        Shown { load, unit: self }
    }
}

/// A load that knows its unit. It displays as an exact decimal with no trailing zeros.
#[derive(Clone, Copy, Debug)]
pub struct Shown {
    load: Load,
    unit: Unit,
}

impl Shown {
    /// The exact load. For integral loads, a quantum is 1.
    pub fn quanta(self) -> Load {
        self.load
    }

    /// The nearest float, in whole units.
    pub fn to_f64(self) -> f64 {
        self.load as f64 / self.unit.one() as f64
    }

    /// As `Display`, without the formatter's overhead: traces are mostly loads.
    pub fn append_to(self, text: &mut String) {
        let mut digits = itoa::Buffer::new();
        let digits = digits.format(self.load);
        if self.unit == Unit::Integral {
            return text.push_str(digits);
        }
        let (whole, fraction) = digits.split_at(digits.len().saturating_sub(12));
        text.push_str(if whole.is_empty() { "0" } else { whole });
        let significant = fraction.trim_end_matches('0');
        if !significant.is_empty() {
            text.push('.');
            text.extend(std::iter::repeat_n('0', 12 - fraction.len()));
            text.push_str(significant);
        }
    }
}

impl fmt::Display for Shown {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = String::new();
        self.append_to(&mut text);
        formatter.pad(&text)
    }
}

impl serde::Serialize for Shown {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn loads_print_every_digit_and_no_more() {
        let shown = |load| Unit::Continuous.show(load).to_string();
        assert_eq!(shown(0), "0");
        assert_eq!(shown(1), "0.000000000001");
        assert_eq!(shown(PICOS / 4), "0.25");
        assert_eq!(shown(100 * PICOS), "100");
        assert_eq!(shown(MAX_LOAD - 1), "999999999999999999.999999999999");
        assert_eq!(Unit::Integral.show(1200).to_string(), "1200");
    }
}
