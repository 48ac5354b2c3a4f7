//! Runs any [`Algorithm`] on a block of nodes.

mod sending;
mod settle;

use std::mem::take;
use std::sync::Arc;

use self::sending::Sent;
use super::neighbourhood::{Index, Neighbourhood};
use super::{Block, Error, Message, Outcome, Placement, ProtocolError, States, Step};
use crate::load::{Load, MAX_LOAD};
use crate::node::{
    Algorithm, Amounts, Failure, Local, Node, Partners, Rules, largest_word, read_first,
    within_limit, write_first,
};
use crate::partition::Slot;
use crate::snapshot::Flows;
use crate::workload::Workload;
use crate::{NodeId, Pair};

pub(crate) struct Hosted<A: Algorithm> {
    algorithm: A,
    partners: Partners,
    amounts: Amounts,
    placement: Placement,
    /// The quanta in one of the algorithm's units.
    grain: Load,
    /// By index: our own nodes, then the far ends of this round's edges.
    nodes: Vec<Node<A::Note>>,
    /// By index, like `nodes`.
    moves: Vec<Move>,
    own: Vec<Own<A::Memory>>,
    graph: Neighbourhood,
    workload: Option<Arc<Workload>>,
    round: u64,
    /// These two stay empty unless the algorithm sends.
    sent: Vec<Sent>,
    flows: Flows,
    /// Empty, with room.
    spare_step: Step,
    spare_outcome: Option<Outcome>,
}

/// What only our own nodes have.
struct Own<Memory> {
    /// In the algorithm's units.
    load: Load,
    /// What the reduction leaves in place.
    remainder: Load,
    memory: Memory,
    /// In this round, the memory or the remainder.
    changed: bool,
}

impl<Memory> Own<Memory> {
    fn quanta(&self, grain: Load) -> Load {
        match grain {
            1 => self.load,
            _ => self.load.saturating_mul(grain).saturating_add(self.remainder),
        }
    }
}

/// What a node did in this round, as far as we know.
#[derive(Clone, Copy, Default)]
struct Move {
    proposed_to: Option<u32>,
    was_accepted: bool,
    has_proposers: bool,
}

impl<A: Algorithm> Hosted<A> {
    pub fn new(algorithm: A, grain: Load, placement: Placement, states: &States) -> Self {
        let mut words = states.memory.iter().map(|&word| word.min(largest_word::<A::Memory>()));
        let own = states.loads.iter().map(|load| Own {
            load: load / grain,
            remainder: load % grain,
            memory: read_first(algorithm.memory_words(), &mut words),
            changed: false,
        });
        let own = own.collect();
        let Rules { partners, amounts, .. } = algorithm.rules();
        Self {
            algorithm,
            partners,
            amounts,
            placement,
            grain,
            nodes: Vec::new(),
            moves: Vec::new(),
            own,
            graph: Neighbourhood::default(),
            workload: None,
            round: 0,
            sent: Vec::new(),
            flows: Flows::default(),
            spare_step: Step::default(),
            spare_outcome: None,
        }
    }

    fn peers(&self) -> impl Iterator<Item = Slot> {
        self.graph.peers.iter().map(|(peer, _)| *peer)
    }

    /// The positions of the edges to `peer` for which `test(near end, far end)` holds.
    fn edges_where(&self, peer: Slot, test: impl Fn(Index, Index) -> bool) -> Vec<u32> {
        let edges = (0..).zip(self.graph.edges_to(peer));
        let chosen = edges.filter(|(_, (far, crossing))| test(crossing.near as Index, *far));
        chosen.map(|(position, _)| position).collect()
    }

    fn any_edge(&self, peer: Slot, test: impl Fn(Index, Index) -> bool) -> bool {
        self.graph.edges_to(peer).any(|(far, crossing)| test(crossing.near as Index, far))
    }

    fn may_propose(&self, from: Index, to: Index) -> bool {
        self.algorithm.may_propose(&self.nodes[from], &self.nodes[to])
    }

    fn proposed(&self, from: Index, to: Index) -> bool {
        self.moves[from].proposed_to == Some(to as u32)
    }

    /// Whether a proposal that was made is accepted without an answer to say so.
    fn connect_unasked(&self, from: Index, to: Index) -> bool {
        A::MUTUAL_PROPOSALS_CONNECT && self.proposed(to, from)
    }

    fn note_proposal(moves: &mut [Move], from: Index, to: Index) {
        moves[from].proposed_to = Some(to as u32);
        moves[to].has_proposers = true;
    }

