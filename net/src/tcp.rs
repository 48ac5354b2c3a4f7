//! A TCP connection that knows when its bytes reached this host.

use std::io::{self, ErrorKind, IoSlice, IoSliceMut};
use std::net::SocketAddr;
use std::os::fd::AsRawFd;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use futures_util::stream::{self, StreamExt};
use nix::sys::socket::{ControlMessageOwned, MsgFlags, recvmsg, setsockopt, sockopt};
use nix::sys::time::{TimeVal, TimeValLike};
use socket2::{SockRef, TcpKeepalive};
use tokio::io::{AsyncRead, AsyncWrite, Interest, ReadBuf};
use tokio::net::{TcpListener, TcpSocket, TcpStream};

use crate::arrivals::Stamps;
use crate::socket::{Listener, Socket};

/// The caller's buffer would have to be cleared for each read, so a short read has one of its own.
const FIRST_READ_BYTES: usize = 2 << 10;

/// More than this may not fit into the buffers of a process that has stopped reading.
const BURST_BYTES: usize = 32 << 10;

/// A whole cluster may dial at once.
const BACKLOG: u32 = 4096;

pub(crate) fn listen(on: SocketAddr) -> io::Result<TcpListener> {
    let socket = if on.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    if on.is_ipv6() {
        // `[::]` takes both families, whatever the system's default.
        SockRef::from(&socket).set_only_v6(false)?;
    }
    socket.set_reuseaddr(true)?;
    socket.bind(on)?;
    socket.listen(BACKLOG)
}

impl TryFrom<TcpListener> for Listener {
    type Error = io::Error;

    fn try_from(listener: TcpListener) -> io::Result<Self> {
        let address = listener.local_addr()?;
        let sockets = stream::unfold(listener, |listener| async {
            loop {
                // A connection that is gone already is no reason to pause.
                match listener.accept().await.map(|(tcp, _)| wrap(tcp, None)) {
                    Ok(Err(_)) => {}
                    accepted => return Some((accepted.flatten(), listener)),
                }
            }
        });
        Ok(Self { address, sockets: sockets.boxed() })
    }
}

/// With `host_patience`, it breaks if the other host acknowledges nothing for that long.
pub(crate) async fn connect(to: SocketAddr, host_patience: Option<Duration>) -> io::Result<Socket> {
    let socket = wrap(TcpStream::connect(to).await?, host_patience)?;
    // Redialling a closed local port can land on that very port, and then blocks its owner.
    if socket.local == to { Err(ErrorKind::ConnectionRefused.into()) } else { Ok(socket) }
}

fn wrap(tcp: TcpStream, host_patience: Option<Duration>) -> io::Result<Socket> {
    let (local, remote) = (tcp.local_addr()?, tcp.peer_addr()?);
    let stamped = StampedTcp::new(tcp, host_patience)?;
    let arrivals = stamped.stamps.arrivals.clone();
    Ok(Socket::new(stamped, [local, remote], arrivals))
}

struct StampedTcp {
    tcp: TcpStream,
    stamps: Stamps,
    /// Room for the kernel's stamp.
    control: Vec<u8>,
    first_read: [u8; FIRST_READ_BYTES],
    last_read_was_full: bool,
    host_watch: Option<HostWatch>,
}

/// Makes the kernel give up on a host that acknowledges nothing. It would also give up on a host
/// whose process is merely not reading, so the limit is lifted around a burst of writing.
struct HostWatch {
    patience: Duration,
    written_since_read: usize,
    lifted: bool,
}

impl StampedTcp {
    fn new(tcp: TcpStream, host_patience: Option<Duration>) -> io::Result<Self> {
        let probes = TcpKeepalive::new().with_time(Duration::from_secs(120));
        SockRef::from(&tcp).set_tcp_keepalive(&probes)?;
        tcp.set_nodelay(true)?;
        // Where this is refused, reads come without stamps, and the run says so.
        let _ = setsockopt(&tcp, sockopt::ReceiveTimestamp, &true);
        let (stamps, control) = (Stamps::default(), nix::cmsg_space!(TimeVal));
        let host_watch = host_patience.map(|patience| {
            limit_unacknowledged(&tcp, Some(patience));
            HostWatch { patience, written_since_read: 0, lifted: false }
        });
        Ok(Self { tcp, stamps, control, first_read: [0; _], last_read_was_full: false, host_watch })
    }

