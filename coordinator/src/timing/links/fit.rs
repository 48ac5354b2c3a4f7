//! A link's delay, jitter and bandwidth, from round trips that waited behind nothing.
//!
//! Such a round trip takes twice the delay, plus its bytes over the bandwidth, give or take jitter.
//! That is a line, which is first drawn through the medians of the largest round trips and of much
//! smaller ones. Medians ignore the odd lost packet, and unlike a minimum they stay put when jitter
//! grows. Least squares over the samples near that line then give the bandwidth, and its error.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// Of each class of sizes.
const MOST_SAMPLES: usize = 128;
const FEWEST_SAMPLES: usize = 3;

/// A round trip of up to this many bytes counts as small whatever the bandwidth, as a ping's does.
const TINY_BYTES: f64 = 64.0;
/// One of more than this, a packet each way, never does.
const SMALL_BYTES: f64 = 3_000.0;

/// Encoding and decoding alone can add less than this to a large message's trip.
const SHORTEST_TRANSFER_US: f64 = 1_000.0;
/// Beside three standard deviations, a sample may be off the line by this much.
const NEAR_US: f64 = 20.0;
/// A bandwidth is given if three standard errors are at most this part of it.
const WIDEST_ERROR: f64 = 0.12;

/// The quartiles of a round trip lie this many times a uniform jitter apart: 4 − 2√2.
const QUARTILES_OVER_JITTER: f64 = 4.0 - 2.0 * std::f64::consts::SQRT_2;

/// By the order of their size, so that many small ones do not crowd out a few large ones.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct RoundTrips(BTreeMap<u32, Class>);

/// Every so many of a series, evenly over its whole length: the bytes both ways, and the time.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Class {
    kept: Vec<(f32, u32)>,
    seen: u64,
    halvings: u32,
}

/// What the samples do not show is `None`.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::timing) struct Fit {
    pub delay_us: Option<f64>,
    pub jitter_us: Option<f64>,
    pub us_per_byte: Option<f64>,
}

#[derive(Clone, Copy)]
struct Sample {
    bytes: f64,
    micros: f64,
}

/// How a round trip grows with its size.
struct Growth {
    us_per_byte: f64,
    /// Three standard errors of that.
    error: f64,
    /// Between the two groups of samples.
    span_bytes: f64,
}

impl RoundTrips {
    pub fn add(&mut self, bytes: u64, micros: u64) {
        let class = self.0.entry(bytes.max(1).ilog(4)).or_default();
        if class.seen.trailing_zeros() >= class.halvings {
            if class.kept.len() >= MOST_SAMPLES {
                class.kept = class.kept.iter().copied().step_by(2).collect();
                class.halvings += 1;
            }
            class.kept.push((bytes as f32, micros.try_into().unwrap_or(u32::MAX)));
        }
        class.seen += 1;
    }

    pub fn fit(&self) -> Fit {
        let sample =
            |&(bytes, micros): &(f32, u32)| Sample { bytes: bytes.into(), micros: micros.into() };
        let mut samples = Vec::from_iter(self.0.values().flat_map(|class| &class.kept).map(sample));
        samples.sort_by(|a, b| a.bytes.total_cmp(&b.bytes));
        let growth = Growth::of(&samples);
        let sure = growth.as_ref().filter(|growth| growth.us_per_byte > growth.error);
        let us_per_byte = sure.map_or(0.0, |growth| growth.us_per_byte);
        let most_bytes = match growth {
            // Nothing shows what size does here, so only the smallest messages are above suspicion.
            None => 8.0 * TINY_BYTES,
            Some(_) => {
                let negligible_us = (0.05 * samples[0].micros).max(100.0);
                (negligible_us / us_per_byte).clamp(TINY_BYTES, SMALL_BYTES)
            }
        };
        let small = &samples[..samples.partition_point(|sample| sample.bytes <= most_bytes)];
        if small.len() < FEWEST_SAMPLES {
            return Fit::default();
        }
        let rests = Rests::of(small, us_per_byte);
        // A handful of pings says little of the jitter, and large messages have the same.
        let quartiles_us = match small.len() {
            12.. => rests.quartiles_apart(),
            _ => Rests::of(&samples, us_per_byte).quartiles_apart().min(rests.range()),
        };
        Fit {
            delay_us: Some(rests.median().max(0.0) / 2.0),
            jitter_us: Some(quartiles_us / QUARTILES_OVER_JITTER),
            us_per_byte: sure.filter(|growth| growth.is_a_bandwidth()).map(|_| us_per_byte),
        }
    }
}

