//! Fuzzes Modbus RTU: the CRC, both framers, and the server on a shared line.
//!
//! # Properties
//!
//! - `rtu::crc` equals the CRC computed a bit at a time.
//! - `Framer` gives every byte back in order, as a frame or as junk, and each frame has a good CRC.
//! - `Framer` finds the same frames however the bytes are cut into pieces.
//! - `SilenceFramer` gives for a burst what `Frame::parse` gives.
//! - Each response of the server has the server's address and a good CRC.
//! - Whatever came before, the server answers a request between two silences. The one exception is
//!   that earlier bytes happen to run on into the request with a good CRC.
//!
//! # Input
//!
//! The input is an [`Input`], in the layout that `Arbitrary` derives: one byte of options, and then
//! any number of [`Burst`]s.

#![no_main]

use daqwire::pdu::Direction;
use daqwire::rtu::{self, Event, Frame, Framer, Instant, Server, SilenceFramer, Timing};
use daqwire_fuzz::{Table, WHOLE, bitwise_crc, feed, has_good_crc, with_crc};
use libfuzzer_sys::arbitrary::{self, Arbitrary};

const SERVER_ADDRESS: u8 = 1;

/// The most bytes that the server is offered at once.
const SERVER_PIECE_LEN: usize = 64;

/// 9600 baud with 10 bits to a character, at which t3.5 is 3,646 µs.
const TIMING: Timing = Timing::new(9600, 10);
const JUST_OVER_T35_MICROS: u32 = 4000;
const SILENCE_MICROS: u32 = 5000;

#[derive(Arbitrary, Debug)]
struct Input {
    /// The length of the pieces that `Framer` is fed. If it is odd, the server expects an echo.
    piece_len: u8,
    bursts: Vec<Burst>,
}

/// Bytes that arrive at one moment, and the pause after them.
#[derive(Arbitrary, Debug)]
struct Burst {
    bytes: Vec<u8>,
    /// Whether the CRC of `bytes` follows them.
    has_crc: bool,
    pause_millis: u8,
}

libfuzzer_sys::fuzz_target!(|input: Input| check(input));

fn check(input: Input) {
    let mut server = Server::new(SERVER_ADDRESS, TIMING);
    server.set_echo(input.piece_len % 2 == 1);
    let mut now = Instant::default();
    let mut stream = Vec::new();

    for burst in input.bursts {
        let bytes = if burst.has_crc {
            with_crc(&burst.bytes)
        } else {
            burst.bytes
        };
        serve_and_check_responses(&mut server, now, &bytes);
        check_silence_framer(now, &bytes);

        now = now.after_micros(1000 * u32::from(burst.pause_millis));
        stream.extend(bytes);
    }

    check_server_recovers(&mut server, now, &stream);
    assert_eq!(rtu::crc(&stream), bitwise_crc(&stream));
    check_framer(&stream, input.piece_len.into());
}

/// Lets the server's time reach `now`, feeds it `bytes`, and returns its responses.
fn serve_and_check_responses(server: &mut Server, now: Instant, bytes: &[u8]) -> Vec<Vec<u8>> {
    let mut responses = Vec::new();
    let mut feed_and_poll = |piece: &[u8]| {
        let taken = server.handle_bytes(now, piece);
        if let Some(response) = server.poll_transmit(now, &mut Table::default()) {
            assert_eq!(response[0], SERVER_ADDRESS);
            assert!(has_good_crc(response));
            responses.push(response.to_vec());
        }
        taken
    };

    feed_and_poll(&[]);
    feed(bytes, SERVER_PIECE_LEN, feed_and_poll);
    responses
}

/// Checks that the server, which has been sent `stream`, answers a request between two silences.
fn check_server_recovers(server: &mut Server, now: Instant, stream: &[u8]) {
    // Holding register 7 holds the value 7.
    let request = with_crc(&[SERVER_ADDRESS, 3, 0, 7, 0, 1]);
    let expected = with_crc(&[SERVER_ADDRESS, 3, 2, 0, 7]);

    let request_at = now.after_micros(SILENCE_MICROS);
    let response_at = request_at.after_micros(SILENCE_MICROS);

    // An earlier request may still be waiting for its response.
    serve_and_check_responses(server, request_at, &[]);
    let mut responses = serve_and_check_responses(server, request_at, &request);
    responses.extend(serve_and_check_responses(server, response_at, &[]));

    let is_answered = responses.last() == Some(&expected);
    assert!(is_answered || has_frame_across_silence(stream, &request));
}

/// Returns whether some bytes at the end of `before` and the start of `after` have a good CRC. The
/// server allows a frame to pause, so such a frame takes the place of the request.
fn has_frame_across_silence(before: &[u8], after: &[u8]) -> bool {
    let tail = &before[before.len().saturating_sub(rtu::MAX_FRAME)..];
    let joined = [tail, after].concat();

    for start in 0..tail.len() {
        for end in tail.len() + 1..=joined.len() {
            if has_good_crc(&joined[start..end]) {
                return true;
            }
        }
    }
    false
}

fn check_silence_framer(now: Instant, burst: &[u8]) {
    let mut framer = SilenceFramer::new(TIMING);
    framer.handle_bytes(now, burst);
    let found = framer.poll_frame(now.after_micros(JUST_OVER_T35_MICROS));

    if burst.is_empty() {
        assert_eq!(found, None);
    } else {
        assert_eq!(found, Some(Frame::parse(burst)));
    }
}

/// What `Framer` makes of a stream. How it divides junk into events is left out, as that may depend
/// on the pieces.
#[derive(Debug, Default, PartialEq)]
struct Framing {
    /// The bytes of all frames and junk, in order.
    bytes: Vec<u8>,
    /// The direction of each frame, and its place in `bytes`.
    frames: Vec<(Direction, std::ops::Range<usize>)>,
}

impl Framing {
    fn of(stream: &[u8], piece_len: usize) -> Self {
        let mut framer = Framer::new();
        let mut framing = Self::default();

        feed(stream, piece_len, |piece| {
            let taken = framer.handle_bytes(piece);
            framing.take_events(&mut framer);
            taken
        });
        framer.handle_end();
        framing.take_events(&mut framer);
        framing
    }

    fn take_events(&mut self, framer: &mut Framer) {
        while let Some(event) = framer.poll_event() {
            match event {
                Event::Frame(direction, frame) => {
                    assert!(has_good_crc(frame.bytes()));

                    let start = self.bytes.len();
                    self.bytes.extend(frame.bytes());
                    self.frames.push((direction, start..self.bytes.len()));
                }
                Event::Junk(junk) => self.bytes.extend(junk),
            }
        }
    }
}

fn check_framer(stream: &[u8], piece_len: usize) {
    let whole = Framing::of(stream, WHOLE);
    assert_eq!(whole.bytes, stream);
    assert_eq!(Framing::of(stream, piece_len), whole);
}
