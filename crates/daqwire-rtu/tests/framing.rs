mod common;

use std::time::Duration;

use common::*;
use daqwire_rtu::pdu::{self, Direction, Length};
use daqwire_rtu::*;
use proptest::prelude::*;

#[test]
fn a_frame_is_checked_and_built() {
    let bytes = hex(REQ);
    let frame = Frame::parse(&bytes).unwrap();
    assert_eq!(
        (frame.address(), frame.pdu(), frame.bytes()),
        (1, &bytes[1..6], &bytes[..])
    );
    let error = Frame::parse(&hex("01 03 00 00 00 01 84 0B")).unwrap_err();
    assert_eq!(
        error.to_string(),
        "the CRC is 840B, but the frame's bytes give 840A"
    );
    for (len, fits) in [(1, false), (2, true), (254, true), (255, false)] {
        assert_eq!(
            Frame::parse(&seal(vec![1; len])).err(),
            (!fits).then_some(Error::Length)
        );
    }
    let mut out = [0; 8];
    assert_eq!(
        (encode(1, frame.pdu(), &mut out), &out[..]),
        (Ok(8), &bytes[..])
    );
    assert_eq!(
        encode(1, frame.pdu(), &mut out[..7]),
        Err(pdu::Error::TooLong)
    );
    assert_eq!(Frame::parse_prefix(&bytes[..7], Length::Known(5)), Ok(None));
    assert_eq!(
        Frame::parse_prefix(&bytes, Length::Known(254)),
        Err(Error::Length)
    );
    assert_eq!(Frame::parse_prefix(&[0; 255], Length::NeedMore), Ok(None));
    assert_eq!(
        Frame::parse_prefix(&[0; 256], Length::NeedMore),
        Err(Error::Length)
    );
}

#[test]
fn the_silences_are_the_specifications() {
    let times = |baud, bits| {
        let timing = Timing::new(baud, bits);
        (
            timing.characters_micros(2),
            timing.t15_micros(),
            timing.t35_micros(),
        )
    };
    assert_eq!(times(9600, 11), (2292, 1719, 4011));
    assert_eq!(times(19_200, 10), (1042, 782, 1823));
    assert_eq!(times(38_400, 11), (574, 750, 1750));
    assert_eq!(times(0, 10), times(1, 10));
    // A count whose low 32 bits are 0 must not come to no time at all.
    assert_eq!(
        Timing::new(9600, 10).characters_micros(usize::MAX / 2 + 1),
        u32::MAX
    );
    let later = Instant::from_micros(5) + Duration::from_millis(2);
    assert_eq!(
        (later.micros(), later.since(Instant::from_micros(1005))),
        (2005, Duration::from_millis(1))
    );
    assert_eq!((later + Duration::MAX).micros(), u64::MAX);
}

/// Sends the two halves of a request with `gap` microseconds of silence between them.
fn by_silence(first: &[u8], gap: u64, second: &[u8]) -> Vec<Result<usize, Error>> {
    let mut framer = SilenceFramer::new(Timing::new(10_000, 10));
    let mut frames = Vec::new();
    let now = Instant::from_micros(1_000_000 + gap + 1000 * second.len() as u64);
    assert_eq!(
        framer.handle_bytes(Instant::from_micros(1_000_000), first),
        first.len()
    );
    if framer.handle_bytes(now, second) == 0 {
        frames.extend(
            framer
                .poll_frame(now)
                .map(|frame| frame.map(|frame| frame.bytes().len())),
        );
        assert_eq!(framer.handle_bytes(now, second), second.len());
    }
    assert_eq!(framer.poll_frame(now.after_micros(3499)), None);
    frames.extend(
        framer
            .poll_frame(now.after_micros(3500))
            .map(|frame| frame.map(|frame| frame.bytes().len())),
    );
    assert_eq!(framer.poll_deadline(), None);
    frames
}

