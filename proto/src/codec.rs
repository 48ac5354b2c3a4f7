//! How messages enter and leave tonic's streams.
//!
//! They are read from and written to plain bytes, on which prost is several times as fast as on
//! tonic's buffers. A large message ends by saying how long it took to encode. Without that,
//! milliseconds of its sender's work would count as time on the link.

use std::marker::PhantomData;
use std::time::Instant;

use prost::bytes::{Buf, BufMut};
use prost::encoding::uint64;
use prost::{DecodeError, Message};
use tonic::Status;
use tonic::codec::{DecodeBuf, EncodeBuf};

use crate::{Command, NextGraphRequest, NextGraphResponse, PeerMessage, Update, update};

const LARGE_BYTES: usize = 8 << 10;
/// Fewer numbers than this do not make a message large.
pub const LONG_LIST: usize = LARGE_BYTES / 32;
/// An encoder keeps this much room for its next message.
const KEPT_BYTES: usize = 256 << 10;

pub trait Encoded: Send + 'static {
    /// The number of its field `encoding_us`, if it has one.
    const ENCODING_US: Option<u32> = Some(15);

    /// Whether it is plain at a glance that it is not large, which saves timing it.
    fn is_small(&self) -> bool {
        false
    }

    fn write(&self, to: &mut Vec<u8>);
}

pub trait Decoded: Sized + Send + 'static {
    fn read(bytes: &[u8]) -> Result<Self, DecodeError>;
}

impl<M: Message + Default + 'static> Decoded for M {
    fn read(bytes: &[u8]) -> Result<Self, DecodeError> {
        Self::decode(bytes)
    }
}

macro_rules! encoded {
    ($($message:ty { $($more:item)* })*) => {$(
        impl Encoded for $message {
            $($more)*

            fn write(&self, to: &mut Vec<u8>) {
                self.encode_raw(to);
            }
        }
    )*};
}

encoded! {
    Command {}
    PeerMessage {}
    Update {
        fn is_small(&self) -> bool {
            matches!(&self.kind, Some(update::Kind::Packed(it)) if it.numbers.len() < LARGE_BYTES / 2)
        }
    }
    NextGraphRequest { const ENCODING_US: Option<u32> = None; }
    NextGraphResponse { const ENCODING_US: Option<u32> = None; }
}

pub struct Codec<Out, In>(PhantomData<(Out, In)>);

impl<Out, In> Default for Codec<Out, In> {
    fn default() -> Self {
        Self(PhantomData)
    }
}

impl<Out: Encoded, In: Decoded> tonic::codec::Codec for Codec<Out, In> {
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
        message.write(bytes);
        buffer.put_slice(bytes);
        if let Some((field, began)) =
            M::ENCODING_US.zip(began).filter(|_| bytes.len() >= LARGE_BYTES)
        {
            uint64::encode(field, &(began.elapsed().as_micros() as u64), buffer);
        }
        bytes.clear();
        bytes.shrink_to(KEPT_BYTES);
        Ok(())
    }
}

pub struct Decoder<M>(PhantomData<M>);

impl<M: Decoded> tonic::codec::Decoder for Decoder<M> {
    type Item = M;
    type Error = Status;

    fn decode(&mut self, buffer: &mut DecodeBuf<'_>) -> Result<Option<M>, Status> {
        // tonic keeps a message in one piece.
        let message = M::read(buffer.chunk());
        buffer.advance(buffer.remaining());
        message.map(Some).map_err(|why| Status::internal(why.to_string()))
    }
}
