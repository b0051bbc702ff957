//! Timeouts, the guard time after them, and the silence between frames.

use std::time::Duration;

use daqwire_host::{Error, ErrorKind, Instant, Node, Options, Output};

use crate::common::error_kind;
use crate::common::scripted::*;

const NO_RETRIES: Options = Options::new().with_retries(0);

/// The time of one character of 10 bits at 9600 baud.
const CHARACTER_MICROS: u64 = 1042;

#[test]
fn a_late_ascii_reply_is_waited_out() {
    let mut line = ascii(&[&[(590, ">+11.111\r")], &[(100, ">+02.222\r")]]).with(NO_RETRIES);

    let too_late = reading(&mut line, meter(1));
    assert_eq!(too_late, Err(Error::NoReply { address: 1 }));
    assert_eq!(reading(&mut line, meter(2)).unwrap(), "2.222 mA");
}

#[test]
fn a_late_rtu_response_is_waited_out() {
    let mut line = rtu(&[&[(590, "01 03 02 00 07 +")], &[(100, RSP)]]).with(NO_RETRIES);

    assert!(line.run(Node::new(1).read_holding_registers(9, 1)).is_err());
    assert_eq!(register(&mut line), Ok(0x1999));
}

#[test]
fn the_guard_time_is_skipped_if_the_next_reply_names_another_sender() {
    let mut line = rtu(&[&[(350, "02 03 02 00 07 BD 86")], &[(100, RSP)]]).with(NO_RETRIES);

    assert!(line.run(Node::new(2).read_holding_registers(0, 1)).is_err());
    assert_eq!(register(&mut line), Ok(0x1999));

    // The wait is the timeout, and the time of a request of 8 bytes and a response of 7.
    let wait = Duration::from_micros(300_000 + 15 * CHARACTER_MICROS);
    assert_eq!(line.sent_at(1).since(line.sent_at(0)), wait);
}

#[test]
fn the_reply_to_an_abandoned_request_does_not_answer_the_next() {
    let mut line = ascii(&[&[(100, ">+02.222\r")]]);

    // Run a read by hand until its request is out, and put its reply on the way.
    let mut abandoned = line.host.start(meter(1).read());
    loop {
        if let Output::Transmit(_) = line.host.poll_output(&mut abandoned, line.now) {
            break;
        }
    }
    let reply = b">+11.111\r".to_vec();
    line.incoming
        .push_back((Instant::from_micros(50_000), reply));

    assert_eq!(reading(&mut line, meter(2)).unwrap(), "2.222 mA");

    let output = line.host.poll_output(&mut abandoned, line.now);
    assert!(matches!(output, Output::Done(Err(Error::Invalid(_)))));
}

#[test]
fn a_request_waits_for_t35_after_a_response() {
    let mut line = rtu(&[&[(5, RSP)], &[(5, RSP)]]);

    assert_eq!(register(&mut line), Ok(0x1999));
    assert_eq!(register(&mut line), Ok(0x1999));

    // 3.5 characters of 10 bits at 9600 baud take 3646 µs.
    assert_eq!(line.sent_at(1).micros(), 5_000 + 3_646);
}

#[test]
fn a_line_that_never_falls_silent_still_times_out() {
    for noise in [&b"\x01\x03\xF0"[..], b">+1", b"\0"] {
        let mut line = rtu(&[]);
        line.incoming = (0..20_000)
            .map(|millis| (Instant::from_micros(millis * 1000), noise.to_vec()))
            .collect();

        assert_eq!(error_kind(register(&mut line)), ErrorKind::Damage);
        assert_eq!(error_kind(reading(&mut line, meter(1))), ErrorKind::Damage);

        // Each of six attempts has a timeout, a guard time, and a timeout of waiting for quiet.
        assert!(line.now < Instant::from_micros(6 * 950_000));
    }
}

#[test]
fn a_broadcast_write_returns_after_the_turnaround_and_a_read_is_not_sent() {
    let mut line = rtu(&[]);
    let broadcast = Node::new(0);

    let written = line.run(broadcast.write_single_register(0xDC, 0xFF));
    assert_eq!(written, Ok(()));
    let (_, request) = &line.sent[0];
    assert_eq!(*request, hex("00 06 00 DC 00 FF 09 A1"));
    assert_eq!(line.now.micros(), 8 * CHARACTER_MICROS + 100_000);

    let read = line.run(broadcast.read_coils(0, 1));
    assert_eq!(error_kind(read), ErrorKind::Usage);
    assert_eq!(line.sent.len(), 1);
}
