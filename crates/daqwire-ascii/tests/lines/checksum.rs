//! Computing, appending and verifying checksums.

use daqwire_ascii::{Checksum, Error, Request};
use proptest::prelude::*;

use crate::common::encoded;

#[test]
fn checksums_match_the_manuals() {
    let sealed = encoded(|out| Checksum::On.seal(b"$022", out));
    assert_eq!(sealed.unwrap(), "$022B8\r");

    let verified = Checksum::On.verify(b"!02000640AD  \r");
    assert_eq!(verified, Ok(&b"!02000640"[..]));
}

#[test]
fn a_wrong_checksum_is_reported_with_the_right_one() {
    let error = Error::Checksum {
        expected: 0xB8,
        found: 0xB9,
    };
    assert_eq!(Checksum::On.verify(b"$022B9"), Err(error));
}

#[test]
fn a_request_must_end_in_two_upper_case_hex_digits() {
    for text in ["$022b8", "$02M", "$", "$022B8 ", "$022B8 \r"] {
        let parsed = Request::parse(text.as_bytes(), Checksum::On);
        assert_eq!(parsed, Err(Error::NoChecksum), "{text}");
    }
}

#[test]
fn a_bool_converts_to_a_checksum_setting() {
    assert_eq!(Checksum::from(false), Checksum::Off);
    assert_eq!(Checksum::from(true), Checksum::On);
}

/// Bytes of 0xFF are the first to overflow a lane of the word-wise sum.
#[test]
fn a_checksum_is_right_at_any_length() {
    for len in 0..3000 {
        let expected = (len * 0xFF % 256) as u8;
        assert_eq!(Checksum::of(&vec![0xFF; len]), expected, "{len}");
    }
}

proptest! {
    #[test]
    fn the_checksum_is_the_sum_modulo_256(bytes: Vec<u8>) {
        let sum: u32 = bytes.iter().map(|&byte| u32::from(byte)).sum();
        prop_assert_eq!(u32::from(Checksum::of(&bytes)), sum % 256);
    }
}
