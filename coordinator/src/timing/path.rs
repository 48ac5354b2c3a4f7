//! A round's critical path: the chain of work and messages that decided when it ended.

use dynlb_model::partition::Slot;
use dynlb_results::record::diagram::{Cause, Stretch};
use serde::{Deserialize, Serialize};

use super::round::{DaemonTimes, PIECES, RoundTimes};

/// The stretches cover the round's window exactly, in order.
pub(super) fn critical_path(times: &RoundTimes) -> Vec<Stretch> {
    let mut walk = Walk {
        first_us: times.window.from_us,
        now_us: times.window.to_us.max(times.window.from_us),
        stretches: Vec::with_capacity(24),
    };
    let ending = |daemon: &DaemonTimes| match times.ends_with_reports {
        true => daemon.report.span.to_us,
        false => daemon.finished_us(),
    };
    if let Some((last, _)) = (0..).zip(&times.daemons).max_by_key(|(_, daemon)| ending(daemon)) {
        walk.through_daemons(times, last);
    }
    walk.back_to(times.window.from_us, Cause::Coordinator);
    walk.stretches.reverse();
    walk.stretches
}

/// Goes back in time. Clocks that are a little off can only shorten a stretch, never add time.
struct Walk {
    first_us: i64,
    now_us: i64,
    stretches: Vec<Stretch>,
}

impl Walk {
    fn back_to(&mut self, time_us: i64, cause: Cause) {
        let began_us = time_us.clamp(self.first_us, self.now_us);
        if began_us < self.now_us {
            self.stretches.push(Stretch { cause, began_us, ended_us: self.now_us });
            self.now_us = began_us;
        }
    }

    fn through_daemons(&mut self, times: &RoundTimes, mut daemon: Slot) {
        let of = |slot: Slot| &times.daemons[slot as usize];
        if times.ends_with_reports {
            self.back_to(of(daemon).report.span.to_us, Cause::Coordinator);
            self.back_to(
                of(daemon).report.span.from_us,
                Cause::Transit { from: Some(daemon), to: None },
            );
        }
        for piece in (0..PIECES).rev() {
            let work = of(daemon).work[piece];
            self.back_to(work.to_us, Cause::Lag { daemon });
            self.back_to(work.from_us, Cause::Work { daemon });
            if piece > 0
                && let Some((peer, trip)) = of(daemon).awaited(piece)
            {
                let link = Cause::Transit { from: Some(peer), to: Some(daemon) };
                self.back_to(trip.to_us, Cause::Lag { daemon });
                self.back_to(trip.from_us, link);
                daemon = peer;
            }
        }
        self.back_to(of(daemon).start.span.to_us, Cause::Lag { daemon });
        self.back_to(
            of(daemon).start.span.from_us,
            Cause::Transit { from: None, to: Some(daemon) },
        );
    }
}

/// The time that one daemon or link has held of the critical paths.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Critical {
    pub total_us: u64,
    /// The most time in one round, and that round.
    pub worst: (u64, u64),
    /// The latest round, and the time in it.
    latest: (u64, u64),
}

impl Critical {
    pub fn add(&mut self, round: u64, micros: u64) {
        let before_us = if self.latest.0 == round { self.latest.1 } else { 0 };
        self.latest = (round, before_us + micros);
        self.worst = self.worst.max((self.latest.1, round));
        self.total_us += micros;
    }

    /// Without its worst round.
    pub fn lasting_us(&self) -> u64 {
        self.total_us.saturating_sub(self.worst.0)
    }
}
