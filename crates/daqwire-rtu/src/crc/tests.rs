extern crate std;

use std::vec::Vec;

use proptest::collection::vec;
use proptest::prelude::*;

use super::*;

pub(super) type Kernel = fn(u16, &[u8]) -> u16;

/// The serial line specification's procedure, a bit at a time.
fn bitwise(state: u16, bytes: &[u8]) -> u16 {
    let bit = |state: u16, _| {
        if state & 1 == 1 {
            (state >> 1) ^ 0xA001
        } else {
            state >> 1
        }
    };
    bytes.iter().fold(state, |state, &byte| {
        (0..8).fold(state ^ u16::from(byte), bit)
    })
}

fn kernels() -> Vec<Kernel> {
    let portable = [table::by_nibble, table::by_byte, sliced::update, update].into_iter();
    #[cfg(all(feature = "simd", target_arch = "x86_64", target_feature = "sse2"))]
    let portable = portable.chain(x86::kernels());
    portable.collect()
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(2))]

    #[test]
    fn every_kernel_is_right_at_every_short_length_and_alignment(bytes in vec(any::<u8>(), 600), state: u16) {
        for (offset, len) in (0..32).flat_map(|offset| (0..=530).map(move |len| (offset, len))) {
            let (input, state) = (&bytes[offset..][..len], state.rotate_left(offset as u32));
            let expected = bitwise(state, input);
            for (index, kernel) in kernels().into_iter().enumerate() {
                prop_assert_eq!(kernel(state, input), expected, "kernel {}, {} bytes at {}", index, len, offset);
            }
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(64))]

    #[test]
    fn long_inputs_and_pieces_give_the_same(bytes in vec(any::<u8>(), 0..6000), piece in prop_oneof![1..40usize, 1..3000usize]) {
        let expected = bitwise(0xFFFF, &bytes);
        for kernel in kernels() {
            prop_assert_eq!((kernel(0xFFFF, &bytes), bytes.chunks(piece).fold(0xFFFF, kernel)), (expected, expected));
        }
        let mut pieces = Crc::default();
        bytes.chunks(piece).for_each(|piece| pieces.update(piece));
        prop_assert_eq!((crc(&bytes), pieces.value()), (expected, expected));
    }
}
