//! Mobile radios in the unit square. Each heads for a random waypoint at a fixed speed, then picks
//! another, and two radios share an edge while they are within range.
//!
//! The arithmetic is only what IEEE 754 defines exactly, so every host computes the same paths.

use super::{Adversary, Draws, Played};
use crate::random::Random;
use crate::ranking::Ranking;
use crate::{NodeId, Pair, graph};

type Point = [f64; 2];

pub(super) struct Waypoint {
    draws: Draws,
    radius: f64,
    speed: f64,
    /// Each radio's position and goal.
    radios: Vec<[Point; 2]>,
}

impl Waypoint {
    pub fn new(draws: Draws, radius: f64, speed: f64) -> Self {
        let mut random = draws.for_round(0);
        let radios = (0..draws.nodes).map(|_| [point(&mut random), point(&mut random)]).collect();
        Self { draws, radius, speed, radios }
    }

    /// Sorts the radios into cells one radius wide, and compares only adjacent cells.
    fn in_range(&self) -> Vec<Pair> {
        let position = |node: NodeId| self.radios[node as usize][0];
        let cell = |node| position(node).map(|along| (along / self.radius) as i64);
        let mut by_cell: Vec<_> = (0..self.draws.nodes).map(|node| (cell(node), node)).collect();
        by_cell.sort_unstable();
        let mut pairs = Vec::new();
        for &([x, y], u) in &by_cell {
            for column in [x, x + 1] {
                let first = by_cell.partition_point(|&(cell, _)| cell < [column, y - 1]);
                let near =
                    by_cell[first..].iter().take_while(|&&(cell, _)| cell <= [column, y + 1]);
                let hears = |&&(_, v): &&(_, NodeId)| {
                    (column > x || u < v) && distance(position(u), position(v)) <= self.radius
                };
                pairs.extend(near.filter(hears).map(|&(_, v)| (u, v)));
            }
        }
        graph::from_pairs(pairs)
    }
}

fn point(random: &mut Random) -> Point {
    [random.fraction(), random.fraction()]
}

fn distance([ax, ay]: Point, [bx, by]: Point) -> f64 {
    ((ax - bx) * (ax - bx) + (ay - by) * (ay - by)).sqrt()
}

impl Adversary for Waypoint {
    fn graph(&mut self, round: u64, _: &Ranking) -> Vec<Pair> {
        self.draws.connect(round, &self.in_range())
    }

    fn observe(&mut self, Played { round, .. }: Played) {
        let random = self.draws.for_round(round);
        for (node, [position, goal]) in (0..).zip(&mut self.radios) {
            let left = distance(*position, *goal);
            if left <= self.speed {
                *position = std::mem::replace(goal, point(&mut random.for_node(node)));
            } else {
                let step = |axis: usize| (goal[axis] - position[axis]) * self.speed / left;
                *position = [position[0] + step(0), position[1] + step(1)];
            }
        }
    }

    fn save(&self) -> Vec<u64> {
        self.radios.iter().flatten().flatten().map(|along| along.to_bits()).collect()
    }

    fn restore(&mut self, words: &[u64]) -> Option<()> {
        let saved = words.iter().map(|&word| f64::from_bits(word));
        let fits = words.len() == 4 * self.radios.len() && saved.clone().all(|x| x.abs() < 2.0);
        let coordinates = self.radios.iter_mut().flatten().flatten();
        fits.then(|| coordinates.zip(saved).for_each(|(along, saved)| *along = saved))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_find_exactly_the_pairs_within_range() {
        for radius in [0.03, 0.2, 0.7, 2.0] {
            let field = Waypoint::new(Draws { nodes: 150, seed: 3 }, radius, 0.1);
            let position = |node: NodeId| field.radios[node as usize][0];
            let within = |&(u, v): &Pair| distance(position(u), position(v)) <= radius;
            assert_eq!(field.in_range(), Vec::from_iter(graph::all_pairs(150).filter(within)));
        }
    }
}
