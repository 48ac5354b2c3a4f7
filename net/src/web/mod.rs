//! Read-only HTTP pages, served from a thread of their own so that they never hold up a round.

mod guard;
mod visitors;

use std::net::SocketAddr;
use std::thread;

use axum::http::{StatusCode, header};
use axum::{Router, middleware};
use tokio::net::TcpListener;
use tokio_rustls::TlsAcceptor;
use tokio_util::sync::{CancellationToken, DropGuard};

use self::guard::Guard;
use self::visitors::{Visitor, Visitors};
use crate::{Access, Address, NetError};

/// A port that is ours and has nothing to show yet. With `--tls` it takes both HTTPS and HTTP.
pub struct Port {
    listener: std::net::TcpListener,
    address: SocketAddr,
    guard: Option<Guard>,
    tls: Option<TlsAcceptor>,
}

/// Stops serving when dropped.
pub struct Site {
    _stop: DropGuard,
}

impl Port {
    pub async fn bind(address: &Address, access: &Access) -> Result<Self, NetError> {
        let mut either_token = access.clone();
        either_token.token = access.token.clone().or(access.read_token.clone());
        let listener = crate::bind(address, &either_token).await?.into_std().map_err(failed)?;
        let address = listener.local_addr().map_err(failed)?;
        let tls = access.tls.as_ref().map(|tls| tls.for_readers.clone());
        Ok(Self { listener, address, guard: Guard::new(access, address.ip()), tls })
    }

    /// Where `path` is served, for the log.
    pub fn urls(&self, path: &str) -> String {
        let secure = self.tls.as_ref().map(|_| format!(" and https://{}{path}", self.address));
        format!("http://{}{path}{}", self.address, secure.unwrap_or_default())
    }

    pub fn serve(self, mut pages: Router) -> Result<Site, NetError> {
        if let Some(guard) = self.guard {
            pages = pages.layer(middleware::from_fn_with_state(guard, Guard::check));
        }
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
        let (runtime, stop) = (runtime.map_err(failed)?, CancellationToken::new());
        let serving = stop.clone().run_until_cancelled_owned(async move {
            let visitors =
                Visitors::new(TcpListener::from_std(self.listener)?.try_into()?, self.tls);
            axum::serve(visitors, pages.into_make_service_with_connect_info::<Visitor>()).await
        });
        let work = move || {
            if let Some(Err(why)) = runtime.block_on(serving) {
                tracing::warn!("stopped serving {}: {why}", self.address);
            }
        };
        thread::Builder::new().name("web".into()).spawn(work).map_err(failed)?;
        Ok(Site { _stop: stop.drop_guard() })
    }

    /// Serves `registry` to Prometheus.
    pub fn serve_metrics(self, registry: prometheus::Registry) -> Result<Site, NetError> {
        tracing::info!("metrics on {}", self.urls("/metrics"));
        let page = async move || {
            let text = prometheus::TextEncoder::new().encode_to_string(&registry.gather());
            let text = text.map_err(|_| StatusCode::INTERNAL_SERVER_ERROR);
            ([(header::CONTENT_TYPE, prometheus::TEXT_FORMAT)], text)
        };
        self.serve(Router::new().route("/metrics", axum::routing::get(page)))
    }
}

fn failed(why: std::io::Error) -> NetError {
    NetError::Failed(format!("cannot serve HTTP: {why}"))
}

/// Registers a metric. The names are fixed in the source, so a failure is ours and not the user's.
pub fn register<M: prometheus::core::Collector + Clone + 'static>(
    registry: &prometheus::Registry,
    metric: prometheus::Result<M>,
) -> Result<M, NetError> {
    let registered = metric.and_then(|m| registry.register(Box::new(m.clone())).map(|()| m));
    registered.map_err(|why| NetError::Failed(format!("cannot set up metrics: {why}")))
}

/// Histogram buckets in seconds, doubling from 50 µs to 52 s.
pub fn time_buckets() -> Vec<f64> {
    (0..21).map(|doublings| 50e-6 * f64::from(1 << doublings)).collect()
}
