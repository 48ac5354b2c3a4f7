//! Keeps the [`Books`] on another thread, so that no message waits for a row, the trace or the disk.
//!
//! The round loop queues each committed round, and the *scribe* looks at the queue every so often,
//! which spares the loop a system call. The queue is bounded in bytes: when it is full the loop
//! waits, and books that as recording. A checkpoint takes its place in the same queue, so it follows
//! exactly the rounds that it describes. Its waits for the disk then go to a third thread, so that
//! later rows still reach the files, and a kill loses no more of them.
//!
//! A simulation has no messages to delay, and records as it goes.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, TryRecvError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use dynlb_results::record::summary::Summary;
use dynlb_scenario::{Error, Result};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::books::{Books, Entry};
use super::summary::Committed;

const QUEUE_BYTES: usize = 16 << 20;
const LOOK_EVERY: Duration = Duration::from_millis(50);

pub(super) struct Recorder {
    shared: Arc<Shared>,
    scribe: Option<(mpsc::Sender<Task>, JoinHandle<Result<()>>)>,
}

struct Shared {
    books: Mutex<Books>,
    /// In bytes. It is closed once a checkpoint has failed.
    room: Arc<Semaphore>,
    is_saving: AtomicBool,
}

/// Room in the queue for one round.
pub(super) struct Room {
    _bytes: Option<OwnedSemaphorePermit>,
}

#[expect(clippy::large_enum_variant, reason = "nearly all are entries")]
enum Task {
    Enter(Entry, Room),
    Save(Box<(Committed, Summary)>),
}

impl Recorder {
    pub fn new(books: Books) -> Self {
        let (books, room) = (Mutex::new(books), Arc::new(Semaphore::new(QUEUE_BYTES)));
        Self { shared: Arc::new(Shared { books, room, is_saving: false.into() }), scribe: None }
    }

    /// Until [`Self::catch_up`].
    pub fn move_to_background(&mut self) -> Result<()> {
        let (shared, (tasks, queue)) = (self.shared.clone(), mpsc::channel());
        self.scribe = Some((tasks, spawn("scribe", move || shared.follow(&queue))?));
        Ok(())
    }

    /// They lack what is still in the queue.
    pub fn books(&self) -> MutexGuard<'_, Books> {
        self.shared.books()
    }

    /// Waits until a round of this size may be recorded. Two always fit. Safe to cancel.
    pub async fn room_for(&mut self, bytes: usize) -> Result<Room> {
        if self.scribe.is_none() {
            return Ok(Room { _bytes: None });
        }
        let (room, bytes) = (self.shared.room.clone(), bytes.min(QUEUE_BYTES / 2));
        match room.acquire_many_owned(bytes as u32).await {
            Ok(permit) => Ok(Room { _bytes: Some(permit) }),
            Err(_) => self.catch_up().map(|()| Room { _bytes: None }),
        }
    }

    pub fn record(&mut self, entry: Entry, room: Room) -> Result<()> {
        if self.scribe.is_none() {
            return self.books().enter(entry);
        }
        self.send(Task::Enter(entry, room))
    }

    /// Whether the last checkpoint is still on its way to the disk.
    pub fn is_saving(&self) -> bool {
        self.shared.is_saving.load(Ordering::Relaxed)
    }

    /// Writes a checkpoint, and then the summary, of which `draft` lacks the times.
    pub fn save(&mut self, committed: &Committed, draft: Summary) -> Result<()> {
        if self.scribe.is_none() {
            return self.shared.prepare_saving(draft)?(committed);
        }
        self.shared.is_saving.store(true, Ordering::Relaxed);
        self.send(Task::Save(Box::new((committed.clone(), draft))))
    }

    fn send(&mut self, task: Task) -> Result<()> {
        let Some((tasks, scribe)) = &self.scribe else { return Ok(()) };
        if tasks.send(task).is_err() {
            return self.catch_up();
        }
        if self.shared.room.available_permits() <= QUEUE_BYTES * 3 / 4 {
            scribe.thread().unpark();
        }
        Ok(())
    }

    /// Waits for all that was queued, and gives the first write that failed.
    pub fn catch_up(&mut self) -> Result<()> {
        let Some((tasks, scribe)) = self.scribe.take() else { return Ok(()) };
        drop(tasks);
        scribe.thread().unpark();
        join(scribe)
    }
}

impl Drop for Recorder {
    /// Nothing may write to the folder once its lock is given up.
    fn drop(&mut self) {
        let _ = self.catch_up();
    }
}

