//! Connections and listeners, whatever carries them.

use std::io::{self, IoSlice};
use std::net::SocketAddr;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use futures_util::stream::BoxStream;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tonic::transport::server::Connected;

use crate::arrivals::Arrivals;

pub struct Listener {
    pub address: SocketAddr,
    pub sockets: BoxStream<'static, io::Result<Socket>>,
}

pub struct Socket {
    pub bytes: Pin<Box<dyn ByteStream>>,
    pub local: SocketAddr,
    pub remote: SocketAddr,
    /// `bytes` keeps this up to date.
    pub arrivals: Arrivals,
    /// How much more may be read, unless the connection comes to carry a stream of a run.
    pub(crate) allowance: Option<usize>,
}

impl Socket {
    pub fn new(
        bytes: impl ByteStream + 'static,
        [local, remote]: [SocketAddr; 2],
        arrivals: Arrivals,
    ) -> Self {
        Self { bytes: Box::pin(bytes), local, remote, arrivals, allowance: None }
    }
}

pub trait ByteStream: AsyncRead + AsyncWrite + Send {}

impl<T: AsyncRead + AsyncWrite + Send> ByteStream for T {}

impl Listener {
    pub fn local_addr(&self) -> io::Result<SocketAddr> {
        Ok(self.address)
    }
}

/// What a server knows of the connection that a call came on.
#[derive(Clone, Debug, Default)]
pub struct Origin {
    pub address: Option<SocketAddr>,
    pub(crate) arrivals: Arrivals,
}

impl Origin {
    pub fn of<T>(request: &tonic::Request<T>) -> Self {
        request.extensions().get().cloned().unwrap_or_default()
    }
}

impl Connected for Socket {
    type ConnectInfo = Origin;

    fn connect_info(&self) -> Origin {
        Origin { address: Some(self.remote), arrivals: self.arrivals.clone() }
    }
}

impl AsyncRead for Socket {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let room = buffer.remaining();
        ready!(self.bytes.as_mut().poll_read(context, buffer))?;
        if let Some(left) = self.allowance.take().filter(|_| !self.arrivals.is_claimed()) {
            self.allowance = Some(left.saturating_sub(room - buffer.remaining()));
            if self.allowance == Some(0) {
                return Poll::Ready(Err(io::Error::other("it sent too much without joining")));
            }
        }
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for Socket {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.bytes.as_mut().poll_write(context, bytes)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        self.bytes.as_mut().poll_write_vectored(context, slices)
    }

    fn is_write_vectored(&self) -> bool {
        self.bytes.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.bytes.as_mut().poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.bytes.as_mut().poll_shutdown(context)
    }
}

#[cfg(test)]
mod tests {
    use tokio::io::{AsyncReadExt, join, repeat, sink};

    use super::*;

    #[tokio::test]
    async fn a_flood_ends_at_the_allowance_unless_its_sender_has_joined() {
        for has_joined in [false, true] {
            let (address, arrivals) = (SocketAddr::from(([127, 0, 0, 1], 1)), Arrivals::default());
            let flood = Socket::new(join(repeat(0), sink()), [address; 2], arrivals.clone());
            let mut socket = Socket { allowance: Some(1_000), ..flood };
            socket.read_exact(&mut [0; 900]).await.unwrap();
            if has_joined {
                arrivals.claim();
            }
            assert_eq!(socket.read_exact(&mut [0; 900]).await.is_ok(), has_joined);
        }
    }
}
