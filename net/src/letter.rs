//! A `PeerMessage` as daemons hold it, with a step's message in the model's own form.
//!
//! Nearly all traffic is such messages, and going by way of the generated type costs more than the
//! algorithm does. So they are written here, byte for byte as prost would, and read here if they are
//! laid out that way. Everything else is left to prost.

use dynlb_model::block::Message;
use dynlb_proto::codec::{Decoded, Encoded, LONG_LIST};
use dynlb_proto::{PeerMessage, peer_message, varints};
use prost::encoding::encoded_len_varint;
use prost::{DecodeError, Message as _};

use crate::stamped::Stamped;

/// Each field's first byte: its number, and then 0 for a varint or 2 for a length.
const ROUND: u8 = 1 << 3;
const ANNOUNCEMENTS: u8 = 2 << 3 | 2;
const PROPOSALS: u8 = 3 << 3 | 2;
const ANSWERS: u8 = 4 << 3 | 2;
const SENT_US: u8 = 9 << 3;
/// The lists within those three: positions or low halves, and high halves.
const LISTS: [u8; 2] = [1 << 3 | 2, 2 << 3 | 2];

#[derive(Clone, Debug, PartialEq)]
pub enum Letter {
    Step {
        round: u64,
        message: Message,
        sent_us: u64,
    },
    /// A payload's chunk, a heartbeat, a ping or a pong.
    Other(Box<PeerMessage>),
}

impl Letter {
    pub fn step(round: u64, message: Message) -> Self {
        Self::Step { round, message, sent_us: 0 }
    }

    pub fn other(round: u64, kind: peer_message::Kind) -> Self {
        PeerMessage { round, kind: Some(kind), ..PeerMessage::default() }.into()
    }
}

impl From<PeerMessage> for Letter {
    fn from(mut whole: PeerMessage) -> Self {
        let message = match whole.kind.take() {
            Some(peer_message::Kind::Announcements(it)) => {
                Message::Announcements(it.iter().collect())
            }
            Some(peer_message::Kind::Proposals(edges)) => Message::Proposals(edges.positions),
            Some(peer_message::Kind::Answers(edges)) => Message::Answers(edges.positions),
            kind => return Self::Other(Box::new(PeerMessage { kind, ..whole })),
        };
        Self::Step { round: whole.round, message, sent_us: whole.take_stamp() }
    }
}

impl Stamped for Letter {
    fn round(&self) -> Option<u64> {
        match self {
            Self::Step { round, .. } => Some(*round),
            Self::Other(whole) => whole.round(),
        }
    }

    fn wire_bytes(&self) -> u64 {
        match self {
            Self::Step { round, message, sent_us } => {
                let body = list_bytes(message).into_iter().map(list_field_bytes).sum();
                let numbers =
                    [*round, *sent_us].map(|it| if it == 0 { 0 } else { field_bytes(it) });
                5 + numbers[0] + field_bytes(body) + body + numbers[1]
            }
            Self::Other(whole) => whole.wire_bytes(),
        }
    }

    fn stamp(&mut self, now_us: u64) {
        match self {
            Self::Step { sent_us, .. } => *sent_us = now_us,
            Self::Other(whole) => whole.stamp(now_us),
        }
    }

    fn take_stamp(&mut self) -> u64 {
        match self {
            Self::Step { sent_us, .. } => std::mem::take(sent_us),
            Self::Other(whole) => whole.take_stamp(),
        }
    }
}

impl Encoded for Letter {
    fn is_small(&self) -> bool {
        match self {
            Self::Step { message: Message::Announcements(words), .. } => words.len() < LONG_LIST,
            Self::Step { message: Message::Proposals(edges) | Message::Answers(edges), .. } => {
                edges.len() < LONG_LIST
            }
            Self::Other(_) => false,
        }
    }

    fn write(&self, to: &mut Vec<u8>) {
        let (round, message, sent_us) = match self {
            Self::Step { round, message, sent_us } => (*round, message, *sent_us),
            Self::Other(whole) => return whole.write(to),
        };
        let [first, second] = list_bytes(message);
        let open = |to: &mut Vec<u8>, key| {
            to.push(key);
            varints::put(to, list_field_bytes(first) + list_field_bytes(second));
            put_field(to, LISTS[0], first);
        };
        put_field(to, ROUND, round);
        match message {
            Message::Announcements(words) => {
                open(to, ANNOUNCEMENTS);
                words.iter().for_each(|&word| varints::put(to, word as u64));
                if second > 0 {
                    put_field(to, LISTS[1], second);
                    words.iter().for_each(|&word| varints::put(to, (word >> 64) as u64));
                }
            }
            Message::Proposals(edges) | Message::Answers(edges) => {
                open(
                    to,
                    if matches!(message, Message::Proposals(_)) { PROPOSALS } else { ANSWERS },
                );
                edges.iter().for_each(|&position| varints::put(to, position.into()));
            }
        }
        put_field(to, SENT_US, sent_us);
    }
}

impl Decoded for Letter {
    fn read(bytes: &[u8]) -> Result<Self, DecodeError> {
        read_step(bytes).map_or_else(|| PeerMessage::decode(bytes).map(Self::from), Ok)
    }
}

