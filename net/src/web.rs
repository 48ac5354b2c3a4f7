//! Read-only HTTP pages, served from a thread of their own so that they never hold up a round.

use std::net::SocketAddr;
use std::thread;

use axum::Router;
use axum::extract::{Request, State};
use axum::http::{StatusCode, header};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use base64::prelude::{BASE64_STANDARD, Engine};
use tokio::net::TcpListener;
use tokio_util::sync::{CancellationToken, DropGuard};

use crate::{Access, Address, NetError, Token};

/// A port that is ours and has nothing to show yet.
pub struct Port {
    listener: std::net::TcpListener,
    pub address: SocketAddr,
    token: Option<Token>,
}

/// Stops serving when dropped.
pub struct Site {
    _stop: DropGuard,
}

impl Port {
    /// On loopback the pages are open. Beyond it they ask for the token, if there is one.
    pub async fn bind(address: &Address, access: &Access) -> Result<Self, NetError> {
        let listener = crate::bind(address, access).await?.into_std().map_err(failed)?;
        let address = listener.local_addr().map_err(failed)?;
        let token = access.token.clone().filter(|_| !address.ip().to_canonical().is_loopback());
        Ok(Self { listener, address, token })
    }

    pub fn serve(self, mut pages: Router) -> Result<Site, NetError> {
        if let Some(token) = self.token {
            pages = pages.layer(middleware::from_fn_with_state(token, require_token));
        }
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
        let (runtime, stop) = (runtime.map_err(failed)?, CancellationToken::new());
        let serving = stop.clone().run_until_cancelled_owned(async move {
            axum::serve(TcpListener::from_std(self.listener)?, pages).await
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
        tracing::info!("metrics on http://{}/metrics", self.address);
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

async fn require_token(State(token): State<Token>, request: Request, next: Next) -> Response {
    let header = request.headers().get(header::AUTHORIZATION);
    if header.is_some_and(|header| holds_token(header.as_bytes(), &token)) {
        return next.run(request).await;
    }
    let challenge = [(header::WWW_AUTHENTICATE, "Basic realm=\"dynlb\"")];
    let advice = "Give the cluster's token as the password, or as a bearer token.\n";
    (StatusCode::UNAUTHORIZED, challenge, advice).into_response()
}

/// Scrapers send a bearer token, and browsers a password.
fn holds_token(authorization: &[u8], token: &Token) -> bool {
    if let Some(bearer) = authorization.strip_prefix(b"Bearer ") {
        return token.matches(bearer);
    }
    let basic = authorization.strip_prefix(b"Basic ").map(|text| BASE64_STANDARD.decode(text));
    let Some(Ok(login)) = basic else { return false };
    login.splitn(2, |&byte| byte == b':').nth(1).is_some_and(|password| token.matches(password))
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_token_opens_a_page() {
        let token = Token::parse(b"a:b", "test").unwrap();
        let basic = |login: &str| format!("Basic {}", BASE64_STANDARD.encode(login));
        for good in ["Bearer a:b".into(), basic("anyone:a:b"), basic(":a:b")] {
            assert!(holds_token(good.as_bytes(), &token), "{good}");
        }
        for bad in ["Bearer a".into(), "a:b".into(), basic("a:b"), "Basic !".into()] {
            assert!(!holds_token(bad.as_bytes(), &token), "{bad}");
        }
    }
}
