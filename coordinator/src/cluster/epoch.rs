//! Beginning an epoch: each daemon gets its nodes, and the links are opened and measured.

use std::time::Duration;

use dynlb_model::partition::Slot;
use dynlb_model::snapshot::Snapshot;
use dynlb_net::pings::{MOST_PINGS, wants_another};
use dynlb_net::{Emulation, wire};
use dynlb_proto::{Assign, LinkSettings, Measure, command, feature, update};
use dynlb_scenario::Scenario;

use super::failure::Failure;
use super::links::Connects;
use super::members::Members;
use crate::timing::Pinged;

/// About what a ping and its pong take.
const PING_BYTES: u64 = 24;
/// And a `Measure` with its reply.
const MEASURE_BYTES: u64 = 40;
/// Without arrival stamps, no number of pings would do.
const MOST_UNSURE: u32 = 3;

/// The coordinator's links get no further ping once they have taken this long.
const MOST_PING_TIME: Duration = Duration::from_secs(3);

/// What an epoch's daemons have been told to use.
#[derive(Clone, Copy, Default)]
pub(super) struct Features {
    /// Their reports say when they worked.
    pub timed: bool,
    pub packed: bool,
}

pub(super) async fn assign(
    members: &mut Members<'_>,
    scenario: &Scenario,
    states: &Snapshot,
    deadline: Duration,
) -> Result<Features, Failure> {
    let Scenario { partition, parameters, .. } = scenario;
    let mut features: Vec<_> = scenario.required_features().iter().map(|&(name, _)| name).collect();
    if scenario.network.measure && members.roster.all_have(feature::TIMING) {
        features.push(feature::TIMING);
    }
    let (timed, packed) =
        (features.contains(&feature::TIMING), members.roster.all_have(feature::PACKED));
    if packed {
        // Rounds that run ahead need the times of the work, and only measuring needs the rest.
        features.retain(|&name| name != feature::TIMING || scenario.network.measure);
        features.push(feature::PACKED);
    }
    features.sort_unstable();
    features.dedup();
    let epoch = members.next_epoch()?;
    for slot in 0..partition.daemons() {
        let own = scenario.states_of(slot, states);
        let assign = Assign {
            epoch,
            slot,
            daemons: partition.daemons(),
            parameters: Some(wire::encode_parameters(parameters)),
            loads: Some(own.loads.into_iter().collect()),
            memory: Some(own.memory.into_iter().collect()),
            flows: (states.flows.as_ref())
                .map(|all| wire::encode_flows(all.for_block(partition, slot))),
            links: Some(link_settings(scenario, slot)),
            features: features.iter().map(|&name| name.into()).collect(),
            slots: partition.list().unwrap_or_default().into(),
            workload: (scenario.workload.as_ref())
                .map(|plan| wire::encode_workload(plan.workload.for_block(partition, slot))),
        };
        members.send(slot, command::Kind::Assign(Box::new(assign))).await;
    }
    members.await_replies(0..partition.daemons(), deadline, is_ready).await?;
    Ok(Features { timed, packed })
}

fn link_settings(
    Scenario { network, deadlines, partition, .. }: &Scenario,
    slot: Slot,
) -> LinkSettings {
    let silence_us = deadlines.silence.as_micros() as u64;
    let common =
        LinkSettings { silence_us, bytes_per_unit: network.bytes_per_unit, ..Default::default() };
    if let Some(Emulation { delay_us, jitter_us, .. }) = network.links.uniform() {
        return LinkSettings { delay_us, jitter_us, ..common };
    }
    let peers = (0..partition.daemons()).filter(|&peer| peer != slot).map(Some).chain([None]);
    let links = peers.map(|peer| (peer, network.links.between(Some(slot), peer)));
    let links = links.filter(|(_, link)| !link.is_none()).map(|(peer, link)| link.encode(peer));
    // Any daemon may be kept waiting by the slowest link, as it is by a uniform delay.
    let silence_us = silence_us + 4 * network.links.longest_delay_us();
    LinkSettings { silence_us, links: links.collect(), ..common }
}

pub(super) async fn connect(
    members: &mut Members<'_>,
    connects: Connects,
    deadline: Duration,
) -> Result<(), Failure> {
    let slots: Vec<Slot> = connects.keys().copied().collect();
    for (slot, mut connect) in connects {
        for dial in &mut connect.dial {
            dial.address = members.roster.address_of(dial.slot);
        }
        members.send(slot, command::Kind::Connect(connect)).await;
    }
    match members.await_replies(slots, deadline, is_ready).await {
        Err(Failure::Faults(faults)) => Err(Failure::Unreachable(faults)),
        other => other.map(drop),
    }
}

/// Takes round trips on every open link. Each request is itself one on the coordinator's links.
pub(super) async fn measure(
    members: &mut Members<'_>,
    scenario: &Scenario,
) -> Result<Vec<Pinged>, Failure> {
    let (slots, began) = (0..scenario.partition.daemons(), members.clock.now());
    let deadline = began + scenario.deadlines.round.max(scenario.deadlines.recovery);
    let to_daemon =
        |slot| Pinged { ends: [None, Some(slot)], bytes: MEASURE_BYTES, ..Pinged::default() };
    let (mut pinged, mut unsure) =
        (Vec::from_iter(slots.clone().map(to_daemon)), vec![0; slots.len()]);
    loop {
        let last = members.clock.now() - began > MOST_PING_TIME
            || !pinged
                .iter()
                .zip(&unsure)
                .any(|(link, &unsure)| unsure < MOST_UNSURE && wants_another(&link.round_trips_us));
        let measure = Measure { pings: if last { MOST_PINGS } else { 0 } };
        for slot in slots.clone() {
            members.send(slot, command::Kind::Measure(measure)).await;
        }
        let is_measured = |kind: &update::Kind| matches!(kind, update::Kind::Measured(_));
        for heard in members.await_replies(slots.clone(), deadline, is_measured).await? {
            match heard.round_trip {
                // The last reply is no small message.
                _ if last => {}
                Some((there, micros)) => {
                    pinged[heard.slot as usize].round_trips_us.push(micros);
                    pinged[heard.slot as usize].trips.push([there, heard.trip]);
                }
                None => unsure[heard.slot as usize] += 1,
            }
            let update::Kind::Measured(measured) = heard.kind else { continue };
            let links = measured
                .links
                .into_iter()
                .filter(|link| (heard.slot + 1..slots.end).contains(&link.peer));
            pinged.extend(links.map(|link| Pinged {
                ends: [Some(heard.slot), Some(link.peer)],
                bytes: PING_BYTES,
                round_trips_us: link.times_us,
                trips: Vec::new(),
            }));
        }
        if last {
            return Ok(pinged);
        }
    }
}

fn is_ready(kind: &update::Kind) -> bool {
    matches!(kind, update::Kind::Ready(_))
}
