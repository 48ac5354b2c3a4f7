//! A thread with a queue of jobs, and a peer that says where they should go.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Barrier;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;

use dynlb_model::peer::{Action, Letter};
use dynlb_model::{NodeId, Peer, Settings, Unit};

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;
pub type Job<'a> = Box<dyn FnOnce() + Send + 'a>;

enum Mail<'a> {
    Letter(Letter),
    Jobs(Vec<Job<'a>>),
}

#[derive(Default)]
struct Worker<'a> {
    queue: VecDeque<Job<'a>>,
    to: BTreeMap<NodeId, Sender<Mail<'a>>>,
    from: BTreeMap<NodeId, Receiver<Mail<'a>>>,
}

/// Gives all `jobs` to the first of the workers on a hypercube, and returns the rounds until the
/// last is done.
pub fn work(algorithm: &str, dimensions: u32, jobs: VecDeque<Job>) -> Result<u64> {
    let mut workers = Vec::from_iter((0..1 << dimensions).map(|_| Worker::default()));
    for from in 0..1 << dimensions {
        for to in (0..dimensions).map(|bit| from ^ (1 << bit)) {
            let (sender, receiver) = mpsc::channel();
            workers[from as usize].to.insert(to, sender);
            workers[to as usize].from.insert(from, receiver);
        }
    }
    let (jobs_left, barrier) = (&AtomicUsize::new(jobs.len()), &Barrier::new(workers.len()));
    workers[0].queue = jobs;
    let settings =
        Settings::new(algorithm, Unit::Integral, workers.iter().map(|it| it.queue.len()));

    thread::scope(|scope| {
        let mut threads = Vec::new();
        for (id, worker) in (0..).zip(workers) {
            let peer = settings.peer(id)?;
            threads.push(scope.spawn(|| worker.run(peer, jobs_left, barrier)));
        }
        threads.into_iter().try_fold(0, |_, it| it.join().map_err(|_| "a worker panicked")?)
    })
}

impl<'a> Worker<'a> {
    fn run(mut self, mut peer: Peer, jobs_left: &AtomicUsize, barrier: &Barrier) -> Result<u64> {
        let mut rounds = 0;
        while jobs_left.load(Ordering::SeqCst) > 0 {
            // Everybody has read the count before anybody changes it, and the reverse below.
            barrier.wait();
            rounds += 1;
            self.balance(&mut peer)?;
            if let Some(job) = self.queue.pop_front() {
                job();
                jobs_left.fetch_sub(1, Ordering::SeqCst);
            }
            barrier.wait();
        }
        Ok(rounds)
    }

    fn balance(&mut self, peer: &mut Peer) -> Result<()> {
        peer.set_load(self.queue.len())?;
        peer.begin_round(&Vec::from_iter(self.to.keys().copied()))?;
        while let Some(action) = peer.next_action()? {
            match action {
                Action::Send { to, letter } => self.send(to, Mail::Letter(letter))?,
                Action::Give { to, amount } => {
                    let jobs = self.queue.split_off(self.queue.len() - amount.quanta() as usize);
                    self.send(to, Mail::Jobs(jobs.into()))?;
                }
                Action::Receive { from } | Action::Take { from, .. } => {
                    match self.from[&from].recv()? {
                        Mail::Letter(letter) => peer.receive(letter)?,
                        Mail::Jobs(jobs) => self.queue.extend(jobs),
                    }
                }
                other => return Err(format!("this program cannot do {other:?}").into()),
            }
        }
        Ok(())
    }

    fn send(&self, to: NodeId, mail: Mail<'a>) -> Result<()> {
        Ok(self.to[&to].send(mail).map_err(|_| "a worker has gone")?)
    }
}
