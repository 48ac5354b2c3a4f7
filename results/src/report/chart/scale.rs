//! An axis fitted to its data.

/// The part of a logarithmic axis that lies between zero and its smallest positive value.
const ZERO_BAND: f64 = 0.08;
/// The part of an axis that lies beyond its finite values, and where in it infinity stands.
const INFINITY_BAND: f64 = 0.13;
const INFINITY_AT: f64 = 0.96;

#[derive(Clone)]
pub(super) struct Tick {
    pub at: f64,
    pub text: String,
}

pub(super) struct Scale {
    pub title: String,
    pub low: f64,
    pub high: f64,
    /// In rising order.
    pub ticks: Vec<Tick>,
    pub logarithmic: bool,
    pub has_zero: bool,
    pub has_infinity: bool,
}

impl Scale {
    /// Where `value` lies, from 0 to 1. One beyond the ends is held at the edge.
    pub fn fraction(&self, value: f64) -> f64 {
        let fraction = if !self.logarithmic {
            (value - self.low) / (self.high - self.low)
        } else if value > 0.0 {
            let band = if self.has_zero { ZERO_BAND } else { 0.0 };
            band + (1.0 - band) * (value / self.low).ln() / (self.high / self.low).ln()
        } else {
            0.0
        };
        let fraction = if fraction.is_nan() { 0.0 } else { fraction.clamp(0.0, 1.0) };
        match self.has_infinity {
            true if value == f64::INFINITY => INFINITY_AT,
            true => fraction * (1.0 - INFINITY_BAND),
            false => fraction,
        }
    }

    /// Where the finite values end, if infinity stands beyond them.
    pub fn break_fraction(&self) -> Option<f64> {
        self.has_infinity.then_some(1.0 - INFINITY_BAND * 0.7)
    }

    /// The ticks that stand at least `room` apart on an axis of `length`.
    pub fn ticks_with(&self, room: i32, length: i32) -> Vec<&Tick> {
        let mut free_from = f64::NEG_INFINITY;
        let has_room = |tick: &&Tick| {
            let place = self.fraction(tick.at) * f64::from(length);
            let fits = place >= free_from;
            if fits {
                free_from = place + f64::from(room);
            }
            fits
        };
        self.ticks.iter().filter(has_room).collect()
    }
}
