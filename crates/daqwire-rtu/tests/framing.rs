//! Tests of single frames, the times of a line and the two framers.

mod common;

use std::time::Duration;

use common::{REQUEST, RESPONSE, hex, seal, sealed};
use daqwire_rtu::pdu::{self, Direction, Length, Response};
use daqwire_rtu::{Error, Event, Frame, Framer, Instant, MAX_FRAME, SilenceFramer, Timing, encode};
use proptest::collection::vec;
use proptest::prelude::*;

#[test]
fn a_frame_is_checked_and_taken_apart() {
    let bytes = hex(REQUEST);
    let frame = Frame::parse(&bytes).unwrap();
    assert_eq!(frame.address(), 1);
    assert_eq!(frame.pdu(), &bytes[1..6]);
    assert_eq!(frame.bytes(), bytes);

    let error = Frame::parse(&hex("01 03 00 00 00 01 84 0B")).unwrap_err();
    let message = "the CRC is 840B, but the frame's bytes give 840A";
    assert_eq!(error.to_string(), message);
}

#[test]
fn a_frame_has_4_to_256_bytes() {
    let error_at = |len: usize| Frame::parse(&seal(vec![1; len - 2])).err();
    assert_eq!(error_at(3), Some(Error::Length));
    assert_eq!(error_at(4), None);
    assert_eq!(error_at(256), None);
    assert_eq!(error_at(257), Some(Error::Length));
}

#[test]
fn a_frame_is_built_if_it_fits() {
    let bytes = hex(REQUEST);
    let pdu = &bytes[1..6];

    let mut out = [0; 8];
    assert_eq!(encode(1, pdu, &mut out), Ok(8));
    assert_eq!(out[..], bytes);
    assert_eq!(encode(1, pdu, &mut out[..7]), Err(pdu::Error::TooLong));
}

#[test]
fn a_prefix_is_waited_for_only_while_it_can_become_a_frame() {
    let bytes = hex(REQUEST);
    assert_eq!(Frame::parse_prefix(&bytes[..7], Length::Known(5)), Ok(None));
    assert_eq!(Frame::parse_prefix(&[0; 255], Length::NeedMore), Ok(None));

    let too_long = Err(Error::Length);
    assert_eq!(Frame::parse_prefix(&bytes, Length::Known(254)), too_long);
    assert_eq!(Frame::parse_prefix(&[0; 256], Length::NeedMore), too_long);
}

#[test]
fn the_silences_are_the_specifications() {
    // The microseconds of two characters, of t1.5 and of t3.5.
    let times = |baud, bits| {
        let timing = Timing::new(baud, bits);
        let two_characters = timing.characters_micros(2);
        [two_characters, timing.t15_micros(), timing.t35_micros()]
    };
    assert_eq!(times(9600, 11), [2292, 1719, 4011]);
    assert_eq!(times(19_200, 10), [1042, 782, 1823]);
    assert_eq!(times(38_400, 11), [574, 750, 1750]);
    assert_eq!(times(0, 10), times(1, 10));
}

#[test]
fn sums_of_time_stop_at_their_maximum() {
    // A count whose low 32 bits are 0 must not come to no time at all.
    let count = usize::MAX / 2 + 1;
    assert_eq!(Timing::new(9600, 10).characters_micros(count), u32::MAX);

    let earlier = Instant::from_micros(1005);
    let later = Instant::from_micros(5) + Duration::from_millis(2);
    assert_eq!(later.micros(), 2005);
    assert_eq!(later.since(earlier), Duration::from_millis(1));
    assert_eq!((later + Duration::MAX).micros(), u64::MAX);
}

/// Gives a `SilenceFramer` two bursts with `gap` microseconds between them, and returns the length
/// or the error of each frame.
///
/// At its 10000 baud a character takes 1000 microseconds, t1.5 is 1500 and t3.5 is 3500.
fn frame_by_silence(first: &[u8], gap: u32, second: &[u8]) -> Vec<Result<usize, Error>> {
    let poll_len = |framer: &mut SilenceFramer, now| {
        let frame = framer.poll_frame(now).expect("a frame has ended");
        frame.map(|frame| frame.bytes().len())
    };
    let mut framer = SilenceFramer::new(Timing::new(10_000, 10));
    let mut frames = Vec::new();

    let first_end = Instant::from_micros(1_000_000);
    assert_eq!(framer.handle_bytes(first_end, first), first.len());

    let second_end = first_end.after_micros(gap + 1000 * second.len() as u32);
    if framer.handle_bytes(second_end, second) == 0 {
        frames.push(poll_len(&mut framer, second_end));
        assert_eq!(framer.handle_bytes(second_end, second), second.len());
    }

    assert_eq!(framer.poll_frame(second_end.after_micros(3499)), None);
    frames.push(poll_len(&mut framer, second_end.after_micros(3500)));
    assert_eq!(framer.poll_deadline(), None);
    frames
}

#[test]
fn silence_ends_and_spoils_frames() {
    let request = hex(REQUEST);
    let (start, rest) = request.split_at(3);
    assert_eq!(frame_by_silence(start, 1500, rest), [Ok(8)]);

    let spoiled = [Err(Error::Interrupted)];
    assert_eq!(frame_by_silence(start, 1501, rest), spoiled);
    assert_eq!(frame_by_silence(start, 3499, &request), spoiled);

    let two_frames = [Err(Error::Length), Ok(8)];
    assert_eq!(frame_by_silence(start, 3500, &request), two_frames);
    assert_eq!(frame_by_silence(&[0; 1000], 3500, &request), two_frames);
}

