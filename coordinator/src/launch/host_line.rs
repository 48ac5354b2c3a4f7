//! One line of a hosts file, as Open MPI, MPICH or Slurm would write it.

use std::mem::take;

use dynlb_inputs::place_name;
use dynlb_net::{Advertised, printable};

/// Anything larger is more likely a port.
const MOST_SLOTS: u32 = 1024;

const FORMS: &str = "write one host a line, as in lab1, ana@lab2, lab[03-09] or lab3 slots=4 \
                     site=ams, with quotes around a site whose name has a space";

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Host {
    /// As ssh takes it. It never starts with `-`.
    pub destination: String,
    pub slots: u32,
    pub site: Option<String>,
    /// What peers dial: MPICH's `ifhn`.
    pub advertise: Option<String>,
    pub line: u64,
}

/// None for a comment, and several for a range. More than `room` are refused.
pub(super) fn hosts_on(line: u64, text: &str, room: usize) -> Result<Vec<Host>, String> {
    let words = words(text)?;
    let Some((names, settings)) = words.split_first() else { return Ok(Vec::new()) };
    let (mut host, mut slots, mut most_slots) = (Host { line, ..Host::default() }, None, None);
    for setting in settings.chunks(3) {
        let [key, equals, value] = setting else { return Err(FORMS.into()) };
        let count = || value.parse::<u32>().map_err(|_| FORMS);
        let repeated = match key.to_ascii_lowercase().replace('-', "_").as_str() {
            _ if equals != "=" || value.is_empty() => return Err(FORMS.into()),
            "slots" | "count" | "cpu" => slots.replace(count()?).is_some(),
            "max_slots" => most_slots.replace(count()?).is_some(),
            "site" => host.site.replace(place_name(&printable(value)).into()).is_some(),
            "ifhn" => host.advertise.replace(address_for_peers(value)?).is_some(),
            _ => return Err(FORMS.into()),
        };
        if repeated {
            return Err(format!("give {} once", printable(key)));
        }
    }
    let names = expand(names, room)?;
    if names.len() > 1 && host.advertise.is_some() {
        return Err("ifhn is the address of one host; give each host a line of its own".into());
    }
    let named = |name: &String| {
        let (destination, suffix) = destination(name).ok_or(FORMS)?;
        if suffix.is_some() && slots.is_some() {
            return Err("give slots once".into());
        }
        // As in Open MPI, max_slots alone gives the slots.
        match suffix.map(u32::from).or(slots).or(most_slots).unwrap_or(1) {
            slots @ 1..=MOST_SLOTS => Ok(Host { destination, slots, ..host.clone() }),
            _ => Err(format!(
                "a host has 1 to {MOST_SLOTS} slots; for a port, write ssh://HOST:PORT"
            )),
        }
    };
    names.iter().map(named).collect()
}

/// A site's name as a line must have it.
pub(super) fn written(site: &str) -> String {
    match site.contains(|c: char| c.is_whitespace() || "\"'#=,".contains(c)) {
        true => format!("\"{}\"", site.replace('"', "\"\"")),
        false => site.into(),
    }
}

/// Up to any comment. `=` is a word, and so is all between quotes, where a doubled quote is one.
fn words(text: &str) -> Result<Vec<String>, &'static str> {
    let (mut words, mut word, mut chars) = (Vec::new(), String::new(), text.chars().peekable());
    while let Some(next) = chars.next().filter(|&next| next != '#') {
        if matches!(next, '"' | '\'') && word.is_empty() {
            loop {
                match chars.next().ok_or("a quote is not closed; close it")? {
                    c if c == next && chars.next_if_eq(&next).is_none() => break,
                    c => word.push(c),
                }
            }
            words.push(take(&mut word));
        } else if next == '=' || next.is_whitespace() {
            words.extend((!word.is_empty()).then(|| take(&mut word)));
            words.extend((next == '=').then(|| "=".into()));
        } else {
            word.push(next);
        }
    }
    words.extend((!word.is_empty()).then_some(word));
    Ok(words)
}

/// Slurm's list of hosts: `lab[01-03,07],gpu[1-2]n[1-4]`. Brackets with a colon are an IPv6 address.
fn expand(list: &str, room: usize) -> Result<Vec<String>, String> {
    let (mut all, mut names, mut rest) = (Vec::new(), vec![String::new()], list);
    while let Some(first) = rest.chars().next() {
        let range = rest.strip_prefix('[').and_then(|rest| rest.split_once(']'));
        let (parts, after) = match range.filter(|(inside, _)| !inside.contains(':')) {
            Some((inside, after)) => (numbers(inside, room)?, after),
            None => (vec![first.to_string()], &rest[first.len_utf8()..]),
        };
        rest = after;
        if all.len() + names.len().saturating_mul(parts.len()) > room || list.len() > 65_536 {
            return Err(too_many());
        }
        match &parts[..] {
            [comma] if comma == "," => {
                all.append(&mut std::mem::replace(&mut names, vec![String::new()]))
            }
            [part] if names[0].len() < 300 => names.iter_mut().for_each(|name| *name += part),
            [_] => return Err(FORMS.into()),
            _ => {
                let with_each = |name| parts.iter().map(move |part| format!("{name}{part}"));
                names = names.iter().flat_map(with_each).collect();
            }
        }
    }
    all.append(&mut names);
    Ok(all)
}

