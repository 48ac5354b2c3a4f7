//! The receiving end of a stream.

use std::future::poll_fn;
use std::task::{Context, Poll, ready};

use dynlb_proto::Trip;
use futures_util::StreamExt;
use tonic::{Request, Streaming};

use crate::arrivals::Arrivals;
use crate::doorbell::Doorbell;
use crate::error::LinkError;
use crate::socket::Origin;
use crate::stamped::Stamped;

pub struct Incoming<M> {
    messages: Streaming<M>,
    bell: Doorbell,
    pub arrivals: Arrivals,
}

/// A message without its stamp, and its way here.
#[derive(Debug)]
pub struct Received<M> {
    pub message: M,
    pub trip: Trip,
}

impl<M: Stamped> Incoming<M> {
    /// `arrivals` are those of the connection that carries `messages`.
    pub fn new(messages: Streaming<M>, arrivals: Arrivals) -> Self {
        arrivals.claim();
        Self { messages, bell: Doorbell::default(), arrivals }
    }

    /// Safe to cancel.
    pub async fn next(&mut self) -> Result<Received<M>, LinkError> {
        poll_fn(|context| self.poll_next(context)).await
    }

    /// Cheap while nothing has come. A message must be taken before its connection is read again,
    /// or it gets the arrival of a later one.
    #[inline]
    pub fn poll_next(&mut self, context: &mut Context<'_>) -> Poll<Result<Received<M>, LinkError>> {
        let next =
            ready!(self.bell.poll(context, |context| self.messages.poll_next_unpin(context)));
        let mut message = next.ok_or(LinkError::Closed)?.map_err(|why| LinkError::of(&why))?;
        let (arrived_us, doubt) = (self.arrivals.latest_us(), self.arrivals.doubt());
        let trip = Trip { sent_us: message.take_stamp(), arrived_us, doubt };
        Poll::Ready(Ok(Received { message, trip }))
    }
}

impl<M: Stamped> From<Request<Streaming<M>>> for Incoming<M> {
    fn from(request: Request<Streaming<M>>) -> Self {
        let arrivals = Origin::of(&request).arrivals;
        Self::new(request.into_inner(), arrivals)
    }
}
