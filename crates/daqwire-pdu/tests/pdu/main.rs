//! Tests of parsing, encoding and serving PDUs, and the helpers that they share.

mod layouts;
mod limits;
mod pairing;
mod serving;

use daqwire_pdu::{Encode, Error, Registers};
use proptest::collection::vec;
use proptest::prelude::*;

/// Returns the bytes that `text` lists in hex.
fn hex(text: &str) -> Vec<u8> {
    text.split_whitespace()
        .map(|byte| u8::from_str_radix(byte, 16).unwrap())
        .collect()
}

/// Encodes `pdu` into a buffer with room to spare, so that only the PDU's own limits apply.
fn encoded(pdu: &impl Encode) -> Result<Vec<u8>, Error> {
    let mut out = [0; 300];
    let len = pdu.encode(&mut out)?;
    Ok(out[..len].to_vec())
}

fn registers(values: &[u16]) -> Registers<'_> {
    values.into()
}

/// Returns short random PDUs. Most of their bytes are small, so that many of them are valid.
fn random_pdu() -> impl Strategy<Value = Vec<u8>> {
    let function = 0..=0x2Bu8;
    let byte = prop_oneof![3 => Just(0), 4 => 0..7u8, 1 => any::<u8>()];
    // The commonest requests have 4 bytes of data.
    let data_len = prop_oneof![Just(4), 0..12usize];

    (function, vec(byte, 12), data_len)
        .prop_map(|(function, data, len)| [&[function], &data[..len]].concat())
}
