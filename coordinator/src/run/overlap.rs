//! When rounds run ahead, the coordinator's work is outside their time for as long as it keeps up.
//! Once the daemons stand idle for want of a graph, that wait is its work, and not the network's.

use dynlb_results::record::row::Row;

use super::row::CommitTimes;

/// The work that no round has been charged for. It is done many rounds before it holds any up.
#[derive(Default)]
pub(super) struct Overlap {
    pub adversary_us: u64,
    pub noise_us: u64,
    pub check_us: u64,
    record_us: u64,
    disk_us: u64,
}

impl Overlap {
    /// Moves up to `idle_us` out of the row's `network_us`. Gives how much of it was the disk's.
    pub fn charge<A>(&mut self, row: &mut Row<A>, commit: CommitTimes, idle_us: u64) -> u64 {
        self.check_us += commit.check_us;
        self.record_us += commit.record_us;
        self.disk_us += commit.disk_us;
        // A wait for the disk is no work that could have overlapped, so it is the first cause.
        let disk_us = self.disk_us.min(idle_us);
        self.disk_us -= disk_us;
        row.record_us += disk_us;
        row.network_us -= disk_us;
        let mut accounts = [
            (&mut self.adversary_us, &mut row.adversary_us),
            (&mut self.noise_us, &mut row.noise_us),
            (&mut self.check_us, &mut row.check_us),
            (&mut self.record_us, &mut row.record_us),
        ];
        let mut work_us: u64 = accounts.iter().map(|(uncharged_us, _)| **uncharged_us).sum();
        let mut left_us = work_us.min(idle_us - disk_us);
        row.network_us -= left_us;
        row.overlapped_us = row.overlapped_us.saturating_sub(left_us);
        for (uncharged_us, booked_us) in accounts.iter_mut().filter(|(it, _)| **it > 0) {
            let part_us =
                (u128::from(left_us) * u128::from(**uncharged_us) / u128::from(work_us)) as u64;
            (left_us, work_us) = (left_us - part_us, work_us - **uncharged_us);
            **uncharged_us -= part_us;
            **booked_us += part_us;
        }
        disk_us
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn idle_time_goes_to_the_disk_and_then_to_the_work_in_proportion() {
        let mut overlap =
            Overlap { adversary_us: 100, check_us: 300, disk_us: 50, ..Overlap::default() };
        let mut charge = |idle_us| {
            let mut row = Row::<()> { network_us: 1_000, ..Row::default() };
            (overlap.charge(&mut row, CommitTimes::default(), idle_us), row.phases_us())
        };
        assert_eq!(charge(0), (0, [0, 0, 0, 1_000, 0, 0, 0]));
        assert_eq!(charge(251), (50, [50, 0, 0, 749, 151, 50, 0]));
        // What no work explains stays, as the coordinator's part of the network.
        assert_eq!(charge(900), (0, [50, 0, 0, 801, 149, 0, 0]));
    }
}
