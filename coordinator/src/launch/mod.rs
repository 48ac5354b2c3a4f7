//! Starting daemon processes, here or through ssh. Talking to them is the cluster's job.

mod host_line;
mod hosts;
mod launcher;
mod local;
mod logins;
mod memory;
mod output;
mod restarter;
mod script;
mod ssh;
mod supervisor;
mod tuning;

pub(crate) use hosts::is_hosts_file;
pub(crate) use launcher::Launcher;
pub(crate) use local::Local;
pub(crate) use memory::{KILLED_FOR_MEMORY, MemoryKills};
pub(crate) use ssh::Ssh;
pub(crate) use supervisor::Supervisor;
