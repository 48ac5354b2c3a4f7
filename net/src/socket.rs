//! Connections and listeners, whatever carries them.

use std::io::{self, IoSlice};
use std::net::SocketAddr;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::task::{Context, Poll};

use futures_util::stream::BoxStream;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tonic::transport::server::{Connected, TlsConnectInfo};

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
}

pub trait ByteStream: AsyncRead + AsyncWrite + Send {}

impl<T: AsyncRead + AsyncWrite + Send> ByteStream for T {}

impl Listener {
    pub fn local_addr(&self) -> io::Result<SocketAddr> {
        Ok(self.address)
    }
}

/// When the last bytes read from a connection reached this host.
#[derive(Clone, Debug, Default)]
pub struct Arrivals(Arc<AtomicU64>);

impl Arrivals {
    pub fn note(&self, arrived_us: u64) {
        self.0.store(arrived_us, Ordering::Relaxed);
    }

    pub fn latest_us(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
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
        let extensions = request.extensions();
        let under_tls = || extensions.get().map(TlsConnectInfo::get_ref);
        extensions.get().or_else(under_tls).cloned().unwrap_or_default()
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
        self.bytes.as_mut().poll_read(context, buffer)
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
