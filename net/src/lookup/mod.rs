//! From a name to its addresses.

#[cfg(all(target_env = "gnu", target_feature = "crt-static"))]
mod without_libc;

use std::io;
use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

#[cfg(all(target_env = "gnu", target_feature = "crt-static"))]
use self::without_libc::look_up;
use crate::Address;
use crate::clock::timeout;

/// The system's resolver takes 5 s for each name server that is down, and tries each twice.
const PATIENCE: Duration = Duration::from_secs(60);

impl Address {
    /// IPv4 first, so that `localhost` means the same to a listener and to its clients, and
    /// link-local addresses last.
    pub async fn resolve(&self) -> io::Result<Vec<SocketAddr>> {
        let Self { host, port } = self;
        if let Ok(ip) = host.parse::<IpAddr>() {
            return Ok(vec![SocketAddr::new(ip, *port)]);
        }
        let found = timeout(PATIENCE, look_up(host, *port)).await;
        let mut found = found
            .ok_or_else(|| io::Error::other(format!("the lookup timed out after {PATIENCE:?}")))
            .flatten()
            .map_err(|why| io::Error::other(format!("cannot resolve {host}: {why}")))?;
        found.sort_by_key(|socket| match socket.ip() {
            IpAddr::V4(_) => None,
            IpAddr::V6(ip) => Some(ip.is_unicast_link_local()),
        });
        Ok(found)
    }
}

#[cfg(not(all(target_env = "gnu", target_feature = "crt-static")))]
async fn look_up(host: &str, port: u16) -> io::Result<Vec<SocketAddr>> {
    Ok(tokio::net::lookup_host((host, port)).await?.collect())
}
