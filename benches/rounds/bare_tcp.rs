//! The floor under a round: the deterministic algorithm's messages on a ring of processes, as
//! eight-byte words on blocking TCP sockets, with no framing, runtime or algorithm.
//!
//! Each node sends its neighbours as many messages as a daemon does. Behind a barrier it also gets a
//! start, and reports.

use std::io::{self, Read, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::process::Command;
use std::time::Instant;

/// The argument that makes this benchmark's own binary one of the nodes.
pub const NODE_ARGUMENT: &str = "bare-tcp-node";

const STOP: u64 = 0;

struct Wire(TcpStream);

impl Wire {
    fn new(socket: TcpStream) -> io::Result<Self> {
        socket.set_nodelay(true).map(|()| Self(socket))
    }

    fn dial(port: u16) -> io::Result<Self> {
        Self::new(TcpStream::connect((Ipv4Addr::LOCALHOST, port))?)
    }

    fn send(&mut self, word: u64) -> io::Result<()> {
        self.0.write_all(&word.to_be_bytes())
    }

    fn receive(&mut self) -> io::Result<u64> {
        let mut word = [0; 8];
        self.0.read_exact(&mut word).map(|()| u64::from_be_bytes(word))
    }
}

#[derive(Clone, Copy)]
pub struct Pattern {
    /// What a node sends to its neighbours in a round, on average: from 2 to 5.
    pub peer_messages: f64,
    /// Whether each round goes through the coordinator.
    pub barrier: bool,
}

pub fn rounds_per_second(nodes: usize, rounds: u64, pattern: Pattern) -> io::Result<f64> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
    let mut command = Command::new(std::env::current_exe()?);
    command.arg(NODE_ARGUMENT).arg(listener.local_addr()?.port().to_string());
    let (mut children, mut wires, mut ports) = (Vec::new(), Vec::new(), Vec::new());
    for _ in 0..nodes {
        children.push(command.spawn()?);
        let mut wire = Wire::new(listener.accept()?.0)?;
        ports.push(wire.receive()?);
        wires.push(wire);
    }
    ports.rotate_left(1);
    for (wire, next) in wires.iter_mut().zip(ports) {
        wire.send(next)?;
        wire.send(pattern.peer_messages.to_bits())?;
    }
    wires.iter_mut().try_for_each(|wire| wire.receive().map(drop))?;

    let began = Instant::now();
    for last_round in if pattern.barrier { 1..=rounds } else { rounds..=rounds } {
        wires.iter_mut().try_for_each(|wire| wire.send(last_round))?;
        wires.iter_mut().try_for_each(|wire| wire.receive().map(drop))?;
    }
    let rate = rounds as f64 / began.elapsed().as_secs_f64();
    wires.iter_mut().try_for_each(|wire| wire.send(STOP))?;
    children.iter_mut().try_for_each(|child| child.wait().map(drop))?;
    Ok(rate)
}

/// Reports, is told the round to play up to, and so on.
pub fn be_node(coordinator_port: u16) -> io::Result<()> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
    let mut coordinator = Wire::dial(coordinator_port)?;
    coordinator.send(listener.local_addr()?.port().into())?;
    let next = Wire::dial(coordinator.receive()? as u16)?;
    let mut neighbours = [Wire::new(listener.accept()?.0)?, next];
    let peer_messages = f64::from_bits(coordinator.receive()?);
    let sent_by = |round: u64| (round as f64 * peer_messages) as u64;
    let mut played = 0;
    loop {
        coordinator.send(played)?;
        let last_round = coordinator.receive()?;
        if last_round == STOP {
            return Ok(());
        }
        for round in played + 1..=last_round {
            let mut left = sent_by(round) - sent_by(round - 1);
            while left > 0 {
                let sides = left.min(2) as usize;
                neighbours.iter_mut().take(sides).try_for_each(|wire| wire.send(round))?;
                neighbours
                    .iter_mut()
                    .rev()
                    .take(sides)
                    .try_for_each(|wire| wire.receive().map(drop))?;
                left -= sides as u64;
            }
        }
        played = last_round;
    }
}
