//! The rows for a whole device, an SYAD08A. They have no peers.

use std::hint::black_box;

use daqwire::device::{Device, Instant, Mode, Output, Sample, SerialSide, Settings};
use daqwire::{Protocol, Value, models};

use crate::fixture::{rtu_request, rtu_response_len};
use crate::row::{Row, inputs};

const CHANNELS: usize = 8;

/// The length of `>`, a field for each channel, and CR.
const ASCII_REPLY_LEN: usize = 1 + CHANNELS * "+04.321".len() + 1;

/// A silence after which an RTU request is answered: t3.5 is 3,646 µs at 9600 baud.
const SILENCE_MICROS: u32 = 5_000;

pub(crate) fn rows() -> Vec<Row> {
    let count = CHANNELS as u16;
    vec![
        turn(Protocol::Ascii, b"#01\r".into(), ASCII_REPLY_LEN),
        turn(
            Protocol::Rtu,
            rtu_request(0, count),
            rtu_response_len(count),
        ),
    ]
}

/// `device-turn-PROTOCOL` times a conversion of eight channels and then a read of them all, from
/// the bytes of `request` to the bytes of the reply.
fn turn(protocol: Protocol, request: Vec<u8>, reply_len: usize) -> Row {
    let settings = Settings::factory(&models::SYAD08A).with_protocol(protocol);
    let mut device = Device::new(&models::SYAD08A);
    device.power_up(&settings, Mode::Normal).unwrap();

    let signals = inputs(|random| std::array::from_fn(|_| random_milliamps(random)));
    let bytes = request.len() + reply_len;

    let work = move |(device, serial): &mut (Device, SerialSide), signals: &[Value; CHANNELS]| {
        let now = Instant::default();
        device.handle_conversion(now, |channel, _| {
            Sample::Signal(signals[usize::from(channel)])
        });
        serial.handle_bytes(now, device, &request);

        let mut sent = 0;
        while let Some(output) = serial.poll_output(now.after_micros(SILENCE_MICROS), device) {
            if let Output::Transmit(reply) = black_box(output) {
                sent += reply.len();
            }
        }
        assert_eq!(request.len() + sent, bytes);
    };

    let name = format!("device-turn-{protocol}");
    Row::solo(name, bytes, signals, (device, SerialSide::new()), work)
}

/// Draws a current from 4 to 20 mA.
fn random_milliamps(random: &mut fastrand::Rng) -> Value {
    Value::new(random.i32(4_000_000..20_000_000), 6)
}
