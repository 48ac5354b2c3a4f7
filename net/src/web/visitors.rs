//! The connections to a page, over HTTPS and HTTP on one port.

use std::io;
use std::net::SocketAddr;

use axum::extract::connect_info::Connected;
use axum::serve::{IncomingStream, Listener};
use futures_util::StreamExt;
use futures_util::stream::BoxStream;
use tokio_rustls::TlsAcceptor;

use crate::accept::{Caller, accept};
use crate::socket::{self, Socket};

#[derive(Clone, Copy, Debug)]
pub(super) struct Visitor {
    pub address: SocketAddr,
    pub uses_tls: bool,
}

pub(super) struct Visitors(BoxStream<'static, (Socket, Visitor)>);

impl Visitors {
    pub fn new(listener: socket::Listener, tls: Option<TlsAcceptor>) -> Self {
        Self(accept(listener, move |caller| greet(caller, tls.clone())).boxed())
    }
}

async fn greet(caller: Caller, tls: Option<TlsAcceptor>) -> Option<(Socket, Visitor)> {
    let tls = tls.filter(|_| caller.speaks_tls);
    let visitor = Visitor { address: caller.socket.remote, uses_tls: tls.is_some() };
    Some((caller.admit(tls).await?, visitor))
}

impl Listener for Visitors {
    type Io = Socket;
    type Addr = Visitor;

    async fn accept(&mut self) -> (Socket, Visitor) {
        match self.0.next().await {
            Some(next) => next,
            None => std::future::pending().await,
        }
    }

    fn local_addr(&self) -> io::Result<Visitor> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

impl Connected<IncomingStream<'_, Visitors>> for Visitor {
    fn connect_info(stream: IncomingStream<'_, Visitors>) -> Self {
        *stream.remote_addr()
    }
}
