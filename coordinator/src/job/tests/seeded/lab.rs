//! A coordinator and its daemons on virtual hosts, and the faults that can be done to them.

use std::cell::{Cell, RefCell};
use std::fs::File;
use std::net::IpAddr;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Once;
use std::time::Duration;

use clap::Parser;
use dynlb_net::{Access, AccessArgs, transport};
use dynlb_node::daemon;
use dynlb_results::record::summary::{Status, Summary};
use dynlb_scenario::{Error, Result, Scenario};
use turmoil::Sim;

use super::network::{self, Virtual};
use crate::cluster::DaemonSource;
use crate::interrupt::Interrupt;
use crate::job::{Job, Out};

const TICK: Duration = Duration::from_millis(2);
const LATENCY: Duration = Duration::from_millis(3);

/// Hosts count from the coordinator's.
pub const COORDINATOR: usize = 0;

#[derive(Clone, Copy, Debug)]
pub enum Fault {
    /// The process is started again afterwards. A coordinator then resumes.
    Crash(usize),
    /// As a crash of the coordinator, which also loses the last bytes of a file.
    CrashAndTear(&'static str, u64),
    Stall(usize),
    /// What the first host sends to the second is lost.
    OneWay(usize, usize),
    /// Nothing passes between them, and all of it arrives afterwards.
    Hold(usize, usize),
    Delay(usize, usize, Duration),
}

pub struct Lab {
    sim: Sim<'static>,
    hosts: Vec<IpAddr>,
    folder: PathBuf,
    /// Each with the time at which it ends.
    active: Vec<(Duration, Fault)>,
    /// How the coordinator's process last ended, if that has not been dealt with.
    ending: Rc<RefCell<Option<Result<Summary>>>>,
    /// The times that the run stopped with an error and was resumed.
    pub clean_errors: u32,
}

thread_local! {
    /// tokio keeps a task's panic to itself.
    static PANICKED: Cell<bool> = const { Cell::new(false) };
}

impl Lab {
    /// `pins` has each daemon's site, if any.
    pub fn new(seed: u64, scenario: &Scenario, pins: &[Option<String>], folder: &Path) -> Self {
        static WATCH_PANICS: Once = Once::new();
        WATCH_PANICS.call_once(|| {
            let usual = std::panic::take_hook();
            std::panic::set_hook(Box::new(move |panic| {
                PANICKED.set(true);
                usual(panic);
            }));
        });
        transport::replace_on_this_thread(Some(&Virtual));
        // The daemons' backoff draws from this.
        fastrand::seed(seed);
        let mut builder = turmoil::Builder::new();
        builder
            .rng_seed(seed)
            .enable_random_order()
            .tick_duration(TICK)
            .max_message_latency(LATENCY);
        let sim = builder.tcp_capacity(4_096).simulation_duration(Duration::MAX).build();
        let hosts = (0..=pins.len()).map(|host| sim.lookup(format!("host{host}"))).collect();
        let mut lab = Self {
            sim,
            hosts,
            folder: folder.into(),
            active: Vec::new(),
            ending: Rc::default(),
            clean_errors: 0,
        };
        lab.add_coordinator(scenario.clone());
        for (host, site) in (1..).zip(pins) {
            lab.sim.step().unwrap();
            lab.add_daemon(host, site.as_deref());
        }
        lab
    }

    fn add_coordinator(&mut self, scenario: Scenario) {
        let (host, folder, ending) =
            (self.hosts[COORDINATOR], self.folder.clone(), self.ending.clone());
        self.sim.host(host, move || {
            let job = Job {
                scenario: scenario.clone(),
                out: Out::Resume(folder.clone()),
                daemon_source: Some(DaemonSource {
                    listen: format!("{host}:7000").parse().unwrap(),
                    launcher: None,
                }),
                access: open_access(),
                metrics: None,
                ui: None,
                most_threads: 1,
                verbose: false,
                write_report: false,
            };
            let ending = ending.clone();
            async move {
                let finished = network::unless_stalled(host, job.run(Interrupt::default())).await;
                ending.replace(Some(finished.map(|finished| finished.summary)));
                Ok(())
            }
        });
    }

