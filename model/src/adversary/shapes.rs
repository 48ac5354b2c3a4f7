//! The built-in static graphs.

use crate::{Pair, graph};

/// A family of connected graphs, with one for each n.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// The nodes in order of id.
    Line,
    /// The line with its ends joined.
    Ring,
    /// Node 0 is the centre.
    Star,
    /// Every pair.
    Complete,
    /// ⌈√n⌉ columns, filled row by row.
    Grid,
    /// The pairs whose ids differ in one bit.
    Hypercube,
    /// Binary, with node 0 as the root.
    Tree,
    /// Two cliques and one edge between them.
    Barbell,
}

impl Shape {
    /// Each shape, as a scenario spells it.
    pub const NAMES: &[(&str, Self)] = &[
        ("line", Self::Line),
        ("ring", Self::Ring),
        ("star", Self::Star),
        ("complete", Self::Complete),
        ("grid", Self::Grid),
        ("hypercube", Self::Hypercube),
        ("tree", Self::Tree),
        ("barbell", Self::Barbell),
    ];

    /// Lazy, so that a shape with too many edges is refused before it is built.
    pub fn pairs(self, n: u32) -> Box<dyn Iterator<Item = Pair>> {
        let to_parent = |parent: fn(u32) -> u32| Box::new((1..n).map(move |v| (parent(v), v)));
        match self {
            Self::Line => to_parent(|v| v - 1),
            Self::Star => to_parent(|_| 0),
            Self::Tree => to_parent(|v| (v - 1) / 2),
            Self::Ring => Box::new((0..n).map(move |v| (v, (v + 1) % n))),
            Self::Complete => Box::new(graph::all_pairs(n)),
            Self::Grid => {
                let width = (n - 1).isqrt() + 1;
                let across = (1..n).filter(move |v| v % width != 0).map(|v| (v - 1, v));
                Box::new(across.chain((width..n).map(move |v| (v - width, v))))
            }
            Self::Hypercube => Box::new((1..n).flat_map(|v| {
                (0..=v.ilog2())
                    .filter(move |bit| v >> bit & 1 == 1)
                    .map(move |bit| (v ^ 1 << bit, v))
            })),
            Self::Barbell => {
                let half = n / 2;
                let second = graph::all_pairs(n - half).map(move |(u, v)| (half + u, half + v));
                Box::new(
                    graph::all_pairs(half).chain(second).chain([(half.saturating_sub(1), half)]),
                )
            }
        }
    }
}
