//! An algorithm that sends, on blocks and on peers.

use super::*;
use crate::block::ProtocolError;
use crate::load::MAX_LOAD;
use crate::peer::Action;
use crate::{Peer, Settings};

pub(crate) static SLOSHING: Registered = register::<Sloshing>();

/// Sends a unit on every edge, a half of the difference on top, and half of the last flow. It
/// remembers its net outflow, and announces that less its service.
struct Sloshing {
    /// It does not keep to its load.
    is_reckless: bool,
}

impl Algorithm for Sloshing {
    const NAME: &'static str = "sloshing";

    type Note = i128;
    type Memory = i128;

    fn new(parameters: &Parameters, _: &mut Options) -> Result<Self, BadSetting> {
        Ok(Self { is_reckless: parameters.options.contains_key("reckless") })
    }

    fn rules(&self) -> Rules {
        Rules::SENDING
    }

    fn announce(&self, me: Local, outflow: &i128) -> Result<i128, Failure> {
        Ok(outflow - me.service as i128)
    }

    fn send(
        &self,
        me: &Node<i128>,
        edges: &mut [Edge<i128>],
        outflow: &mut i128,
    ) -> Result<(), Failure> {
        let mut left = if self.is_reckless { Load::MAX } else { me.load };
        for edge in edges {
            let other = edge.neighbour();
            let wanted = (me.load as i128 - other.load as i128 + edge.flow()).max(0) / 2;
            let amount = left.min(wanted as Load + Load::from(other.note <= 0));
            edge.send(amount);
            (left, *outflow) = (left - amount, *outflow + edge.flow());
        }
        Ok(())
    }
}

#[test]
fn both_ends_send_and_a_flow_lasts_one_round() {
    let mut table = Table::new(&parameters("sloshing", &[20, 4, 0]), &[20, 4, 0], 3);
    table.play(1, PATH);
    assert_eq!(table.amounts, [((0, 1), 9), ((1, 0), 1), ((1, 2), 3)]);
    assert_eq!((&table.loads, table.messages), (&vec![12, 9, 3], 4 + 4));
    table.play(2, &[(0, 1)]);
    assert_eq!(table.amounts, [((0, 1), (3 + 8) / 2 + 1), ((1, 0), 1)]);
    table.play(3, &[(1, 2)]);
    assert_eq!(table.amounts, [((1, 2), 11 / 2 + 1), ((2, 1), 1)]);
}

#[test]
fn sending_more_than_the_load_names_the_node_and_the_round() {
    let mut parameters = Parameters::new("sloshing", Unit::Integral, &[0, 8, 0]);
    parameters.options.insert("reckless".into(), String::new());
    let line = Kind::Static(PATH.into());
    let mut run = Simulation::of(&SLOSHING, &parameters, vec![0, 8, 0], &line).unwrap();
    let error = run.step().unwrap_err().to_string();
    assert!(error.ends_with("at node 0 in round 1: it would send 1, and has 0"), "{error}");
}

#[test]
fn a_peers_amounts_must_fit_its_edges_and_its_load() {
    let amounts = |amounts: &[Load]| Message::Announcements(amounts.into());
    for message in [amounts(&[6]), amounts(&[]), amounts(&[1, 1]), Message::Proposals(vec![0])] {
        let block = &mut Table::new(&parameters("sloshing", &[9, 5]), &[9, 5], 2).blocks[0];
        block.announce(1, &[(0, 1)]).unwrap();
        block.propose(&[(1, amounts(&[5, 0]))]).unwrap();
        let refusal = block.answer(&[(1, message)]).unwrap_err();
        assert!(matches!(
            refusal,
            crate::block::Error::Protocol(ProtocolError { peer: Some(1), .. })
        ));
    }
}

#[test]
fn signed_words_come_back_as_they_were_and_none_is_out_of_range_unnoticed() {
    let most = MAX_LOAD as i128;
    for number in [-most, -1, 0, 1, most] {
        let mut written = 0;
        number.write(&mut |word| written = word);
        assert_eq!(i128::read(&mut || written), number);
        assert!(number < 0 || written == number as u128);
        crate::node::within_limit((number, true), "note").unwrap();
    }
    for number in [i128::MIN, -most - 1, most + 1, i128::MAX] {
        crate::node::within_limit(number, "note").unwrap_err();
    }
}

/// Plays a round of two peers, and gives what each was told to give.
fn play_pair(peers: &mut [Peer; 2]) -> [Load; 2] {
    let (mut inboxes, mut given) = ([(); 2].map(|()| std::collections::VecDeque::new()), [0; 2]);
    peers[0].begin_round(&[1]).unwrap();
    peers[1].begin_round(&[0]).unwrap();
    // Both send and then receive in each step, so they can take turns.
    for id in [0, 1].repeat(7) {
        match peers[id].next_action().unwrap() {
            Some(Action::Send { letter, .. }) => inboxes[1 - id].push_back(letter),
            Some(Action::Receive { .. }) => {
                peers[id].receive(inboxes[id].pop_front().unwrap()).unwrap()
            }
            Some(Action::Give { amount, .. }) => given[id] = amount.quanta(),
            _ => {}
        }
    }
    given
}

#[test]
fn a_peer_keeps_its_flows_when_its_load_is_set() {
    let settings = Settings::of::<Sloshing>(Unit::Integral, [20, 4]);
    let mut peers = [0, 1].map(|id| settings.peer(id).unwrap());
    assert_eq!(play_pair(&mut peers), [9, 1]);
    peers[0].set_load(14).unwrap();
    assert_eq!(play_pair(&mut peers), [(2 + 8) / 2 + 1, 1]);
}
