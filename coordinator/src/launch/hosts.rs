//! A hosts file: the machines of `dynlb run --hosts`, in the forms that MPI's launchers read.

use std::path::Path;

use dynlb_net::{Advertised, printable};

use crate::error::{Error, Result};

/// Anything larger is more likely a port.
const MOST_SLOTS: u32 = 1024;

#[derive(Debug, PartialEq)]
pub(super) struct Host {
    /// As ssh takes it. It never starts with `-`.
    pub destination: String,
    slots: u32,
}

pub(super) fn read(path: &Path) -> Result<Vec<Host>> {
    let mut hosts = Vec::new();
    for (number, line) in (1u64..).zip(dynlb_inputs::text::read_to_string(path)?.lines()) {
        let line = line.split('#').next().unwrap_or_default().trim();
        if !line.is_empty() {
            hosts.push(parse(line).map_err(|why| {
                let (path, line) = (path.display(), printable(line));
                Error::Input(format!("{path}, line {number}: found {line:?}; {why}"))
            })?);
        }
    }
    if hosts.is_empty() {
        let path = path.display();
        return Err(Error::Input(format!("{path} names no host; write one on each line")));
    }
    Ok(hosts)
}

/// Deals out one daemon at a time to each host that has a slot left, and starts over when none has.
pub(super) fn deal(hosts: &[Host]) -> impl Iterator<Item = &Host> {
    let most = hosts.iter().map(|host| host.slots).max().unwrap_or(0);
    (0..most).flat_map(move |taken| hosts.iter().filter(move |host| host.slots > taken)).cycle()
}

fn parse(line: &str) -> Result<Host, String> {
    let malformed = || "write one host a line, as in lab1, ana@lab2 or lab3 slots=4".to_owned();
    let mut words = line.split_whitespace();
    let (destination, suffix) = words.next().and_then(destination).ok_or_else(malformed)?;
    let rest = Vec::from_iter(words).join(" ");
    let slots = match (suffix, rest.split_once('=')) {
        (suffix, _) if rest.is_empty() => suffix.map_or(1, u32::from),
        (None, Some((key, count))) if key.trim().eq_ignore_ascii_case("slots") => {
            count.trim().parse().map_err(|_| malformed())?
        }
        _ => return Err(malformed()),
    };
    if !(1..=MOST_SLOTS).contains(&slots) {
        return Err(format!(
            "a host has 1 to {MOST_SLOTS} slots; for a port, write ssh://HOST:PORT"
        ));
    }
    Ok(Host { destination, slots })
}

/// Splits `[USER@]HOST[:SLOTS]`. In `ssh://[USER@]HOST[:PORT]` the number is not ours.
fn destination(word: &str) -> Option<(String, Option<u16>)> {
    let uri = word.strip_prefix("ssh://");
    let login = uri.unwrap_or(word);
    let (user, host) = login.split_at(login.rfind('@').map_or(0, |at| at + 1));
    let Advertised { host, port } = host.parse().ok()?;
    let plain = user.chars().all(|c| c.is_ascii_alphanumeric() || "-._@".contains(c));
    if !plain || user.starts_with(['-', '@']) || host.starts_with('-') {
        return None;
    }
    Some(if uri.is_some() { (word.into(), None) } else { (format!("{user}{host}"), port) })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_gives_a_destination_and_its_slots() {
        for (line, destination, slots) in [
            ("lab1", "lab1", 1),
            ("ana@lab1.example.org:4", "ana@lab1.example.org", 4),
            ("lab1\tslots = 4", "lab1", 4),
            ("fd00::4", "fd00::4", 1),
            ("ana@[fd00::4]:2", "ana@fd00::4", 2),
            ("ssh://ana@lab1:2222 slots=3", "ssh://ana@lab1:2222", 3),
        ] {
            assert_eq!(parse(line), Ok(Host { destination: destination.into(), slots }));
        }
    }

    #[test]
    fn options_commands_and_doubtful_counts_are_refused() {
        let options = ["-v", "-v@lab1", "ana@-v", "ssh://-v", "lab1 -p 22", "$(id)@lab1", "a;b"];
        let counts = ["lab1:0", "lab1:2222", "lab1:2 slots=2", "lab1 slots=1 2", "lab1 lab2"];
        for line in options.into_iter().chain(counts) {
            assert!(parse(line).is_err(), "{line}");
        }
    }

    #[test]
    fn daemons_go_round_the_hosts_in_proportion_to_their_slots() {
        let hosts = ["a:3", "b", "c:2"].map(|line| parse(line).unwrap());
        let dealt: String = deal(&hosts).take(9).map(|host| host.destination.as_str()).collect();
        assert_eq!(dealt, "abcacaabc");
    }
}
