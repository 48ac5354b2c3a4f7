//! Whether a child was killed for lack of memory. The kernel tells its parent only "signal 9", but
//! counts such kills for each cgroup.

use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::ExitStatus;
use std::sync::atomic::{AtomicU64, Ordering};

use rustix::process::Signal;

pub(crate) const KILLED_FOR_MEMORY: &str = "was killed for lack of memory; give it more (Slurm's \
    --mem, a container's limit), or use fewer nodes or more hosts";

pub(crate) struct MemoryKills {
    counter: Option<PathBuf>,
    /// Those from before we watched, and those that have explained a death.
    known: AtomicU64,
}

impl MemoryKills {
    pub fn watch() -> Self {
        let cgroups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
        Self::in_first_of(counters(&cgroups))
    }

    fn in_first_of(counters: Vec<PathBuf>) -> Self {
        let found = counters.into_iter().find_map(|path| count(&path).map(|known| (path, known)));
        let (counter, known) = found.unzip();
        Self { counter, known: known.unwrap_or(0).into() }
    }

    /// Ask once for each child that has ended.
    pub fn explain(&self, status: ExitStatus) -> bool {
        status.signal() == Some(Signal::KILL.as_raw()) && self.has_a_new_one()
    }

    fn has_a_new_one(&self) -> bool {
        let kills = self.counter.as_deref().and_then(count).unwrap_or(0);
        let one_more = |known| (known < kills).then_some(known + 1);
        self.known.fetch_update(Ordering::Relaxed, Ordering::Relaxed, one_more).is_ok()
    }
}

/// The files that may count for this process, the narrowest first. A container sees its own cgroup
/// as the root, so the ancestors of each are tried too.
fn counters(cgroups: &str) -> Vec<PathBuf> {
    let mut counters = Vec::new();
    for (controller, mount, file) in [
        (":memory:/", "/sys/fs/cgroup/memory", "memory.oom_control"),
        ("0::/", "/sys/fs/cgroup", "memory.events"),
    ] {
        let own = cgroups.lines().find_map(|line| Some(Path::new(line.split_once(controller)?.1)));
        let groups = own.into_iter().flat_map(Path::ancestors);
        counters.extend(groups.map(|group| Path::new(mount).join(group).join(file)));
    }
    counters.push("/proc/vmstat".into());
    counters
}

fn count(counter: &Path) -> Option<u64> {
    let text = fs::read_to_string(counter).ok()?;
    text.lines().find_map(|line| line.strip_prefix("oom_kill ")?.parse().ok())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_versions_of_cgroups_are_searched_from_the_inside_out() {
        let expected = [
            "/sys/fs/cgroup/memory/job/memory.oom_control",
            "/sys/fs/cgroup/memory/memory.oom_control",
            "/sys/fs/cgroup/memory.events",
            "/proc/vmstat",
        ];
        assert_eq!(counters("5:cpu:/other\n4:memory:/job\n0::/\n"), expected.map(PathBuf::from));
    }

    #[test]
    fn each_new_kill_explains_one_death() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let set =
            |kills| fs::write(&file, format!("oom_kill_disable 0\noom_kill {kills}\n")).unwrap();
        set(3);
        let kills = MemoryKills::in_first_of(vec![file.path().join("none"), file.path().into()]);
        let explains = |signal| kills.explain(ExitStatus::from_raw(signal));
        assert!(!explains(9));
        set(5);
        assert_eq!([15, 9, 9, 9].map(explains), [false, true, true, false]);
    }
}
