//! A thread with a queue of jobs, and a block of one node that says where they should go.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Barrier;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;

use dynlb_model::adversary::Shape;
use dynlb_model::algorithm::{Parameters, Registered};
use dynlb_model::block::{Message, Placement, States, Step, Transfer};
use dynlb_model::load::{Load, Unit};
use dynlb_model::partition::{Partition, Slot};
use dynlb_model::{Pair, graph};

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;
pub type Job<'a> = Box<dyn FnOnce() + Send + 'a>;

enum Mail<'a> {
    Step(Message),
    Jobs(Vec<Job<'a>>),
}

/// What all workers share.
pub struct Team {
    algorithm: &'static Registered,
    parameters: Parameters,
    partition: Partition,
    jobs_left: AtomicUsize,
    barrier: Barrier,
}

#[derive(Default)]
struct Worker<'a> {
    slot: Slot,
    queue: VecDeque<Job<'a>>,
    /// What the algorithm remembers between rounds.
    memory: Vec<u128>,
    edges: Vec<Pair>,
    to: BTreeMap<Slot, Sender<Mail<'a>>>,
    from: BTreeMap<Slot, Receiver<Mail<'a>>>,
}

impl Team {
    pub fn new(algorithm: &str, workers: u32, jobs: usize) -> Result<Self> {
        let mut loads = vec![0; workers as usize];
        loads[0] = jobs as Load;
        Ok(Self {
            algorithm: Registered::find(algorithm).ok_or("no such algorithm")?,
            parameters: Parameters::new(algorithm, Unit::Integral, &loads),
            partition: Partition::new(workers, workers).ok_or("too many workers")?,
            jobs_left: jobs.into(),
            barrier: Barrier::new(workers as usize),
        })
    }

    /// Gives all `jobs` to worker 0, and returns the rounds until the last is done.
    pub fn work(&self, jobs: VecDeque<Job>) -> Result<u64> {
        let (nodes, memory) = (self.parameters.nodes, vec![0; self.algorithm.memory_words]);
        let new = |slot| Worker { slot, memory: memory.clone(), ..Worker::default() };
        let mut workers = Vec::from_iter((0..nodes).map(new));
        workers[0].queue = jobs;
        for edge @ (u, v) in graph::from_pairs(Shape::Hypercube.pairs(nodes)) {
            for (from, to) in [(u, v), (v, u)] {
                let (sender, receiver) = mpsc::channel();
                workers[from as usize].edges.push(edge);
                workers[from as usize].to.insert(to, sender);
                workers[to as usize].from.insert(from, receiver);
            }
        }
        thread::scope(|scope| {
            let threads =
                Vec::from_iter(workers.into_iter().map(|it| scope.spawn(|| it.run(self))));
            threads.into_iter().try_fold(0, |_, it| it.join().map_err(|_| "a worker panicked")?)
        })
    }
}

impl<'a> Worker<'a> {
    fn run(mut self, team: &Team) -> Result<u64> {
        let mut round = 0;
        while team.jobs_left.load(Ordering::SeqCst) > 0 {
            // Everybody has read the count before anybody changes it, and the reverse below.
            team.barrier.wait();
            round += 1;
            self.balance(team, round)?;
            if let Some(job) = self.queue.pop_front() {
                job();
                team.jobs_left.fetch_sub(1, Ordering::SeqCst);
            }
            team.barrier.wait();
        }
        Ok(round)
    }

    fn balance(&mut self, team: &Team, round: u64) -> Result<()> {
        // The queue has changed since the last round, so each round gets a new block.
        let states = States { loads: vec![self.queue.len() as Load], memory: self.memory.clone() };
        let placement = Placement { partition: team.partition.clone(), slot: self.slot };
        let mut block = team.algorithm.host(&team.parameters, placement, &states)?;

        let announcements = self.trade(block.announce(round, &self.edges)?)?;
        let proposals = self.trade(block.propose(&announcements)?)?;
        let answers = self.trade(block.answer(&proposals)?)?;
        let outcome = block.settle(&answers)?;
        if !outcome.nodes.is_empty() {
            self.memory = outcome.states.memory;
        }

        let (out, into): (Vec<Transfer>, _) = outcome.transfers.iter().partition(|it| it.outgoing);
        for Transfer { peer, amount, .. } in out {
            let jobs = self.queue.split_off(self.queue.len() - amount as usize);
            self.send(peer, Mail::Jobs(jobs.into()))?;
        }
        for Transfer { peer, .. } in into {
            let Mail::Jobs(jobs) = self.from[&peer].recv()? else {
                return Err("jobs were due".into());
            };
            self.queue.extend(jobs);
        }
        Ok(())
    }

    /// Sends the messages of one step, and waits for those that the next step needs.
    fn trade(&self, step: Step) -> Result<Vec<(Slot, Message)>> {
        for (peer, message) in step.send {
            self.send(peer, Mail::Step(message))?;
        }
        let receive = |peer| match self.from[&peer].recv()? {
            Mail::Step(message) => Ok((peer, message)),
            Mail::Jobs(_) => Err("a message was due".into()),
        };
        step.awaited.into_iter().map(receive).collect()
    }

    fn send(&self, peer: Slot, mail: Mail<'a>) -> Result<()> {
        Ok(self.to[&peer].send(mail).map_err(|_| "a worker has gone")?)
    }
}
