//! What kept this daemon from running, which it tells the coordinator along with its reports.

use dynlb_net::{Presence, PressureGauge};
use dynlb_proto::update;

pub(super) struct Hindrances {
    presence: Presence,
    /// From the first round on.
    gauge: Option<PressureGauge>,
}

impl Hindrances {
    pub fn new(presence: Presence) -> Self {
        Self { presence, gauge: None }
    }

    pub fn rounds_have_begun(&mut self) {
        self.gauge.get_or_insert_with(PressureGauge::start);
    }

    /// Of several reports the first gets them, as they may bear on any of those rounds.
    pub fn add_to(&mut self, update: &mut update::Kind) {
        let report = match update {
            update::Kind::Report(report) => Some(report),
            update::Kind::Reports(batch) => batch.reports.first_mut(),
            _ => None,
        };
        if let Some(timing) = report.and_then(|report| report.timing.as_mut()) {
            timing.absences_us = self.presence.take();
            timing.pressure = self.gauge.as_mut().and_then(PressureGauge::read).map(Box::new);
        }
    }
}
