//! Who may read the pages.

use std::net::IpAddr;

use axum::extract::{ConnectInfo, Request, State};
use axum::http::{StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use base64::prelude::{BASE64_STANDARD, Engine};

use super::visitors::Visitor;
use crate::Access;
use crate::throttle::Throttle;

static REFUSED: Throttle = Throttle::new();
static EXPOSED: Throttle = Throttle::new();

#[derive(Clone)]
pub(super) struct Guard(Access);

impl Guard {
    /// A read token guards the pages anywhere, and the cluster's token beyond loopback.
    pub fn new(access: &Access, on: IpAddr) -> Option<Self> {
        let exposed = access.token.is_some() && !on.to_canonical().is_loopback();
        (exposed || access.read_token.is_some()).then(|| Self(access.clone()))
    }

    pub async fn check(
        State(Self(access)): State<Self>,
        ConnectInfo(visitor): ConnectInfo<Visitor>,
        request: Request,
        next: Next,
    ) -> Response {
        let header = request.headers().get(header::AUTHORIZATION);
        // A browser asks without a password first, which is not worth a warning.
        let Some(offered) = header.and_then(|header| secret(header.as_bytes())) else {
            return challenge(&access);
        };
        if access.token.as_ref().is_some_and(|token| token.matches(&offered)) {
            if access.tls.is_some() && !visitor.uses_tls {
                let fix = "use https://, and give readers a DYNLB_READ_TOKEN";
                EXPOSED.warn("the cluster's token came in the clear", Some(visitor.address), fix);
            }
        } else if !access.read_token.as_ref().is_some_and(|token| token.matches(&offered)) {
            REFUSED.warn(
                "refused a request for a page",
                Some(visitor.address),
                "the token is wrong",
            );
            return challenge(&access);
        }
        next.run(request).await
    }
}

fn challenge(access: &Access) -> Response {
    let token = if access.read_token.is_some() { "read" } else { "cluster's" };
    let advice = format!("Give the {token} token as the password, or as a bearer token.\n");
    let challenge = [(header::WWW_AUTHENTICATE, "Basic realm=\"dynlb\"")];
    (StatusCode::UNAUTHORIZED, challenge, advice).into_response()
}

/// Scrapers send a bearer token, and browsers a password.
fn secret(authorization: &[u8]) -> Option<Vec<u8>> {
    if let Some(bearer) = authorization.strip_prefix(b"Bearer ") {
        return Some(bearer.into());
    }
    let login = BASE64_STANDARD.decode(authorization.strip_prefix(b"Basic ")?).ok()?;
    login.splitn(2, |&byte| byte == b':').nth(1).map(Vec::from)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_secret_is_a_bearer_token_or_a_password() {
        let basic = |login: &str| format!("Basic {}", BASE64_STANDARD.encode(login));
        for good in ["Bearer a:b".into(), basic("anyone:a:b"), basic(":a:b")] {
            assert_eq!(secret(good.as_bytes()).unwrap(), b"a:b", "{good}");
        }
        for bad in ["a:b".into(), basic("a"), "Basic !".into()] {
            assert_eq!(secret(bad.as_bytes()), None, "{bad}");
        }
    }
}
