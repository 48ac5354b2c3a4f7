//! The end of a round: load moves, arrives and is served.

use super::{Hosted, Move, failed};
use crate::block::neighbourhood::Index;
use crate::block::{Error, Outcome, Transfer};
use crate::load::{Load, MAX_LOAD};
use crate::node::{Algorithm, Amounts, Node, write_first};

impl<A: Algorithm> Hosted<A> {
    pub(super) fn exchange_as_proposed(&mut self, outcome: &mut Outcome) -> Result<(), Error> {
        for proposer in 0..self.moves.len() {
            if let Move { proposed_to: Some(acceptor), was_accepted, .. } = self.moves[proposer]
                && (was_accepted || self.connect_unasked(proposer, acceptor as Index))
            {
                let pair = (proposer, acceptor as Index);
                self.exchange(pair, self.amount(pair)?, outcome);
            }
        }
        Ok(())
    }

    pub(super) fn exchange_on_every_edge(&mut self, outcome: &mut Outcome) -> Result<(), Error> {
        let mut pairs = Vec::new();
        for near in 0..self.own.len() {
            for other in self.graph.neighbours(near) {
                // An edge between two of our own nodes is met twice.
                if self.nodes[near].load > self.nodes[other].load {
                    pairs.push((near, other));
                } else if other >= self.own.len() {
                    pairs.push((other, near));
                }
            }
            pairs.sort_unstable_by_key(|&(_, light)| self.nodes[light].id);
            for pair in pairs.drain(..) {
                match self.amount(pair)? {
                    0 => {}
                    amount => self.exchange(pair, amount, outcome),
                }
            }
        }
        Ok(())
    }

    /// What two nodes move, by their loads at the start of the round.
    #[inline(always)]
    fn amount(&self, (a, b): (Index, Index)) -> Result<Load, Error> {
        let (a, b) = (&self.nodes[a], &self.nodes[b]);
        match self.amounts {
            Amounts::Half => Ok(a.load.abs_diff(b.load) / 2),
            Amounts::Quarter => Ok(a.load.abs_diff(b.load) / 4),
            Amounts::Chosen if a.load > b.load => self.chosen_amount(a, b),
            Amounts::Chosen if a.load < b.load => self.chosen_amount(b, a),
            Amounts::Chosen => Ok(0),
        }
    }

    fn chosen_amount(&self, heavy: &Node<A::Note>, light: &Node<A::Note>) -> Result<Load, Error> {
        let (failed, difference) = (failed(self.round, heavy.id), heavy.load - light.load);
        let amount = self.algorithm.amount(heavy, light).map_err(&failed)?;
        if amount > difference {
            let to = light.id;
            let cause = format!("it would move {amount} to node {to}, which has {difference} less");
            return Err(failed(cause.into()));
        }
        Ok(amount)
    }

    /// Moves `amount` from the heavier node to the lighter. The proposer's block reports it.
    #[inline(always)]
    fn exchange(
        &mut self,
        (proposer, acceptor): (Index, Index),
        amount: Load,
        outcome: &mut Outcome,
    ) {
        let proposer_gains = self.nodes[proposer].load < self.nodes[acceptor].load;
        for (index, gains) in [(proposer, proposer_gains), (acceptor, !proposer_gains)] {
            if let Some(own) = self.own.get_mut(index) {
                // Amounts that add up to more than a node has are for the checks to refuse.
                own.load = if gains { own.load + amount } else { own.load.saturating_sub(amount) };
            } else if let Some(crossing) = self.graph.crossing(index) {
                let amount = amount.saturating_mul(self.grain);
                outcome.transfers.push(Transfer { peer: crossing.peer, amount, outgoing: gains });
            }
        }
        if proposer < self.own.len() {
            outcome.exchanges.push((self.nodes[proposer].id, self.nodes[acceptor].id));
            if self.amounts == Amounts::Chosen {
                outcome.amounts.push(amount.saturating_mul(self.grain));
            }
        }
    }

    pub(super) fn arrive_and_serve(&mut self) {
        let Some(workload) = &self.workload else { return };
        let arrivals = workload.arrivals_in(self.round, self.placement.nodes());
        for ((own, arriving), &service) in self.own.iter_mut().zip(arrivals).zip(&workload.service)
        {
            let load = own.quanta(self.grain).saturating_add(arriving);
            let load = load.saturating_sub(service).min(MAX_LOAD);
            let remainder = load % self.grain;
            own.changed |= remainder != own.remainder;
            (own.load, own.remainder) = (load / self.grain, remainder);
        }
    }

    pub(super) fn note_changes(&self, outcome: &mut Outcome) {
        for (node, own) in self.nodes.iter().zip(&self.own) {
            if own.load != node.load || own.changed {
                outcome.nodes.push(node.id);
                outcome.states.loads.push(own.quanta(self.grain));
                write_first(self.algorithm.memory_words(), &own.memory, &mut outcome.states.memory);
            }
        }
    }
}
