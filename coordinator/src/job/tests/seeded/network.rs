//! turmoil's virtual network and clock as dynlb's [`Transport`], with the two things that it lacks:
//! processes that stall, and a kernel that gives up on a host.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io::{self, ErrorKind};
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::pin::{Pin, pin};
use std::task::{Context, Poll, Waker, ready};
use std::time::Duration;

use dynlb_net::transport::Transport;
use dynlb_net::{Arrivals, Listener, Socket};
use futures_util::future::{BoxFuture, poll_fn};
use futures_util::stream::{self, StreamExt};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::time::{Instant, Sleep, sleep};
use turmoil::net::{TcpListener, TcpStream};

thread_local! {
    /// The hosts whose process is stalled, each with its tasks that wanted to run.
    static STALLED: RefCell<BTreeMap<IpAddr, Vec<Waker>>> = RefCell::default();
}

pub fn stall(host: IpAddr) {
    STALLED.with_borrow_mut(|stalled| {
        stalled.entry(host).or_default();
    });
}

pub fn resume(host: IpAddr) {
    STALLED
        .with_borrow_mut(|stalled| stalled.remove(&host))
        .into_iter()
        .flatten()
        .for_each(Waker::wake);
}

fn poll_running(host: IpAddr, context: &Context<'_>) -> Poll<()> {
    STALLED.with_borrow_mut(|stalled| match stalled.get_mut(&host) {
        Some(waiting) => {
            waiting.push(context.waker().clone());
            Poll::Pending
        }
        None => Poll::Ready(()),
    })
}

/// A process is its main task and its sockets. Its other tasks only carry bytes between those.
pub async fn unless_stalled<T>(host: IpAddr, main: impl Future<Output = T>) -> T {
    let mut main = pin!(main);
    poll_fn(|context| {
        ready!(poll_running(host, context));
        main.as_mut().poll(context)
    })
    .await
}

pub struct Virtual;

impl Transport for Virtual {
    fn listen(&self, on: SocketAddr) -> BoxFuture<'static, io::Result<Listener>> {
        Box::pin(async move {
            // turmoil binds only to all of a host's addresses.
            let listener = TcpListener::bind((Ipv4Addr::UNSPECIFIED, on.port())).await?;
            let address = SocketAddr::new(on.ip(), listener.local_addr()?.port());
            let sockets = stream::unfold(listener, |listener| async {
                Some((listener.accept().await.and_then(|(tcp, _)| wrap(tcp, None)), listener))
            });
            Ok(Listener { address, sockets: sockets.boxed() })
        })
    }

    fn connect(
        &self,
        to: SocketAddr,
        host_patience: Option<Duration>,
    ) -> BoxFuture<'static, io::Result<Socket>> {
        Box::pin(async move { wrap(TcpStream::connect(to).await?, host_patience) })
    }

    /// Each host's clock began when it was added, so no two agree.
    fn now_us(&self) -> u64 {
        turmoil::elapsed().as_micros() as u64 + 1
    }

    fn wake_at(&self, due_us: u64, waker: Waker) {
        let wait = sleep(Duration::from_micros(due_us.saturating_sub(self.now_us())));
        tokio::spawn(async move {
            wait.await;
            waker.wake();
        });
    }
}

fn wrap(tcp: TcpStream, host_patience: Option<Duration>) -> io::Result<Socket> {
    let (local, remote, arrivals) = (tcp.local_addr()?, tcp.peer_addr()?, Arrivals::default());
    let watch = host_patience.map(|patience| (patience, Box::pin(sleep(patience))));
    let stream = Stream { tcp, host: local.ip(), arrivals: arrivals.clone(), watch };
    Ok(Socket::new(stream, [local, remote], arrivals))
}

struct Stream {
    tcp: TcpStream,
    host: IpAddr,
    arrivals: Arrivals,
    /// There are no acknowledgements here, so the answers to pings stand in for them.
    watch: Option<(Duration, Pin<Box<Sleep>>)>,
}

impl AsyncRead for Stream {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        ready!(poll_running(self.host, context));
        let read = Pin::new(&mut self.tcp).poll_read(context, buffer);
        if read.is_ready() {
            self.arrivals.note(Virtual.now_us());
        }
        match &mut self.watch {
            Some((patience, timer)) if read.is_ready() => {
                timer.as_mut().reset(Instant::now() + *patience)
            }
            Some((_, timer)) => {
                return timer.as_mut().poll(context).map(|()| Err(ErrorKind::TimedOut.into()));
            }
            None => {}
        }
        read
    }
}

impl AsyncWrite for Stream {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        ready!(poll_running(self.host, context));
        Pin::new(&mut self.tcp).poll_write(context, bytes)
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.tcp).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.tcp).poll_shutdown(context)
    }
}
