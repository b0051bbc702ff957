//! What a real line does to a host.

mod common;

use std::time::Duration;

use common::scripted::*;
use daqwire_host::model::ascii::Checksum;
use daqwire_host::model::format::Format;
use daqwire_host::model::models;
use daqwire_host::pdu::{Exception, Length};
use daqwire_host::{
    CalibrationStep, Damage, Error, ErrorKind, Instant, Module, Node, Options, Output,
};

#[test]
fn echoes_junk_bursts_and_neighbours_cost_no_retry() {
    for pieces in [
        &[(1, REQ), (9, RSP)][..],
        &[(5, "00"), (5, RSP), (5, "FF 00")],
        &[(5, "01 03 02"), (21, "19 99 73 BE")],
        &[(5, "02 03 02 00 07 BD 86"), (30, RSP)],
        &[(5, "07 03 F0"), (6, RSP)],
        &[(5, "01 03 02 00 07 00 00"), (50, RSP)],
    ] {
        let mut line = rtu(&[pieces, pieces]);
        assert_eq!(
            [register(&mut line), register(&mut line)],
            [Ok(0x1999); 2],
            "{pieces:?}"
        );
        assert_eq!(
            (&line.sent[0].1, line.host.counters().retries),
            (&hex(REQ), 0)
        );
    }
    for pieces in [
        &[(1, "#01\r>+04.000\r")][..],
        &[(1, "\u{FF}>+04.000\r\n")],
        &[(1, ">+04"), (17, ".000\r")],
        &[(1, ">\r!\r?\u{7}\r#\r"), (9, ">+04.000\r>")],
    ] {
        let mut line = ascii(&[pieces, pieces]);
        assert!(
            (0..2).all(|_| reading(&mut line, meter(1)).unwrap() == "4.000 mA"),
            "{pieces:?}"
        );
        assert_eq!(line.lines_sent(), ["#01"; 2]);
    }
}

#[test]
fn an_exception_among_junk_is_a_refusal_and_the_junk_is_counted() {
    let mut line = rtu(&[&[(5, "00 01 83 02 C0 F1 00")], &[(5, RSP)]]);
    assert_eq!(
        register(&mut line),
        Err(Error::Exception {
            address: 1,
            exception: Exception::ILLEGAL_DATA_ADDRESS
        })
    );
    assert_eq!(register(&mut line), Ok(0x1999));
    let counters = line.host.counters();
    assert_eq!(
        (
            counters.requests,
            counters.refusals,
            counters.discarded_bytes
        ),
        (2, 1, 2)
    );
}

#[test]
fn only_the_setting_tells_a_writes_echo_from_its_reply() {
    let (write, refusal) = ("01 06 00 05 00 07 +", "01 86 02 +");
    let kind = |pieces, echo| {
        rtu(&[pieces])
            .with(Options::new().with_echo(echo))
            .run(Node::new(1).write_single_register(5, 7))
            .map_err(|error| error.kind())
    };
    let (once, twice, refused) = (
        [(1, write)],
        [(1, write), (9, write)],
        [(1, write), (9, refusal)],
    );
    assert_eq!([kind(&once, false), kind(&twice, true)], [Ok(()); 2]);
    assert_eq!(
        [kind(&once, true), kind(&refused, true)],
        [Err(ErrorKind::Silence), Err(ErrorKind::Refusal)]
    );
}

#[test]
fn a_frame_inside_a_neighbours_frame_is_not_the_reply() {
    for frame in [format!("02 03 08 {RSP} 00 +"), format!("02 41 {RSP} +")] {
        assert_eq!(
            register(&mut rtu(&[&[(5, &frame)]])).map_err(|error| error.kind()),
            Err(ErrorKind::Silence),
            "{frame}"
        );
    }
}

#[test]
fn another_modules_line_is_ignored() {
    let mut line = ascii(&[
        &[(5, "!02000701\r"), (20, "!01000600\r")],
        &[(5, "!020F\r!0103\r")],
    ]);
    let config = line.run(Module::of(&models::SYAD04A).config()).unwrap();
    assert_eq!((config.baud(), config.mask()), (Some(9600), Some(3)));
}

#[test]
fn a_late_reply_is_waited_out() {
    let once = Options::new().with_retries(0);
    let mut line = ascii(&[&[(590, ">+11.111\r")], &[(100, ">+02.222\r")]]).with(once);
    assert_eq!(
        reading(&mut line, meter(1)),
        Err(Error::NoReply { address: 1 })
    );
    assert_eq!(reading(&mut line, meter(2)).unwrap(), "2.222 mA");

    let mut line = rtu(&[&[(590, "01 03 02 00 07 +")], &[(100, RSP)]]).with(once);
    assert!(line.run(Node::new(1).read_holding_registers(9, 1)).is_err());
    assert_eq!(register(&mut line), Ok(0x1999));
}

