//! Runs any [`Algorithm`] on a block of nodes.

use dynlb_proto::{Amounts, Edges};

use super::neighbourhood::{Neighbourhood, Seat};
use super::{Block, Breach, Letter, Outcome, Placement, Post, States, Transfer};
use crate::Pair;
use crate::algorithm::{Algorithm, Node, Words};
use crate::load::{Load, MAX_LOAD};
use crate::partition::Slot;

pub(crate) struct Hosted<A: Algorithm> {
    algorithm: A,
    placement: Placement,
    /// The quanta in one of the algorithm's units.
    grain: Load,
    /// By seat: our own nodes, then this round's guests.
    nodes: Vec<Node<A::Note>>,
    /// By seat, like `nodes`.
    moves: Vec<Move>,
    residents: Vec<Resident<A::Memory>>,
    graph: Neighbourhood,
}

/// What only our own nodes have.
struct Resident<Memory> {
    /// In the algorithm's units.
    load: Load,
    /// What the reduction leaves in place.
    remainder: Load,
    memory: Memory,
    memory_changed: bool,
}

impl<Memory> Resident<Memory> {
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
        let mut words = states.memory.iter().map(|&word| word.min(MAX_LOAD));
        let residents = states.loads.iter().map(|load| Resident {
            load: load / grain,
            remainder: load % grain,
            memory: A::Memory::read(&mut || words.next().unwrap_or(0)),
            memory_changed: false,
        });
        Self {
            algorithm,
            placement,
            grain,
            nodes: Vec::new(),
            moves: Vec::new(),
            residents: residents.collect(),
            graph: Neighbourhood::default(),
        }
    }

    fn peers(&self) -> impl Iterator<Item = Slot> {
        self.graph.peers.iter().map(|(peer, _)| *peer)
    }

    /// The positions of the edges to `peer` for which `test(our seat, their seat)` holds.
    fn edges_where(&self, peer: Slot, test: impl Fn(Seat, Seat) -> bool) -> Edges {
        let edges = (0..).zip(self.graph.edges_to(peer));
        let chosen = edges.filter(|(_, (guest, crossing))| test(crossing.host as Seat, *guest));
        Edges { positions: chosen.map(|(position, _)| position).collect() }
    }

    fn any_edge(&self, peer: Slot, test: impl Fn(Seat, Seat) -> bool) -> bool {
        self.graph.edges_to(peer).any(|(guest, crossing)| test(crossing.host as Seat, guest))
    }

    fn may_propose(&self, from: Seat, to: Seat) -> bool {
        self.algorithm.may_propose(&self.nodes[from], &self.nodes[to])
    }

    fn proposed(&self, from: Seat, to: Seat) -> bool {
        self.moves[from].proposed_to == Some(to as u32)
    }

    /// Whether a proposal that was made is accepted without an answer to say so.
    fn connect_unasked(&self, from: Seat, to: Seat) -> bool {
        A::MUTUAL_PROPOSALS_CONNECT && self.proposed(to, from)
    }

    fn note_proposal(moves: &mut [Move], from: Seat, to: Seat) {
        moves[from].proposed_to = Some(to as u32);
        moves[to].has_proposers = true;
    }

    fn seat_guests(&mut self, peer: Slot, announced: &Amounts) -> Result<(), Breach> {
        let edges = self.graph.edges_to(peer);
        let expected = edges.len() * (1 + A::Note::LEN);
        if announced.iter().len() != expected || announced.iter().any(|word| word > MAX_LOAD) {
            return Err(Breach::by(peer, "its announcements do not fit the round's edges"));
        }
        let mut words = announced.iter();
        let mut word = || words.next().unwrap_or(0);
        for (seat, crossing) in edges {
            let (load, note) = (word(), A::Note::read(&mut word));
            self.nodes[seat] = Node { id: crossing.guest, load, note, seat: seat as u32 };
        }
        Ok(())
    }

    /// Moves load between two seats, by their loads at the start of the round.
    #[inline]
    fn transfer(&mut self, a: Seat, b: Seat, transfers: &mut Vec<Transfer>) {
        let (light, heavy) = if self.nodes[a].load < self.nodes[b].load { (a, b) } else { (b, a) };
        let amount = (self.nodes[heavy].load - self.nodes[light].load) / A::RULES.share;
        for (seat, gains) in [(light, true), (heavy, false)] {
            if let Some(resident) = self.residents.get_mut(seat) {
                resident.load = if gains { resident.load + amount } else { resident.load - amount };
            } else if let Some(crossing) = self.graph.crossing(seat) {
                let amount = amount.saturating_mul(self.grain);
                transfers.push(Transfer { peer: crossing.peer, amount, outgoing: gains });
            }
        }
    }
}

