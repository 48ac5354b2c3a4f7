//! What a daemon has to tell the coordinator. When rounds run ahead, reports wait to go together.

use std::mem::{replace, take};

use dynlb_net::{Presence, PressureGauge};
use dynlb_proto::{PackedReports, Report, Reports, update};

use super::assignment::Settings;

const MOST_BYTES: usize = 128 << 10;
const MOST_ROUNDS: usize = 64;
/// As often as the progress bar is drawn.
const LONGEST_WAIT_US: u64 = 200_000;

pub(super) struct Reporter {
    settings: Settings,
    held: PackedReports,
    held_rounds: usize,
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
        Self { settings, held, held_rounds: 0, held_since_us: 0, presence, gauge: None, updates }
    }

    pub fn rounds_have_begun(&mut self) {
        if self.settings.timing {
            self.gauge.get_or_insert_with(PressureGauge::start);
        }
    }

    /// The coordinator sends more rounds only as it gets reports. So no more are held than there are
    /// `rounds_left` to play meanwhile, which in lockstep is none.
    pub fn add(&mut self, report: &Report, rounds_left: usize, now_us: u64) {
        if self.held_rounds == 0 {
            self.held_since_us = now_us;
        }
        self.held.push(report);
        self.held_rounds += 1;
        if self.held_rounds >= rounds_left.min(MOST_ROUNDS)
            || self.held.numbers.len() >= MOST_BYTES
            || now_us - self.held_since_us >= LONGEST_WAIT_US
        {
            self.release();
        }
    }

    /// Lets go of the reports that are held.
    pub fn release(&mut self) {
        if take(&mut self.held_rounds) == 0 {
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

#[cfg(test)]
mod tests {
    use dynlb_model::load::Unit;
    use dynlb_model::random::{Purpose, Random};
    use dynlb_proto::{Pairs, Receipt, Timing, Trip};

    use super::*;

    fn any_report(round: u64, random: &mut Random) -> Report {
        let (count, is_timed) = (random.below(4), random.coin());
        let mut any = || random.bits() >> random.below(64);
        let receipts = Vec::from_iter((0..count).map(|_| Receipt {
            peer: any() as u32,
            step: any() as u32,
            sent_us: any(),
            arrived_us: any(),
            messages: any(),
            bytes: any(),
            doubt: (any() % 3) as i32,
            held_us: any(),
        }));
        let start = Some(Trip { sent_us: any(), arrived_us: any(), doubt: (any() % 3) as i32 });
        let work_us = Vec::from_iter((0..10).map(|_| any()));
        let mut amounts = || Some((0..count).map(|_| u128::from(any()) << (any() % 64)).collect());
        Report {
            round,
            loads: amounts(),
            memory: amounts(),
            amounts: amounts().filter(|_| count > 0),
            nodes: (0..count).map(|_| any() as u32).collect(),
            exchanges: Some(Pairs { ends: (0..2 * count).map(|_| any() as u32).collect() }),
            loads_us: any(),
            proposals_us: any(),
            answers_us: any(),
            payload_us: any(),
            messages: any(),
            bytes: any(),
            payload_bytes: any(),
            digests: (0..3).map(|_| any()).collect(),
            timing: is_timed.then_some(Timing { start, work_us, receipts, ..Timing::default() }),
        }
    }

    fn updates(reports: &[Report], [packed, ahead]: [bool; 2]) -> Vec<update::Kind> {
        let (unit, bytes_per_unit, silence, max_message_bytes) =
            (Unit::Integral, 0, Default::default(), 0);
        let settings = Settings {
            unit,
            bytes_per_unit,
            silence,
            max_message_bytes,
            timing: false,
            ahead,
            packed,
        };
        let mut reporter = Reporter::new(settings, None);
        reports.iter().for_each(|report| reporter.add(report, 9, 1));
        reporter.release();
        reporter.updates
    }

    #[test]
    fn every_kind_of_coordinator_gets_the_same_reports_and_damage_is_noticed() {
        for seed in 0..500 {
            let mut random = Random::new(seed, Purpose::Jitter, 0);
            let reports = Vec::from_iter((seed..seed + 3).map(|it| any_report(it, &mut random)));
            let singly = Vec::from_iter(reports.iter().cloned().map(update::Kind::Report));
            assert_eq!(updates(&reports, [false, false]), singly);
            let together = update::Kind::Reports(Reports { reports: reports.clone() });
            assert_eq!(updates(&reports, [false, true]), [together]);

            let [update::Kind::Packed(packed)] = &mut updates(&reports, [true, true])[..] else {
                panic!()
            };
            assert_eq!(packed.unpack().collect::<Option<Vec<_>>>(), Some(reports.clone()));
            packed.numbers.pop();
            assert_eq!(packed.unpack().collect::<Option<Vec<_>>>(), None);
            let place = random.index(packed.numbers.len());
            packed.numbers[place] ^= 0xff;
            assert_ne!(packed.unpack().collect::<Option<Vec<_>>>(), Some(reports));
        }
    }
}