/// `01-03,07`. A range keeps the width of its first number.
fn numbers(ranges: &str, room: usize) -> Result<Vec<String>, String> {
    let mut numbers = Vec::new();
    for range in ranges.split(',') {
        let (first, last) = range.split_once('-').unwrap_or((range, range));
        let number = |text: &str| {
            text.parse::<u64>().ok().filter(|_| !text.starts_with('+') && text.len() < 20)
        };
        let ends = number(first).zip(number(last)).filter(|(from, to)| from <= to);
        let (from, to) = ends.ok_or("write a range with rising numbers, as in lab[01-03,07]")?;
        if to - from >= room.saturating_sub(numbers.len()) as u64 {
            return Err(too_many());
        }
        numbers.extend((from..=to).map(|number| format!("{number:0width$}", width = first.len())));
    }
    Ok(numbers)
}

fn too_many() -> String {
    format!("the limit is {} hosts; list those that the run needs", super::hosts::MOST_HOSTS)
}

fn address_for_peers(text: &str) -> Result<String, String> {
    match Advertised::for_peers(text).map_err(|why| format!("ifhn: {why}"))? {
        Advertised { port: None, .. } => Ok(text.into()),
        _ => Err("ifhn is a host's address, with no port; for ports, pass --ports".into()),
    }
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

    fn hosts(line: &str) -> Result<Vec<Host>, String> {
        hosts_on(1, line, 1000)
    }

    #[test]
    fn a_line_gives_destinations_and_their_slots() {
        for (line, destinations, slots) in [
            ("lab1", "lab1", 1),
            ("ana@lab1.example.org:4", "ana@lab1.example.org", 4),
            ("lab1\tslots = 4", "lab1", 4),
            ("lab1 slots=2 max_slots=4", "lab1", 2),
            ("lab1 max-slots=4 # lab2", "lab1", 4),
            ("fd00::4", "fd00::4", 1),
            ("ana@[fd00::4]:2", "ana@fd00::4", 2),
            ("ssh://ana@lab1:2222 slots=3", "ssh://ana@lab1:2222", 3),
            ("lab[01-03,07]", "lab01 lab02 lab03 lab07", 1),
            ("ana@n[9-10].lab:2", "ana@n9.lab ana@n10.lab", 2),
            ("r[1-2]n[099-100],gpu[7] slots=3", "r1n099 r1n100 r2n099 r2n100 gpu7", 3),
            ("  # lab1", "", 1),
        ] {
            let host =
                |name: &str| Host { destination: name.into(), slots, line: 1, ..Host::default() };
            assert_eq!(hosts(line), Ok(destinations.split_whitespace().map(host).collect()));
        }
    }

    #[test]
    fn ifhn_is_what_peers_dial() {
        let [host] = &hosts("lab1:2 ifhn=10.0.0.1").unwrap()[..] else { panic!() };
        assert_eq!((host.slots, host.advertise.as_deref()), (2, Some("10.0.0.1")));
    }

    #[test]
    fn any_site_can_be_written() {
        for site in ["ams", "São Vale", "lab:east-1", "a=b #1", "'s", "say \"x\"", "-x", "O'Hare"]
        {
            let line = format!("lab1 site={} # its place", written(site));
            assert_eq!(hosts(&line).unwrap()[0].site.as_deref(), Some(site));
        }
    }

    #[test]
    fn options_commands_and_doubtful_counts_are_refused() {
        let options = ["-v", "-v@lab1", "ana@-v", "ssh://-v", "lab1 -p 22", "$(id)@lab1", "a;b"];
        let counts = ["lab1:0", "lab1:2222", "lab1:2 slots=2", "lab1 slots=1 2", "lab1 lab2"];
        let sites = ["a site=", "a site=x y", "a site=\"x", "a site=x site=y", "a place=x"];
        let ranges = ["a[3-1]", "a[1-", "a[]", "a[x]", "a[1-1001]", "a[1-40][1-40]", "a,", "a,-v"];
        let addresses = ["a[1-2] ifhn=10.0.0.1", "a ifhn=0.0.0.0", "a ifhn=b:7", "a ifhn=$(id)"];
        for line in [&options[..], &counts, &sites, &ranges, &addresses].concat() {
            assert!(hosts(line).is_err(), "{line}");
        }
    }
}
