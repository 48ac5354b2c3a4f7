//! What could not be measured, and why.

use std::collections::BTreeSet;

use dynlb_model::plural::counted;
use dynlb_net::WINDOW_BYTES;
use dynlb_proto::Doubt;
use dynlb_results::record::summary::SlotInfo;
use serde::{Deserialize, Serialize};

use super::links::Measured;
use super::round::{End, RoundTimes};

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Doubts {
    unstamped: Doubted,
    stepped: Doubted,
}

/// Whose arrivals were in doubt, and in how many rounds.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Doubted {
    receivers: BTreeSet<End>,
    rounds: u64,
}

impl Doubts {
    /// Gives whether all of the round's arrivals are sure.
    pub fn add_round(&mut self, times: &RoundTimes) -> bool {
        let mut found = [false; 2];
        for ([_, receiver], passage) in times.passages() {
            let (found, doubted) = match passage.trip.doubt() {
                Doubt::None => continue,
                Doubt::Unstamped => (&mut found[0], &mut self.unstamped),
                Doubt::Stepped => (&mut found[1], &mut self.stepped),
            };
            doubted.receivers.insert(receiver);
            doubted.rounds += u64::from(!std::mem::replace(found, true));
        }
        found == [false; 2]
    }

    pub fn notices(&self, slots: &[SlotInfo]) -> impl Iterator<Item = String> {
        let causes = [
            (
                &self.unstamped,
                "the kernel gave no arrival stamps to",
                "run it on Linux, outside any sandbox that emulates the network",
            ),
            (&self.stepped, "the wall clock was set under", "let NTP slew the clock during a run"),
        ];
        causes.into_iter().filter_map(move |(Doubted { receivers, rounds }, cause, fix)| {
            let first = match (*receivers.first()?).and_then(|slot| slots.get(slot as usize)) {
                Some(SlotInfo { daemon, host, .. }) => format!("daemon {daemon} (on {host})"),
                None => "the coordinator".into(),
            };
            let more = Some(receivers.len() - 1).filter(|&more| more > 0);
            let more = more.map(|more| format!(" and {more} more")).unwrap_or_default();
            Some(format!(
                "{cause} {first}{more}, so lag and transit cannot be told apart in {}, and links.csv \
                 leaves those messages out; {fix}",
                counted(*rounds, "round")
            ))
        })
    }
}

pub(super) fn of_links(links: &[Measured]) -> impl Iterator<Item = String> {
    let count = |lacks: fn(&&Measured) -> bool| {
        Some(links.iter().filter(lacks).count()).filter(|&it| it > 0).map(|it| counted(it, "link"))
    };
    let too_few = count(|link| link.row.delay_ms.is_none()).map(|links| {
        format!(
            "links.csv has no delay for {links}, which had too few round trips of small messages; \
             more rounds may give enough"
        )
    });
    let capped = count(|link| link.is_capped).map(|links| {
        format!(
            "links.csv has no bandwidth for {links}, which carried all that dynlb's window of {} MiB \
             allows; more daemons at each end would carry more",
            WINDOW_BYTES >> 20
        )
    });
    too_few.into_iter().chain(capped)
}
