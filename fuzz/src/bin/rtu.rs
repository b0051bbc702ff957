//! The CRC is the bitwise one. The framers lose no byte, give only sound frames, and give the same however the
//! bytes are cut. A server answers only soundly, and always answers a request after a silence.
#![no_main]

use daqwire::pdu::Direction;
use daqwire::rtu::{self, Event, Frame, Framer, Instant, Server, SilenceFramer, Timing};
use daqwire_fuzz::{Table, bitwise_crc, feed, with_crc};
use libfuzzer_sys::arbitrary::{self, Arbitrary};

#[derive(Arbitrary, Debug)]
struct Burst {
    bytes: Vec<u8>,
    has_crc: bool,
    pause_millis: u8,
}

/// Each byte, with the direction and the length of the frame that it starts.
fn framed(stream: &[u8], piece: usize) -> Vec<(u8, Option<(Direction, usize)>)> {
    let (mut framer, mut found) = (Framer::new(), Vec::new());
    let mut drain = |framer: &mut Framer| {
        while let Some(event) = framer.poll_event() {
            let (bytes, mut mark) = match event {
                Event::Frame(direction, frame) => {
                    (frame.bytes(), Some((direction, frame.bytes().len())))
                }
                Event::Junk(bytes) => (bytes, None),
            };
            assert!(mark.is_none() || bitwise_crc(bytes) == 0);
            found.extend(bytes.iter().map(|&byte| (byte, mark.take())));
        }
    };
    feed(stream, piece, |bytes| {
        (framer.handle_bytes(bytes), drain(&mut framer)).0
    });
    framer.handle_end();
    drain(&mut framer);
    found
}

fn responses(server: &mut Server, now: Instant, bytes: &[u8]) -> Vec<Vec<u8>> {
    let mut responses = Vec::new();
    let mut turn = |bytes: &[u8]| {
        (
            server.handle_bytes(now, bytes),
            responses.extend(
                server
                    .poll_transmit(now, &mut Table::default())
                    .map(Vec::from),
            ),
        )
            .0
    };
    turn(&[]);
    feed(bytes, 64, turn);
    assert!(
        responses
            .iter()
            .all(|response| response[0] == 1 && bitwise_crc(response) == 0)
    );
    responses
}

libfuzzer_sys::fuzz_target!(|input: (u8, Vec<Burst>)| {
    let (timing, mut now, mut stream) = (Timing::new(9600, 10), Instant::default(), Vec::new());
    let mut server = Server::new(1, timing);
    server.set_echo(input.0 % 2 == 1);
    for burst in input.1 {
        let bytes = if burst.has_crc {
            with_crc(&burst.bytes)
        } else {
            burst.bytes
        };
        responses(&mut server, now, &bytes);
        let mut framer = SilenceFramer::new(timing);
        framer.handle_bytes(now, &bytes);
        assert_eq!(
            framer.poll_frame(now.after_micros(4000)),
            (!bytes.is_empty()).then(|| Frame::parse(&bytes))
        );
        now = now.after_micros(1000 * u32::from(burst.pause_millis));
        stream.extend(bytes);
    }

    let (request, then) = (with_crc(&[1, 3, 0, 7, 0, 1]), now.after_micros(5000));
    responses(&mut server, then, &[]);
    let answered = [
        responses(&mut server, then, &request),
        responses(&mut server, then.after_micros(5000), &[]),
    ]
    .concat();
    // A frame may pause, so one with a good CRC that runs on into the request takes its place.
    let joined = [
        &stream[stream.len().saturating_sub(rtu::MAX_FRAME)..],
        &request,
    ]
    .concat();
    let silence = joined.len() - request.len();
    let is_swallowed = || {
        (0..silence).any(|start| {
            (silence + 1..=joined.len()).any(|end| bitwise_crc(&joined[start..end]) == 0)
        })
    };
    assert!(answered.last() == Some(&with_crc(&[1, 3, 2, 0, 7])) || is_swallowed());

    assert_eq!(rtu::crc(&stream), bitwise_crc(&stream));
    let whole = framed(&stream, usize::MAX);
    assert!(whole.iter().map(|found| found.0).eq(stream.iter().copied()));
    assert_eq!(framed(&stream, input.0.into()), whole);
});