    fn store_announcements(&mut self, peer: Slot, announced: &[u128]) -> Result<(), ProtocolError> {
        let (edges, note_words) = (self.graph.edges_to(peer), self.algorithm.note_words());
        let expected = edges.len() * (1 + note_words);
        let unfit = || ProtocolError::by(peer, "its announcements do not fit the round's edges");
        let largest = largest_word::<A::Note>();
        if announced.len() != expected || announced.iter().any(|&word| word > largest) {
            return Err(unfit());
        }
        let mut words = announced.iter().copied();
        for (far, crossing) in edges {
            let load = words.next().filter(|&load| load <= MAX_LOAD).ok_or_else(unfit)?;
            let note = read_first(note_words, &mut words);
            self.nodes[far] = Node { id: crossing.far, load, note, index: far as u32 };
        }
        Ok(())
    }

    fn store_proposals(&mut self, peer: Slot, message: &Message) -> Result<(), ProtocolError> {
        let Message::Proposals(positions) = message else {
            return Err(ProtocolError::by(peer, "it sent something else where proposals were due"));
        };
        for &position in positions {
            let (near, far) = self.graph.edge_to(peer, position)?;
            if !self.may_propose(far, near) {
                return Err(ProtocolError::by(peer, "it made a proposal that the rules forbid"));
            }
            Self::note_proposal(&mut self.moves, far, near);
        }
        Ok(())
    }

    fn store_answers(&mut self, peer: Slot, message: &Message) -> Result<(), ProtocolError> {
        let Message::Answers(positions) = message else {
            return Err(ProtocolError::by(peer, "it sent something else where answers were due"));
        };
        for &position in positions {
            let (near, far) = self.graph.edge_to(peer, position)?;
            if !self.proposed(near, far) {
                return Err(ProtocolError::by(peer, "it accepted a proposal that was not made"));
            }
            self.moves[near].was_accepted = true;
        }
        Ok(())
    }
}

/// Says where and when the algorithm failed.
fn failed(round: u64, node: NodeId) -> impl Fn(Failure) -> Error {
    move |cause| Error::Algorithm { round, node, cause }
}

impl<A: Algorithm> Block for Hosted<A> {
    fn set_workload(&mut self, workload: Arc<Workload>) -> Result<(), ProtocolError> {
        if !workload.is_valid(self.own.len()) {
            return Err(ProtocolError { peer: None, what: "the workload does not fit the nodes" });
        }
        let services = workload.service.iter().map(|service| service / self.grain);
        self.algorithm.set_services(self.placement.nodes().zip(services));
        self.workload = Some(workload);
        Ok(())
    }

    fn reuse_step(&mut self, mut spent: Step) {
        spent.send.clear();
        spent.awaited.clear();
        self.spare_step = spent;
    }

    fn reuse_outcome(&mut self, mut spent: Outcome) {
        spent.clear();
        self.spare_outcome = Some(spent);
    }

    fn flows(&self) -> Flows {
        self.flows.clone()
    }

    fn set_flows(&mut self, flows: Flows) -> Result<(), ProtocolError> {
        if !flows.is_valid(self.placement.partition.nodes()) {
            return Err(ProtocolError { peer: None, what: "the flows do not fit the nodes" });
        }
        self.flows = flows;
        Ok(())
    }

    fn announce(&mut self, round: u64, edges: &[Pair]) -> Result<Step, Error> {
        let edges = if self.partners == Partners::Nobody { &[] } else { edges };
        self.graph.rebuild(&self.placement, edges)?;
        self.announce_again(round, edges)
    }

    fn announce_again(&mut self, round: u64, _: &[Pair]) -> Result<Step, Error> {
        self.round = round;
        self.algorithm.begin_round(round);
        self.moves.clear();
        self.moves.resize(self.graph.len(), Move::default());
        self.nodes.resize(self.graph.len(), Node::default());
        let ids = (0..).zip(self.placement.nodes());
        for (((index, id), node), own) in ids.zip(&mut self.nodes).zip(&self.own) {
            let (load, degree) = (own.load, self.graph.neighbours(index as Index).len() as u32);
            let service =
                self.workload.as_ref().map_or(0, |it| it.service[index as usize] / self.grain);
            let note = self.algorithm.announce(Local { id, load, degree, service }, &own.memory);
            let note =
                note.and_then(|note| within_limit(note, "note")).map_err(failed(round, id))?;
            *node = Node { id, load, note, index };
        }

        let (note_words, mut step) = (self.algorithm.note_words(), take(&mut self.spare_step));
        let message = |peer| {
            let mut words = Vec::with_capacity(self.graph.edges_to(peer).len() * (1 + note_words));
            for (_, crossing) in self.graph.edges_to(peer) {
                let node = &self.nodes[crossing.near as Index];
                words.push(node.load);
                write_first(note_words, &node.note, &mut words);
            }
            (peer, Message::Announcements(words))
        };
        step.send.extend(self.peers().map(message));
        step.awaited.extend(self.peers());
        Ok(step)
    }