#[test]
fn the_wait_is_skipped_where_the_reply_names_another_sender() {
    let mut line = rtu(&[&[(350, "02 03 02 00 07 BD 86")], &[(100, RSP)]])
        .with(Options::new().with_retries(0));
    assert!(line.run(Node::new(2).read_holding_registers(0, 1)).is_err());
    assert_eq!(register(&mut line), Ok(0x1999));
    // 300 ms, and 8 + 7 characters of 1042 µs.
    assert_eq!(
        line.sent[1].0.since(line.sent[0].0),
        Duration::from_micros(300_000 + 15 * 1042)
    );
}

#[test]
fn an_abandoned_request_cannot_answer_the_next() {
    let mut line = ascii(&[&[(100, ">+02.222\r")]]);
    let mut task = line.host.start(meter(1).read());
    while !matches!(
        line.host.poll_output(&mut task, line.now),
        Output::Transmit(_)
    ) {}
    line.incoming
        .push_back((Instant::from_micros(50_000), b">+11.111\r".to_vec()));
    assert_eq!(reading(&mut line, meter(2)).unwrap(), "2.222 mA");
    assert!(matches!(
        line.host.poll_output(&mut task, line.now),
        Output::Done(Err(Error::Invalid(_)))
    ));
}

#[test]
fn requests_keep_the_silence_between_frames() {
    let mut line = rtu(&[&[(5, RSP)], &[(5, RSP)]]);
    assert_eq!([register(&mut line), register(&mut line)], [Ok(0x1999); 2]);
    // 3.5 characters of 10 bits at 9600 baud.
    assert_eq!(line.sent[1].0.micros(), 5_000 + 3_646);
}

#[test]
fn tcp_frames_are_matched_by_transaction_however_they_are_cut() {
    let stale_then_own = [
        (
            1,
            "00 5F 00 00 00 05 01 03 02 00 07 00 01 00 00 00 05 01 03 02 19",
        ),
        (9, "99"),
    ];
    let mut line = tcp(&[
        &stale_then_own,
        &[(400, "00 02 00 00 00 05 01 03 02 00 07")],
        &[(200, "00 03 00 00 00 05 01 03 02 19 99")],
    ]);
    assert_eq!([register(&mut line), register(&mut line)], [Ok(0x1999); 2]);
    // No guard time: only the timeout, and 12 + 7 characters on a 9600 baud line behind a gateway.
    assert_eq!(
        line.sent[2].0.since(line.sent[1].0),
        Duration::from_micros(300_000 + 19 * 1042)
    );
    assert_eq!(line.connects, []);
}

#[test]
fn a_tcp_stream_that_cannot_be_followed_is_opened_anew() {
    for broken in ["00 01 00 00 00 00 01 03", "00 01 00 00 00 05 01 03 02"] {
        let mut line = tcp(&[&[(1, broken)], &[(1, "00 02 00 00 00 05 01 03 02 19 99")]]);
        assert_eq!(
            (register(&mut line), line.connects.len()),
            (Ok(0x1999), 1),
            "{broken}"
        );
    }
}

#[test]
fn damage_is_retried_and_then_named() {
    let thrice = |reply| damage(register(&mut rtu(&[&[(5, reply)][..]; 3])));
    assert!(matches!(thrice("01 03 02 19 99 73 BF"), Damage::Rtu(_)));
    assert!(matches!(thrice("01 03 04 19 99 00 00 +"), Damage::Pdu(_)));
    assert_eq!(
        [thrice("01 03 02 19"), thrice("F8 80 F8 80 80")],
        [Damage::Cut, Damage::Noise]
    );

    let mut line = rtu(&[&[(5, "01 03 02 19 98 73 BE")], &[], &[(5, RSP)]]);
    assert_eq!(register(&mut line), Ok(0x1999));
    let counters = line.host.counters();
    assert_eq!(
        (
            counters.requests,
            counters.retries,
            counters.damaged,
            counters.silences
        ),
        (3, 2, 1, 1)
    );

    let checked = meter(1).with_checksum(Checksum::On);
    assert!(matches!(
        damage(reading(&mut ascii(&[&[(5, ">+04.0008C\r")]]), checked)),
        Damage::Line(_)
    ));
    assert_eq!(
        damage(reading(&mut ascii(&[&[(5, ">+04.0")]]), meter(1))),
        Damage::Cut
    );
}

