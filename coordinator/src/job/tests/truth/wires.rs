//! The virtual network: a wire for each direction between two processes, and sockets that behave
//! as Linux's do. Their buffers fill, and a read gets only the stamp of its last byte.

use std::collections::{BTreeMap, VecDeque};
use std::io::{self, ErrorKind, IoSlice};
use std::net::{Ipv4Addr, SocketAddr};
use std::pin::Pin;
use std::task::{Context, Poll, Waker};

use dynlb_net::{Listener, Socket, Stamps};
use futures_util::StreamExt;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::sync::mpsc;
use tokio_stream::wrappers::UnboundedReceiverStream;

use super::world::{self, World};

const BUFFER_BYTES: usize = 128 << 10;

/// The truth about one direction of a link.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Wire {
    pub delay_us: f64,
    /// Uniform, and the same for all that is sent at once.
    pub jitter_us: f64,
    pub mbit_per_s: Option<f64>,
}

/// From which process to which.
pub type Wires = BTreeMap<[usize; 2], Wire>;

#[derive(Default)]
pub struct Network {
    /// Any other takes no time.
    wires: Wires,
    pub traffic: BTreeMap<[usize; 2], Traffic>,
    pipes: Vec<Pipe>,
    listeners: BTreeMap<SocketAddr, (usize, mpsc::UnboundedSender<End>)>,
}

#[derive(Default)]
pub struct Traffic {
    /// How long the wire has been sending, in all.
    pub sending_us: f64,
    idle_at_us: f64,
    /// The last draw of jitter, and when that was.
    jitter: (u64, f64),
    draws: u32,
}

/// One direction of a connection.
#[derive(Default)]
struct Pipe {
    ends: [usize; 2],
    /// Each with its time of arrival. An empty one ends the stream.
    packets: VecDeque<(u64, Vec<u8>)>,
    reader: Option<Waker>,
    writer: Option<Waker>,
}

/// One end of a connection.
struct End {
    addresses: [SocketAddr; 2],
    incoming: usize,
    outgoing: usize,
}

struct Stream(End, Stamps);

impl Network {
    pub fn new(wires: Wires) -> Self {
        Self { wires, ..Self::default() }
    }
}

/// In a range that is kept for examples. Nothing real is ever sent there.
pub fn address(process: usize, port: u16) -> SocketAddr {
    (Ipv4Addr::new(192, 0, 2, 1 + process as u8), port).into()
}

pub fn listen(on: SocketAddr) -> Listener {
    let (sender, callers) = mpsc::unbounded_channel();
    let address = world::with(|world| {
        let address = address(world.current, on.port().max(1));
        world.network.listeners.insert(address, (world.current, sender));
        address
    });
    Listener {
        address,
        sockets: UnboundedReceiverStream::new(callers).map(|end| Ok(open(end))).boxed(),
    }
}

pub fn connect(to: SocketAddr) -> io::Result<Socket> {
    let dial = |world: &mut World| {
        let (caller, (callee, listener)) =
            (world.current, world.network.listeners.get(&to)?.clone());
        let (from, there) = (address(caller, 2), world.network.pipes.len());
        let pipes =
            [[caller, callee], [callee, caller]].map(|ends| Pipe { ends, ..Pipe::default() });
        world.network.pipes.extend(pipes);
        listener.send(End { addresses: [to, from], incoming: there, outgoing: there + 1 }).ok()?;
        world.wake(callee, world.now_us, Waker::noop().clone());
        Some(End { addresses: [from, to], incoming: there + 1, outgoing: there })
    };
    world::with(dial).map(open).ok_or(ErrorKind::ConnectionRefused.into())
}

fn open(end: End) -> Socket {
    let stamps = Stamps::default();
    let (addresses, arrivals) = (end.addresses, stamps.arrivals.clone());
    Socket::new(Stream(end, stamps), addresses, arrivals)
}

