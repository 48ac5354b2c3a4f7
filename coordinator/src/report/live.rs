//! The report of a run in progress, served read-only.
//!
//! All work happens inside a request, so a run that nobody watches pays nothing.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::Router;
use axum::body::Bytes;
use axum::extract::State;
use axum::http::header;
use axum::response::{Html, IntoResponse};
use axum::routing::get;
use tokio::sync::{Mutex, watch};

use super::read::Run;
use super::view;
use crate::error::Result;
use crate::record::SUMMARY;
use crate::record::summary::Slot;

/// A page is served again for this many times as long as it took to make. So however many people
/// watch, making pages takes about a twentieth of one core.
const REST_FACTOR: u32 = 20;
/// Catching up with a long run takes seconds, but only once.
const LONGEST_REST: Duration = Duration::from_secs(5);

/// An open page asks again each second, so this is long enough for every one of them to ask.
const CURTAIN_CALL: Duration = Duration::from_millis(2_500);

pub(crate) struct LiveView(Arc<Mutex<Watcher>>);

impl LiveView {
    pub fn new(folder: PathBuf, slots: watch::Receiver<Vec<Slot>>) -> Self {
        let (page, stale_at) = (Bytes::new(), Instant::now());
        let watcher = Watcher { folder, slots, run: None, page, stale_at, last_asked: None };
        Self(Arc::new(Mutex::new(watcher)))
    }

    pub fn router(&self) -> Router {
        Router::new().route("/", get(serve)).with_state(self.0.clone())
    }

    /// If anyone is watching, waits a moment so that they get the verdict.
    pub async fn show_ending(&self) {
        let mut watcher = self.0.lock().await;
        watcher.stale_at = Instant::now();
        if watcher.last_asked.is_some_and(|when| when.elapsed() < LONGEST_REST) {
            drop(watcher);
            tokio::time::sleep(CURTAIN_CALL).await;
        }
    }
}

async fn serve(State(watcher): State<Arc<Mutex<Watcher>>>) -> impl IntoResponse {
    ([(header::CACHE_CONTROL, "no-store")], Html(watcher.lock().await.page()))
}

struct Watcher {
    folder: PathBuf,
    slots: watch::Receiver<Vec<Slot>>,
    run: Option<Run>,
    page: Bytes,
    stale_at: Instant,
    last_asked: Option<Instant>,
}

impl Watcher {
    fn page(&mut self) -> Bytes {
        let started = Instant::now();
        self.last_asked = Some(started);
        if started >= self.stale_at {
            // Holding the borrow would block the round loop's next update.
            let slots = self.slots.borrow().clone();
            let page = self.render(&slots).unwrap_or_else(|cause| {
                view::waiting(&slots, self.folder.join(SUMMARY).exists().then_some(&cause))
            });
            self.page = page.into();
            self.stale_at = Instant::now() + (started.elapsed() * REST_FACTOR).min(LONGEST_REST);
        }
        self.page.clone()
    }

    fn render(&mut self, slots: &[Slot]) -> Result<String> {
        // A resumed run cuts its files back to a checkpoint, and then they are read afresh.
        let run = match self.run.take().map(Run::caught_up) {
            Some(Ok(run)) => run,
            Some(Err(_)) | None => Run::open(&self.folder)?,
        };
        view::live(self.run.insert(run), slots)
    }
}
