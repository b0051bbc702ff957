//! Driving a state machine with bytes, as a real driver would.

use daqwire::device::{Device, Instant, Output, SerialSide};

/// The piece length with which [`feed`] offers all the bytes at once.
pub const WHOLE: usize = usize::MAX;

/// The most bytes that a device is offered at once.
const DEVICE_PIECE_LEN: usize = 64;

/// A silence that ends any frame, even one for which a server allows a pause.
const SILENCE_MICROS: u32 = 300_000;

/// Offers `bytes` to `take` in pieces of `piece_len`, until it has taken them all.
///
/// `take` feeds a state machine, polls it, and returns how many bytes were taken.
///
/// # Panics
///
/// Panics if `take` takes nothing twice in a row. Once is allowed, for a state machine that must be
/// polled first.
pub fn feed(bytes: &[u8], piece_len: usize, mut take: impl FnMut(&[u8]) -> usize) {
    for mut rest in bytes.chunks(piece_len.max(1)) {
        let mut has_stalled = false;
        while !rest.is_empty() {
            let taken = take(rest);
            assert!(
                taken > 0 || !has_stalled,
                "the state machine takes no bytes, though it has been polled"
            );

            has_stalled = taken == 0;
            rest = &rest[taken..];
        }
    }
}

/// Sends `bytes` to a device, lets 300 ms of silence pass, and returns the device's replies.
///
/// `stored` stands for the device's storage.
///
/// # Panics
///
/// Panics if the device replies while it has settings that are not in `stored`.
pub fn replies(
    device: &mut Device,
    serial: &mut SerialSide,
    now: &mut Instant,
    stored: &mut Vec<u8>,
    bytes: &[u8],
) -> Vec<Vec<u8>> {
    let mut replies = Vec::new();
    let mut feed_and_poll = |now, bytes: &[u8]| {
        let taken = serial.handle_bytes(now, device, bytes);
        while let Some(output) = serial.poll_output(now, device) {
            match output {
                Output::Store(settings) => *stored = settings.to_vec(),
                Output::Transmit(reply) => {
                    replies.push(reply.to_vec());
                    assert_eq!(stored, device.settings().as_bytes());
                }
                _ => {}
            }
        }
        taken
    };

    feed(bytes, DEVICE_PIECE_LEN, |piece| feed_and_poll(*now, piece));

    *now = now.after_micros(SILENCE_MICROS);
    feed_and_poll(*now, &[]);
    replies
}
