//! One block's view of a round's graph.
//!
//! Nodes sit in numbered seats: first the block's own, then a guest for the far end of each edge
//! that leaves the block. A peer's guests are adjacent and in the order of the edges, so both
//! ends of a link can name a crossing edge by its position.

use std::ops::Range;

use super::{Breach, Placement};
use crate::partition::Slot;
use crate::{NodeId, Pair};

pub(super) type Seat = usize;

/// An edge that leaves the block.
#[derive(Clone, Copy, Debug)]
pub(super) struct Crossing {
    pub peer: Slot,
    /// The seat of our end.
    pub host: u32,
    pub guest: NodeId,
}

#[derive(Debug, Default)]
pub(super) struct Neighbourhood {
    own: usize,
    crossings: Vec<Crossing>,
    /// Each peer, in order, with the seats of its guests.
    pub peers: Vec<(Slot, Range<Seat>)>,
    /// The neighbours of seat `s` are `adjacent[starts[s]..starts[s + 1]]`.
    starts: Vec<u32>,
    adjacent: Vec<u32>,
    inner_edges: Vec<Pair>,
}

impl Neighbourhood {
    pub fn rebuild(&mut self, placement: Placement, edges: &[Pair]) -> Result<(), Breach> {
        self.split(placement, edges)?;
        self.group_guests();
        self.index_neighbours();
        Ok(())
    }

    fn split(&mut self, placement: Placement, edges: &[Pair]) -> Result<(), Breach> {
        let bad_graph = Breach { peer: None, what: "the round's edges are malformed" };
        let (block, partition) = (placement.nodes(), placement.partition);
        self.own = block.len();
        self.crossings.clear();
        self.inner_edges.clear();
        let crossing = |host: NodeId, guest| Crossing {
            peer: partition.slot_of(guest),
            host: host - block.start,
            guest,
        };
        let mut previous = (0, 0);
        for &(u, v) in edges {
            if u >= v || v >= partition.nodes() || (u, v) <= previous {
                return Err(bad_graph);
            }
            previous = (u, v);
            match (block.contains(&u), block.contains(&v)) {
                (true, true) => self.inner_edges.push((u - block.start, v - block.start)),
                (true, false) => self.crossings.push(crossing(u, v)),
                (false, true) => self.crossings.push(crossing(v, u)),
                (false, false) => return Err(bad_graph),
            }
        }
        Ok(())
    }

    fn group_guests(&mut self) {
        self.crossings.sort_by_key(|crossing| crossing.peer);
        self.peers.clear();
        let mut next = self.own;
        for group in self.crossings.chunk_by(|a, b| a.peer == b.peer) {
            self.peers.push((group[0].peer, next..next + group.len()));
            next += group.len();
        }
    }

    /// A counting sort of the edges' ends.
    fn index_neighbours(&mut self) {
        let Self { own, crossings, starts, adjacent, inner_edges, .. } = self;
        starts.clear();
        starts.resize(*own + 1, 0);
        for &(u, v) in inner_edges.iter() {
            starts[u as usize] += 1;
            starts[v as usize] += 1;
        }
        crossings.iter().for_each(|crossing| starts[crossing.host as usize] += 1);
        let mut end = 0;
        for start in starts.iter_mut() {
            end += *start;
            *start = end;
        }
        adjacent.resize(end as usize, 0);
        let mut place = |seat: u32, neighbour: u32| {
            starts[seat as usize] -= 1;
            adjacent[starts[seat as usize] as usize] = neighbour;
        };
        for &(u, v) in inner_edges.iter() {
            place(u, v);
            place(v, u);
        }
        (*own as u32..).zip(crossings).for_each(|(guest, crossing)| place(crossing.host, guest));
    }

    /// The number of seats, guests included.
    pub fn seats(&self) -> usize {
        self.own + self.crossings.len()
    }

    /// The neighbours of one of our own seats.
    #[inline]
    pub fn neighbours(&self, seat: Seat) -> impl Iterator<Item = Seat> {
        let range = self.starts[seat] as usize..self.starts[seat + 1] as usize;
        self.adjacent[range].iter().map(|&seat| seat as Seat)
    }

    /// The edge on which a guest sits; `None` for one of our own.
    #[inline]
    pub fn crossing(&self, seat: Seat) -> Option<Crossing> {
        self.crossings.get(seat.checked_sub(self.own)?).copied()
    }

    /// The edges to `peer`, each with its guest's seat, in the order that both ends share.
    pub fn edges_to(&self, peer: Slot) -> impl ExactSizeIterator<Item = (Seat, &Crossing)> {
        let found = self.peers.binary_search_by_key(&peer, |(slot, _)| *slot);
        let seats = found.map_or(self.own..self.own, |index| self.peers[index].1.clone());
        seats.clone().zip(&self.crossings[seats.start - self.own..seats.end - self.own])
    }

    /// The edge to `peer` at `position`, as the seats of our end and theirs.
    pub fn edge_to(&self, peer: Slot, position: u32) -> Result<(Seat, Seat), Breach> {
        let index = self.peers.binary_search_by_key(&peer, |(slot, _)| *slot).ok();
        index
            .and_then(|index| self.peers[index].1.clone().nth(position as usize))
            .and_then(|guest| Some((self.crossing(guest)?.host as Seat, guest)))
            .ok_or(Breach::by(peer, "it named an edge that is not in this round"))
    }
}
