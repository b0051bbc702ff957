//! Finding the reply among echoes, noise and the traffic of other devices.

use daqwire_host::model::models;
use daqwire_host::pdu::{Exception, Length};
use daqwire_host::{Error, ErrorKind, Module, Node, Options};

use crate::common::error_kind;
use crate::common::scripted::*;

#[test]
fn an_rtu_response_is_found_without_a_retry() {
    for pieces in [
        // The adapter echoes the request.
        &[(1, REQ), (9, RSP)][..],
        // There is noise on both sides.
        &[(5, "00"), (5, RSP), (5, "FF 00")],
        // A USB adapter delivers two bursts.
        &[(5, "01 03 02"), (21, "19 99 73 BE")],
        // Another device answers first.
        &[(5, "02 03 02 00 07 BD 86"), (30, RSP)],
        // The noise looks like the start of a long frame.
        &[(5, "07 03 F0"), (6, RSP)],
        // A frame with a wrong CRC comes first.
        &[(5, "01 03 02 00 07 00 00"), (50, RSP)],
    ] {
        // The second read shows that the first has left nothing behind.
        let mut line = rtu(&[pieces, pieces]);
        assert_eq!(register(&mut line), Ok(0x1999), "{pieces:?}");
        assert_eq!(register(&mut line), Ok(0x1999), "{pieces:?}");

        let (_, request) = &line.sent[0];
        assert_eq!(*request, hex(REQ));
        assert_eq!(line.host.counters().retries, 0);
    }
}

#[test]
fn an_ascii_reply_is_found_without_a_retry() {
    for pieces in [
        // The adapter echoes the request.
        &[(1, "#01\r>+04.000\r")][..],
        // There is noise on both sides.
        &[(1, "\u{FF}>+04.000\r\n")],
        // A USB adapter delivers two bursts.
        &[(1, ">+04"), (17, ".000\r")],
        // The noise holds characters that start and end lines.
        &[(1, ">\r!\r?\u{7}\r#\r"), (9, ">+04.000\r>")],
    ] {
        let mut line = ascii(&[pieces, pieces]);
        for _ in 0..2 {
            let value = reading(&mut line, meter(1)).unwrap();
            assert_eq!(value, "4.000 mA", "{pieces:?}");
        }
        assert_eq!(line.lines_sent(), ["#01"; 2]);
    }
}

#[test]
fn an_exception_among_noise_is_a_refusal_and_the_noise_is_counted() {
    let mut line = rtu(&[&[(5, "00 01 83 02 C0 F1 00")], &[(5, RSP)]]);

    let refusal = Error::Exception {
        address: 1,
        exception: Exception::ILLEGAL_DATA_ADDRESS,
    };
    assert_eq!(register(&mut line), Err(refusal));
    assert_eq!(register(&mut line), Ok(0x1999));

    let counters = line.host.counters();
    assert_eq!(counters.requests, 2);
    assert_eq!(counters.refusals, 1);
    assert_eq!(counters.discarded_bytes, 2);
}

#[test]
fn only_the_echo_setting_tells_a_writes_echo_from_its_response() {
    // The response to function 06 is the same as the request.
    const WRITE: &str = "01 06 00 05 00 07 +";
    const REFUSAL: &str = "01 86 02 +";
    let no_echo = Options::new().with_echo(false);
    let echo = Options::new().with_echo(true);
    let write = |options, pieces: &[(u32, &str)]| {
        let mut line = rtu(&[pieces]).with(options);
        line.run(Node::new(1).write_single_register(5, 7))
    };

    assert_eq!(write(no_echo, &[(1, WRITE)]), Ok(()));
    assert_eq!(write(echo, &[(1, WRITE), (9, WRITE)]), Ok(()));

    let only_the_echo = write(echo, &[(1, WRITE)]);
    assert_eq!(error_kind(only_the_echo), ErrorKind::Silence);
    let refused = write(echo, &[(1, WRITE), (9, REFUSAL)]);
    assert_eq!(error_kind(refused), ErrorKind::Refusal);
}

#[test]
fn a_frame_inside_a_neighbours_frame_is_not_the_reply() {
    for frame in [format!("02 03 08 {RSP} 00 +"), format!("02 41 {RSP} +")] {
        let result = register(&mut rtu(&[&[(5, &frame)]]));
        assert_eq!(error_kind(result), ErrorKind::Silence, "{frame}");
    }
}

#[test]
fn another_modules_line_is_ignored() {
    let mut line = ascii(&[
        &[(5, "!02000701\r"), (20, "!01000600\r")],
        &[(5, "!020F\r!0103\r")],
    ]);

    let config = line.run(Module::of(&models::SYAD04A).config()).unwrap();

    assert_eq!(config.baud(), Some(9600));
    assert_eq!(config.mask(), Some(3));
}

#[test]
fn a_vendors_function_is_framed_by_the_callers_rule() {
    let by_byte_count = |pdu: &[u8]| match pdu.get(1) {
        Some(&count) => Length::Known(2 + usize::from(count)),
        None => Length::NeedMore,
    };
    let by_silence = |_: &[u8]| Length::Unknown;
    let node = Node::new(1);
    let mut line = rtu(&[
        &[(5, "00"), (5, "01 41 02 AB CD +"), (5, "00")],
        &[(5, "01 41 07 +")],
        &[(5, "01 C1 04 +")],
    ]);

    let data = line.run(node.vendor(0x41, &[9], by_byte_count)).unwrap();
    assert_eq!(data[..], [2, 0xAB, 0xCD]);

    let data = line.run(node.vendor(0x41, &[9], by_silence)).unwrap();
    assert_eq!(data[..], [7]);

    let exception = line.run(node.vendor(0x41, &[9], by_byte_count));
    assert_eq!(error_kind(exception), ErrorKind::Refusal);
}
