//! `network.changes`: links that differ for some rounds.

use std::collections::{BTreeMap, BTreeSet};

use dynlb_inputs::LONGEST_DELAY_MS;
use dynlb_net::{Emulation, Schedule};
use dynlb_results::record::link_change::LinkChange;

use super::written::{bandwidth, directions};
use super::{Links, Place, emulation};
use crate::algorithm::MOST_ROUNDS;
use crate::error::Result;
use crate::keys::Keys;

const KEY: &str = "network.changes";
const EXAMPLE: &str = r#"{ between = ["ams", "nyc"], rounds = "500..899", delay_ms = 300 }"#;
/// A daemon is sent those of its links in one message.
const MOST_CHANGES: usize = 1_000;

#[derive(Clone, Debug, Default)]
pub(super) struct Changes {
    /// As they were written.
    pub listed: Vec<LinkChange>,
    /// Of each direction that changes.
    pub schedules: BTreeMap<[Place; 2], Schedule>,
}

pub(super) fn read(keys: &mut Keys, links: &Links) -> Result<Changes> {
    let entries = keys.entries(KEY, EXAMPLE)?;
    if entries.len() > MOST_CHANGES {
        return Err(keys.bad(KEY, format!("the limit is {MOST_CHANGES} changes; use fewer")));
    }
    let (mut listed, mut by_direction) = (Vec::new(), BTreeMap::<_, Vec<_>>::new());
    for entry in entries {
        let directions = directions(keys, &entry, links)?;
        let (first_round, last_round) = read_rounds(keys, &format!("{entry}.rounds"))?;
        let mut span =
            |name| keys.optional_real(&format!("{entry}.{name}"), 0.0..=LONGEST_DELAY_MS);
        let (delay_ms, jitter_ms) = (span("delay_ms")?, span("jitter_ms")?);
        let mbit_per_s = bandwidth(keys, &entry)?;
        keys.refuse_leftovers_in(&entry)?;
        if delay_ms.or(jitter_ms).or(mbit_per_s).is_none() {
            return Err(
                keys.bad(&entry, "it changes nothing; add delay_ms, jitter_ms or mbit_per_s")
            );
        }
        directions
            .iter()
            .for_each(|&ends| by_direction.entry(ends).or_default().push(listed.len()));
        let ([from, to], both_ways) =
            (directions[0].map(|end| links.name(end)), directions.len() > 1);
        listed.push(LinkChange {
            from,
            to,
            both_ways,
            first_round,
            last_round,
            delay_ms,
            jitter_ms,
            mbit_per_s,
        });
    }
    keys.resolved.gather_list(KEY);
    let schedules = by_direction.into_iter().map(|(ends, indices)| {
        (
            ends,
            schedule(
                links.between_places(ends),
                &Vec::from_iter(indices.iter().map(|&at| &listed[at])),
            ),
        )
    });
    Ok(Changes { schedules: schedules.collect(), listed })
}

/// `"500..899"`, `"500.."` or `500`.
fn read_rounds(keys: &mut Keys, key: &str) -> Result<(u64, Option<u64>)> {
    let text =
        keys.text(key)?.ok_or_else(|| keys.missing(key, "its rounds, as in \"500..899\""))?;
    keys.resolved.set_text(key, &text);
    let round = |text: &str| text.trim().parse().ok().filter(|it| (1..=MOST_ROUNDS).contains(it));
    let (first, last) = text.split_once("..").unwrap_or((&text, &text));
    match (round(first), round(last)) {
        (Some(first), None) if last.trim().is_empty() => Ok((first, None)),
        (Some(first), Some(last)) if first <= last => Ok((first, Some(last))),
        _ => Err(keys.bad(
            key,
            format!("found {text:?}; write rounds from 1, as in \"500..899\", \"500..\" or 500"),
        )),
    }
}

/// Where changes overlap, the later one wins in what it names.
fn schedule(own: Emulation, changes: &[&LinkChange]) -> Schedule {
    let bounds =
        changes.iter().flat_map(|it| [Some(it.first_round), it.last_round.map(|it| it + 1)]);
    let from = |round: u64| {
        let mut link = own;
        for change in changes.iter().filter(|change| change.holds_in(round)) {
            let [delay_ms, jitter_ms] =
                [change.delay_ms, change.jitter_ms].map(|ms| ms.unwrap_or(0.0));
            let named = emulation(delay_ms, jitter_ms, change.mbit_per_s);
            link.delay_us = change.delay_ms.map_or(link.delay_us, |_| named.delay_us);
            link.jitter_us = change.jitter_ms.map_or(link.jitter_us, |_| named.jitter_us);
            link.bits_per_second =
                change.mbit_per_s.map_or(link.bits_per_second, |_| named.bits_per_second);
        }
        (round, link)
    };
    Schedule::new(own, BTreeSet::from_iter(bounds.flatten()).into_iter().map(from).collect())
}
