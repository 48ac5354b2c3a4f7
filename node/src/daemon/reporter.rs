//! What a daemon has to tell the coordinator. When rounds run ahead, reports wait to go together.

use std::mem::replace;

use dynlb_net::{Presence, PressureGauge};
use dynlb_proto::{PackedReports, Report, Reports, update};

use super::assignment::Settings;

const MOST_BYTES: usize = 128 << 10;
const LONGEST_WAIT_US: u64 = 25_000;

pub(super) struct Reporter {
    settings: Settings,
    held: PackedReports,
    held_since_us: u64,
    /// These two tell what kept this daemon from running, if the rounds are timed.
    presence: Option<Presence>,
    gauge: Option<PressureGauge>,
    /// For the caller to send.
    pub updates: Vec<update::Kind>,
}

impl Reporter {
    pub fn new(settings: Settings, presence: Option<Presence>) -> Self {
        let (held, updates) = Default::default();
        Self { settings, held, held_since_us: 0, presence, gauge: None, updates }
    }

    pub fn rounds_have_begun(&mut self) {
        if self.settings.timing {
            self.gauge.get_or_insert_with(PressureGauge::start);
        }
    }

    pub fn add(&mut self, report: &Report, now_us: u64) {
        if self.held.numbers.is_empty() {
            self.held_since_us = now_us;
        }
        self.held.push(report);
        if self.held.numbers.len() >= MOST_BYTES || now_us - self.held_since_us >= LONGEST_WAIT_US {
            self.release();
        }
    }

    /// Lets go of the reports that are held.
    pub fn release(&mut self) {
        if self.held.numbers.is_empty() {
            return;
        }
        let numbers = Vec::with_capacity(self.held.numbers.len() + self.held.numbers.len() / 4);
        let mut packed = replace(&mut self.held, PackedReports { numbers, ..Default::default() });
        packed.absences_us = self.presence.as_ref().map(Presence::take).unwrap_or_default();
        packed.pressure = self.gauge.as_mut().and_then(PressureGauge::read).map(Box::new);
        match self.settings {
            Settings { packed: true, .. } => self.updates.push(update::Kind::Packed(packed)),
            Settings { ahead: true, .. } => {
                let reports = packed.unpack().flatten().collect();
                self.updates.push(update::Kind::Reports(Reports { reports }));
            }
            _ => self.updates.extend(packed.unpack().flatten().map(update::Kind::Report)),
        }
    }

    /// It follows the reports so far.
    pub fn tell(&mut self, update: update::Kind) {
        self.release();
        self.updates.push(update);
    }
}
