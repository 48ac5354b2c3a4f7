//! Finds single rounds in `trace.jsonl` by bisection, as the file may be gigabytes long.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use super::tail::{damaged, line_start};

/// This close to its goal, a search steps from line to line.
const NEAR: u64 = 4;

pub(super) struct Trace {
    reader: BufReader<File>,
    /// The line found last. Searches mostly go forwards.
    found: Line,
    last: Line,
}

#[derive(Clone, Copy, Default)]
struct Line {
    offset: u64,
    round: u64,
}

impl Trace {
    /// `None` until the file holds a whole line.
    pub fn open(path: &Path) -> io::Result<Option<Self>> {
        let mut file = File::open(path)?;
        let length = file.metadata()?.len();
        let Some(newline) = line_start(&mut file, length)?.checked_sub(1) else { return Ok(None) };
        let offset = line_start(&mut file, newline)?;
        let first = Line::default();
        let mut trace = Self { reader: BufReader::new(file), found: first, last: first };
        trace.last = trace.line_at(offset)?;
        Ok(Some(trace))
    }

    pub fn last_round(&self) -> u64 {
        self.last.round
    }

    /// The whole line of `round`.
    pub fn line(&mut self, round: u64) -> io::Result<Vec<u8>> {
        self.seek_round(round)?;
        self.read_through(b'\n')
    }

    /// The loads after `round`. The lists of pairs before them are skipped, not parsed.
    pub fn loads(&mut self, round: u64) -> io::Result<Vec<f64>> {
        self.seek_round(round)?;
        loop {
            self.reader.skip_until(b'"')?;
            match &self.read_through(b'"')?[..] {
                b"loads\"" => break,
                b"" => return Err(damaged(format!("round {round} has no loads"))),
                _ => {}
            }
        }
        self.reader.skip_until(b':')?;
        serde_json::from_slice(&self.read_through(b']')?)
            .map_err(|cause| damaged(format!("the loads of round {round}: {cause}")))
    }

    fn seek_round(&mut self, round: u64) -> io::Result<()> {
        let mut high = self.last;
        let mut low =
            [high, self.found].into_iter().find(|line| line.round <= round).unwrap_or_default();
        while low.round < round && low.offset < high.offset {
            let far = round - low.round > NEAR;
            let mut probe =
                self.line_after(if far { low.offset.midpoint(high.offset) } else { low.offset })?;
            if far && probe.offset >= high.offset {
                probe = self.line_after(low.offset)?;
            }
            if probe.round <= round {
                low = probe;
            } else if probe.offset < high.offset {
                high = probe;
            } else {
                break;
            }
        }
        if low.round != round {
            return Err(damaged(format!("round {round} is missing")));
        }
        self.found = low;
        self.reader.seek(SeekFrom::Start(low.offset)).map(drop)
    }

    fn line_after(&mut self, offset: u64) -> io::Result<Line> {
        self.reader.seek(SeekFrom::Start(offset))?;
        let skipped = self.reader.skip_until(b'\n')?;
        self.line_at(offset + skipped as u64)
    }

    fn line_at(&mut self, offset: u64) -> io::Result<Line> {
        self.reader.seek(SeekFrom::Start(offset))?;
        let mut opening = Vec::new();
        self.reader.by_ref().take(40).read_until(b',', &mut opening)?;
        let round = str::from_utf8(&opening)
            .ok()
            .and_then(|text| {
                text.strip_prefix("{\"round\":")?.strip_suffix(',')?.trim().parse().ok()
            })
            .ok_or_else(|| damaged(format!("the line at byte {offset} is not a round")))?;
        Ok(Line { offset, round })
    }

    fn read_through(&mut self, delimiter: u8) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.reader.read_until(delimiter, &mut bytes)?;
        Ok(bytes)
    }
}

/// The step between at most `most` evenly spaced rounds up to `last`.
///
/// It is a power of two, so that as a run grows its sample reuses the rounds already read.
pub(super) fn stride(last: u64, most: u64) -> u64 {
    last.div_ceil(most.max(1)).checked_next_power_of_two().unwrap_or(u64::MAX)
}

/// Every `stride`-th round from 0, and `last`.
pub(super) fn sample(last: u64, stride: u64) -> BTreeSet<u64> {
    (0..=last / stride).map(|index| index * stride).chain([last]).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn line(round: usize, edges: usize) -> String {
        let edges = vec!["[0,1]"; edges].join(",");
        format!("{{\"round\":{round},\"edges\":[{edges}],\"loads\":[{round},0.5]}}\n")
    }

    fn open(text: &str) -> Option<Trace> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, text).unwrap();
        Trace::open(file.path()).unwrap()
    }

    proptest! {
        #[test]
        fn any_round_is_found_among_lines_of_any_length(
            edges in prop::collection::vec(prop_oneof![9 => 0..5usize, 1 => 0..3000usize], 1..80),
            wanted in prop::collection::vec(any::<prop::sample::Index>(), 8),
        ) {
            let lines: Vec<_> = edges.iter().enumerate().map(|(round, &edges)| line(round, edges)).collect();
            let mut trace = open(&(lines.concat() + "{\"round\":99,\"edg")).unwrap();
            prop_assert_eq!(trace.last_round() as usize, lines.len() - 1);
            for round in wanted.iter().map(|index| index.index(lines.len())) {
                prop_assert_eq!(trace.line(round as u64).unwrap(), lines[round].as_bytes());
                prop_assert_eq!(trace.loads(round as u64).unwrap(), [round as f64, 0.5]);
            }
        }
    }

    #[test]
    fn a_missing_round_is_an_error() {
        let mut trace = open(&[0, 1, 30, 31].map(|round| line(round, 1)).concat()).unwrap();
        for round in [2, 20, 32] {
            assert_eq!(
                trace.line(round).unwrap_err().to_string(),
                format!("round {round} is missing")
            );
        }
    }

    #[test]
    fn a_torn_first_line_is_no_trace_yet() {
        assert!(open("{\"round\":0,\"loa").is_none());
    }
}
