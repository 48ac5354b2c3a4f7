//! At which of this host's addresses a daemon's peers will arrive.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, UdpSocket};

use dynlb_net::Address;

/// Those that `advertised` stands for. It has none if it is a gateway's.
pub(super) async fn own_addresses(advertised: &Address, route: IpAddr) -> Vec<IpAddr> {
    let found = advertised.resolve().await.unwrap_or_default();
    let is_ours = |ip: &IpAddr| UdpSocket::bind((*ip, 0)).is_ok();
    let mut own = Vec::from_iter(found.iter().map(|socket| socket.ip()).filter(is_ours));
    // Debian resolves a host's own name to loopback. Other hosts know better.
    if advertised.names_a_host() && !own.is_empty() && own.iter().all(IpAddr::is_loopback) {
        own.insert(0, route);
    }
    own.dedup();
    own
}

/// Whether a socket that listens `on` an address takes the connections `to` another.
pub(super) fn covers(on: IpAddr, to: IpAddr) -> bool {
    on == to || on == Ipv6Addr::UNSPECIFIED || (on == Ipv4Addr::UNSPECIFIED && to.is_ipv4())
}
