//! One block's view of a round's graph.
//!
//! Nodes are indexed locally: first the block's own, then the far end of each edge that leaves the
//! block. The far ends on one peer are adjacent and in the order of the edges, so both ends of a
//! link can name a crossing edge by its position.

use std::ops::Range;

use super::{Placement, ProtocolError};
use crate::partition::Slot;
use crate::{NodeId, Pair};

pub(super) type Index = usize;

/// An edge that leaves the block.
#[derive(Clone, Copy, Debug)]
pub(super) struct Crossing {
    pub peer: Slot,
    /// The index of our end.
    pub near: u32,
    /// The id of the other end.
    pub far: NodeId,
}

#[derive(Debug, Default)]
pub(super) struct Neighbourhood {
    /// The number of the block's own nodes.
    own: usize,
    crossings: Vec<Crossing>,
    /// Each peer, in order, with the indices of its far ends.
    pub peers: Vec<(Slot, Range<Index>)>,
    /// The neighbours of index i are `adjacent[starts[i]..starts[i + 1]]`.
    starts: Vec<u32>,
    adjacent: Vec<u32>,
    inner_edges: Vec<Pair>,
}

impl Neighbourhood {
    pub fn rebuild(&mut self, placement: &Placement, edges: &[Pair]) -> Result<(), ProtocolError> {
        self.split(placement, edges)?;
        self.group_crossings();
        self.index_neighbours();
        Ok(())
    }

    fn split(&mut self, placement: &Placement, edges: &[Pair]) -> Result<(), ProtocolError> {
        let bad_graph = ProtocolError { peer: None, what: "the round's edges are malformed" };
        let Placement { partition, slot } = placement;
        let index_of = partition.indexer(*slot);
        self.own = placement.nodes().len();
        self.crossings.clear();
        self.inner_edges.clear();
        let crossing = |near, far| Crossing { peer: partition.slot_of(far), near, far };
        let mut previous = (0, 0);
        for &(u, v) in edges {
            if u >= v || v >= partition.nodes() || (u, v) <= previous {
                return Err(bad_graph);
            }
            previous = (u, v);
            match (index_of(u), index_of(v)) {
                (Some(u), Some(v)) => self.inner_edges.push((u, v)),
                (Some(u), None) => self.crossings.push(crossing(u, v)),
                (None, Some(v)) => self.crossings.push(crossing(v, u)),
                (None, None) => return Err(bad_graph),
            }
        }
        Ok(())
    }

    fn group_crossings(&mut self) {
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
        crossings.iter().for_each(|crossing| starts[crossing.near as usize] += 1);
        let mut end = 0;
        for start in starts.iter_mut() {
            end += *start;
            *start = end;
        }
        adjacent.resize(end as usize, 0);
        let mut place = |index: u32, neighbour: u32| {
            starts[index as usize] -= 1;
            adjacent[starts[index as usize] as usize] = neighbour;
        };
        for &(u, v) in inner_edges.iter() {
            place(u, v);
            place(v, u);
        }
        (*own as u32..).zip(crossings).for_each(|(far, crossing)| place(crossing.near, far));
    }

    /// The number of indices, far ends included.
    pub fn len(&self) -> usize {
        self.own + self.crossings.len()
    }

    /// The neighbours of one of our own nodes.
    #[inline]
    pub fn neighbours(&self, index: Index) -> impl ExactSizeIterator<Item = Index> {
        let range = self.starts[index] as usize..self.starts[index + 1] as usize;
        self.adjacent[range].iter().map(|&index| index as Index)
    }

    /// The edge whose far end is at `index`; `None` for one of our own nodes.
    #[inline]
    pub fn crossing(&self, index: Index) -> Option<Crossing> {
        self.crossings.get(index.checked_sub(self.own)?).copied()
    }

    /// The edges to `peer`, each with the index of its far end, in the order that both ends share.
    pub fn edges_to(&self, peer: Slot) -> impl ExactSizeIterator<Item = (Index, &Crossing)> {
        let far = self.far_ends(peer);
        far.clone().zip(&self.crossings[far.start - self.own..far.end - self.own])
    }

    fn far_ends(&self, peer: Slot) -> Range<Index> {
        let found = self.peers.binary_search_by_key(&peer, |(slot, _)| *slot);
        found.map_or(self.own..self.own, |found| self.peers[found].1.clone())
    }

    /// The edge to `peer` at `position`, as the indices of our end and theirs.
    pub fn edge_to(&self, peer: Slot, position: u32) -> Result<(Index, Index), ProtocolError> {
        let far = self.far_ends(peer).nth(position as usize);
        far.and_then(|far| Some((self.crossing(far)?.near as Index, far)))
            .ok_or(ProtocolError::by(peer, "it named an edge that is not in this round"))
    }
}