fn send(world: &mut World, pipe: usize, bytes: Vec<u8>) {
    let World { network, random, now_us, .. } = world;
    let pipe = &mut network.pipes[pipe];
    let wire = network.wires.get(&pipe.ends).copied().unwrap_or_default();
    let traffic = network.traffic.entry(pipe.ends).or_default();
    let sending_us = wire.mbit_per_s.map_or(0.0, |rate| 8.0 * bytes.len() as f64 / rate);
    traffic.sending_us += sending_us;
    traffic.idle_at_us = traffic.idle_at_us.max(*now_us as f64) + sending_us;
    if traffic.jitter.0 != *now_us {
        traffic.draws += 1;
        let [from, to] = pipe.ends.map(|end| 100 + end as u32);
        let mut random = random.for_node(from).for_node(to).for_node(traffic.draws);
        traffic.jitter = (*now_us, wire.jitter_us * (2.0 * random.fraction() - 1.0));
    }
    let arrives_us = (traffic.idle_at_us + wire.delay_us + traffic.jitter.1).ceil() as u64;
    let arrives_us =
        pipe.packets.back().map_or(arrives_us, |&(last_us, _)| last_us.max(arrives_us));
    pipe.packets.push_back((arrives_us, bytes));
    let (receiver, reader) = (pipe.ends[1], pipe.reader.take());
    reader.into_iter().for_each(|reader| world.wake(receiver, arrives_us, reader));
}

/// Pending while either end's buffer is full.
fn poll_room(world: &mut World, pipe: usize, waker: &Waker) -> Poll<()> {
    let World { network, now_us, .. } = world;
    let pipe = &mut network.pipes[pipe];
    let unread = pipe.packets.iter().take_while(|(arrives_us, _)| arrives_us <= now_us);
    if unread.map(|(_, bytes)| bytes.len()).sum::<usize>() >= BUFFER_BYTES {
        pipe.writer = Some(waker.clone());
        return Poll::Pending;
    }
    let rate = network.wires.get(&pipe.ends).and_then(|wire| wire.mbit_per_s);
    let buffer_us = rate.map_or(f64::MAX, |rate| 8.0 * BUFFER_BYTES as f64 / rate);
    let idle_at_us = network.traffic.get(&pipe.ends).map_or(0.0, |traffic| traffic.idle_at_us);
    if idle_at_us - *now_us as f64 > buffer_us {
        world.wake(world.current, (idle_at_us - buffer_us / 2.0) as u64, waker.clone());
        return Poll::Pending;
    }
    Poll::Ready(())
}

/// Gives the stamp, and whether that was all.
fn receive(
    world: &mut World,
    pipe: usize,
    buffer: &mut ReadBuf,
    waker: &Waker,
) -> Poll<(Option<i64>, bool)> {
    let (now_us, pipe, mut last_us) = (world.now_us, &mut world.network.pipes[pipe], None);
    while let Some((arrived_us, bytes)) = pipe.packets.front_mut().filter(|it| it.0 <= now_us) {
        last_us = Some(*arrived_us);
        let (is_end, count) = (bytes.is_empty(), bytes.len().min(buffer.remaining()));
        buffer.put_slice(&bytes[..count]);
        bytes.drain(..count);
        if is_end || !bytes.is_empty() {
            break;
        }
        pipe.packets.pop_front();
    }
    let Some(last_us) = last_us else {
        match pipe.packets.front() {
            Some(&(arrives_us, _)) => world.wake(world.current, arrives_us, waker.clone()),
            None => pipe.reader = Some(waker.clone()),
        }
        return Poll::Pending;
    };
    let (sender, writer) = (pipe.ends[0], pipe.writer.take());
    writer.into_iter().for_each(|writer| world.wake(sender, now_us, writer));
    Poll::Ready((world.stamp_us(last_us), buffer.remaining() > 0))
}

impl AsyncRead for Stream {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let read = world::with(|world| receive(world, self.0.incoming, buffer, context.waker()));
        read.map(|(stamp_us, drained)| self.1.note(stamp_us, drained)).map(Ok)
    }
}

impl AsyncWrite for Stream {
    fn poll_write(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.poll_write_vectored(context, &[IoSlice::new(bytes)])
    }

    fn poll_write_vectored(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        world::with(|world| {
            poll_room(world, self.0.outgoing, context.waker()).map(|()| {
                let bytes = Vec::from_iter(slices.iter().map(|slice| &**slice)).concat();
                let count = bytes.len();
                send(world, self.0.outgoing, bytes);
                Ok(count)
            })
        })
    }

    fn is_write_vectored(&self) -> bool {
        true
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        world::with(|world| send(world, self.0.outgoing, Vec::new()));
    }
}
