//! The report of a run in progress, served read-only.
//!
//! All work happens for a request, so a run that nobody watches pays nothing. It is done on another
//! thread, so that no message waits for a page.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::Router;
use axum::body::Bytes;
use axum::extract::State;
use axum::http::{StatusCode, header};
use axum::response::{Html, IntoResponse};
use axum::routing::get;
use dynlb_results::report::live::LivePage;
use tokio::sync::{Mutex, watch};

use crate::network::SlotDaemons;

/// A page is served again for this many times as long as it took to make. So however many people
/// watch, making pages takes about a twentieth of one core.
const REST_FACTOR: u32 = 20;
/// Catching up with a long run takes seconds, but only once.
const LONGEST_REST: Duration = Duration::from_secs(5);

/// An open page asks again each second, so this is long enough for every one of them to ask.
const LAST_PAGE_WAIT: Duration = Duration::from_millis(2_500);

pub(crate) struct LiveView(Arc<Mutex<PageCache>>);

impl LiveView {
    pub fn new(folder: PathBuf, slot_daemons: watch::Receiver<SlotDaemons>) -> Self {
        let (page, stale_at) = (Bytes::new(), Instant::now());
        let cache = PageCache {
            source: LivePage::new(folder),
            slot_daemons,
            page,
            stale_at,
            last_asked: None,
        };
        Self(Arc::new(Mutex::new(cache)))
    }

    pub fn router(&self) -> Router {
        Router::new().route("/", get(serve)).with_state(self.0.clone())
    }

    /// If anyone is watching, waits a moment so that they get the verdict.
    pub async fn show_ending(&self) {
        let mut cache = self.0.lock().await;
        cache.stale_at = Instant::now();
        if cache.last_asked.is_some_and(|when| when.elapsed() < LONGEST_REST) {
            drop(cache);
            tokio::time::sleep(LAST_PAGE_WAIT).await;
        }
    }
}

async fn serve(State(cache): State<Arc<Mutex<PageCache>>>) -> impl IntoResponse {
    let mut cache = cache.lock_owned().await;
    let page = tokio::task::spawn_blocking(move || cache.page()).await;
    let page = page.map_err(|_| StatusCode::INTERNAL_SERVER_ERROR);
    ([(header::CACHE_CONTROL, "no-store")], page.map(Html))
}

struct PageCache {
    source: LivePage,
    slot_daemons: watch::Receiver<SlotDaemons>,
    page: Bytes,
    stale_at: Instant,
    last_asked: Option<Instant>,
}

impl PageCache {
    fn page(&mut self) -> Bytes {
        let started = Instant::now();
        self.last_asked = Some(started);
        if started >= self.stale_at {
            // Holding the borrow would block the round loop's next update.
            let slots = self.slot_daemons.borrow().slots.clone();
            self.page = self.source.render(&slots).into();
            self.stale_at = Instant::now() + (started.elapsed() * REST_FACTOR).min(LONGEST_REST);
        }
        self.page.clone()
    }
}
