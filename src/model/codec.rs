//! The byte encoding of `schema/format.md`: bincode's standard one, with a size limit.

use serde::Serialize;
use serde::de::DeserializeOwned;

const LIMIT: usize = 256 << 20;

pub(crate) fn encode<T: Serialize>(value: &T) -> Vec<u8> {
    let mut bytes = Vec::new();
    encode_into(value, &mut bytes);
    bytes
}

pub(crate) fn encode_into<T: Serialize>(value: &T, bytes: &mut Vec<u8>) {
    bincode::serde::encode_into_std_write(value, bytes, bincode::config::standard())
        .expect("our types have known lengths, and a Vec takes any write");
}

/// Decodes a value that fills `bytes` exactly.
pub(crate) fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, String> {
    let config = bincode::config::standard().with_limit::<LIMIT>();
    match bincode::serde::borrow_decode_from_slice(bytes, config) {
        Ok((value, used)) if used == bytes.len() => Ok(value),
        Ok(_) => Err("bytes are left over after its end".into()),
        Err(cause) => Err(format!("its bytes do not follow the format ({cause})")),
    }
}
