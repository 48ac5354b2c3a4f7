//! The round of an algorithm that sends: each node decides alone what it gives to each neighbour.
//!
//! The receiver cannot work that out, so the amounts cross every link as a second announcement. Both
//! ends then know all that moved on their edge, and keep it as the next round's flow.

use super::{Hosted, failed};
use crate::block::neighbourhood::Index;
use crate::block::{Error, Message, Outcome, ProtocolError, Step, Transfer};
use crate::load::Load;
use crate::node::{Algorithm, Edge, within_limit};
use crate::partition::Slot;

/// An amount above 0, in the algorithm's units, from or to one of our own nodes.
pub(super) struct Sent {
    from: Index,
    to: Index,
    amount: Load,
}

impl<A: Algorithm> Hosted<A> {
    pub(super) fn send(&mut self) -> Result<Step, Error> {
        let Self { algorithm, nodes, own, graph, round, sent, flows, grain, .. } = self;
        let (mut edges, mut given) = (Vec::new(), vec![0; nodes.len()]);
        for (from, (me, own)) in nodes.iter().zip(own).enumerate() {
            let (before, failed) = (own.memory, failed(*round, me.id));
            edges.extend(graph.neighbours(from).map(|other| {
                Edge::new(&nodes[other], flows.net(me.id, nodes[other].id) / *grain as i128)
            }));
            edges.sort_unstable_by_key(|edge| edge.neighbour().id);
            algorithm.send(me, &mut edges, &mut own.memory).map_err(&failed)?;
            if own.memory != before {
                own.changed = true;
                within_limit(own.memory, "memory").map_err(&failed)?;
            }

            let total = edges.iter().fold(0, |sum: Load, edge| sum.saturating_add(edge.amount()));
            if total > me.load {
                return Err(failed(format!("it would send {total}, and has {}", me.load).into()));
            }
            for edge in edges.drain(..).filter(|edge| edge.amount() > 0) {
                let (to, amount) = (edge.neighbour().index as Index, edge.amount());
                given[to] = amount;
                sent.push(Sent { from, to, amount });
            }
        }

        // A far end has an index for each of its edges, so `given` has each crossing amount apart.
        let message = |peer| {
            let amounts = self.graph.edges_to(peer).map(|(far, _)| given[far]);
            (peer, Message::Announcements(amounts.collect()))
        };
        Ok(Step { send: self.peers().map(message).collect(), awaited: self.peers().collect() })
    }

    pub(super) fn store_amounts(
        &mut self,
        peer: Slot,
        message: &Message,
    ) -> Result<(), ProtocolError> {
        let Message::Announcements(amounts) = message else {
            return Err(ProtocolError::by(peer, "it sent something else where amounts were due"));
        };
        let edges = self.graph.edges_to(peer);
        if amounts.len() != edges.len() {
            return Err(ProtocolError::by(peer, "its amounts do not fit the round's edges"));
        }
        for ((from, crossing), &amount) in edges.zip(amounts).filter(|&(_, &amount)| amount > 0) {
            if amount > self.nodes[from].load {
                return Err(ProtocolError::by(peer, "it sent more than its node has"));
            }
            self.sent.push(Sent { from, to: crossing.near as Index, amount });
        }
        Ok(())
    }

    /// Moves all that was sent. The sender's block reports it.
    pub(super) fn deliver(&mut self, outcome: &mut Outcome) {
        let Self { nodes, own, graph, sent, flows, grain, .. } = self;
        let pair = |sent: &Sent| (nodes[sent.from].id, nodes[sent.to].id);
        sent.sort_unstable_by_key(pair);
        flows.0.clear();
        for sent in sent.drain(..) {
            let quanta = sent.amount.saturating_mul(*grain);
            flows.0.push((pair(&sent), quanta));
            if let Some(sender) = own.get_mut(sent.from) {
                sender.load -= sent.amount;
                outcome.exchanges.push(pair(&sent));
                outcome.amounts.push(quanta);
            }
            if let Some(receiver) = own.get_mut(sent.to) {
                receiver.load += sent.amount;
            }
            for (end, outgoing) in [(sent.to, true), (sent.from, false)] {
                let transfer = |peer| Transfer { peer, amount: quanta, outgoing };
                outcome.transfers.extend(graph.crossing(end).map(|edge| transfer(edge.peer)));
            }
        }
    }
}