impl Shared {
    fn books(&self) -> MutexGuard<'_, Books> {
        self.books.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Takes what it needs of the books now, and leaves the writing to the caller.
    fn prepare_saving(
        &self,
        draft: Summary,
    ) -> Result<impl FnOnce(&Committed) -> Result<()> + use<>> {
        let mut books = self.books();
        let (bookmark, description) = (books.bookmark(draft.mode)?, books.describe(draft));
        Ok(move |committed: &Committed| {
            bookmark.map(|bookmark| bookmark.checkpoint(committed)).transpose()?;
            description.write().map(drop)
        })
    }

    /// The scribe's whole life.
    fn follow(self: Arc<Self>, queue: &mpsc::Receiver<Task>) -> Result<()> {
        let mut saver = None;
        let mut follow = || loop {
            match queue.try_recv() {
                Ok(Task::Enter(entry, _room)) => self.books().enter(entry)?,
                Ok(Task::Save(task)) => {
                    saver.take().map(join).transpose()?;
                    saver = Some(self.clone().start_saving(task.0, task.1)?);
                }
                Err(TryRecvError::Empty) => {
                    self.books().flush()?;
                    thread::park_timeout(LOOK_EVERY);
                }
                Err(TryRecvError::Disconnected) => return Ok(()),
            }
        };
        let followed = follow();
        followed.and(saver.map_or(Ok(()), join))
    }

    /// If that fails no other is begun, and the scribe still writes the rounds that it was given.
    fn start_saving(
        self: Arc<Self>,
        committed: Committed,
        draft: Summary,
    ) -> Result<JoinHandle<Result<()>>> {
        let save = self.prepare_saving(draft)?;
        spawn("checkpoint", move || {
            save(&committed).inspect_err(|_| self.room.close())?;
            self.is_saving.store(false, Ordering::Relaxed);
            Ok(())
        })
    }
}

fn spawn(
    name: &str,
    work: impl FnOnce() -> Result<()> + Send + 'static,
) -> Result<JoinHandle<Result<()>>> {
    let thread = thread::Builder::new().name(name.into()).spawn(work);
    thread.map_err(|why| Error::Runtime(format!("cannot start a thread to record the run: {why}")))
}

fn join(thread: JoinHandle<Result<()>>) -> Result<()> {
    thread.join().unwrap_or_else(|_| Err(Error::Runtime("recording the run panicked".into())))
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use dynlb_model::graph;
    use dynlb_results::record::ROUNDS;
    use dynlb_results::record::writer::{RoundWriter, RunShape};
    use futures_util::FutureExt;

    use super::*;
    use crate::run::plan::Planned;
    use crate::run::row::FinishedRound;
    use crate::testing::scenario;
    use crate::timing::Measurements;

    fn recorder(folder: &Path) -> Recorder {
        let scenario = scenario("");
        let (unit, initial_loads) = (scenario.unit, &scenario.loads);
        let shape = RunShape { unit, initial_loads, trace: false, likely_rounds: 1 };
        let writer = RoundWriter::open(folder, shape, None).unwrap();
        let books = Books::new(writer, Measurements::new(0), folder.into(), &scenario);
        let mut recorder = Recorder::new(books);
        recorder.move_to_background().unwrap();
        recorder
    }

    fn entry() -> Entry {
        let scenario = scenario("");
        let mut engine =
            scenario.engine(0, &scenario.initial_states(), Default::default()).unwrap();
        let round = engine.play(engine.draw(graph::path(0..16), || {}).unwrap()).unwrap();
        let (unit, measures) = (scenario.unit, engine.check(&round).unwrap());
        let (pace, cost, commit) = Default::default();
        let planned = &Planned::default();
        let row =
            FinishedRound { unit, pace, planned, exchanges: 0, measures, cost: &cost, commit }
                .row();
        Entry { round, row, times: None, disk_us: 0 }
    }

    #[test]
    fn behind_a_disk_that_hangs_the_queue_fills_and_then_loses_nothing() {
        let folder = tempfile::tempdir().unwrap();
        let mut recorder = recorder(folder.path());
        let shared = recorder.shared.clone();
        let (hanging, mut rounds) = (shared.books(), 0);
        while let Some(room) = recorder.room_for(1 << 20).now_or_never() {
            rounds += 1;
            recorder.record(entry(), room.unwrap()).unwrap();
        }
        assert_eq!(rounds, 16);
        drop(hanging);
        recorder.catch_up().unwrap();
        recorder.books().flush().unwrap();
        let rows = std::fs::read_to_string(folder.path().join(ROUNDS)).unwrap();
        assert_eq!(rows.lines().count(), 17);
    }
}
