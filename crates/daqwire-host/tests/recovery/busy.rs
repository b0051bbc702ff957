//! Devices and gateways that are slow, or that answer with an exception which means "later".

use daqwire_host::pdu::Exception;
use daqwire_host::{Error, ErrorKind, Node, Options};

use crate::common::error_kind;
use crate::common::scripted::*;

#[test]
fn a_read_is_retried_on_every_exception_that_means_later() {
    for code in ["05", "06", "0A", "0B"] {
        let exception = format!("01 83 {code} +");
        let mut line = rtu(&[&[(5, &exception)], &[(5, RSP)]]);
        assert_eq!(register(&mut line), Ok(0x1999), "{code}");
        assert_eq!(line.host.counters().refusals, 1);
        assert_eq!(line.host.counters().retries, 1);

        let exception = mbap(1, 1, &format!("83 {code}"));
        let mut line = tcp(&[&[(5, &exception)], &[(5, &mbap(2, 1, RSP_PDU))]]);
        assert_eq!(register(&mut line), Ok(0x1999), "{code}");
    }
}

const BUSY: Error = Error::Exception {
    address: 1,
    exception: Exception::SERVER_DEVICE_BUSY,
};

#[test]
fn a_device_that_stays_busy_is_reported() {
    let mut line = rtu(&[&[(5, "01 83 06 +")][..]; 4]);

    assert_eq!(register(&mut line), Err(BUSY));

    // Each retry waits for the guard time after the exception.
    assert_eq!(millis_between_requests(&line), [305, 305]);
}

#[test]
fn a_write_to_a_busy_device_is_not_retried() {
    let mut line = rtu(&[&[(5, "01 86 06 +")][..]; 2]);

    let result = line.run(Node::new(1).write_single_register(0, 1));

    assert_eq!(result, Err(BUSY));
    assert_eq!(line.sent.len(), 1);
}

#[test]
fn a_device_failure_is_not_retried() {
    let mut line = rtu(&[&[(5, "01 83 04 +")][..]; 2]);

    assert_eq!(error_kind(register(&mut line)), ErrorKind::Refusal);
    assert_eq!(line.sent.len(), 1);
}

#[test]
fn the_data_after_an_exception_never_answers_the_next_request() {
    // Exception 05 keeps the request open for one more second, and 06 does not.
    for (code, delay, first_value) in [
        ("05", 50, Some(7)),
        ("05", 1300, Some(7)),
        ("05", 1600, None),
        ("06", 250, None),
    ] {
        let exception = format!("01 83 {code} +");
        let exception_then_data = [(5, exception.as_str()), (delay, "01 03 02 00 07 +")];
        let mut line =
            rtu(&[&exception_then_data, &[(290, RSP)]]).with(Options::new().with_retries(0));

        let first = line.run(Node::new(1).read_holding_registers(9, 1));
        let value = first.ok().map(|words| words[0]);
        assert_eq!(value, first_value, "{code} {delay}");
        assert_eq!(register(&mut line), Ok(0x1999), "{code} {delay}");
    }
}

#[test]
fn a_write_succeeds_if_its_response_follows_exception_05() {
    let mut line = rtu(&[&[(5, "01 86 05 +"), (800, "01 06 00 05 00 07 +")]]);

    assert_eq!(line.run(Node::new(1).write_single_register(5, 7)), Ok(()));
}

#[test]
fn the_timeout_allows_for_a_9600_baud_line_behind_a_gateway() {
    let pdu = format!("03 FA {}", "00 07 ".repeat(125));
    let mut line = tcp(&[&[(340, &mbap(1, 1, &pdu))]]);

    let words = line.run(Node::new(1).read_holding_registers(0, 125));

    assert_eq!(words.unwrap()[..], [7; 125]);
    assert_eq!(line.sent.len(), 1);
}
