//! The floor under a round: the deterministic algorithm's messages on a ring of processes, as
//! eight-byte words on blocking TCP sockets, with no framing, runtime or algorithm.
//!
//! Each node gets a start, trades a load and then a proposal with both neighbours, answers one of
//! them, and reports: seven messages.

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

/// With `eased`, the nodes get the two settings that `dynlb run` gives a crowd of daemons.
pub fn rounds_per_second(nodes: usize, rounds: u64, eased: bool) -> io::Result<f64> {
    let door = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
    let mut command = Command::new("env");
    if eased {
        command.args(["setarch", "-R", "chrt", "--batch", "0"]);
    }
    command.arg(std::env::current_exe()?);
    command.arg(NODE_ARGUMENT).arg(door.local_addr()?.port().to_string());
    let (mut children, mut wires, mut ports) = (Vec::new(), Vec::new(), Vec::new());
    for _ in 0..nodes {
        children.push(command.spawn()?);
        let mut wire = Wire::new(door.accept()?.0)?;
        ports.push(wire.receive()?);
        wires.push(wire);
    }
    ports.rotate_left(1);
    wires.iter_mut().zip(ports).try_for_each(|(wire, next)| wire.send(next))?;

    let began = Instant::now();
    for round in 1..=rounds {
        wires.iter_mut().try_for_each(|wire| wire.send(round))?;
        wires.iter_mut().try_for_each(|wire| wire.receive().map(drop))?;
    }
    let rate = rounds as f64 / began.elapsed().as_secs_f64();
    wires.iter_mut().try_for_each(|wire| wire.send(STOP))?;
    children.iter_mut().try_for_each(|child| child.wait().map(drop))?;
    Ok(rate)
}

pub fn be_node(coordinator_port: u16) -> io::Result<()> {
    let door = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
    let mut coordinator = Wire::dial(coordinator_port)?;
    coordinator.send(door.local_addr()?.port().into())?;
    let next = Wire::dial(coordinator.receive()? as u16)?;
    let mut neighbours = [Wire::new(door.accept()?.0)?, next];
    loop {
        let round = coordinator.receive()?;
        if round == STOP {
            return Ok(());
        }
        for _step in ["loads", "proposals"] {
            neighbours.iter_mut().try_for_each(|wire| wire.send(round))?;
            neighbours.iter_mut().try_for_each(|wire| wire.receive().map(drop))?;
        }
        neighbours[0].send(round)?;
        neighbours[1].receive()?;
        coordinator.send(round)?;
    }
}
