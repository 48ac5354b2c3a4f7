//! Looks in `/etc/hosts`, and then in the DNS.
//!
//! A static glibc would load the modules that the host's `nsswitch.conf` lists. Those are built for
//! the host's own glibc, and crash another.

use std::net::{IpAddr, SocketAddr};
use std::{fs, io};

use hickory_resolver::Resolver;
use hickory_resolver::config::{ResolveHosts, ResolverConfig};
use hickory_resolver::net::runtime::TokioRuntimeProvider;
use hickory_resolver::proto::rr::Name;
use hickory_resolver::system_conf::parse_resolv_conf;

pub(super) async fn look_up(host: &str, port: u16) -> io::Result<Vec<SocketAddr>> {
    let mut found = in_hosts_file(host);
    if found.is_empty() {
        found = in_dns(host).await?;
    }
    Ok(found.into_iter().map(|ip| SocketAddr::new(ip, port)).collect())
}

/// The resolver would ask the DNS for whichever family the file lacks, and wait for it.
fn in_hosts_file(host: &str) -> Vec<IpAddr> {
    let address = |line: &str| {
        let mut words = line.split('#').next()?.split_whitespace();
        let ip = words.next()?.parse().ok()?;
        words.any(|name| name.eq_ignore_ascii_case(host)).then_some(ip)
    };
    let file = fs::read("/etc/hosts").unwrap_or_default();
    String::from_utf8_lossy(&file).lines().filter_map(address).collect()
}

async fn in_dns(host: &str) -> io::Result<Vec<IpAddr>> {
    // As for libc, a file that names no server means the one on this host.
    let file = fs::read("/etc/resolv.conf").unwrap_or_default();
    let (config, mut options) = parse_resolv_conf(&file)
        .or_else(|_| parse_resolv_conf([&file[..], b"\nnameserver 127.0.0.1"].concat()))
        .map_err(io::Error::other)?;
    let (domain, search, mut servers) = config.into_parts();
    // All servers are asked at once, and the quickest may be one that knows no private names.
    servers.iter_mut().for_each(|server| server.trust_negative_responses = false);
    options.num_concurrent_reqs = servers.len();
    options.use_hosts_file = ResolveHosts::Never;
    let config = ResolverConfig::from_parts(domain, search, servers);
    let resolver = Resolver::builder_with_config(config, TokioRuntimeProvider::default());
    let resolver = resolver.with_options(options).build().map_err(io::Error::other)?;
    // Container names have underscores.
    let name = Name::from_str_relaxed(host).map_err(io::Error::other)?;
    match resolver.lookup_ip(name).await {
        Ok(found) => Ok(found.iter().collect()),
        Err(why) if why.is_no_records_found() => Err(io::Error::other(
            "it is in neither /etc/hosts nor the DNS, and a static dynlb looks nowhere else",
        )),
        Err(why) => Err(io::Error::other(why)),
    }
}
