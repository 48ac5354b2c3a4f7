//! The unit of a run's times, and what a reader must know about them.

use crate::report::chart::{Axis, Point, Shape};
use crate::report::read::Run;
use crate::report::read::downsample::Curve;

/// How this run's times are shown.
pub(super) struct Clock {
    unit: &'static str,
    pub unit_us: f64,
    /// What a reader must know about these times. Titles carry it, so that a saved chart does too.
    caveat: Option<&'static str>,
}

impl Clock {
    pub fn new(run: &Run) -> Self {
        let times = &run.rounds.times;
        let median_us = times.distribution.percentiles().map_or(0, |percentiles| percentiles.p50);
        let (unit, unit_us) = if median_us < 1000 { ("µs", 1.0) } else { ("ms", 1000.0) };
        Self { unit, unit_us, caveat: times.caveat(&run.summary) }
    }

    pub fn title(&self, title: &str) -> String {
        self.caveat.map_or_else(|| title.into(), |caveat| format!("{title} ({caveat})"))
    }

    pub fn axis(&self, quantity: &str) -> Axis {
        Axis::linear(format!("{quantity} ({})", self.unit))
    }

    pub fn fitted_axis(&self, quantity: &str) -> Axis {
        Axis::fitted(format!("{quantity} ({})", self.unit))
    }

    pub fn scaled(&self, microseconds: f64) -> f64 {
        microseconds / self.unit_us
    }

    pub fn shape(&self, microseconds: &Curve) -> Shape {
        microseconds.shape().divided_by(self.unit_us)
    }

    pub fn points(&self, points: impl IntoIterator<Item = Point>) -> Vec<Point> {
        points.into_iter().map(|(round, time)| (round, self.scaled(time))).collect()
    }
}

pub(super) fn is_emulated(run: &Run) -> bool {
    run.summary.emulated.is_some() || run.rounds.times.emulated
}
