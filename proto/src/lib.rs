//! The code generated from `dynlb/v1/*.proto`.
//!
//! Those files are the contract. This crate is internal to the dynlb binaries and has no stable API.

#![doc(hidden)]

pub mod codec;
mod packed;
pub mod varints;

tonic::include_proto!("dynlb.v1");

/// Rises when a daemon and a coordinator of different releases could not give the same run.
pub const PROTOCOL_VERSION: u32 = 1;

/// The names of what a daemon and a coordinator may agree to use; see `coordinator.proto`.
pub mod feature {
    pub const TIMING: &str = "timing";
    pub const SITES: &str = "sites";
    pub const AHEAD: &str = "ahead";
    pub const FAULTS: &str = "faults";
    pub const BASELINES: &str = "baselines";
    pub const WORKLOAD: &str = "workload";
    pub const CHANGES: &str = "changes";
    pub const SEND: &str = "send";
    pub const PACKED: &str = "packed";
    /// Followed by the name of an algorithm that is not one of the model's.
    pub const ALGORITHM: &str = "algorithm:";

    /// Those of this release.
    pub const ALL: &[&str] =
        &[TIMING, SITES, AHEAD, FAULTS, BASELINES, WORKLOAD, SEND, CHANGES, PACKED];
}

/// The most rounds that a daemon may have been sent and not yet reported.
pub const MOST_ROUNDS_AHEAD: usize = 4_096;

/// The compiled contract, for gRPC reflection.
pub const DESCRIPTORS: &[u8] = tonic::include_file_descriptor_set!("descriptors");

impl Amounts {
    pub fn push(&mut self, amount: u128) {
        let high = (amount >> 64) as u64;
        if high != 0 || !self.high.is_empty() {
            self.high.resize(self.low.len(), 0);
            self.high.push(high);
        }
        self.low.push(amount as u64);
    }

    /// Keeps its room.
    pub fn replace(&mut self, amounts: &[u128]) {
        self.low.clear();
        self.high.clear();
        amounts.iter().for_each(|&amount| self.push(amount));
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = u128> {
        self.low.iter().enumerate().map(|(index, &low)| {
            u128::from(self.high.get(index).copied().unwrap_or(0)) << 64 | u128::from(low)
        })
    }
}

impl FromIterator<u128> for Amounts {
    fn from_iter<I: IntoIterator<Item = u128>>(source: I) -> Self {
        let source = source.into_iter();
        let mut amounts = Self { low: Vec::with_capacity(source.size_hint().0), high: Vec::new() };
        source.for_each(|amount| amounts.push(amount));
        amounts
    }
}

impl Pairs {
    pub fn push(&mut self, (first, second): (u32, u32)) {
        self.ends.extend([first, second]);
    }

    /// Keeps its room.
    pub fn replace(&mut self, pairs: &[(u32, u32)]) {
        self.ends.clear();
        pairs.iter().for_each(|&pair| self.push(pair));
    }

    /// The pairs, or `None` if an end has no partner.
    pub fn to_vec(&self) -> Option<Vec<(u32, u32)>> {
        let (pairs, odd_one) = self.ends.as_chunks();
        odd_one.is_empty().then(|| pairs.iter().map(|&[first, second]| (first, second)).collect())
    }
}

impl From<&[(u32, u32)]> for Pairs {
    fn from(pairs: &[(u32, u32)]) -> Self {
        Self { ends: pairs.iter().flat_map(|&(first, second)| [first, second]).collect() }
    }
}
