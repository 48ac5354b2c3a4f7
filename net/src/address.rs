//! Addresses as users type them. Names are kept, and resolved again at each use.

use std::fmt;
use std::net::{IpAddr, SocketAddr};
use std::ops::RangeInclusive;
use std::str::FromStr;

const LINK_LOCAL: &str = "a link-local address needs a zone, which differs from host to host; \
                          use another address of that host";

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

/// `FIRST-LAST`, or one port.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ports(pub RangeInclusive<u16>);

impl Address {
    /// Whether the host is a name, and one that should mean the same on other hosts.
    pub fn names_a_host(&self) -> bool {
        let last_label = self.host.trim_end_matches('.').rsplit('.').next().unwrap_or_default();
        let numeric = self.host.contains(':') || last_label.bytes().all(|b| b.is_ascii_digit());
        !numeric && !last_label.eq_ignore_ascii_case("localhost")
    }

    /// Parses the address of something that listens already.
    pub fn to_dial(text: &str) -> Result<Self, String> {
        match text.parse()? {
            Self { port: 0, .. } => {
                Err("port 0 cannot be dialled; give the one it listens on".into())
            }
            address => Ok(address),
        }
    }
}

impl Advertised {
    /// Parses an address that other hosts are to dial.
    pub fn for_peers(text: &str) -> Result<Self, String> {
        let Self { host, port } = text.parse()?;
        if host.parse::<u16>().is_ok() || host.parse().is_ok_and(|ip: IpAddr| ip.is_unspecified()) {
            return Err(format!(
                "peers cannot dial {host}; give a name or an address of this host"
            ));
        }
        if port == Some(0) {
            return Err("peers cannot dial port 0; leave it out to advertise the real one".into());
        }
        Ok(Self { host, port })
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
        let text = text.trim();
        let bracketless = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
        let (host, port) = if let Ok(ip) = bracketless.unwrap_or(text).parse() {
            (usable(ip)?, None)
        } else if let Ok(socket) = text.parse::<SocketAddr>() {
            (usable(socket.ip())?, Some(socket.port()))
        } else {
            name_and_port(text)?
        };
        Ok(Self { host, port })
    }
}

fn usable(ip: IpAddr) -> Result<String, &'static str> {
    match ip.to_canonical() {
        IpAddr::V6(ip) if ip.is_unicast_link_local() => Err(LINK_LOCAL),
        IpAddr::V4(ip) if ip.is_broadcast() => Err("TCP cannot use a broadcast address"),
        ip if ip.is_multicast() => Err("TCP cannot use a multicast address"),
        ip => Ok(ip.to_string()),
    }
}

fn name_and_port(text: &str) -> Result<(String, Option<u16>), &'static str> {
    let (host, port) = text.split_once(':').map_or((text, None), |(h, p)| (h, Some(p)));
    let allowed = |c: char| c.is_ascii_alphanumeric() || "-._".contains(c);
    let mistakes = [
        (
            text.starts_with(['/', '@']) || text.starts_with("unix:/"),
            "Unix sockets are not supported",
        ),
        (text.contains("://"), "leave out the scheme, as in lab1:7000"),
        (text.contains('/'), "leave out the / and what follows it, as in lab1:7000"),
        (text.contains('@'), "leave out the user, as in lab1:7000"),
        (text.contains('%'), LINK_LOCAL),
        (text.contains(','), "give one address, not a list"),
        (text.matches(':').count() > 1, "write an IPv6 address and its port as [fd00::1]:7000"),
        (["", "*"].contains(&host), "give a host too; 0.0.0.0:7000 listens on every address"),
        (!host.is_ascii(), "write an international name in its ASCII form, which has xn--"),
        (
            host.len() > 253 || !host.chars().all(allowed),
            "expected a host, as in lab1:7000, 0.0.0.0:7000 or [::1]:7000",
        ),
    ];
    if let Some((_, advice)) = mistakes.into_iter().find(|(made, _)| *made) {
        return Err(advice);
    }
    let port = port.map(str::parse).transpose();
    Ok((host.into(), port.map_err(|_| "the port must be a number from 0 to 65535")?))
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

impl FromStr for Ports {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (first, last) = text.split_once(['-', ':']).unwrap_or((text, text));
        match (first.trim().parse(), last.trim().parse()) {
            (Ok(first @ 1..), Ok(last)) if first <= last => Ok(Self(first..=last)),
            _ => Err("expected a rising range of ports from 1 to 65535, as in 7000-7100"),
        }
    }
}

impl fmt::Display for Ports {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}-{}", self.0.start(), self.0.end())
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
        assert_eq!(
            " [::ffff:10.0.0.1]:1\r\n".parse::<Address>().unwrap().to_string(),
            "10.0.0.1:1"
        );
        for text in ["::1", "[::1]"] {
            assert_eq!(text.parse(), Ok(Advertised { host: "::1".into(), port: None }));
        }
    }

    #[test]
    fn every_other_form_is_refused_by_name() {
        for (text, named) in [
            ("lab1", "HOST:PORT"),
            ("7000", "HOST:PORT"),
            ("::1:7000", "[::1]:7000"),
            ("fd00::1:17000", "IPv6"),
            (":7000", "0.0.0.0:7000"),
            ("*:7000", "0.0.0.0:7000"),
            ("lab1:70000", "65535"),
            ("lab1:http", "number"),
            ("lab1:0", "port 0"),
            ("https://lab1:7000", "scheme"),
            ("dns:///lab1:7000", "scheme"),
            ("unix:///run/dynlb", "Unix"),
            ("lab1:7000/", "the /"),
            ("ana@lab1:7000", "user"),
            ("lab1:7000,lab2:7000", "list"),
            ("[fe80::1]:7000", "link-local"),
            ("[fe80::1%2]:7000", "link-local"),
            ("[fe80::1%eth0]:7000", "link-local"),
            ("224.0.0.1:7000", "multicast"),
            ("255.255.255.255:7000", "broadcast"),
            ("läb1:7000", "xn--"),
            ("a b:1", "expected a host"),
        ] {
            assert!(Address::to_dial(text).unwrap_err().contains(named), "{text}");
        }
        for text in ["0.0.0.0", "[::]:7001", "7001", "lab1:0"] {
            assert!(Advertised::for_peers(text).unwrap_err().contains("cannot dial"), "{text}");
        }
    }

    #[test]
    fn ports_are_a_rising_range() {
        assert_eq!(
            ["7-9", "7:9", "7"].map(str::parse),
            [7..=9, 7..=9, 7..=7].map(|r| Ok(Ports(r)))
        );
        assert!(["0-9", "9-7", "7-", "7-70000", "7,9"].iter().all(|t| t.parse::<Ports>().is_err()));
    }
}
