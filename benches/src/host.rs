//! The rows for the path that a host program runs: a `Host` that is driven by `start`, `poll_output`
//! and `handle_bytes` until it is done, on a virtual clock and without I/O.
//!
//! Each contender makes a request, checks a prepared reply, and sums the values. The request's bytes
//! and the sum are compared.

use std::convert::identity;

use daqwire::host::{Host, Instant, Link, Output};
use daqwire::{Checksum, Format, Module, Node, Operation, Options, Range, models};
use rmodbus::ModbusProto;
use rmodbus::client::ModbusRequest;

use crate::ascii::{
    LINE_LEN, checked_fields, checksum, parse_as_float, parse_as_integer, random_line,
};
use crate::client::{self, Exchange};
use crate::fixture::{RTU_REQUEST_LEN, UNIT, rtu_response_len};
use crate::row::{Contender, Inputs, Row, inputs};

const ASCII_REQUEST_LEN: usize = "#0184\r".len();
const ASCII_BYTES: usize = ASCII_REQUEST_LEN + LINE_LEN;

/// A host, its clock, and the place of a port's transmit buffer.
struct Line<const N: usize> {
    host: Host,
    now: Instant,
    sent: [u8; N],
}

impl<const N: usize> Line<N> {
    fn new() -> Self {
        Self {
            host: Host::new(Link::serial(9600), Options::new()),
            now: Instant::default(),
            sent: [0; N],
        }
    }

    /// Runs an operation of one request, which gets `reply` in one piece, and sums its values.
    #[inline(always)]
    fn run<O: Operation, S>(&mut self, operation: O, reply: &[u8], sum: fn(&O::Output) -> S) -> S {
        let mut task = self.host.start(operation);
        let mut incoming = None;
        loop {
            match self.host.poll_output(&mut task, self.now) {
                Output::Transmit(request) => {
                    self.sent.copy_from_slice(request);
                    incoming = Some(reply);
                }
                Output::Listen { until } => match incoming.take() {
                    Some(bytes) => self.host.handle_bytes(&mut task, self.now, bytes),
                    None => self.now = self.now.max(until),
                },
                Output::Done(Ok(ref values)) => return sum(values),
                _ => panic!("the exchange has failed"),
            }
        }
    }
}

impl<const N: usize> AsRef<[u8]> for Line<N> {
    fn as_ref(&self) -> &[u8] {
        &self.sent
    }
}

/// `host-ascii-8` times `Module::read` of a `syad08a` on ±20 mA, with checksum and an assumed format.
///
/// The peer is a hand-written loop that has lexical-core parse each field as a float. It checks only the
/// checksum, is told where each field stands, and knows nothing of timeouts, echoes, ranges or markers.
pub(crate) fn ascii() -> Row {
    let lines = inputs(random_line);
    let floats = by_hand("lexical-core/f32", lines, parse_as_float, |milliamps| {
        (milliamps * 1000.0).round() as i32
    });
    Row::new("host-ascii-8", ASCII_BYTES, [read_module(lines), floats])
}

/// `host-ascii-int` times the same read beside a faster loop, which is also told where each point
/// stands, and parses the digits around it as integers.
pub(crate) fn ascii_beside_integers() -> Row {
    let lines = inputs(random_line);
    let integers = by_hand("lexical-core/u32", lines, parse_as_integer, identity);
    Row::new(
        "host-ascii-int",
        ASCII_BYTES,
        [read_module(lines), integers],
    )
}

fn read_module(lines: Inputs<Vec<u8>>) -> Contender {
    let module = Module::of(&models::SYAD08A)
        .with_checksum(Checksum::On)
        .with_range(Range::MA_PM_20)
        .assuming_format(Format::Engineering);

    let work = move |line: &mut Line<ASCII_REQUEST_LEN>, reply: &Vec<u8>| {
        line.run(module.read(), reply, |readings| {
            let values = readings.iter().map(|reading| reading.value().unwrap());
            values.map(|milliamps| milliamps.nanos()).sum::<i64>()
        })
    };
    Contender::new("daqwire", lines, Line::new(), work, |line, nanos| {
        request_and_sum(line, (nanos / 1_000_000) as i32)
    })
}

/// `parse` converts one field, and `to_microamps` the sum of what it gives.
fn by_hand<T: std::iter::Sum>(
    name: &'static str,
    lines: Inputs<Vec<u8>>,
    parse: impl Fn(&[u8; 7]) -> T + 'static,
    to_microamps: fn(T) -> i32,
) -> Contender {
    let hex = |byte: u8| [byte >> 4, byte & 0x0F].map(|digit| b"0123456789ABCDEF"[digit as usize]);

    let work = move |out: &mut [u8; ASCII_REQUEST_LEN], reply: &Vec<u8>| {
        let [address_high, address_low] = hex(UNIT);
        let [sum_high, sum_low] = hex(checksum(&[b'#', address_high, address_low]));
        *out = [b'#', address_high, address_low, sum_high, sum_low, b'\r'];

        checked_fields(reply).iter().map(&parse).sum::<T>()
    };
    Contender::new(name, lines, [0; _], work, |out, sum| {
        request_and_sum(out, to_microamps(sum))
    })
}

fn request_and_sum(request: &impl AsRef<[u8]>, microamps: i32) -> Vec<u8> {
    client::request_and_sum(request, microamps.cast_unsigned())
}

/// `host-rtu-8` and `host-rtu-125` time `Node::read_holding_registers` of `count` registers.
///
/// The peer is rmodbus, whose client also takes a count that is known only at run time.
pub(crate) fn rtu(count: u16) -> Row {
    let exchanges = client::rtu_exchanges(count);

    let work = move |line: &mut Line<RTU_REQUEST_LEN>, exchange: &Exchange| {
        let read = Node::new(UNIT).read_holding_registers(exchange.start, count);
        line.run(read, &exchange.response, |registers| {
            registers.iter().copied().map(u32::from).sum()
        })
    };
    let daqwire = Contender::new(
        "daqwire",
        exchanges,
        Line::new(),
        work,
        client::request_and_sum,
    );
    let rmodbus = client::rmodbus(exchanges, count, |_| {
        ModbusRequest::new(UNIT, ModbusProto::Rtu)
    });

    let bytes = RTU_REQUEST_LEN + rtu_response_len(count);
    Row::new(format!("host-rtu-{count}"), bytes, [daqwire, rmodbus])
}
