//! prost's codec, except that a large message ends by saying how long it took to encode. Without
//! that, milliseconds of its sender's work would count as time on the link.

use std::marker::PhantomData;
use std::time::Instant;

use prost::Message;
use prost::bytes::BufMut;
use prost::encoding::uint64;
use tonic::Status;
use tonic::codec::{BufferSettings, EncodeBuf};
use tonic_prost::ProstDecoder;

use crate::{Command, NextGraphRequest, NextGraphResponse, PeerMessage, Update};

const LARGE_BYTES: usize = 8 << 10;

pub trait Encoded: Message + Send + 'static {
    /// The number of its field `encoding_us`, if it has one.
    const ENCODING_US: Option<u32> = Some(15);
}

impl Encoded for Command {}
impl Encoded for Update {}
impl Encoded for PeerMessage {}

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
    type Decoder = ProstDecoder<In>;

    fn encoder(&mut self) -> Encoder<Out> {
        Encoder(PhantomData)
    }

    fn decoder(&mut self) -> ProstDecoder<In> {
        ProstDecoder::new(BufferSettings::default())
    }
}

pub struct Encoder<M>(PhantomData<M>);

impl<M: Encoded> tonic::codec::Encoder for Encoder<M> {
    type Item = M;
    type Error = Status;

    fn encode(&mut self, message: M, buffer: &mut EncodeBuf<'_>) -> Result<(), Status> {
        let (began, room) = (Instant::now(), buffer.remaining_mut());
        message.encode(buffer).map_err(|why| Status::internal(why.to_string()))?;
        if let Some(field) = M::ENCODING_US.filter(|_| room - buffer.remaining_mut() >= LARGE_BYTES)
        {
            uint64::encode(field, &(began.elapsed().as_micros() as u64), buffer);
        }
        Ok(())
    }
}
