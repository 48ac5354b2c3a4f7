//! Series of any length in a fixed number of buckets.

use crate::report::chart::Point;

pub(in crate::report) trait Merge: Copy {
    fn merge(&mut self, later: Self);
}

/// Equal stretches of x, at most `MOST` of them. The stretches double as x grows.
pub(in crate::report) struct Buckets<T, const MOST: u64> {
    /// A stretch is 2 to this power long.
    doublings: u32,
    filled: Vec<(u64, T)>,
}

impl<T, const MOST: u64> Default for Buckets<T, MOST> {
    fn default() -> Self {
        Self { doublings: 0, filled: Vec::new() }
    }
}

impl<T: Merge, const MOST: u64> Buckets<T, MOST> {
    fn add(&mut self, x: u64, value: T) {
        while x >> self.doublings >= MOST {
            self.doublings += 1;
            for (index, value) in std::mem::take(&mut self.filled) {
                self.place(index / 2, value);
            }
        }
        self.place(x >> self.doublings, value);
    }

    fn place(&mut self, index: u64, value: T) {
        match self.filled.last_mut() {
            Some((last, bucket)) if *last >= index => bucket.merge(value),
            _ => self.filled.push((index, value)),
        }
    }

    /// How many values of x share a bucket.
    pub fn stretch(&self) -> u64 {
        1 << self.doublings
    }

    fn values(&self) -> impl Iterator<Item = &T> {
        self.filled.iter().map(|(_, value)| value)
    }
}

/// A curve that keeps its ends, and the lowest and the highest point of each stretch.
pub(in crate::report) type Curve<const MOST: u64 = 1024> = Buckets<Extremes, MOST>;

#[derive(Clone, Copy)]
pub(in crate::report) struct Extremes {
    first: Point,
    lowest: Point,
    highest: Point,
    last: Point,
}

impl Merge for Extremes {
    fn merge(&mut self, later: Self) {
        if later.lowest.1 < self.lowest.1 {
            self.lowest = later.lowest;
        }
        if later.highest.1 > self.highest.1 {
            self.highest = later.highest;
        }
        self.last = later.last;
    }
}

impl<const MOST: u64> Curve<MOST> {
    pub fn push(&mut self, x: u64, y: f64) {
        self.push_at(x, (x as f64, y));
    }

    /// Files `point` under `position`, for stretches that are equal on another scale than x's.
    pub fn push_at(&mut self, position: u64, point: Point) {
        self.add(position, Extremes { first: point, lowest: point, highest: point, last: point });
    }

    pub fn points(&self) -> Vec<Point> {
        let first = self.values().next().map(|bucket| bucket.first);
        let last = self.values().last().map(|bucket| bucket.last);
        let extremes = self.values().flat_map(|bucket| [bucket.lowest, bucket.highest]);
        let mut points: Vec<_> = extremes.chain(first).chain(last).collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        points.dedup();
        points
    }
}

/// The means of `N` quantities over each stretch of rounds.
pub(in crate::report) type Means<const N: usize> = Buckets<Sums<N>, 128>;

#[derive(Clone, Copy)]
pub(in crate::report) struct Sums<const N: usize> {
    pub first_round: u64,
    pub last_round: u64,
    rounds: f64,
    sums: [f64; N],
}

impl<const N: usize> Sums<N> {
    pub fn means(&self) -> [f64; N] {
        self.sums.map(|sum| sum / self.rounds)
    }
}

impl<const N: usize> Merge for Sums<N> {
    fn merge(&mut self, later: Self) {
        self.last_round = later.last_round;
        self.rounds += later.rounds;
        self.sums = std::array::from_fn(|index| self.sums[index] + later.sums[index]);
    }
}

impl<const N: usize> Means<N> {
    pub fn push(&mut self, round: u64, values: [u64; N]) {
        let sums = values.map(|value| value as f64);
        self.add(round, Sums { first_round: round, last_round: round, rounds: 1.0, sums });
    }

    pub fn stretches(&self) -> impl Iterator<Item = &Sums<N>> {
        self.values()
    }

    pub fn totals(&self) -> [f64; N] {
        std::array::from_fn(|index| self.values().map(|bucket| bucket.sums[index]).sum())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn a_curve_keeps_its_ends_and_the_extremes_of_every_stretch(
            values in prop::collection::vec(0..1000u32, 1..500),
        ) {
            let mut curve = Curve::<8>::default();
            let all: Vec<Point> = (0..).map(f64::from).zip(values.into_iter().map(f64::from)).collect();
            all.iter().for_each(|&(x, y)| curve.push(x as u64, y));
            let kept = curve.points();

            prop_assert!(kept.len() <= 2 * 8 + 2 && kept.iter().all(|point| all.contains(point)));
            prop_assert_eq!((kept.first(), kept.last()), (all.first(), all.last()));
            for stretch in all.chunks(curve.stretch() as usize) {
                for extreme in [f64::min, f64::max] {
                    let wanted = stretch.iter().map(|point| point.1).reduce(extreme);
                    prop_assert!(kept.iter().any(|p| stretch.contains(p) && Some(p.1) == wanted));
                }
            }
        }
    }

    #[test]
    fn means_add_up_to_the_total() {
        let mut means = Means::<1>::default();
        (1..=1000).for_each(|round| means.push(round, [round]));
        assert_eq!(means.totals(), [500_500.0]);
        let second = means.stretches().nth(1).unwrap();
        assert_eq!((second.first_round, second.last_round, second.means()), (8, 15, [11.5]));
    }
}
