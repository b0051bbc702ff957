//! The data formats, framing of long streams, and a device's whole turn.

use std::hint::black_box;

use daqwire::device::{Device, Instant, Mode, Output, Sample, SerialSide, Settings};
use daqwire::format::Field;
use daqwire::host::{self, Host, Link};
use daqwire::{Format, Node, Options, Protocol, Range, Value, ascii, mbap, models, rtu};

use crate::row::{Contender, Row, inputs};
use crate::server::{REGISTERS, Table, mbap_request, rtu_request};

fn solo<I, S: 'static, O>(
    name: String,
    bytes: usize,
    inputs: &'static [I; 64],
    state: S,
    work: impl Fn(&mut S, &I) -> O + 'static,
) -> Row {
    Row::new(
        name,
        bytes,
        [Contender::new("daqwire", inputs, state, work, |_, _| {
            Vec::new()
        })],
    )
}

pub(crate) fn formats() -> Vec<Row> {
    let value = |random: &mut fastrand::Rng| Value::new(random.i32(-20_000_000..20_000_000), 6);
    let rows = |format: Format| {
        let texts = inputs(|random| Range::MA_PM_20.encode(value(random), format).to_string());
        let encode = move |out: &mut [u8; 7], value: &Value| {
            black_box(Range::MA_PM_20)
                .encode(*value, format)
                .encode(out)
        };
        let decode = move |(): &mut (), text: &String| {
            Field::parse(text.as_bytes(), format)
                .map(|field| field.decode(black_box(Some(Range::MA_PM_20))))
        };
        [
            solo(
                format!("encode-{format}"),
                format.width(),
                inputs(value),
                [0; 7],
                encode,
            ),
            solo(
                format!("decode-{format}"),
                format.width(),
                texts,
                (),
                decode,
            ),
        ]
    };
    [
        Format::Engineering,
        Format::Percent,
        Format::Hex,
        Format::Hex16,
        Format::Ohms,
    ]
    .into_iter()
    .flat_map(rows)
    .collect()
}

/// Feeds a stream in the pieces that a read would give.
fn stream<S: 'static>(
    name: &str,
    len: usize,
    piece: fn(&mut fastrand::Rng) -> Vec<u8>,
    state: S,
    take: impl Fn(&mut S, &[u8]) -> usize + 'static,
) -> Row {
    let streams = inputs(|random| {
        std::iter::repeat_with(|| piece(random))
            .scan(0, |sum, piece| {
                (std::mem::replace(sum, *sum + piece.len()) < len).then_some(piece)
            })
            .flatten()
            .collect::<Vec<_>>()
    });
    solo(
        format!("{name}-{len}"),
        len,
        streams,
        state,
        move |state, stream| {
            for mut bytes in stream.chunks(512) {
                while !bytes.is_empty() {
                    bytes = &bytes[take(state, bytes)..];
                }
            }
        },
    )
}

pub(crate) fn streams() -> Vec<Row> {
    let clean = |random: &mut fastrand::Rng| {
        let request = rtu_request(random.u16(..128), 8);
        [
            &request[..],
            rtu::Frame::parse(&request)
                .unwrap()
                .serve(1, &mut Table(&*REGISTERS), &mut [0; 256])
                .unwrap(),
        ]
        .concat()
    };
    let noisy = |random: &mut fastrand::Rng| {
        [
            rtu_request(random.u16(..128), 8),
            (0..random.usize(..4)).map(|_| random.u8(..)).collect(),
        ]
        .concat()
    };
    let noise = |random: &mut fastrand::Rng| vec![random.u8(..)];
    let frame_rtu = |framer: &mut rtu::Framer, bytes: &[u8]| {
        let taken = framer.handle_bytes(bytes);
        while black_box(framer.poll_event()).is_some() {}
        taken
    };
    let frame_mbap = |framer: &mut mbap::Framer, bytes: &[u8]| {
        (framer.handle_bytes(bytes), black_box(framer.poll_frame())).0
    };
    let frame_lines = |framer: &mut ascii::Framer<{ ascii::MAX_LINE }>, bytes: &[u8]| {
        (framer.handle_bytes(bytes), black_box(framer.poll_line())).0
    };
    let serve = |server: &mut rtu::Server, bytes: &[u8]| {
        (
            server.handle_bytes(Instant::default(), bytes),
            black_box(server.poll_transmit(Instant::default(), &mut Table(&*REGISTERS))),
        )
            .0
    };
    let await_reply = |host: &mut Host, bytes: &[u8]| {
        let (mut task, now) = (
            host.start(Node::new(1).read_holding_registers(0, 8)),
            host.quiet_at().after_micros(10_000),
        );
        while !matches!(host.poll_output(&mut task, now), host::Output::Transmit(_)) {}
        host.handle_bytes(&mut task, now, bytes);
        bytes.len()
    };
    let mut rows = vec![
        stream("rtu-stream", 65_536, clean, rtu::Framer::new(), frame_rtu),
        stream(
            "rtu-noisy-stream",
            65_536,
            noisy,
            rtu::Framer::new(),
            frame_rtu,
        ),
        stream(
            "mbap-stream",
            65_536,
            |random| mbap_request(random.u16(..128), 8),
            mbap::Framer::new(),
            frame_mbap,
        ),
    ];
    // Ten times the noise should cost ten times the time.
    for len in [4_000, 40_000] {
        rows.extend([
            stream(
                "noise-rtu-framer",
                len,
                noise,
                rtu::Framer::new(),
                frame_rtu,
            ),
            stream(
                "noise-ascii-framer",
                len,
                noise,
                ascii::Framer::any(),
                frame_lines,
            ),
            stream(
                "noise-rtu-server",
                len,
                noise,
                rtu::Server::new(1, rtu::Timing::new(9600, 10)),
                serve,
            ),
            stream(
                "noise-host",
                len,
                noise,
                Host::new(Link::serial(9600), Options::new()),
                await_reply,
            ),
        ]);
    }
    rows
}

/// A conversion of eight channels, the request's bytes in and the reply's bytes out.
pub(crate) fn device_turns() -> Vec<Row> {
    let row = |(protocol, request, bytes): (Protocol, Vec<u8>, usize)| {
        let mut device = Device::new(&models::SYAD08A);
        device
            .power_up(
                &Settings::factory(&models::SYAD08A).with_protocol(protocol),
                Mode::Normal,
            )
            .unwrap();
        let signals =
            inputs(|random| [(); 8].map(|()| Value::new(random.i32(4_000_000..20_000_000), 6)));
        solo(
            format!("device-turn-{protocol}"),
            bytes,
            signals,
            (device, SerialSide::new()),
            move |(device, serial), signals| {
                let (now, mut sent) = (Instant::default(), 0);
                device.handle_conversion(now, |channel, _| {
                    Sample::Signal(signals[usize::from(channel)])
                });
                serial.handle_bytes(now, device, &request);
                while let Some(output) = serial.poll_output(now.after_micros(5_000), device) {
                    sent += if let Output::Transmit(reply) = black_box(output) {
                        reply.len()
                    } else {
                        0
                    };
                }
                assert_eq!(request.len() + sent, bytes);
            },
        )
    };
    [
        (Protocol::Ascii, b"#01\r".into(), 4 + 58),
        (Protocol::Rtu, rtu_request(0, 8), 8 + 21),
    ]
    .map(row)
    .into()
}
