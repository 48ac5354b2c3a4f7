//! Processes on a virtual clock that is exact to the microsecond, which turmoil's ticks are not.
//!
//! Each process has a runtime of its own. Whatever wakes it is an event at some true time. Its
//! [`Scheduling`] says when it then gets to run, and it runs until it is idle, which takes no time.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::task::Waker;
use std::time::Duration;

use dynlb_model::random::Random;
use dynlb_net::transport::{self, Transport};
use dynlb_net::{Listener, Socket};
use dynlb_proto::Pressure;
use futures_util::future::{BoxFuture, ready};
use tokio::runtime::{Builder, Runtime};
use tokio::sync::Notify;

use super::wires::{self, Network};

/// Every process runs this often, so that tokio's own timers fire.
const TICK_US: u64 = 100_000;
const LONGEST_RUN_US: u64 = 3_600_000_000;

/// The truth about a process. Its events count from its first round.
#[derive(Clone, Copy, Debug, Default)]
pub struct Process {
    pub machine: u64,
    pub offset_us: u64,
    pub drift: f64,
    /// When its wall clock is set, and by how much.
    pub step_us: Option<(u64, i64)>,
    pub lacks_stamps: bool,
    pub scheduling: Scheduling,
}

#[derive(Clone, Copy, Debug, Default)]
pub enum Scheduling {
    #[default]
    Prompt,
    /// It gets to everything up to this much later.
    Late(u64),
    /// The same, for want of a core.
    Crowded(u64),
    /// It runs in only the first fifth of each such period.
    Throttled(u64),
    Stalled {
        at_us: u64,
        for_us: u64,
    },
}

#[derive(Default)]
struct State {
    truth: Process,
    first_round_us: Option<u64>,
    /// What has come since it last ran, if anything.
    woken: Option<Vec<Waker>>,
    runs: u32,
    run_queue_us: u64,
}

enum Event {
    Wake(usize, Waker),
    Tick(usize),
    Run(usize),
}

pub struct World {
    pub now_us: u64,
    /// The process that is running.
    pub current: usize,
    pub network: Network,
    /// Each draw depends on what it is for, and not on the order of events.
    pub random: Random,
    processes: Vec<State>,
    events: BTreeMap<(u64, u64), Event>,
    scheduled: u64,
}

thread_local! {
    static WORLD: RefCell<Option<World>> = const { RefCell::new(None) };
}

pub fn with<T>(action: impl FnOnce(&mut World) -> T) -> T {
    WORLD.with_borrow_mut(|world| action(world.as_mut().unwrap()))
}

impl World {
    fn schedule(&mut self, at_us: u64, event: Event) {
        self.scheduled += 1;
        self.events.insert((at_us.max(self.now_us), self.scheduled), event);
    }

    pub fn wake(&mut self, process: usize, at_us: u64, waker: Waker) {
        self.schedule(at_us, Event::Wake(process, waker));
    }

    /// The running process's monotonic clock at a true time.
    fn clock_us(&self, true_us: u64) -> u64 {
        let Process { offset_us, drift, .. } = self.processes[self.current].truth;
        1 + offset_us + (true_us as f64 * (1.0 + drift)) as u64
    }

    fn wall_us(&self, true_us: u64) -> i64 {
        let State { truth, first_round_us, .. } = &self.processes[self.current];
        let step =
            truth.step_us.zip(*first_round_us).filter(|((at, _), first)| true_us >= first + at);
        1_700_000_000_000_000 + self.clock_us(true_us) as i64 + step.map_or(0, |((_, by), _)| by)
    }

    /// What the running process's kernel would stamp on a packet that came then.
    pub fn stamp_us(&self, true_us: u64) -> Option<i64> {
        (!self.processes[self.current].truth.lacks_stamps).then(|| self.wall_us(true_us))
    }

    fn wait_to_run_us(&mut self, process: usize) -> u64 {
        let (now_us, state) = (self.now_us, &mut self.processes[process]);
        state.runs += 1;
        let mut random = self.random.for_node(process as u32).for_node(state.runs);
        let waking_us = 10 + random.below(40);
        let Some(first_us) = state.first_round_us else { return waking_us };
        waking_us
            + match state.truth.scheduling {
                Scheduling::Prompt => 0,
                Scheduling::Late(most_us) => most_us / 2 + random.below(most_us / 2),
                Scheduling::Crowded(most_us) => {
                    let waited_us = random.below(most_us);
                    state.run_queue_us += waited_us;
                    waited_us
                }
                Scheduling::Throttled(period_us) if now_us % period_us < period_us / 5 => 0,
                Scheduling::Throttled(period_us) => period_us - now_us % period_us,
                Scheduling::Stalled { at_us, .. } if now_us < first_us + at_us => 0,
                Scheduling::Stalled { at_us, for_us } => {
                    (first_us + at_us + for_us).saturating_sub(now_us)
                }
            }
    }

