//! A committed round's row, and how its time is accounted for.

use dynlb_model::check::Measures;
use dynlb_model::load::{Shown, Unit};
use dynlb_results::record::row::Row;
use dynlb_results::record::summary::Pace;

use super::plan::Planned;
use crate::network::Cost;

/// What the coordinator spent, from asking the network for a round to recording it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct CommitTimes {
    pub finishing_us: u64,
    pub check_us: u64,
    pub record_us: u64,
    /// Waiting for room in the recorder's queue.
    pub disk_us: u64,
}

/// All that is known of a round when its row is written.
pub(super) struct FinishedRound<'a> {
    pub unit: Unit,
    pub pace: Pace,
    pub planned: &'a Planned,
    pub exchanges: usize,
    pub measures: Measures,
    pub cost: &'a Cost,
    pub commit: CommitTimes,
}

impl FinishedRound<'_> {
    pub fn row(&self) -> Row<Shown> {
        let Self { unit, planned, measures, cost, .. } = *self;
        let times = match self.pace {
            Pace::Lockstep => self.lockstep_times(),
            Pace::Ahead => self.ahead_times(),
        };
        Row {
            round: planned.round,
            wall_us: times.phases_us().iter().sum(),
            gap: unit.show(measures.imbalance.gap),
            potential: unit.show(measures.imbalance.potential),
            edges: planned.graph.edges.len() as u64,
            exchanges: self.exchanges as u64,
            messages: cost.messages,
            bytes: cost.bytes,
            moved: unit.show(measures.moved),
            flips: planned.graph.flips.len() as u64,
            repairs: planned.graph.intent.repairs.len() as u64,
            components: measures.components.into(),
            adversary_us: times.adversary_us,
            noise_us: times.noise_us,
            dial_us: cost.dial_us,
            network_us: times.network_us,
            check_us: times.check_us,
            record_us: times.record_us,
            recovery_us: cost.recovery_us,
            loads_us: cost.loads_us,
            proposals_us: cost.proposals_us,
            answers_us: cost.answers_us,
            payload_us: cost.payload_us,
            slowest_daemon: cost.slowest_daemon,
            control_messages: cost.control_messages,
            control_bytes: cost.control_bytes,
            payload_bytes: cost.payload_bytes,
            dials: cost.dials,
            replayed: cost.redone.into(),
            emulated: 0,
            ahead: (self.pace == Pace::Ahead).into(),
            overlapped_us: times.overlapped_us,
            work_us: None,
            lag_us: None,
            transit_us: None,
            coordinator_us: None,
            arrived: None,
            served: None,
            queued: None,
            max_load: None,
        }
    }

    /// Whatever the network does not account for, such as the end of a long replay, is checking.
    fn lockstep_times(&self) -> Row<()> {
        let Self { planned, cost, commit, .. } = *self;
        let playing_us = planned.sending_us + planned.replay_us + commit.finishing_us;
        let network_us = cost.network_us.unwrap_or(playing_us);
        let rest_us = playing_us.saturating_sub(network_us + cost.dial_us + cost.recovery_us);
        Row {
            adversary_us: planned.adversary_us,
            noise_us: planned.noise_us,
            network_us,
            check_us: rest_us + commit.check_us,
            record_us: commit.record_us + commit.disk_us,
            overlapped_us: planned.replay_us.saturating_sub(rest_us),
            ..self.pauses()
        }
    }

    /// The round's time is the daemons'. `Overlap` takes out what they waited for the coordinator.
    fn ahead_times(&self) -> Row<()> {
        let Self { planned, cost, commit, .. } = *self;
        let planning_us = planned.adversary_us + planned.noise_us + planned.replay_us;
        Row {
            network_us: cost.network_us.unwrap_or(0),
            overlapped_us: planning_us + commit.check_us + commit.record_us,
            ..self.pauses()
        }
    }

    fn pauses(&self) -> Row<()> {
        Row { dial_us: self.cost.dial_us, recovery_us: self.cost.recovery_us, ..Row::default() }
    }
}