    fn propose(&mut self, announcements: &[(Slot, Message)]) -> Result<Step, Error> {
        for (peer, message) in announcements {
            let Message::Announcements(announced) = message else {
                return Err(ProtocolError::by(*peer, "it did not start with announcements").into());
            };
            self.store_announcements(*peer, announced)?;
        }

        let proposes = !matches!(self.partners, Partners::EveryEdge | Partners::Sending);
        let Self { algorithm, nodes, moves, own, graph, round, .. } = self;
        for (index, (me, own)) in nodes.iter().zip(own).enumerate() {
            let neighbours = || graph.neighbours(index).map(|other| &nodes[other]);
            let (before, failed) = (own.memory, failed(*round, me.id));
            algorithm.remember(me, neighbours(), &mut own.memory).map_err(&failed)?;
            own.changed = own.memory != before;
            if own.changed {
                within_limit(own.memory, "memory").map_err(&failed)?;
            }
            if proposes
                && let Some(choice) =
                    algorithm.propose(me, neighbours(), &own.memory).map_err(failed)?
                && algorithm.may_propose(me, choice)
            {
                Self::note_proposal(moves, index, choice.index as Index);
            }
        }

        if self.partners == Partners::Sending {
            return self.send();
        }

        let mut step = take(&mut self.spare_step);
        for peer in self.peers().filter(|_| proposes) {
            if self.any_edge(peer, |near, far| self.may_propose(near, far)) {
                let made = self.edges_where(peer, |near, far| self.proposed(near, far));
                step.send.push((peer, Message::Proposals(made)));
            }
            if self.any_edge(peer, |near, far| self.may_propose(far, near)) {
                step.awaited.push(peer);
            }
        }
        Ok(step)
    }

    fn answer(&mut self, proposals: &[(Slot, Message)]) -> Result<Step, Error> {
        for (peer, message) in proposals {
            match self.partners {
                Partners::Sending => self.store_amounts(*peer, message)?,
                _ => self.store_proposals(*peer, message)?,
            }
        }

        let is_matching = self.partners == Partners::Matching;
        for index in 0..self.own.len() {
            let Move { proposed_to, has_proposers, .. } = self.moves[index];
            if !has_proposers || (is_matching && proposed_to.is_some()) {
                continue;
            }
            let proposers =
                self.graph.neighbours(index).filter(|&other| self.proposed(other, index));
            let proposers = proposers.map(|other| &self.nodes[other]);
            let me = &self.nodes[index];
            let choice = self.algorithm.accept(me, proposers, &self.own[index].memory);
            if let Some(choice) = choice.map_err(failed(self.round, me.id))? {
                self.moves[choice.index as Index].was_accepted = true;
            }
        }

        let mut step = take(&mut self.spare_step);
        for peer in self.peers() {
            let open = |from, to| self.proposed(from, to) && !self.connect_unasked(from, to);
            if self.any_edge(peer, |near, far| open(far, near)) {
                let accepted = self.edges_where(peer, |_, far| self.moves[far].was_accepted);
                step.send.push((peer, Message::Answers(accepted)));
            }
            if self.any_edge(peer, open) {
                step.awaited.push(peer);
            }
        }
        Ok(step)
    }

    fn settle(&mut self, answers: &[(Slot, Message)]) -> Result<Outcome, Error> {
        for (peer, message) in answers {
            self.store_answers(*peer, message)?;
        }
        let spare = self.spare_outcome.take();
        let mut outcome = spare.unwrap_or_else(|| Outcome::with_capacity(self.own.len()));
        match self.partners {
            Partners::EveryEdge => self.exchange_on_every_edge(&mut outcome)?,
            Partners::Sending => self.deliver(&mut outcome),
            _ => self.exchange_as_proposed(&mut outcome)?,
        }
        self.arrive_and_serve();
        self.note_changes(&mut outcome);
        Ok(outcome)
    }
}
