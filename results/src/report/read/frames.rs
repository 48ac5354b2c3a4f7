//! The player's frames: every round if they fit, or else the first rounds and a sample of the rest.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::io;

use serde_json::json;

use super::tail::damaged;
use super::trace::{Trace, sample, stride};
use crate::record::trace::Line;

pub(in crate::report) const MOST_NODES: u32 = 128;
const MOST_FRAMES: u64 = 8192;
const MOST_BYTES: usize = 2_400_000;

pub(in crate::report) struct Frames {
    /// How many frames are thought to fit. It only falls.
    room: u64,
    /// There is a frame for every round up to this one, and then for every `stride`-th.
    pub unbroken_until: u64,
    pub stride: u64,
    /// JSON, by round.
    pub frames: BTreeMap<u64, String>,
}

impl Default for Frames {
    fn default() -> Self {
        Self { room: MOST_FRAMES, unbroken_until: 0, stride: 1, frames: BTreeMap::new() }
    }
}

impl Frames {
    pub(super) fn catch_up(&mut self, trace: &mut Trace, last: u64) -> io::Result<()> {
        while !self.fill(trace, last)? && self.room > 0 {
            self.room = self.room * 3 / 4;
        }
        Ok(())
    }

    /// Reads the frames that `room` allows, and says whether they fit.
    fn fill(&mut self, trace: &mut Trace, last: u64) -> io::Result<bool> {
        (self.unbroken_until, self.stride) = if last <= self.room {
            (last, 1)
        } else {
            (self.room / 2, stride(last, self.room / 2))
        };
        let mut wanted = sample(last, self.stride);
        wanted.extend(0..=self.unbroken_until);
        self.frames.retain(|round, _| wanted.contains(round));
        let mut bytes = 0;
        for round in wanted {
            bytes += match self.frames.entry(round) {
                Entry::Occupied(frame) => frame.get().len(),
                Entry::Vacant(place) => place.insert(frame(trace, round)?).len(),
            };
            if bytes > MOST_BYTES {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

fn frame(trace: &mut Trace, round: u64) -> io::Result<String> {
    let line = trace.line(round)?;
    let Line { round, edges, flips, repairs, exchanges, loads, .. } = serde_json::from_slice(&line)
        .map_err(|cause| damaged(format!("round {round}: {cause}")))?;
    // As text, since JavaScript would round a number to 16 digits.
    let loads: Vec<_> = loads.iter().map(|load| load.get()).collect();
    let frame = json!({
        "round": round, "edges": edges, "flips": flips, "repairs": repairs,
        "exchanges": exchanges, "loads": loads,
    });
    Ok(frame.to_string())
}
