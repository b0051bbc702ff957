//! The rows for finding frames in long streams, clean or noisy. They have no peers.
//!
//! A row's name ends with the length of its stream.
//!
//! | Row | Times | On a stream of |
//! |---|---|---|
//! | `rtu-stream` | `rtu::Framer` | requests and their responses |
//! | `rtu-noisy-stream` | `rtu::Framer` | requests, each followed by up to 3 random bytes |
//! | `mbap-stream` | `mbap::Framer` | requests |
//! | `noise-rtu-framer` | `rtu::Framer` | random bytes |
//! | `noise-ascii-framer` | `ascii::Framer` | random bytes |
//! | `noise-rtu-server` | `rtu::Server` | random bytes |
//! | `noise-host` | a `Host` that awaits a response | random bytes |

use std::hint::black_box;

use daqwire::host::{Host, Instant, Link, Output};
use daqwire::{Node, Options, ascii, mbap, rtu};
use fastrand::Rng;

use crate::fixture::{
    REGISTERS, Table, UNIT, mbap_request, random_start, rtu_request, rtu_response,
};
use crate::row::{Row, inputs};

const TRAFFIC_LEN: usize = 65_536;

/// Ten times the noise should cost ten times the time, and no more.
const NOISE_LENS: [usize; 2] = [4_000, 40_000];

/// How many bytes are offered at once, as a read of a port might give them.
const READ_LEN: usize = 512;

/// How many registers each request reads.
const COUNT: u16 = 8;

/// Makes the next part of a stream.
type Source = fn(&mut Rng) -> Vec<u8>;

pub(crate) fn rows() -> Vec<Row> {
    let mut rows = vec![
        rtu_framer("rtu-stream", TRAFFIC_LEN, rtu_exchange),
        rtu_framer("rtu-noisy-stream", TRAFFIC_LEN, rtu_request_and_noise),
        mbap_framer("mbap-stream", TRAFFIC_LEN, random_mbap_request),
    ];
    for len in NOISE_LENS {
        rows.extend([
            rtu_framer("noise-rtu-framer", len, noise),
            ascii_framer("noise-ascii-framer", len, noise),
            rtu_server("noise-rtu-server", len, noise),
            host("noise-host", len, noise),
        ]);
    }
    rows
}

fn rtu_exchange(random: &mut Rng) -> Vec<u8> {
    let request = rtu_request(random_start(random), COUNT);
    let response = rtu_response(&request);
    [request, response].concat()
}

fn rtu_request_and_noise(random: &mut Rng) -> Vec<u8> {
    let mut bytes = rtu_request(random_start(random), COUNT);
    for _ in 0..random.usize(..4) {
        bytes.push(random.u8(..));
    }
    bytes
}

fn random_mbap_request(random: &mut Rng) -> Vec<u8> {
    mbap_request(random_start(random), COUNT)
}

fn noise(random: &mut Rng) -> Vec<u8> {
    vec![random.u8(..)]
}

fn rtu_framer(name: &str, len: usize, source: Source) -> Row {
    stream_row(name, len, source, rtu::Framer::new(), |framer, bytes| {
        let taken = framer.handle_bytes(bytes);
        while black_box(framer.poll_event()).is_some() {}
        taken
    })
}

fn mbap_framer(name: &str, len: usize, source: Source) -> Row {
    stream_row(name, len, source, mbap::Framer::new(), |framer, bytes| {
        let taken = framer.handle_bytes(bytes);
        let _ = black_box(framer.poll_frame());
        taken
    })
}

fn ascii_framer(name: &str, len: usize, source: Source) -> Row {
    let framer = ascii::Framer::<{ ascii::MAX_LINE }>::any();
    stream_row(name, len, source, framer, |framer, bytes| {
        let taken = framer.handle_bytes(bytes);
        black_box(framer.poll_line());
        taken
    })
}

/// The clock stands still, so no silence ever helps the server.
fn rtu_server(name: &str, len: usize, source: Source) -> Row {
    let server = rtu::Server::new(UNIT, rtu::Timing::new(9600, 10));
    stream_row(name, len, source, server, |server, bytes| {
        let now = Instant::default();
        let taken = server.handle_bytes(now, bytes);
        black_box(server.poll_transmit(now, &mut Table(&*REGISTERS)));
        taken
    })
}

/// The host sends a new request before each read, so that it searches all the bytes for a response.
fn host(name: &str, len: usize, source: Source) -> Row {
    let host = Host::new(Link::serial(9600), Options::new());
    stream_row(name, len, source, host, |host, bytes| {
        let mut task = host.start(Node::new(UNIT).read_holding_registers(0, COUNT));

        // By this time the host is done with the request before, and may send.
        let now = host.quiet_at().after_micros(10_000);
        while !matches!(host.poll_output(&mut task, now), Output::Transmit(_)) {}

        host.handle_bytes(&mut task, now, bytes);
        bytes.len()
    })
}

/// Creates a row that feeds whole streams to `state`. `take` returns how many bytes it has taken.
fn stream_row<S: 'static>(
    name: &str,
    len: usize,
    source: Source,
    state: S,
    take: impl Fn(&mut S, &[u8]) -> usize + 'static,
) -> Row {
    let streams = inputs(|random| make_stream(len, source, random));
    let work = move |state: &mut S, stream: &Vec<u8>| {
        for mut bytes in stream.chunks(READ_LEN) {
            while !bytes.is_empty() {
                let taken = take(state, bytes);
                bytes = &bytes[taken..];
            }
        }
    };
    Row::solo(format!("{name}-{len}"), len, streams, state, work)
}

/// Joins whole parts until there are at least `len` bytes.
fn make_stream(len: usize, source: Source, random: &mut Rng) -> Vec<u8> {
    let mut stream = Vec::new();
    loop {
        let part = source(random);
        if stream.len() >= len {
            return stream;
        }
        stream.extend(part);
    }
}
