//! How many pings a link gets before the first round.

pub const MOST_PINGS: u32 = 40;
const FEWEST_PINGS: usize = 5;

/// No ping is begun after this long on a steady link, or after the longer time on one with jitter.
const MOST_TIME_US: [u64; 2] = [1_000_000, 3_000_000];

/// Round trips that lie closer together than this, or than a twentieth of them, show no jitter.
const STEADY_US: u64 = 200;

/// Where all messages are large, pings are all that tells the delay. So jitter calls for more.
pub fn wants_another(round_trips_us: &[u64]) -> bool {
    let mut sorted = round_trips_us.to_vec();
    sorted.sort_unstable();
    let (Some(least_us), Some(most_us)) = (sorted.first(), sorted.last()) else { return true };
    // On loopback the spread comes from the scheduler, and more pings would only add to it.
    let median_us = sorted[sorted.len() / 2];
    let has_jitter = median_us >= 1_000 && most_us - least_us > STEADY_US.max(median_us / 20);
    let spent_us = sorted.iter().fold(0, |sum, &micros| micros.saturating_add(sum));
    sorted.len() < if has_jitter { MOST_PINGS as usize } else { FEWEST_PINGS }
        && spent_us < MOST_TIME_US[usize::from(has_jitter)]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn jitter_earns_more_pings_and_a_long_link_gets_fewer() {
        let pings = |times_us: [u64; 2]| {
            let series = Vec::from_iter(times_us.into_iter().cycle().take(100));
            (0..).find(|&count| !wants_another(&series[..count])).unwrap()
        };
        let links =
            [[50, 900], [20_000, 20_300], [20_000, 23_000], [400_000; 2], [300_000, 500_000]];
        assert_eq!(links.map(pings), [5, 5, 40, 3, 8]);
    }
}
