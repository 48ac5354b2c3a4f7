//! The receiving end of a stream.

use dynlb_proto::Trip;
use tonic::{Request, Streaming};

use crate::arrivals::Arrivals;
use crate::error::LinkError;
use crate::outbox::Stamped;
use crate::socket::Origin;

pub struct Incoming<M> {
    messages: Streaming<M>,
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
        Self { messages, arrivals }
    }

    /// Safe to cancel.
    pub async fn next(&mut self) -> Result<Received<M>, LinkError> {
        let next = self.messages.message().await.map_err(|why| LinkError::of(&why))?;
        let mut message = next.ok_or(LinkError::Closed)?;
        let (arrived_us, doubt) = (self.arrivals.latest_us(), self.arrivals.doubt());
        let trip = Trip { sent_us: message.take_stamp(), arrived_us, doubt };
        Ok(Received { message, trip })
    }
}

impl<M: Stamped> From<Request<Streaming<M>>> for Incoming<M> {
    fn from(request: Request<Streaming<M>>) -> Self {
        let arrivals = Origin::of(&request).arrivals;
        Self::new(request.into_inner(), arrivals)
    }
}