impl<A: Algorithm> Block for Hosted<A> {
    fn announce(&mut self, round: u64, edges: &[Pair]) -> Result<Post, Breach> {
        self.graph.rebuild(self.placement, edges)?;
        self.algorithm.begin_round(round);
        self.moves.clear();
        self.moves.resize(self.graph.seats(), Move::default());
        self.nodes.resize(self.graph.seats(), Node::default());
        let first = self.placement.nodes().start;
        for ((seat, node), resident) in (0..).zip(&mut self.nodes).zip(&self.residents) {
            let (id, load) = (first + seat, resident.load);
            let note = self.algorithm.announce(id, load, &resident.memory);
            *node = Node { id, load, note, seat };
        }

        let letter = |peer| {
            let mut words = Amounts::default();
            words.low.reserve(self.graph.edges_to(peer).len() * (1 + A::Note::LEN));
            for (_, crossing) in self.graph.edges_to(peer) {
                let node = &self.nodes[crossing.host as Seat];
                words.push(node.load);
                node.note.write(&mut |word| words.push(word));
            }
            (peer, Letter::Announcements(words))
        };
        Ok(Post { send: self.peers().map(letter).collect(), awaited: self.peers().collect() })
    }

    fn propose(&mut self, announcements: &[(Slot, Letter)]) -> Result<Post, Breach> {
        for (peer, letter) in announcements {
            let Letter::Announcements(announced) = letter else {
                return Err(Breach::by(*peer, "it did not start with announcements"));
            };
            self.seat_guests(*peer, announced)?;
        }

        let Self { algorithm, nodes, moves, residents, graph, .. } = self;
        for (seat, (me, resident)) in nodes.iter().zip(residents).enumerate() {
            let neighbours = || graph.neighbours(seat).map(|seat| &nodes[seat]);
            let before = resident.memory;
            algorithm.remember(me, neighbours(), &mut resident.memory);
            resident.memory_changed = resident.memory != before;
            if let Some(choice) = algorithm.propose(me, neighbours())
                && algorithm.may_propose(me, choice)
            {
                Self::note_proposal(moves, seat, choice.seat as Seat);
            }
        }

        let mut post = Post::default();
        for peer in self.peers() {
            if self.any_edge(peer, |ours, theirs| self.may_propose(ours, theirs)) {
                let made = self.edges_where(peer, |ours, theirs| self.proposed(ours, theirs));
                post.send.push((peer, Letter::Proposals(made)));
            }
            if self.any_edge(peer, |ours, theirs| self.may_propose(theirs, ours)) {
                post.awaited.push(peer);
            }
        }
        Ok(post)
    }

    fn answer(&mut self, proposals: &[(Slot, Letter)]) -> Result<Post, Breach> {
        for &(peer, ref letter) in proposals {
            let Letter::Proposals(Edges { positions }) = letter else {
                return Err(Breach::by(peer, "it sent something else where proposals were due"));
            };
            for &position in positions {
                let (ours, theirs) = self.graph.edge_to(peer, position)?;
                if !self.may_propose(theirs, ours) {
                    return Err(Breach::by(peer, "it made a proposal that the rules forbid"));
                }
                Self::note_proposal(&mut self.moves, theirs, ours);
            }
        }

        for seat in 0..self.residents.len() {
            let Move { proposed_to, has_proposers, .. } = self.moves[seat];
            if !has_proposers || (A::RULES.matching && proposed_to.is_some()) {
                continue;
            }
            let proposers = self.graph.neighbours(seat).filter(|&other| self.proposed(other, seat));
            let proposers = proposers.map(|other| &self.nodes[other]);
            if let Some(choice) = self.algorithm.accept(&self.nodes[seat], proposers) {
                self.moves[choice.seat as Seat].was_accepted = true;
            }
        }

        let mut post = Post::default();
        for peer in self.peers() {
            let open = |from, to| self.proposed(from, to) && !self.connect_unasked(from, to);
            if self.any_edge(peer, |ours, theirs| open(theirs, ours)) {
                let accepted = self.edges_where(peer, |_, theirs| self.moves[theirs].was_accepted);
                post.send.push((peer, Letter::Answers(accepted)));
            }
            if self.any_edge(peer, open) {
                post.awaited.push(peer);
            }
        }
        Ok(post)
    }

    fn settle(&mut self, answers: &[(Slot, Letter)]) -> Result<Outcome, Breach> {
        for &(peer, ref letter) in answers {
            let Letter::Answers(Edges { positions }) = letter else {
                return Err(Breach::by(peer, "it sent something else where answers were due"));
            };
            for &position in positions {
                let (ours, theirs) = self.graph.edge_to(peer, position)?;
                if !self.proposed(ours, theirs) {
                    return Err(Breach::by(peer, "it accepted a proposal that was not made"));
                }
                self.moves[ours].was_accepted = true;
            }
        }

        let mut outcome = Outcome::with_capacity(self.residents.len());
        for seat in 0..self.moves.len() {
            if let Move { proposed_to: Some(acceptor), was_accepted, .. } = self.moves[seat]
                && (was_accepted || self.connect_unasked(seat, acceptor as Seat))
            {
                self.transfer(seat, acceptor as Seat, &mut outcome.transfers);
                if seat < self.residents.len() {
                    outcome.exchanges.push((self.nodes[seat].id, self.nodes[acceptor as Seat].id));
                }
            }
        }
        for (node, resident) in self.nodes.iter().zip(&self.residents) {
            if resident.load != node.load || resident.memory_changed {
                outcome.nodes.push(node.id);
                outcome.states.loads.push(resident.quanta(self.grain));
                resident.memory.write(&mut |word| outcome.states.memory.push(word));
            }
        }
        Ok(outcome)
    }
}
