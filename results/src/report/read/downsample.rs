//! Series of any length in a fixed number of buckets.

use crate::report::chart::{Point, Shape};

pub(in crate::report) trait Merge {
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
    /// Makes the stretches long enough to reach `x`, and gives the index of its own.
    fn reach(&mut self, x: u64) -> u64 {
        while x >> self.doublings >= MOST {
            self.doublings += 1;
            for (index, value) in std::mem::take(&mut self.filled) {
                self.place(index / 2, value);
            }
        }
        x >> self.doublings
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

    fn values(&self) -> impl DoubleEndedIterator<Item = &T> {
        self.filled.iter().map(|(_, value)| value)
    }
}

/// Every point of a short series. Of a longer one, each stretch's percentiles and extremes.
pub(in crate::report) type Curve<const MOST: u64 = 128> = Buckets<Spread, MOST>;

pub(in crate::report) struct Spread {
    first: Point,
    lowest: Point,
    highest: Point,
    last: Point,
    /// In rising order, a y from each class of nearly equal ones, and how many the class has.
    classes: Vec<(f64, u64)>,
}

impl Spread {
    fn of(point: Point) -> Self {
        Self {
            first: point,
            lowest: point,
            highest: point,
            last: point,
            classes: vec![(point.1, 1)],
        }
    }

    fn extend_to(&mut self, point: Point) {
        if point.1 < self.lowest.1 {
            self.lowest = point;
        }
        if point.1 > self.highest.1 {
            self.highest = point;
        }
        self.last = point;
    }

    fn count(&mut self, y: f64, times: u64) {
        // The exponent and the first 8 bits, so the members of a class are within 0.4%.
        let class = |y: f64| y.to_bits() >> 44;
        match self.classes.binary_search_by_key(&class(y), |&(member, _)| class(member)) {
            Ok(at) => self.classes[at].1 += times,
            Err(at) => self.classes.insert(at, (y, times)),
        }
    }

    /// The y whose rank, from 0, `rank` gives for the number of points. It stands mid-stretch.
    fn at_rank(&self, rank: impl Fn(u64) -> u64) -> Point {
        let all: u64 = self.classes.iter().map(|(_, times)| times).sum();
        let (wanted, mut seen) = (rank(all), 0);
        let reached = self.classes.iter().find(|(_, times)| {
            seen += times;
            seen > wanted
        });
        (self.first.0.midpoint(self.last.0), reached.map_or(self.last.1, |&(y, _)| y))
    }

    fn median(&self) -> Point {
        let ((x, lower), (_, upper)) =
            (self.at_rank(|all| (all - 1) / 2), self.at_rank(|all| all / 2));
        (x, lower.midpoint(upper))
    }
}

impl Merge for Spread {
    fn merge(&mut self, later: Self) {
        [later.lowest, later.highest, later.last].into_iter().for_each(|it| self.extend_to(it));
        later.classes.into_iter().for_each(|(y, times)| self.count(y, times));
    }
}

impl<const MOST: u64> Curve<MOST> {
    pub fn push(&mut self, x: u64, y: f64) {
        self.push_at(x, (x as f64, y));
    }

    /// Files `point` under `position`, for stretches that are equal on another scale than x's.
    pub fn push_at(&mut self, position: u64, point: Point) {
        let index = self.reach(position);
        match self.filled.last_mut() {
            Some((last, bucket)) if *last >= index => {
                bucket.extend_to(point);
                bucket.count(point.1, 1);
            }
            _ => self.filled.push((index, Spread::of(point))),
        }
    }

    /// The ends, and the lowest and the highest point of each stretch.
    pub fn points(&self) -> Vec<Point> {
        let mut points = self.with_ends(self.values().flat_map(|it| [it.lowest, it.highest]));
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        points.dedup();
        points
    }

    /// A line through every point, or through the medians within a band that holds the middle 90%
    /// of each stretch. The extremes of long stretches of noise would fill the chart.
    pub fn shape(&self) -> Shape {
        let top = self.values().map(|bucket| bucket.at_rank(|all| all - 1 - all / 20));
        let bottom = self.values().rev().map(|bucket| bucket.at_rank(|all| all / 20));
        self.banded(self.values().map(Spread::median).collect(), top.chain(bottom))
    }

    /// For a series whose ends and extremes matter, such as a gap: the line begins and ends where
    /// the series does, and the band holds every point.
    pub fn shape_from_end_to_end(&self) -> Shape {
        let top = self.with_ends(self.values().map(|bucket| bucket.highest));
        let bottom = self.values().rev().map(|bucket| bucket.lowest);
        self.banded(
            self.with_ends(self.values().map(Spread::median)),
            top.into_iter().chain(bottom),
        )
    }

    fn banded(&self, line: Vec<Point>, band: impl Iterator<Item = Point>) -> Shape {
        match self.values().all(|bucket| bucket.first == bucket.last) {
            true => Shape::Line(line),
            false => Shape::Banded { line, band: band.collect() },
        }
    }

    fn with_ends(&self, between: impl Iterator<Item = Point>) -> Vec<Point> {
        let first = self.values().next().map(|bucket| bucket.first);
        let last = self.values().last().map(|bucket| bucket.last);
        let mut points = Vec::from_iter(first.into_iter().chain(between).chain(last));
        points.dedup();
        points
    }
}

/// The means of `N` quantities over each stretch of rounds.
pub(in crate::report) type Means<const N: usize> = Buckets<Sums<N>, 32>;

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
        let index = self.reach(round);
        self.place(index, Sums { first_round: round, last_round: round, rounds: 1.0, sums });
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

        #[test]
        fn a_dense_curve_is_the_median_of_every_stretch_in_a_band_of_its_middle(
            values in prop::collection::vec(prop_oneof![0.0..1e6, 1.0..2.0], 9..500),
        ) {
            let mut curve = Curve::<8>::default();
            (0..).zip(&values).for_each(|(x, &y)| curve.push(x, y));
            let Shape::Banded { line, band } = curve.shape() else { panic!("no band") };

            let stretches = values.chunks(curve.stretch() as usize);
            prop_assert_eq!(line.len(), stretches.len());
            for (index, stretch) in stretches.enumerate() {
                let (mut sorted, last) = (stretch.to_vec(), stretch.len() - 1);
                sorted.sort_by(f64::total_cmp);
                let median = sorted[last / 2].midpoint(sorted[last.div_ceil(2)]);
                let tail = stretch.len() / 20;
                let drawn = [line[index], band[index], band[band.len() - 1 - index]];
                for ((_, drawn), wanted) in drawn.into_iter().zip([median, sorted[last - tail], sorted[tail]]) {
                    prop_assert!((drawn - wanted).abs() <= 0.004 * wanted);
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
        assert_eq!((second.first_round, second.last_round, second.means()), (32, 63, [47.5]));
    }
}
