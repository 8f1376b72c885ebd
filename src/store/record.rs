//! Tenon's own records: a version tag, then `bincode`.

use bincode::de::{BorrowDecoder, Decoder};
use bincode::enc::Encoder;
use bincode::error::{DecodeError, EncodeError};
use bincode::{BorrowDecode, Decode, Encode, config};

use crate::error::{Error, Result};

const VERSION: u8 = 1;
/// A damaged length must not make the decoder ask for all memory.
const LIMIT: usize = 1 << 30;
/// Most records are no larger than this, and are decoded with the lower limit below.
const SMALL_RECORD: usize = 128 << 10;
const SMALL_LIMIT: usize = 64 << 20;

/// A field that a stored record lacks, so that its layout stays as it is. Whoever stores the record
/// appends the field.
#[derive(Clone, Debug, Default, serde::Serialize)]
pub struct Apart<T>(pub T);

impl<T> Encode for Apart<T> {
    fn encode<E: Encoder>(&self, _: &mut E) -> Result<(), EncodeError> {
        Ok(())
    }
}

impl<Context, T: Default> Decode<Context> for Apart<T> {
    fn decode<D: Decoder<Context = Context>>(_: &mut D) -> Result<Self, DecodeError> {
        Ok(Self::default())
    }
}

impl<'de, Context, T: Default> BorrowDecode<'de, Context> for Apart<T> {
    fn borrow_decode<D: BorrowDecoder<'de, Context = Context>>(
        _: &mut D,
    ) -> Result<Self, DecodeError> {
        Ok(Self::default())
    }
}

pub fn encode(value: &impl Encode) -> Vec<u8> {
    let mut bytes = vec![VERSION];
    // Writing to memory cannot fail.
    let _ = bincode::encode_into_std_write(value, &mut bytes, config::standard());
    bytes
}

pub fn decode<T: Decode<()>>(bytes: &[u8]) -> Result<T> {
    let Some((&VERSION, body)) = bytes.split_first() else {
        return Err(Error::damaged("a record has an unknown version tag"));
    };
    let decoded = if body.len() <= SMALL_RECORD {
        bincode::decode_from_slice(body, config::standard().with_limit::<SMALL_LIMIT>())
    } else {
        bincode::decode_from_slice(body, config::standard().with_limit::<LIMIT>())
    };
    decoded
        .map(|(value, _)| value)
        .map_err(|error| Error::damaged(format!("a record does not decode: {error}")))
}