#[test]
fn silence_ends_and_spoils_frames() {
    let request = hex(REQ);
    let (first, second) = request.split_at(3);
    assert_eq!(by_silence(first, 1500, second), [Ok(8)]);
    assert_eq!(by_silence(first, 1501, second), [Err(Error::Interrupted)]);
    assert_eq!(by_silence(first, 3499, &request), [Err(Error::Interrupted)]);
    assert_eq!(
        by_silence(first, 3500, &request),
        [Err(Error::Length), Ok(8)]
    );
    assert_eq!(
        by_silence(&[0; 1000], 3500, &request),
        [Err(Error::Length), Ok(8)]
    );
}

type Found = Vec<(Option<Direction>, Vec<u8>)>;

fn by_length(stream: &[u8], piece: usize) -> Found {
    let (mut framer, mut found) = (Framer::default(), Found::new());
    let mut drain = |framer: &mut Framer| {
        while let Some(event) = framer.poll_event() {
            match (event, found.last_mut()) {
                (Event::Frame(direction, frame), _) => {
                    found.push((Some(direction), frame.bytes().to_vec()))
                }
                (Event::Junk(more), Some((None, junk))) => junk.extend(more),
                (Event::Junk(junk), _) => found.push((None, junk.to_vec())),
            }
        }
    };
    for mut bytes in stream.chunks(piece) {
        while !bytes.is_empty() {
            bytes = &bytes[framer.handle_bytes(bytes)..];
            drain(&mut framer);
        }
    }
    framer.handle_end();
    drain(&mut framer);
    found
}

#[test]
fn directions_are_told_apart() {
    let (request, response) = (Some(Direction::Request), Some(Direction::Response));
    let expected = [
        (response, hex(RSP)),
        (None, hex("00")),
        (request, sealed("01 06 00 01 00 55")),
        (response, sealed("01 06 00 01 00 55")),
        (request, sealed("01 06 00 01 00 55")),
        (request, sealed("02 06 00 01 00 55")),
        (request, sealed("00 06 00 01 00 55")),
        (request, sealed("00 06 00 01 00 55")),
        (None, hex("05 03 F0")),
        (request, sealed("01 01 03 00 00 08")),
        (request, sealed("01 01 03 00 00 18")),
        (response, sealed("01 01 03 00 00 18")),
        (request, sealed("01 03 00 00 00 00")),
        (response, sealed("01 83 03")),
        (None, hex("01 03 00")),
    ];
    assert_eq!(
        by_length(
            &expected
                .iter()
                .flat_map(|part| part.1.clone())
                .collect::<Vec<_>>(),
            5
        ),
        expected
    );
}

#[test]
fn the_end_of_a_burst_is_polled_before_the_next() {
    let mut framer = Framer::new();
    framer.handle_bytes(&[1, 3]);
    framer.handle_end();
    assert_eq!(
        (framer.handle_bytes(&[1]), framer.poll_event()),
        (0, Some(Event::Junk(&[1, 3])))
    );
    assert_eq!((framer.handle_bytes(&[1]), framer.poll_event()), (1, None));
}

proptest! {
    #[test]
    fn frames_survive_noise_and_cuts(
        exchanges in prop::collection::vec((1..=255u8, prop::collection::vec(any::<u16>(), 1..=125), prop::collection::vec(1..=255u8, 0..4)), 1..6),
        piece in 1..600usize,
    ) {
        let (mut stream, mut frames) = (Vec::new(), Found::new());
        for (address, values, noise) in exchanges {
            let request = seal(vec![address, 3, 0, 0, 0, values.len() as u8]);
            let mut out = [0; MAX_FRAME];
            let len = encode(address, &pdu::Response::ReadHoldingRegisters(values[..].into()), &mut out).unwrap();
            stream.extend([&request, &noise, &out[..len]].concat());
            frames.extend([(Some(Direction::Request), request), (Some(Direction::Response), out[..len].to_vec())]);
        }
        let mut found = by_length(&stream, piece);
        prop_assert_eq!(&found, &by_length(&stream, stream.len()));
        prop_assert_eq!(found.iter().flat_map(|part| part.1.clone()).collect::<Vec<_>>(), stream);
        found.retain(|part| part.0.is_some());
        prop_assert_eq!(found, frames);
    }
}
