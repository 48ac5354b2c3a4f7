//! Eight threads work through jobs that all start on one of them, with and without balancing.
//!
//! Each thread is a node whose load is the length of its queue. In each round it balances with its
//! neighbours on a hypercube, over plain channels, and then does one job.

mod worker;

use std::sync::atomic::{AtomicU32, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use self::worker::{Job, Result};

const DIMENSIONS: u32 = 3;
const JOBS: usize = 400;

fn main() -> Result<()> {
    for algorithm in ["none", "randomized", "diffusion"] {
        let runs = [const { AtomicU32::new(0) }; JOBS];
        let jobs = runs.iter().map(|count| -> Job {
            Box::new(move || {
                thread::sleep(Duration::from_millis(2));
                count.fetch_add(1, Ordering::Relaxed);
            })
        });
        let began = Instant::now();
        let rounds = worker::work(algorithm, DIMENSIONS, jobs.collect())?;
        let once = runs.iter().filter(|count| count.load(Ordering::Relaxed) == 1).count();
        println!(
            "{algorithm:10}  {once} of {JOBS} jobs done exactly once; makespan {rounds} rounds, {} ms",
            began.elapsed().as_millis()
        );
    }
    Ok(())
}
