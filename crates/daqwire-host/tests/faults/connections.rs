//! Modbus TCP streams, and connections that are lost.

use std::time::Duration;

use daqwire_host::Error;

use crate::common::scripted::*;

#[test]
fn tcp_responses_are_matched_by_transaction_id_however_they_are_cut() {
    let stale_then_start_of_own = "00 5F 00 00 00 05 01 03 02 00 07 00 01 00 00 00 05 01 03 02 19";
    let mut line = tcp(&[
        &[(1, stale_then_start_of_own), (9, "99")],
        // This one comes after its timeout, while the retry is waiting.
        &[(400, "00 02 00 00 00 05 01 03 02 00 07")],
        &[(200, "00 03 00 00 00 05 01 03 02 19 99")],
    ]);

    assert_eq!(register(&mut line), Ok(0x1999));
    assert_eq!(register(&mut line), Ok(0x1999));

    // There is no guard time: only the timeout, and 12 + 7 characters of 1042 µs on the 9600 baud
    // line that may lie behind a gateway.
    let wait = Duration::from_micros(300_000 + 19 * 1042);
    assert_eq!(line.sent_at(2).since(line.sent_at(1)), wait);
    assert_eq!(line.connects, []);
}

#[test]
fn a_tcp_stream_that_cannot_be_followed_is_reconnected() {
    let length_of_zero = "00 01 00 00 00 00 01 03";
    let cut_short = "00 01 00 00 00 05 01 03 02";

    for broken in [length_of_zero, cut_short] {
        let mut line = tcp(&[&[(1, broken)], &[(1, "00 02 00 00 00 05 01 03 02 19 99")]]);

        assert_eq!(register(&mut line), Ok(0x1999), "{broken}");
        assert_eq!(line.connects.len(), 1, "{broken}");
    }
}

#[test]
fn a_lost_connection_is_an_error_and_reconnecting_backs_off() {
    let mut line = rtu(&[&[(5, "")], &[(5, RSP)]]);
    assert_eq!(register(&mut line), Err(Error::Disconnected));

    line.can_connect = false;
    for _ in 0..8 {
        assert_eq!(register(&mut line), Err(Error::Disconnected));
    }
    let millis_between_connects: Vec<_> = line
        .connects
        .windows(2)
        .map(|pair| pair[1].since(pair[0]).as_millis())
        .collect();
    assert_eq!(
        millis_between_connects,
        [50, 100, 200, 400, 800, 1000, 1000]
    );

    line.can_connect = true;
    assert_eq!(register(&mut line), Ok(0x1999));
    assert_eq!(line.host.counters().disconnects, 9);
}