#[test]
fn seven_fields_from_eight_channels_are_no_reading() {
    let seven = format!(">{}\r", "+04.000".repeat(7));
    let module = Module::of(&models::SYAD08A).assuming_format(Format::Engineering);
    assert_eq!(
        damage(reading(&mut ascii(&[&[(5, &seven[..])][..]; 4]), module)),
        Damage::FieldCount {
            expected: 8,
            found: 7
        }
    );
}

#[test]
fn writes_and_calibrations_are_never_repeated() {
    let mut line = rtu(&[]);
    assert!(
        line.run(Node::new(1).write_multiple_registers(0, &[1]))
            .is_err()
    );
    assert!(
        line.run(Module::of(&models::SYAD08A).calibrate(0, CalibrationStep::Gain))
            .is_err()
    );
    assert_eq!(line.sent.len(), 2);
}

#[test]
fn a_lost_line_is_an_error_and_is_dialled_ever_more_slowly() {
    let mut line = rtu(&[&[(5, "")], &[(5, RSP)]]);
    assert_eq!(register(&mut line), Err(Error::Disconnected));
    line.can_connect = false;
    assert!((0..8).all(|_| register(&mut line) == Err(Error::Disconnected)));
    let pauses: Vec<_> = line
        .connects
        .windows(2)
        .map(|pair| pair[1].since(pair[0]).as_millis())
        .collect();
    assert_eq!(pauses, [50, 100, 200, 400, 800, 1000, 1000]);
    line.can_connect = true;
    assert_eq!(
        (register(&mut line), line.host.counters().disconnects),
        (Ok(0x1999), 9)
    );
}

#[test]
fn a_line_that_never_falls_silent_still_times_out() {
    for noise in [&b"\x01\x03\xF0"[..], b">+1", b"\0"] {
        let mut line = rtu(&[]);
        line.incoming = (0..20_000)
            .map(|millis| (Instant::from_micros(millis * 1000), noise.to_vec()))
            .collect();
        assert_eq!(register(&mut line).unwrap_err().kind(), ErrorKind::Damage);
        assert_eq!(
            reading(&mut line, meter(1)).unwrap_err().kind(),
            ErrorKind::Damage
        );
        // Each of six tries has a timeout, a guard time, and one more timeout of waiting for quiet.
        assert!(line.now < Instant::from_micros(6 * 950_000));
    }
}

#[test]
fn a_broadcast_returns_after_the_turnaround() {
    let mut line = rtu(&[]);
    assert_eq!(
        line.run(Node::new(0).write_single_register(0xDC, 0xFF)),
        Ok(())
    );
    assert_eq!(
        (&line.sent[0].1, line.now.micros()),
        (&hex("00 06 00 DC 00 FF 09 A1"), 8 * 1042 + 100_000)
    );
    assert_eq!(
        line.run(Node::new(0).read_coils(0, 1)).unwrap_err().kind(),
        ErrorKind::Usage
    );
    assert_eq!(line.sent.len(), 1);
}

#[test]
fn a_vendors_function_is_framed_by_the_callers_rule() {
    let counted = |pdu: &[u8]| {
        pdu.get(1).map_or(Length::NeedMore, |&count| {
            Length::Known(2 + usize::from(count))
        })
    };
    let mut line = rtu(&[
        &[(5, "00"), (5, "01 41 02 AB CD +"), (5, "00")],
        &[(5, "01 41 07 +")],
        &[(5, "01 C1 04 +")],
    ]);
    assert_eq!(
        line.run(Node::new(1).vendor(0x41, &[9], counted)).unwrap()[..],
        [2, 0xAB, 0xCD]
    );
    assert_eq!(
        line.run(Node::new(1).vendor(0x41, &[9], |_| Length::Unknown))
            .unwrap()[..],
        [7]
    );
    assert_eq!(
        line.run(Node::new(1).vendor(0x41, &[9], counted))
            .unwrap_err()
            .kind(),
        ErrorKind::Refusal
    );
}

#[test]
fn a_response_to_another_read_gives_no_registers() {
    for (pdu, cause) in [
        ("04 02 19 99", "function"),
        ("03 04 19 99 00 00", "of 2, got 4"),
        ("03 04 19 99", "of 2, got 4"),
        ("03 02 19", "of 2, got 1"),
        ("03 00", "of 2, got 0"),
    ] {
        let error = register(&mut tcp(&[&[(5, &mbap(1, 1, pdu))]])).unwrap_err();
        assert!(error.to_string().contains(cause), "{pdu}: {error}");
    }
}
