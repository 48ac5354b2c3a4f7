//! `rounds.csv`: a row for each round, from round 1.

use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};

/// One round. `A` is how amounts of load are held: exact text, or `f64` for plotting.
///
/// The seven times from `adversary_us` to `recovery_us` add up to `wall_us`.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Row<A> {
    pub round: u64,
    pub wall_us: u64,
    pub gap: A,
    pub potential: A,
    pub edges: u64,
    pub exchanges: u64,
    /// From daemon to daemon, like `bytes`. A simulation sends none.
    pub messages: u64,
    pub bytes: u64,
    pub moved: A,
    pub flips: u64,
    pub repairs: u64,
    pub components: u64,
    pub adversary_us: u64,
    pub noise_us: u64,
    pub dial_us: u64,
    /// From the first graph sent to the last report received. A simulation computes the nodes here.
    pub network_us: u64,
    pub check_us: u64,
    pub record_us: u64,
    /// Abandoned attempts, and the wait for daemons and links to come back.
    pub recovery_us: u64,
    /// The longest that any daemon spent in this step, as are the next three.
    pub loads_us: u64,
    pub proposals_us: u64,
    pub answers_us: u64,
    pub payload_us: u64,
    /// The daemon whose report came last.
    pub slowest_daemon: Option<u32>,
    pub control_messages: u64,
    pub control_bytes: u64,
    pub payload_bytes: u64,
    pub dials: u64,
    /// 1 if the round was played again after a fault or a resume.
    /// 1 if the round was redone.
    pub replayed: u8,
    /// 1 if the links carried an emulated delay.
    pub emulated: u8,
    // Columns are only ever added, at the end. A folder keeps those that it began with.
    /// 1 if rounds ran ahead of the coordinator.
    #[serde(default)]
    pub ahead: u8,
    /// The coordinator's work on this round while the daemons played, which `wall_us` leaves out.
    #[serde(default)]
    pub overlapped_us: u64,
    /// Along the round's critical path, if it was measured. These four add up to `network_us`.
    pub work_us: Option<u64>,
    pub lag_us: Option<u64>,
    pub transit_us: Option<u64>,
    pub coordinator_us: Option<u64>,
    /// Only under a workload: what came and went, and the load left in all and on the heaviest node.
    pub arrived: Option<A>,
    pub served: Option<A>,
    pub queued: Option<A>,
    pub max_load: Option<A>,
}

impl<A> Row<A> {
    /// The seven times that make up `wall_us`.
    pub fn phases_us(&self) -> [u64; 7] {
        let &Self { adversary_us, noise_us, dial_us, network_us, check_us, record_us, .. } = self;
        [adversary_us, noise_us, dial_us, network_us, check_us, record_us, self.recovery_us]
    }

    /// Work, lag, transit and the coordinator's part.
    pub fn network_split_us(&self) -> Option<[u64; 4]> {
        Some([self.work_us?, self.lag_us?, self.transit_us?, self.coordinator_us?])
    }
}

/// How many columns the rows of `path` have.
pub(super) fn columns_in(path: &Path) -> Result<usize> {
    let header = csv::Reader::from_path(path).and_then(|mut table| Ok(table.headers()?.len()));
    header.map_err(|cause| Error::reading(path, cause))
}

/// Streams the rows of `path`, leaving out a last line that a crash tore.
pub fn read<A: for<'de> Deserialize<'de>>(
    path: &Path,
) -> Result<impl Iterator<Item = Result<Row<A>>> + use<A>> {
    let file = File::open(path).map_err(|cause| Error::reading(path, cause))?;
    let lines = WholeLines { source: BufReader::new(file), line: io::Cursor::default() };
    let path = path.to_owned();
    let rows = csv::Reader::from_reader(lines).into_deserialize();
    Ok(rows.map(move |row| row.map_err(|cause| Error::reading(&path, cause))))
}

/// Passes on only the lines that end in a newline.
struct WholeLines<R> {
    source: R,
    line: io::Cursor<Vec<u8>>,
}

impl<R: BufRead> io::Read for WholeLines<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.line.fill_buf()?.is_empty() {
            self.line.set_position(0);
            let line = self.line.get_mut();
            line.clear();
            self.source.read_until(b'\n', line)?;
            if !line.ends_with(b"\n") {
                line.clear();
            }
        }
        self.line.read(buffer)
    }
}