impl Growth {
    /// `samples` are in order of size. `None` if they are all much alike in that.
    fn of(samples: &[Sample]) -> Option<Self> {
        let rank = samples.len().checked_sub(FEWEST_SAMPLES.max(samples.len() / 10))?;
        let below = |part: f64| samples.partition_point(|it| it.bytes < part * samples[rank].bytes);
        let (small, large) = (&samples[..below(0.33)], &samples[below(0.67)..]);
        if small.len() < FEWEST_SAMPLES {
            return None;
        }
        // Each pass at least halves the error that the other group's sizes cause.
        let mut us_per_byte = 0.0;
        for _ in 0..10 {
            let base_us = Rests::of(small, us_per_byte).median();
            let slopes = large.iter().map(|sample| (sample.micros - base_us) / sample.bytes);
            us_per_byte = Rests::sorted(slopes).median();
        }
        let [small_us, large_us] = [small, large].map(|it| Rests::of(it, us_per_byte).deviation());
        // A few samples can lie close together by chance.
        let floor_us = if small.len() < 16 { large_us.min(4.0 * small_us) } else { 0.0 };
        let base_us = Rests::of(small, us_per_byte).median();
        let near = samples.iter().enumerate().filter_map(|(index, &sample)| {
            let deviation_us = small_us.max(if index < small.len() { floor_us } else { large_us });
            let off_us = sample.micros - base_us - us_per_byte * sample.bytes;
            (off_us.abs() <= 3.0 * deviation_us + NEAR_US).then_some((sample, deviation_us))
        });
        let span_bytes = large[large.len() / 2].bytes - small[small.len() / 2].bytes;
        Self::by_least_squares(&Vec::from_iter(near), span_bytes)
    }

    /// Each sample comes with its standard deviation.
    fn by_least_squares(samples: &[(Sample, f64)], span_bytes: f64) -> Option<Self> {
        let mean_bytes = samples.iter().map(|(it, _)| it.bytes).sum::<f64>() / samples.len() as f64;
        let [mut squares, mut products, mut variance] = [0.0; 3];
        for (Sample { bytes, micros }, deviation_us) in samples {
            let lever = bytes - mean_bytes;
            squares += lever * lever;
            products += lever * micros;
            variance += (lever * deviation_us).powi(2);
        }
        let (us_per_byte, error) = (products / squares, 3.0 * variance.sqrt() / squares);
        (squares > 0.0).then_some(Self { us_per_byte, error, span_bytes })
    }

    fn is_a_bandwidth(&self) -> bool {
        self.error <= WIDEST_ERROR * self.us_per_byte
            && self.us_per_byte * self.span_bytes >= SHORTEST_TRANSFER_US
    }
}

/// What is left of some round trips without the time for their bytes. In order, and never empty.
struct Rests(Vec<f64>);

impl Rests {
    fn of(samples: &[Sample], us_per_byte: f64) -> Self {
        Self::sorted(samples.iter().map(|sample| sample.micros - us_per_byte * sample.bytes))
    }

    fn sorted(values: impl Iterator<Item = f64>) -> Self {
        let mut values = Vec::from_iter(values);
        values.sort_by(f64::total_cmp);
        Self(values)
    }

    fn median(&self) -> f64 {
        (self.0[self.0.len() / 2] + self.0[(self.0.len() - 1) / 2]) / 2.0
    }

    fn quartiles_apart(&self) -> f64 {
        self.0[3 * self.0.len() / 4] - self.0[self.0.len() / 4]
    }

    fn range(&self) -> f64 {
        self.0[self.0.len() - 1] - self.0[0]
    }

    /// The standard deviation, if they were normal but for a few strays.
    fn deviation(&self) -> f64 {
        if self.0.len() < 5 { self.range() / 1.35 } else { self.quartiles_apart() / 1.35 }
    }
}