    fn note_read(&mut self, stamp_us: Option<i64>) {
        self.stamps.note(stamp_us, !self.last_read_was_full);
        if let Some(watch) = &mut self.host_watch
            && std::mem::take(&mut watch.written_since_read) < BURST_BYTES
            && std::mem::take(&mut watch.lifted)
        {
            limit_unacknowledged(&self.tcp, Some(watch.patience));
        }
    }

    fn note_written(&mut self, bytes: usize) -> usize {
        if let Some(watch) = &mut self.host_watch {
            watch.written_since_read += bytes;
            if watch.written_since_read >= BURST_BYTES && !watch.lifted {
                watch.lifted = true;
                limit_unacknowledged(&self.tcp, None);
            }
        }
        bytes
    }
}

/// Without it a lost host takes longer to notice, and nothing worse.
fn limit_unacknowledged(_tcp: &TcpStream, _patience: Option<Duration>) {
    #[cfg(target_os = "linux")]
    let _ = SockRef::from(_tcp).set_tcp_user_timeout(_patience);
}

/// Gives the bytes read, and the kernel's stamp on the last of them.
fn receive(
    tcp: &TcpStream,
    buffer: &mut [u8],
    control: &mut [u8],
) -> io::Result<(usize, Option<i64>)> {
    let mut buffers = [IoSliceMut::new(buffer)];
    let read = recvmsg::<()>(tcp.as_raw_fd(), &mut buffers, Some(control), MsgFlags::empty())?;
    let stamp_us = read.cmsgs().into_iter().flatten().find_map(|message| match message {
        ControlMessageOwned::ScmTimestamp(stamp) => Some(stamp.num_microseconds()),
        _ => None,
    });
    Ok((read.bytes, stamp_us))
}

impl AsyncRead for StampedTcp {
    fn poll_read(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let socket = self.get_mut();
        let most = if socket.last_read_was_full { usize::MAX } else { FIRST_READ_BYTES };
        let room = buffer.remaining().min(most);
        loop {
            ready!(socket.tcp.poll_read_ready(context))?;
            let mut read = None;
            let tried = socket.tcp.try_io(Interest::READABLE, || {
                let space = match socket.last_read_was_full {
                    true => buffer.initialize_unfilled_to(room),
                    false => &mut socket.first_read[..room],
                };
                let (bytes, _) = *read.insert(receive(&socket.tcp, space, &mut socket.control)?);
                // A short read has emptied the socket. Telling tokio so saves a system call.
                if (1..room).contains(&bytes) { Err(ErrorKind::WouldBlock.into()) } else { Ok(()) }
            });
            if let Some((bytes, stamp_us)) = read {
                match socket.last_read_was_full {
                    true => buffer.advance(bytes),
                    false => buffer.put_slice(&socket.first_read[..bytes]),
                }
                socket.last_read_was_full = bytes == room;
                socket.note_read(stamp_us);
                return Poll::Ready(Ok(()));
            }
            if tried.as_ref().is_err_and(|why| why.kind() != ErrorKind::WouldBlock) {
                return Poll::Ready(tried);
            }
        }
    }
}

impl AsyncWrite for StampedTcp {
    fn poll_write(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.poll_write_vectored(context, &[IoSlice::new(bytes)])
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        let written = Pin::new(&mut self.tcp).poll_write_vectored(context, slices);
        written.map_ok(|bytes| self.note_written(bytes))
    }

    fn is_write_vectored(&self) -> bool {
        true
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.tcp).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.tcp).poll_shutdown(context)
    }
}
