//! Addresses as users type them. Names are kept, and resolved again at each use.

use std::net::{Ipv6Addr, SocketAddr};
use std::str::FromStr;
use std::{fmt, io};

/// `HOST:PORT`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Address {
    pub host: String,
    pub port: u16,
}

/// `HOST[:PORT]`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Advertised {
    pub host: String,
    pub port: Option<u16>,
}

impl Address {
    /// IPv4 first, so that `localhost` means the same to a listener and to its clients.
    pub async fn resolve(&self) -> io::Result<Vec<SocketAddr>> {
        let found = tokio::net::lookup_host((self.host.as_str(), self.port)).await?;
        let mut found: Vec<_> = found.collect();
        found.sort_by_key(SocketAddr::is_ipv6);
        Ok(found)
    }
}

impl From<SocketAddr> for Address {
    fn from(socket: SocketAddr) -> Self {
        Self { host: socket.ip().to_canonical().to_string(), port: socket.port() }
    }
}

impl FromStr for Advertised {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if text.contains("://") {
            return Err("leave out the scheme, as in lab1:7000".into());
        }
        let bracketless = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
        if let Ok(ip) = bracketless.unwrap_or(text).parse::<Ipv6Addr>() {
            return Ok(Self { host: ip.to_string(), port: None });
        }
        if let Ok(socket) = text.parse::<SocketAddr>() {
            return Ok(Self { host: socket.ip().to_string(), port: Some(socket.port()) });
        }
        let (host, port) = text.split_once(':').map_or((text, None), |(h, p)| (h, Some(p)));
        let allowed = |c: char| c.is_ascii_alphanumeric() || "-._".contains(c);
        if !(1..=253).contains(&host.len()) || !host.chars().all(allowed) {
            return Err("expected a host, as in lab1:7000, 0.0.0.0:7000 or [::1]:7000".into());
        }
        let port = port.map(str::parse).transpose();
        Ok(Self { host: host.into(), port: port.map_err(|_| "the port must be from 0 to 65535")? })
    }
}

impl FromStr for Address {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let Advertised { host, port } = text.parse()?;
        Ok(Self { host, port: port.ok_or("expected HOST:PORT, as in lab1:7000 or [::1]:7000")? })
    }
}

impl fmt::Display for Address {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { host, port } = self;
        if host.contains(':') {
            write!(formatter, "[{host}]:{port}")
        } else {
            write!(formatter, "{host}:{port}")
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_read_back_as_written() {
        for text in ["lab1:7000", "127.0.0.1:0", "[::1]:7000", "daemon_3.testbed:65535"] {
            assert_eq!(text.parse::<Address>().unwrap().to_string(), text);
        }
        for text in ["lab1", ":7000", "7000", "::1", "lab1:70000", "https://lab1:7000", "a b:1"] {
            assert!(text.parse::<Address>().is_err(), "{text}");
        }
        for text in ["::1", "[::1]"] {
            assert_eq!(text.parse(), Ok(Advertised { host: "::1".into(), port: None }));
        }
    }
}
