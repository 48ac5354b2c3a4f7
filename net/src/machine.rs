//! What this process can tell of the machine that it is timed on.

use std::fs;

use dynlb_proto::Machine;

use crate::transport;

pub fn host_name() -> String {
    let real = || rustix::system::uname().nodename().to_string_lossy().into();
    virtual_machine().map_or_else(real, |number| format!("host{number}"))
}

fn virtual_machine() -> Option<u64> {
    transport::replacement()?.machine()
}

pub fn describe() -> Machine {
    let boot = read("/proc/sys/kernel/random/boot_id").replace('-', "");
    let id = boot.get(..16).and_then(|digits| u64::from_str_radix(digits, 16).ok());
    let cores = std::thread::available_parallelism().map_or(0, |cores| cores.get() as u32);
    Machine {
        id: virtual_machine().or(id).unwrap_or(0),
        cpu_model: cpu_model(&read("/proc/cpuinfo")),
        cores,
    }
}

/// Whether this process runs without address randomization or with batch scheduling, whoever
/// arranged that.
pub fn is_tuned() -> bool {
    const ADDR_NO_RANDOMIZE: u32 = 0x40000;
    const SCHED_BATCH: &str = "3";
    let personality = u32::from_str_radix(read("/proc/self/personality").trim(), 16).unwrap_or(0);
    let stat = read("/proc/self/stat");
    // The policy is the 39th field after the program's name.
    let policy = stat.rsplit_once(") ").and_then(|(_, fields)| fields.split(' ').nth(38));
    personality & ADDR_NO_RANDOMIZE != 0 || policy == Some(SCHED_BATCH)
}

/// Empty on a system without the file.
fn read(path: &str) -> String {
    fs::read_to_string(path).unwrap_or_default()
}

/// ARM kernels give part numbers in place of a name.
fn cpu_model(cpuinfo: &str) -> String {
    let field = |name: &str| {
        let mut fields = cpuinfo.lines().filter_map(|line| line.split_once(':'));
        fields.find(|(key, _)| key.trim() == name).map(|(_, value)| value.trim())
    };
    let part =
        || Some(format!("implementer {}, part {}", field("CPU implementer")?, field("CPU part")?));
    field("model name").map(str::to_owned).or_else(part).unwrap_or_default()
}