    fn add_daemon(&mut self, index: usize, site: Option<&str>) {
        let (host, coordinator) =
            (self.hosts[index], format!("--coordinator={}:7000", self.hosts[COORDINATOR]));
        let words = [String::new(), coordinator]
            .into_iter()
            .chain(site.map(|site| format!("--site={site}")));
        let args = daemon::Args::parse_from(words);
        self.sim.host(host, move || {
            let serving = network::unless_stalled(host, daemon::serve(args.clone(), open_access()));
            async { Ok(serving.await?) }
        });
    }

    pub fn hosts(&self) -> usize {
        self.hosts.len()
    }

    pub fn now(&self) -> Duration {
        self.sim.elapsed()
    }

    pub fn begin(&mut self, fault: Fault, lasting: Duration) {
        let hosts = &self.hosts;
        match fault {
            Fault::Crash(host) => self.sim.crash(hosts[host]),
            Fault::CrashAndTear(file, bytes) => {
                self.sim.crash(hosts[COORDINATOR]);
                let status = Summary::read(&self.folder).map(|summary| summary.status);
                let ended = !matches!(status, Err(_) | Ok(Status::Running | Status::Failed));
                // A run's last lines are on the disk before its summary says that it is over.
                if !ended && let Ok(file) = File::options().write(true).open(self.folder.join(file))
                {
                    file.set_len(file.metadata().unwrap().len().saturating_sub(bytes)).unwrap();
                }
            }
            Fault::Stall(host) => network::stall(hosts[host]),
            Fault::OneWay(from, to) => self.sim.partition_oneway(hosts[from], hosts[to]),
            Fault::Hold(a, b) => self.sim.hold(hosts[a], hosts[b]),
            Fault::Delay(a, b, latency) => self.sim.set_link_latency(hosts[a], hosts[b], latency),
        }
        self.active.push((self.now() + lasting, fault));
    }

    fn end(&mut self, fault: Fault) {
        match fault {
            Fault::Crash(host) => self.restart(host),
            Fault::CrashAndTear(..) => self.restart(COORDINATOR),
            Fault::Stall(host) => network::resume(self.hosts[host]),
            Fault::OneWay(from, to) => self.sim.repair_oneway(self.hosts[from], self.hosts[to]),
            Fault::Hold(a, b) => self.sim.release(self.hosts[a], self.hosts[b]),
            Fault::Delay(a, b, _) => {
                self.sim.set_link_latency(self.hosts[a], self.hosts[b], LATENCY)
            }
        }
    }

    fn restart(&mut self, host: usize) {
        if !self.sim.is_host_running(self.hosts[host]) {
            self.sim.bounce(self.hosts[host]);
        }
    }

    /// Whether a fault is under way between two hosts. turmoil cannot mix two kinds on one link.
    pub fn is_harmed(&self, ends: [usize; 2]) -> bool {
        self.active.iter().any(|&(_, fault)| match fault {
            Fault::OneWay(a, b) | Fault::Hold(a, b) => ends == [a, b] || ends == [b, a],
            _ => false,
        })
    }

    /// Lets one tick pass. Gives the summary once the run is over, and fails on any ending but that
    /// or an error that can be resumed from, which it then is.
    pub fn step(&mut self) -> Result<Option<Summary>, String> {
        let now = self.now();
        let over: Vec<_> = self.active.extract_if(.., |(until, _)| *until <= now).collect();
        over.into_iter().for_each(|(_, fault)| self.end(fault));
        self.sim.step().map_err(|why| format!("a daemon gave up: {why}"))?;
        if PANICKED.take() {
            return Err("a task panicked".into());
        }
        match self.ending.take().transpose() {
            Ok(summary) => Ok(summary),
            Err(Error::Runtime(why)) if why.contains("(deadlines.") => {
                self.clean_errors += 1;
                self.sim.bounce(self.hosts[COORDINATOR]);
                Ok(None)
            }
            Err(why) => Err(why.to_string()),
        }
    }
}

impl Drop for Lab {
    fn drop(&mut self) {
        for &host in &self.hosts {
            self.sim.crash(host);
            network::resume(host);
        }
        transport::replace_on_this_thread(None);
    }
}

fn open_access() -> Access {
    AccessArgs { insecure: true, ..AccessArgs::default() }.load().unwrap()
}
