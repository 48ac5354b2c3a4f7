//! How long the kernel kept this process from running: for want of a core, or by a CPU quota.

use std::fs;
use std::path::{Path, PathBuf};

use dynlb_proto::Pressure;

use crate::{clock, transport};

/// Between two readings. Within these it is an eighth of the time so far, so that the readings
/// cover most of a short run and cost a long one nothing.
const PAUSE_US: (u64, u64) = (10_000, 500_000);

pub struct PressureGauge {
    quota: Option<Quota>,
    totals: Pressure,
    began_us: u64,
    due_us: u64,
}

/// The tightest CPU limit of the cgroups that hold this process.
#[derive(Debug, PartialEq)]
struct Quota {
    cores: f64,
    folder: PathBuf,
}

impl PressureGauge {
    pub fn start() -> Self {
        let quota = find_quota(Path::new("/sys/fs/cgroup"), &read("/proc/self/cgroup"));
        let (totals, began_us) = (totals(quota.as_ref()), clock::now_us());
        Self { quota, totals, began_us, due_us: began_us + PAUSE_US.0 }
    }

    /// What has been added since the last reading, if it is time for another.
    pub fn read(&mut self) -> Option<Pressure> {
        let now_us = Some(clock::now_us()).filter(|&now_us| now_us >= self.due_us)?;
        self.due_us = now_us + ((now_us - self.began_us) / 8).clamp(PAUSE_US.0, PAUSE_US.1);
        let now = totals(self.quota.as_ref());
        let before = std::mem::replace(&mut self.totals, now);
        // A thread that ends takes its count with it.
        let added = |now: Option<u64>, before| Some(now?.saturating_sub(before?));
        Some(Pressure {
            run_queue_us: added(now.run_queue_us, before.run_queue_us),
            throttled_us: added(now.throttled_us, before.throttled_us),
            ..now
        })
    }
}

fn totals(quota: Option<&Quota>) -> Pressure {
    if let Some(transport) = transport::replacement() {
        return transport.pressure();
    }
    let waited_ns = |task: fs::DirEntry| {
        read(task.path().join("schedstat")).split(' ').nth(1)?.parse::<u64>().ok()
    };
    let tasks = fs::read_dir("/proc/self/task").into_iter().flatten().flatten();
    Pressure {
        run_queue_us: tasks.filter_map(waited_ns).reduce(u64::saturating_add).map(|ns| ns / 1_000),
        throttled_us: quota.and_then(Quota::throttled_us),
        cpu_quota: quota.map(|quota| quota.cores),
    }
}

/// `memberships` is the text of `/proc/self/cgroup`. A container may be told its path from the
/// host's root and yet see only its own group, which is then found as the last of the ancestors.
fn find_quota(root: &Path, memberships: &str) -> Option<Quota> {
    let groups = memberships.lines().filter_map(|line| {
        let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
        let has_cpu = controllers.is_empty() || controllers.split(',').any(|name| name == "cpu");
        has_cpu.then(|| (root.join(controllers), Path::new(path.trim_start_matches('/'))))
    });
    let folders = groups.flat_map(|(mount, path)| path.ancestors().map(move |up| mount.join(up)));
    folders.filter_map(Quota::of).min_by(|a, b| a.cores.total_cmp(&b.cores))
}

impl Quota {
    /// Version 2 of cgroups has one file for it, and version 1 has two. No limit is `max`, or -1.
    fn of(folder: PathBuf) -> Option<Self> {
        let files = ["cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us"];
        let text = files.map(|file| read(folder.join(file))).join(" ");
        let mut numbers = text.split_whitespace().map(|word| word.parse::<u64>().ok());
        let (quota_us, period_us) = (numbers.next()??, numbers.next()??);
        Some(Self { cores: quota_us as f64 / period_us.max(1) as f64, folder })
    }

    fn throttled_us(&self) -> Option<u64> {
        read(self.folder.join("cpu.stat")).lines().find_map(|line| match line.split_once(' ')? {
            ("throttled_usec", micros) => micros.parse().ok(),
            ("throttled_time", nanos) => nanos.parse().ok().map(|nanos: u64| nanos / 1_000),
            _ => None,
        })
    }
}

/// Empty on a system without the file.
fn read(path: impl AsRef<Path>) -> String {
    fs::read_to_string(path).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn quota_in(memberships: &str, files: &[(&str, &str)]) -> Option<(f64, Option<u64>)> {
        let root = tempfile::tempdir().unwrap();
        for (path, text) in files.iter().map(|(path, text)| (root.path().join(path), text)) {
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        find_quota(root.path(), memberships).map(|quota| (quota.cores, quota.throttled_us()))
    }

    #[test]
    fn the_tightest_quota_is_found_under_either_version_of_cgroups() {
        let nested = [
            ("pods/cpu.max", "400000 100000\n"),
            ("pods/ours/cpu.max", "50000 100000\n"),
            ("pods/ours/cpu.stat", "nr_throttled 3\nthrottled_usec 1200\n"),
            ("pods/ours/box/cpu.max", "max 100000\n"),
        ];
        assert_eq!(quota_in("0::/pods/ours/box\n", &nested), Some((0.5, Some(1_200))));
        assert_eq!(quota_in("0::/elsewhere\n", &nested), None);
        let contained = |quota| {
            let files = [
                ("cpu,cpuacct/cpu.cfs_quota_us", quota),
                ("cpu,cpuacct/cpu.cfs_period_us", "100000\n"),
                ("cpu,cpuacct/cpu.stat", "throttled_time 7000\n"),
            ];
            quota_in("3:cpuset:/\n2:cpu,cpuacct:/docker/1f\n0::/\n", &files)
        };
        assert_eq!([contained("20000\n"), contained("-1\n")], [Some((0.2, Some(7))), None]);
    }
}
