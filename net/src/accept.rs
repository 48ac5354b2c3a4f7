//! Takes in connections and shakes hands with them.
//!
//! tonic's own loop would spin when out of descriptors, and refuse handshakes in silence.

use std::time::Duration;

use futures_util::{Stream, StreamExt, future};
use tokio::io::{AsyncBufReadExt, BufReader};
use tokio::time::sleep;
use tokio_rustls::TlsAcceptor;

use crate::clock::timeout;
use crate::descriptors::explain;
use crate::socket::{Listener, Socket};
use crate::throttle::Throttle;

const HANDSHAKE_PATIENCE: Duration = Duration::from_secs(30);

/// The first byte from a TLS client. No HTTP request starts with it.
const TLS_HANDSHAKE: u8 = 0x16;

/// What a caller may send before it opens a stream of a run. Health checks take far less.
const STRANGER_BYTES: usize = 4 << 20;

static REFUSED: Throttle = Throttle::new();

/// A connection whose client has begun to speak.
pub(crate) struct Caller {
    pub socket: Socket,
    pub speaks_tls: bool,
}

/// Those whom `greet` lets in. A slow one holds up no other.
pub(crate) fn accept<T, F: Future<Output = Option<T>>>(
    listener: Listener,
    greet: impl Fn(Caller) -> F + Clone,
) -> impl Stream<Item = T> {
    let handshake = move |socket: Socket| {
        let greet = greet.clone();
        timeout(HANDSHAKE_PATIENCE, async move { greet(Caller::hear(socket).await?).await })
    };
    let greeted = sockets(listener).map(handshake).buffer_unordered(usize::MAX);
    greeted.filter_map(|greeted| future::ready(greeted.flatten()))
}

fn sockets(listener: Listener) -> impl Stream<Item = Socket> {
    listener.sockets.filter_map(|accepted| async {
        if let Err(why) = &accepted {
            tracing::warn!("cannot accept a connection: {}", explain(why));
            sleep(Duration::from_secs(1)).await;
        }
        accepted.ok()
    })
}

impl Caller {
    /// Waits for the first byte, and leaves it to be read. Later reads bypass so small a buffer.
    async fn hear(socket: Socket) -> Option<Self> {
        let mut bytes = BufReader::with_capacity(1, socket.bytes);
        let speaks_tls = *bytes.fill_buf().await.ok()?.first()? == TLS_HANDSHAKE;
        let (bytes, allowance) = (Box::pin(bytes), Some(STRANGER_BYTES));
        Some(Self { socket: Socket { bytes, allowance, ..socket }, speaks_tls })
    }

    /// Both kinds of connection are a `Socket`, so that a server is compiled once.
    pub async fn admit(self, tls: Option<TlsAcceptor>) -> Option<Socket> {
        match tls {
            Some(acceptor) => self.secure(acceptor).await,
            None => Some(self.plain()),
        }
    }

    /// A TLS client is let through too, as our answer shows it what is wrong.
    fn plain(self) -> Socket {
        if self.speaks_tls {
            let why = "it uses TLS, and this process has no --tls";
            REFUSED.warn("refused a handshake", Some(self.socket.remote), why);
        }
        self.socket
    }

    async fn secure(self, acceptor: TlsAcceptor) -> Option<Socket> {
        let Socket { local, remote, .. } = self.socket;
        let arrivals = self.socket.arrivals.clone();
        let (why, mut socket) = match acceptor.accept(self.socket).into_fallible().await {
            Ok(secured) => return Some(Socket::new(secured, [local, remote], arrivals)),
            Err(refusal) => refusal,
        };
        let why = if self.speaks_tls {
            format!("{why}; its certificates must come from this process's --tls folder")
        } else {
            "it does not use TLS; give it --tls too".into()
        };
        REFUSED.warn("refused a handshake", Some(remote), why);
        // Closing with bytes unread would reset the connection before the client has read why.
        let _ = tokio::io::copy(&mut socket, &mut tokio::io::sink()).await;
        None
    }
}
