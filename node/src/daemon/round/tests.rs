use std::collections::BTreeMap;

use dynlb_model::algorithm::{Parameters, Registered};
use dynlb_model::block::{Placement, States};
use dynlb_model::load::MAX_LOAD;
use dynlb_model::partition::Partition;
use dynlb_model::random::{Purpose, Random};
use dynlb_proto::Edges;

use super::*;

/// Node 0 of 3, with a load of 100, in round 5, and next to node 1 alone.
fn driver(algorithm: &str) -> RoundDriver {
    let parameters = Parameters {
        algorithm: algorithm.into(),
        options: BTreeMap::new(),
        nodes: 3,
        seed: 1,
        unit: Unit::Integral,
        tau: 1,
        total: 100,
        k: 1.0,
    };
    let algorithm = Registered::find(algorithm).unwrap();
    let placement = Placement { partition: Partition::new(3, 3).unwrap(), slot: 0 };
    let block =
        algorithm.host(&parameters, placement, &States::fresh(vec![100], algorithm.memory_words));
    let mut driver = RoundDriver::new(block.unwrap(), 0, Unit::Integral);
    driver.start(Start { round: 5, edges: Some(Pairs { ends: vec![0, 1] }) }).unwrap();
    driver
}

fn announces(load: u128) -> peer_message::Kind {
    peer_message::Kind::Announcements([load].into_iter().collect())
}

fn edges(positions: &[u32]) -> Edges {
    Edges { positions: positions.into() }
}

fn feed(
    driver: &mut RoundDriver,
    messages: Vec<(Slot, u64, peer_message::Kind)>,
) -> Result<Option<Report>, ProtocolError> {
    for (peer, round, message) in messages {
        driver.receive(peer, PeerMessage { round, kind: Some(message) })?;
        if let Some(report) = driver.advance()? {
            return Ok(Some(report));
        }
    }
    Ok(None)
}

fn honest_round() -> Vec<(Slot, u64, peer_message::Kind)> {
    let messages = [
        announces(20),
        peer_message::Kind::Proposals(edges(&[])),
        peer_message::Kind::Answers(edges(&[0])),
    ];
    messages.into_iter().map(|message| (1, 5, message)).collect()
}

#[test]
fn a_round_counts_the_messages_and_bytes_that_came() {
    let report = feed(&mut driver("deterministic"), honest_round()).unwrap().unwrap();
    assert_eq!(Vec::from_iter(report.loads.unwrap().iter()), [80]);
    // Each is a 5-byte prefix, 2 bytes of round, and a list: 5 with a small number, 2 if empty.
    assert_eq!((report.messages, report.bytes), (3, 33));
}

#[test]
fn a_message_that_breaks_the_protocol_names_its_sender_and_moves_nothing() {
    let intrusions = [
        (0, (1, 4, announces(20)), "another round"),
        (0, (1, 5, announces(MAX_LOAD + 1)), "do not fit"),
        (0, (1, 5, peer_message::Kind::Announcements(Default::default())), "do not fit"),
        (0, (1, 5, peer_message::Kind::Answers(edges(&[0]))), "did not start with"),
        (1, (1, 5, announces(0)), "proposals were due"),
        (1, (1, 5, peer_message::Kind::Proposals(edges(&[1]))), "not in this round"),
        (2, (1, 5, peer_message::Kind::Answers(edges(&[u32::MAX]))), "not in this round"),
        (1, (2, 5, peer_message::Kind::Proposals(edges(&[0]))), "no step asked for"),
        (1, (2, 5, peer_message::Kind::Payload(vec![0; 9].into())), "not due"),
        (1, (1, 6, peer_message::Kind::Payload(vec![0; 9].into())), "outside its round"),
    ];
    for (position, intrusion, expected) in intrusions {
        let (mut messages, sender) = (honest_round(), intrusion.0);
        messages.insert(position, intrusion);
        let breach = feed(&mut driver("deterministic"), messages).unwrap_err();
        assert!(breach.what.contains(expected) && breach.peer == Some(sender), "{breach:?}");
    }
}

#[test]
fn a_flood_is_refused_rather_than_stored() {
    let breach = feed(&mut driver("deterministic"), vec![(2, 5, announces(1)); 4]).unwrap_err();
    assert_eq!(breach, ProtocolError::by(2, "it sent more than a round allows"));
}

#[test]
fn no_sequence_of_messages_panics() {
    let mut reports = 0;
    for seed in 0..20_000 {
        let mut random = Random::new(seed, Purpose::Algorithm, 0);
        let algorithm = dynlb_model::algorithm::ALGORITHMS
            [random.index(dynlb_model::algorithm::ALGORITHMS.len())];
        let mut message = |step: u64| {
            let positions: Vec<_> =
                (0..random.below(3)).map(|_| random.below(8) as u32 / 7).collect();
            let words =
                (0..1 + random.below(4)).map(|_| [0, 1, 2, MAX_LOAD, u128::MAX][random.index(5)]);
            let message = match (
                peer_message::Kind::Announcements(words.collect()),
                step + random.below(8) / 7,
            ) {
                (announcements, 0) => announcements,
                (_, 1) => peer_message::Kind::Proposals(edges(&positions)),
                _ => peer_message::Kind::Answers(edges(&positions)),
            };
            (1, 5, message)
        };
        let played = feed(&mut driver(algorithm.name), (0..3).map(&mut message).collect());
        reports += u32::from(matches!(played, Ok(Some(_))));
    }
    assert!(reports > 500, "too few sequences got through all steps: {reports}");
}
