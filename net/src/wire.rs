//! Between the model's types and the contract's. Whatever comes off the wire may be malformed.

use dynlb_model::algorithm::Parameters;
use dynlb_model::block::{Message, States};
use dynlb_model::load::{MAX_LOAD, Unit};
use dynlb_model::partition::Slot;
use dynlb_model::snapshot::Flows;
use dynlb_model::workload::{Arrival, Arrivals, Workload};
use dynlb_proto::{self as proto, Amounts};

pub fn encode_parameters(parameters: &Parameters) -> proto::Parameters {
    proto::Parameters {
        algorithm: parameters.algorithm.clone(),
        options: parameters.options.clone(),
        nodes: parameters.nodes,
        seed: parameters.seed,
        continuous: parameters.unit == Unit::Continuous,
        tau: Some([parameters.tau].into_iter().collect()),
        total: Some([parameters.total].into_iter().collect()),
        k: parameters.k,
    }
}

pub fn decode_parameters(message: proto::Parameters) -> Option<Parameters> {
    let amount = |list: Option<Amounts>| list?.iter().find(|&load| load <= MAX_LOAD);
    Some(Parameters {
        algorithm: message.algorithm,
        options: message.options,
        nodes: message.nodes,
        seed: message.seed,
        unit: if message.continuous { Unit::Continuous } else { Unit::Integral },
        tau: amount(message.tau)?,
        total: amount(message.total)?,
        k: message.k,
    })
}

pub fn decode_states(loads: Option<Amounts>, memory: Option<Amounts>) -> States {
    let [loads, memory] = [loads, memory].map(|list| list.unwrap_or_default().iter().collect());
    States { loads, memory }
}

pub fn encode_flows(Flows(sent): Flows) -> proto::Flows {
    let (exchanges, amounts): (Vec<_>, Vec<_>) = sent.into_iter().unzip();
    let exchanges = Some(exchanges.as_slice().into());
    proto::Flows { exchanges, amounts: Some(amounts.into_iter().collect()) }
}

/// `None` if its lists differ in length. The block that takes it checks the rest.
pub fn decode_flows(message: proto::Flows) -> Option<Flows> {
    let (exchanges, amounts) = (message.exchanges?.to_vec()?, message.amounts?);
    let fits = exchanges.len() == amounts.low.len();
    fits.then(|| Flows(exchanges.into_iter().zip(amounts.iter()).collect()))
}

pub fn encode_workload(Workload { arrivals, service, .. }: Workload) -> proto::Workload {
    let service = Some(service.into_iter().collect());
    match arrivals {
        Arrivals::Poisson(means) => proto::Workload { service, means, ..Default::default() },
        Arrivals::Recorded(all) => proto::Workload {
            service,
            means: Vec::new(),
            rounds: all.iter().map(|one| one.round).collect(),
            indices: all.iter().map(|one| one.index).collect(),
            amounts: Some(all.iter().map(|one| one.amount).collect()),
        },
    }
}

/// `None` if its lists differ in length. The block that takes it checks the rest.
pub fn decode_workload(message: proto::Workload, parameters: &Parameters) -> Option<Workload> {
    let proto::Workload { service, means, rounds, indices, amounts } = message;
    let amounts = amounts.unwrap_or_default();
    let fits = [indices.len(), amounts.low.len()] == [rounds.len(); 2];
    let recorded = rounds.into_iter().zip(indices).zip(amounts.iter());
    let recorded = recorded.map(|((round, index), amount)| Arrival { round, index, amount });
    let arrivals = if means.is_empty() {
        Arrivals::Recorded(recorded.collect())
    } else {
        Arrivals::Poisson(means)
    };
    let service = service?.iter().collect();
    fits.then_some(Workload { seed: parameters.seed, unit: parameters.unit, arrivals, service })
}

/// Of all that a block sends in one step, as `Report.digests` defines it.
pub fn digest(sent: &[(Slot, Message)]) -> u64 {
    let mix = |hash: u64, entry: u64| {
        let hash = hash.wrapping_add(entry).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        hash ^ (hash >> 32)
    };
    sent.iter().fold(0, |hash, (peer, message)| {
        let hash = mix(hash, (*peer).into());
        match message {
            Message::Announcements(words) => {
                words.iter().flat_map(|&word| [word as u64, (word >> 64) as u64]).fold(hash, mix)
            }
            Message::Proposals(edges) | Message::Answers(edges) => {
                edges.iter().map(|&position| position.into()).fold(hash, mix)
            }
        }
    })
}
