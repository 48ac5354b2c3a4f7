//! The least load that any algorithm must move, on any graph.

use crate::load::Load;

/// The least load that must move to bring the gap of `loads` to `tau`.
///
/// The final loads lie in some band from `floor` to `floor + tau` that holds the mean. All load
/// above the band must leave, and all room below it must be filled. The first amount falls as the
/// band rises and the second grows, so the best band is where they cross.
pub fn least_moved(loads: &[Load], tau: Load) -> Load {
    let (total, nodes) = (loads.iter().sum::<Load>(), loads.len().max(1) as Load);
    let above = |floor| loads.iter().map(|load| load.saturating_sub(floor + tau)).sum::<Load>();
    let below = |floor: Load| loads.iter().map(|&load| floor.saturating_sub(load)).sum::<Load>();
    let mut high = total / nodes;
    let mut low = total.div_ceil(nodes).saturating_sub(tau).min(high);
    while high - low > 1 {
        let middle = low.midpoint(high);
        *(if above(middle) > below(middle) { &mut low } else { &mut high }) = middle;
    }
    let cost = |floor| above(floor).max(below(floor));
    cost(low).min(cost(high))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{Purpose, Random};

    #[test]
    fn it_is_the_least_over_all_balanced_loads_of_the_same_total() {
        for seed in 0..300 {
            let mut random = Random::new(seed, Purpose::Loads, 0);
            let (loads, tau) = ([(); 3].map(|()| random.up_to(20)), 1 + random.up_to(12));
            let total: Load = loads.iter().sum();
            let splits =
                (0..=total).flat_map(|a| (0..=total - a).map(move |b| [a, b, total - a - b]));
            let balanced =
                splits.filter(|w| w.iter().max().unwrap() - w.iter().min().unwrap() <= tau);
            let leaving =
                |after: [Load; 3]| (0..3).map(|v| loads[v].saturating_sub(after[v])).sum();
            assert_eq!(Some(least_moved(&loads, tau)), balanced.map(leaving).min());
        }
    }
}