    /// Goes on to the next process that runs, and gives what woke it.
    fn next(&mut self) -> Vec<Waker> {
        loop {
            let ((at_us, _), event) = self.events.pop_first().unwrap();
            self.now_us = at_us;
            assert!(at_us < LONGEST_RUN_US, "the run hangs");
            let (process, waker) = match event {
                Event::Wake(process, waker) => (process, Some(waker)),
                Event::Tick(process) => {
                    self.schedule(at_us + TICK_US, Event::Tick(process));
                    (process, None)
                }
                Event::Run(process) => {
                    self.current = process;
                    return self.processes[process].woken.take().unwrap();
                }
            };
            if self.processes[process].woken.is_none() {
                let wait_us = self.wait_to_run_us(process);
                self.schedule(at_us + wait_us, Event::Run(process));
            }
            self.processes[process].woken.get_or_insert_default().extend(waker);
        }
    }
}

/// Runs each of `mains` as its process until the first has ended. Gives the network as it is then.
pub fn run(
    processes: &[Process],
    network: Network,
    random: Random,
    mains: Vec<BoxFuture<'static, ()>>,
) -> Network {
    let processes = processes.iter().map(|&truth| State { truth, ..State::default() }).collect();
    let events = BTreeMap::new();
    let mut world =
        World { now_us: 0, current: 0, network, random, processes, events, scheduled: 0 };
    (0..mains.len())
        .for_each(|process| world.schedule(1_000 * process as u64, Event::Tick(process)));
    WORLD.set(Some(world));
    transport::replace_on_this_thread(Some(&Exact));

    let idle = Arc::new(Notify::new());
    let mut runtimes = Vec::from_iter(mains.iter().map(|_| (runtime(idle.clone()), 0)));
    let tasks = Vec::from_iter(runtimes.iter().zip(mains).map(|((it, _), main)| it.spawn(main)));
    while !tasks[0].is_finished() {
        let (wakers, process, now_us) = with(|world| (world.next(), world.current, world.now_us));
        let (runtime, ran_us) = &mut runtimes[process];
        let passed = Duration::from_micros(now_us - std::mem::replace(ran_us, now_us));
        runtime.block_on(async {
            wakers.into_iter().for_each(Waker::wake);
            tokio::time::advance(passed).await;
            idle.notified().await;
        });
    }
    drop(runtimes);
    transport::replace_on_this_thread(None);
    WORLD.take().unwrap().network
}

fn runtime(idle: Arc<Notify>) -> Runtime {
    let mut builder = Builder::new_current_thread();
    builder.enable_time().start_paused(true).on_thread_park(move || idle.notify_waiters());
    builder.build().unwrap()
}

struct Exact;

impl Transport for Exact {
    fn listen(&self, on: SocketAddr) -> BoxFuture<'static, io::Result<Listener>> {
        Box::pin(ready(Ok(wires::listen(on))))
    }

    fn connect(
        &self,
        to: SocketAddr,
        _: Option<Duration>,
    ) -> BoxFuture<'static, io::Result<Socket>> {
        Box::pin(ready(wires::connect(to)))
    }

    fn now_us(&self) -> u64 {
        with(|world| world.clock_us(world.now_us))
    }

    fn wake_at(&self, due_us: u64, waker: Waker) {
        with(|world| {
            let wait_us = due_us.saturating_sub(world.clock_us(world.now_us));
            world.wake(world.current, world.now_us + wait_us, waker);
        });
    }

    fn wall_us(&self) -> i64 {
        with(|world| world.wall_us(world.now_us))
    }

    /// A process first asks for this as its first round begins.
    fn pressure(&self) -> Pressure {
        with(|world| {
            let state = &mut world.processes[world.current];
            let since_us = world.now_us - *state.first_round_us.get_or_insert(world.now_us);
            let has_quota = matches!(state.truth.scheduling, Scheduling::Throttled(_));
            Pressure {
                run_queue_us: Some(state.run_queue_us),
                throttled_us: has_quota.then_some(since_us * 4 / 5),
                cpu_quota: has_quota.then_some(0.2),
            }
        })
    }

    fn machine(&self) -> Option<u64> {
        Some(with(|world| world.processes[world.current].truth.machine))
    }
}
