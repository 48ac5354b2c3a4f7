//! prost's codec, with two differences.
//!
//! A large message ends by saying how long it took to encode. Without that, milliseconds of its
//! sender's work would count as time on the link. And a small one is read from and written to plain
//! bytes, on which prost is several times as fast as on tonic's buffers.

use std::marker::PhantomData;
use std::time::Instant;

use prost::Message;
use prost::bytes::{Buf, BufMut};
use prost::encoding::uint64;
use tonic::Status;
use tonic::codec::{DecodeBuf, EncodeBuf};

use crate::{Command, NextGraphRequest, NextGraphResponse, PeerMessage, Update, command, peer_message, update};

const LARGE_BYTES: usize = 8 << 10;
/// A list with fewer entries than this is not large.
const LONG_LIST: usize = LARGE_BYTES / 32;

pub trait Encoded: Message + Send + 'static {
    /// The number of its field `encoding_us`, if it has one.
    const ENCODING_US: Option<u32> = Some(15);

    /// Whether it is plain at a glance that it is not large.
    fn is_small(&self) -> bool {
        false
    }
}

impl Encoded for Command {
    fn is_small(&self) -> bool {
        let Some(command::Kind::Start(start)) = &self.kind else { return false };
        start.edges.as_ref().is_none_or(|edges| edges.ends.len() < LONG_LIST)
    }
}

impl Encoded for Update {
    fn is_small(&self) -> bool {
        matches!(&self.kind, Some(update::Kind::Packed(it)) if it.numbers.len() < LARGE_BYTES / 2)
    }
}

impl Encoded for PeerMessage {
    fn is_small(&self) -> bool {
        match &self.kind {
            Some(peer_message::Kind::Announcements(words)) => words.low.len() < LONG_LIST,
            Some(peer_message::Kind::Proposals(edges) | peer_message::Kind::Answers(edges)) => {
                edges.positions.len() < LONG_LIST
            }
            _ => false,
        }
    }
}

impl Encoded for NextGraphRequest {
    const ENCODING_US: Option<u32> = None;
}

impl Encoded for NextGraphResponse {
    const ENCODING_US: Option<u32> = None;
}

pub struct Codec<Out, In>(PhantomData<(Out, In)>);

impl<Out, In> Default for Codec<Out, In> {
    fn default() -> Self {
        Self(PhantomData)
    }
}

impl<Out: Encoded, In: Message + Default + Send + 'static> tonic::codec::Codec for Codec<Out, In> {
    type Encode = Out;
    type Decode = In;
    type Encoder = Encoder<Out>;
    type Decoder = Decoder<In>;

    fn encoder(&mut self) -> Encoder<Out> {
        Encoder(Vec::new(), PhantomData)
    }

    fn decoder(&mut self) -> Decoder<In> {
        Decoder(PhantomData)
    }
}

pub struct Encoder<M>(Vec<u8>, PhantomData<M>);

impl<M: Encoded> tonic::codec::Encoder for Encoder<M> {
    type Item = M;
    type Error = Status;

    fn encode(&mut self, message: M, buffer: &mut EncodeBuf<'_>) -> Result<(), Status> {
        let (bytes, began) = (&mut self.0, (!message.is_small()).then(Instant::now));
        bytes.clear();
        message.encode_raw(bytes);
        buffer.put_slice(bytes);
        if bytes.len() >= LARGE_BYTES {
            *bytes = Vec::new();
            if let Some((field, began)) = M::ENCODING_US.zip(began) {
                uint64::encode(field, &(began.elapsed().as_micros() as u64), buffer);
            }
        }
        Ok(())
    }
}

pub struct Decoder<M>(PhantomData<M>);

impl<M: Message + Default> tonic::codec::Decoder for Decoder<M> {
    type Item = M;
    type Error = Status;

    fn decode(&mut self, buffer: &mut DecodeBuf<'_>) -> Result<Option<M>, Status> {
        // tonic keeps a message in one piece.
        let message = M::decode(buffer.chunk());
        buffer.advance(buffer.remaining());
        message.map(Some).map_err(|why| Status::internal(why.to_string()))
    }
}