/// What each of the `LISTS` takes. High halves are left out if all are 0.
fn list_bytes(message: &Message) -> [u64; 2] {
    let bytes = |number| encoded_len_varint(number) as u64;
    match message {
        Message::Announcements(words) => {
            let sum = |shift: u32| words.iter().map(|word| bytes((word >> shift) as u64)).sum();
            [sum(0), if words.iter().any(|word| word >> 64 > 0) { sum(64) } else { 0 }]
        }
        Message::Proposals(edges) | Message::Answers(edges) => {
            [edges.iter().map(|&position| bytes(position.into())).sum(), 0]
        }
    }
}

fn field_bytes(number: u64) -> u64 {
    1 + encoded_len_varint(number) as u64
}

fn list_field_bytes(bytes: u64) -> u64 {
    if bytes == 0 { 0 } else { field_bytes(bytes) + bytes }
}

/// Protobuf leaves out a number that is 0, and a list that is empty.
#[inline(always)]
fn put_field(to: &mut Vec<u8>, key: u8, number: u64) {
    if number > 0 {
        to.push(key);
        varints::put(to, number);
    }
}

#[inline(always)]
fn take_field(from: &mut &[u8], key: u8) -> Option<u64> {
    let Some(rest) = from.strip_prefix(&[key]) else { return Some(0) };
    *from = rest;
    varints::take(from)
}

#[inline(always)]
fn take_list<'a>(from: &mut &'a [u8], key: u8) -> Option<&'a [u8]> {
    let length = take_field(from, key)?.try_into().ok()?;
    from.split_off(..length)
}

/// `None` unless `from` is a step's message, laid out as [`Letter::write`] does.
fn read_step(mut from: &[u8]) -> Option<Letter> {
    let round = take_field(&mut from, ROUND)?;
    let key = *from.first().filter(|key| [ANNOUNCEMENTS, PROPOSALS, ANSWERS].contains(key))?;
    let mut body = take_list(&mut from, key)?;
    let (first, mut high) = (take_list(&mut body, LISTS[0])?, take_list(&mut body, LISTS[1])?);
    let message = match key {
        PROPOSALS => Message::Proposals(read_all(first, |low| low.try_into().ok())?),
        ANSWERS => Message::Answers(read_all(first, |low| low.try_into().ok())?),
        _ => Message::Announcements(read_all(first, |low| {
            let high: u64 = if high.is_empty() { 0 } else { varints::take(&mut high)? };
            Some(u128::from(high) << 64 | u128::from(low))
        })?),
    };
    let sent_us = take_field(&mut from, SENT_US)?;
    (from.is_empty() && body.is_empty() && high.is_empty()).then_some(Letter::Step {
        round,
        message,
        sent_us,
    })
}

fn read_all<T>(mut list: &[u8], mut entry: impl FnMut(u64) -> Option<T>) -> Option<Vec<T>> {
    let mut entries = Vec::with_capacity(list.len().min(LONG_LIST));
    while !list.is_empty() {
        entries.push(entry(varints::take(&mut list)?)?);
    }
    Some(entries)
}

#[cfg(test)]
mod tests {
    use dynlb_model::random::{Purpose, Random};
    use dynlb_proto::Edges;

    use super::*;

    fn any_step(random: &mut Random) -> PeerMessage {
        let mut number = || random.bits().checked_shr(random.below(80) as u32).unwrap_or(0);
        let (count, has_high) = ([0, 1, 2, 40][number() as usize % 4], number() % 2);
        let positions = Vec::from_iter((0..count).map(|_| number() as u32));
        let words =
            (0..count).map(|_| u128::from(number() * has_high) << 64 | u128::from(number()));
        let kinds = [
            peer_message::Kind::Announcements(words.collect()),
            peer_message::Kind::Proposals(Edges { positions: positions.clone() }),
            peer_message::Kind::Answers(Edges { positions }),
        ];
        let kind = kinds.into_iter().nth(number() as usize % 3);
        PeerMessage { round: number(), kind, sent_us: number(), ..PeerMessage::default() }
    }

    #[test]
    fn a_step_is_written_sized_and_read_exactly_as_prost_does_it() {
        for seed in 0..3_000 {
            let whole = any_step(&mut Random::new(seed, Purpose::Jitter, 0));
            let (letter, mut bytes) = (Letter::from(whole.clone()), Vec::new());
            letter.write(&mut bytes);
            assert_eq!(bytes, whole.encode_to_vec(), "{whole:?}");
            assert_eq!(letter.wire_bytes(), whole.wire_bytes(), "{whole:?}");
            assert_eq!(read_step(&bytes), Some(letter));
        }
    }

    #[test]
    fn damaged_bytes_are_read_or_refused_as_prost_would() {
        let mut taken_here = 0;
        for seed in 0..30_000 {
            let mut random = Random::new(seed, Purpose::Jitter, 0);
            let mut bytes = any_step(&mut random).encode_to_vec();
            let (place, byte) = (random.index(bytes.len()), random.bits() as u8);
            match random.below(4) {
                0 => bytes[place] = byte,
                1 => bytes.insert(place, byte),
                2 => bytes.truncate(place),
                _ => bytes.extend(any_step(&mut random).encode_to_vec()),
            }
            let by_prost = PeerMessage::decode(bytes.as_slice()).map(Letter::from);
            assert_eq!(Letter::read(&bytes).ok(), by_prost.ok(), "{bytes:?}");
            taken_here += u32::from(read_step(&bytes).is_some());
        }
        assert!(taken_here > 1_000, "{taken_here}");
    }
}