/// An `Event` that owns its bytes. A whole run of junk is one part.
#[derive(Clone, Debug, PartialEq)]
enum Part {
    Request(Vec<u8>),
    Response(Vec<u8>),
    Junk(Vec<u8>),
}

/// Returns the stream that `parts` make.
fn join(parts: &[Part]) -> Vec<u8> {
    let mut stream = Vec::new();
    for part in parts {
        let (Part::Request(bytes) | Part::Response(bytes) | Part::Junk(bytes)) = part;
        stream.extend(bytes);
    }
    stream
}

/// Appends all that `framer` has found to `parts`.
fn drain(framer: &mut Framer, parts: &mut Vec<Part>) {
    while let Some(event) = framer.poll_event() {
        match event {
            Event::Frame(direction, frame) => {
                let bytes = frame.bytes().to_vec();
                parts.push(match direction {
                    Direction::Request => Part::Request(bytes),
                    Direction::Response => Part::Response(bytes),
                });
            }
            Event::Junk(junk) => match parts.last_mut() {
                Some(Part::Junk(run)) => run.extend(junk),
                _ => parts.push(Part::Junk(junk.to_vec())),
            },
        }
    }
}

/// Gives a `Framer` the stream in pieces of `piece_len` bytes, and returns what it finds.
fn frame_by_length(stream: &[u8], piece_len: usize) -> Vec<Part> {
    let mut framer = Framer::default();
    let mut parts = Vec::new();
    for mut piece in stream.chunks(piece_len) {
        while !piece.is_empty() {
            let taken = framer.handle_bytes(piece);
            piece = &piece[taken..];
            drain(&mut framer, &mut parts);
        }
    }

    framer.handle_end();
    drain(&mut framer, &mut parts);
    parts
}

#[test]
fn directions_are_told_apart() {
    let parts = [
        // Together these would be a request with a good CRC, but one that does not parse.
        Part::Response(hex(RESPONSE)),
        Part::Junk(hex("00")),
        // The response to function 06 repeats its request.
        Part::Request(sealed("01 06 00 01 00 55")),
        Part::Response(sealed("01 06 00 01 00 55")),
        // A frame for another address is no response, and a broadcast has none.
        Part::Request(sealed("01 06 00 01 00 55")),
        Part::Request(sealed("02 06 00 01 00 55")),
        Part::Request(sealed("00 06 00 01 00 55")),
        Part::Request(sealed("00 06 00 01 00 55")),
        // This noise promises a response of 245 bytes.
        Part::Junk(hex("05 03 F0")),
        // Each of these could be a response of 3 bytes, but only a read of 24 coils calls for one.
        Part::Request(sealed("01 01 03 00 00 08")),
        Part::Request(sealed("01 01 03 00 00 18")),
        Part::Response(sealed("01 01 03 00 00 18")),
        // A read of no registers is malformed, and still a frame.
        Part::Request(sealed("01 03 00 00 00 00")),
        Part::Response(sealed("01 83 03")),
        Part::Junk(hex("01 03 00")),
    ];
    assert_eq!(frame_by_length(&join(&parts), 5), parts);
}

#[test]
fn the_end_of_a_burst_is_polled_before_the_next() {
    let mut framer = Framer::new();
    framer.handle_bytes(&[1, 3]);
    framer.handle_end();

    assert_eq!(framer.handle_bytes(&[1]), 0);
    assert_eq!(framer.poll_event(), Some(Event::Junk(&[1, 3])));

    assert_eq!(framer.handle_bytes(&[1]), 1);
    assert_eq!(framer.poll_event(), None);
}

prop_compose! {
    /// Returns a read of holding registers, up to 3 bytes of noise and the response.
    fn noisy_exchange()(
        address in 1..=255u8,
        values in vec(any::<u16>(), 1..=125),
        noise in vec(1..=255u8, 0..4),
    ) -> [Part; 3] {
        let request = seal(vec![address, 0x03, 0, 0, 0, values.len() as u8]);

        let response = Response::ReadHoldingRegisters(values[..].into());
        let mut out = [0; MAX_FRAME];
        let len = encode(address, &response, &mut out).unwrap();

        [Part::Request(request), Part::Junk(noise), Part::Response(out[..len].to_vec())]
    }
}

fn without_junk(mut parts: Vec<Part>) -> Vec<Part> {
    parts.retain(|part| !matches!(part, Part::Junk(_)));
    parts
}

proptest! {
    #[test]
    fn frames_survive_noise_and_cuts(
        exchanges in vec(noisy_exchange(), 1..6),
        piece_len in 1..600usize,
    ) {
        let sent = exchanges.concat();
        let stream = join(&sent);

        let found = frame_by_length(&stream, piece_len);
        prop_assert_eq!(&found, &frame_by_length(&stream, stream.len()));
        prop_assert_eq!(join(&found), stream);
        prop_assert_eq!(without_junk(found), without_junk(sent));
    }
}
