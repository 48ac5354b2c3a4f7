use std::time::Duration;

use dynlb_model::algorithm::{ALGORITHMS, Parameters, Registered};
use dynlb_model::block::{Placement, States};
use dynlb_model::load::{MAX_LOAD, Unit};
use dynlb_model::partition::Partition;
use dynlb_model::random::{Purpose, Random};
use dynlb_net::Received;
use dynlb_proto::{Edges, Pairs, PeerMessage, peer_message};

use super::*;

type Daemon = (RoundDriver, Inbox);

/// Node 0 of 3, with a load of 100, next to node 1 alone, and sent `rounds`.
fn driver(algorithm: &str, rounds: &[u64]) -> Daemon {
    let parameters =
        Parameters { k: 1.0, ..Parameters::new(algorithm, Unit::Integral, &[100, 0, 0]) };
    let algorithm = Registered::find(algorithm).unwrap();
    let placement = Placement { partition: Partition::new(3, 3).unwrap(), slot: 0 };
    let block =
        algorithm.host(&parameters, placement, &States::fresh(vec![100], algorithm.memory_words));
    let settings = Settings {
        unit: Unit::Integral,
        bytes_per_unit: 0,
        silence: Duration::from_secs(1),
        max_message_bytes: usize::MAX,
        timing: true,
        ahead: rounds.len() > 1,
        packed: true,
    };
    let mut driver = RoundDriver::new(block.unwrap(), 1, settings);
    for &round in rounds {
        let start =
            Start { round, edges: (round == rounds[0]).then(|| Pairs { ends: vec![0, 1] }) };
        driver.enqueue(start, Trip::default()).unwrap();
    }
    (driver, Inbox::default())
}

fn announces(load: u128) -> peer_message::Kind {
    peer_message::Kind::Announcements([load].into_iter().collect())
}

fn edges(positions: &[u32]) -> Edges {
    Edges { positions: positions.into() }
}

/// Gives the first report, once `messages` allow one.
async fn feed(
    (driver, inbox): &mut Daemon,
    messages: Vec<(Slot, u64, peer_message::Kind)>,
) -> Result<Option<Report>, ProtocolError> {
    let mut messages = messages.into_iter();
    loop {
        while driver.can_step(inbox) {
            driver.gather(inbox)?;
            match driver.step(clock::now_us()).await {
                Ok(_) if driver.in_round().is_none() => return Ok(driver.report().cloned()),
                Ok(_) => {}
                Err(Error::Protocol(error)) => return Err(error),
                Err(error) => panic!("{error}"),
            }
        }
        let Some(message) = messages.next() else { return Ok(None) };
        deliver(inbox, message)?;
    }
}

fn deliver(
    inbox: &mut Inbox,
    (peer, round, kind): (Slot, u64, peer_message::Kind),
) -> Result<(), ProtocolError> {
    let message = PeerMessage { round, kind: Some(kind), ..Default::default() }.into();
    inbox.push(peer, Received { message, trip: Trip::default() })
}

fn honest_round() -> Vec<(Slot, u64, peer_message::Kind)> {
    let messages = [
        announces(20),
        peer_message::Kind::Proposals(edges(&[])),
        peer_message::Kind::Answers(edges(&[0])),
    ];
    messages.into_iter().map(|message| (1, 5, message)).collect()
}

#[tokio::test]
async fn a_round_counts_the_messages_and_bytes_that_came() {
    let report = feed(&mut driver("deterministic", &[5]), honest_round()).await.unwrap().unwrap();
    assert_eq!(Vec::from_iter(report.loads.unwrap().iter()), [80]);
    // Each is a 5-byte prefix, 2 bytes of round, and a list: 5 with a small number, 2 if empty.
    assert_eq!((report.messages, report.bytes), (3, 33));
}

#[tokio::test]
async fn a_message_that_breaks_the_protocol_names_its_sender_and_moves_nothing() {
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
        let error = feed(&mut driver("deterministic", &[5]), messages).await.unwrap_err();
        assert!(error.what.contains(expected) && error.peer == Some(sender), "{error:?}");
    }
}

#[tokio::test]
async fn a_flood_is_refused_rather_than_stored() {
    let error =
        feed(&mut driver("deterministic", &[5]), vec![(2, 5, announces(1)); 5]).await.unwrap_err();
    assert_eq!(error, ProtocolError::by(2, "it sent more than a round allows"));
}

#[tokio::test]
async fn no_sequence_of_messages_panics() {
    let mut reports = 0;
    for seed in 0..20_000 {
        let mut random = Random::new(seed, Purpose::Algorithm, 0);
        let algorithm = ALGORITHMS[random.index(ALGORITHMS.len())];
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
        let played =
            feed(&mut driver(algorithm.name, &[5]), (0..3).map(&mut message).collect()).await;
        reports += u32::from(matches!(played, Ok(Some(_))));
    }
    assert!(reports > 500, "too few sequences got through all steps: {reports}");
}

#[tokio::test]
async fn a_message_of_a_later_round_waits_for_it_and_is_counted_there() {
    let mut driver = driver("deterministic", &[5, 6]);
    let mut messages = honest_round();
    let answers = messages.pop().unwrap();
    assert_eq!(feed(&mut driver, messages).await, Ok(None));
    for message in [answers, (1, 6, announces(80))] {
        deliver(&mut driver.1, message).unwrap();
    }
    for expected in [(5, 3), (6, 1)] {
        let report = feed(&mut driver, Vec::new()).await.unwrap().unwrap();
        assert_eq!((report.round, report.messages), expected);
    }
    assert!(!driver.0.can_step(&driver.1) && driver.0.in_round().is_none());
}
