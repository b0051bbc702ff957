//! A second master on the line. Its replies carry 18 mA or register value 7, and ours 5 mA or 1999h.

mod common;

use common::scripted::*;
use common::{Line, Pieces};
use daqwire_host::model::ascii::Checksum;
use daqwire_host::model::models;
use daqwire_host::{Error, ErrorKind, Instant, Module, Node, Options, send_line};

const OURS: &str = ">+05.000\r";
const THEIR_REQUEST: &str = "01 03 00 09 00 01 +";
const THEIR_RESPONSE: &str = "01 03 02 00 07 +";

#[track_caller]
fn blames_another_master<T: std::fmt::Debug>(result: Result<T, Error>) {
    let error = result.unwrap_err();
    assert!(
        error.kind() == ErrorKind::Damage && error.to_string().contains("another master"),
        "{error}"
    );
}

/// Bytes that are on their way before the host has asked anything.
fn overheard(mut line: Scripted, pieces: Pieces) -> Scripted {
    line.incoming = pieces
        .into_iter()
        .map(|(millis, bytes)| (Instant::from_micros(u64::from(millis) * 1000), bytes))
        .collect();
    line
}

#[test]
fn any_sign_of_its_traffic_voids_an_ascii_attempt() {
    for pieces in [
        &[(1, "!02000600\r"), (10, ">+18.000\r"), (20, OURS)][..],
        &[(1, "?02\r"), (10, ">+18.000\r")],
        &[(1, "!01000600\r"), (10, ">+18.000\r")],
        &[(1, "#02\r"), (10, ">+18.000\r"), (20, OURS)],
        &[(1, "#01\r#01\r"), (10, ">+18.000\r")],
        &[(1, "#010\r"), (10, ">+18.000\r")],
        &[(1, "~**\r"), (10, ">+18.000\r")],
        &[(1, "\u{FF}>#02\r"), (10, ">+18.000\r")],
        &[(1, ">+18.000\r>+05.000\r")],
        &[(1, ">+18.000\r>+0"), (17, "5.000\r")],
        &[(1, ">+18.000\r!02000600\r")],
        &[(1, ">+01.000+02.000\r"), (30, ">+18.000\r"), (60, OURS)],
        &[(1, ">7FFF\r"), (30, ">+18.000\r")],
        // An RTU request and a response, both of address 2.
        &[(1, "\x02\x03\0\0\0\x01\u{84}\x39"), (10, ">+18.000\r")],
        &[(1, "\x02\x03\x02\0\x07\u{BD}\u{86}"), (10, ">+18.000\r")],
    ] {
        blames_another_master(reading(&mut ascii(&[pieces; 3]), meter(1)));

        let mut line = ascii(&[pieces, &[(5, OURS)]]);
        assert_eq!(
            reading(&mut line, meter(1)).unwrap(),
            "5.000 mA",
            "{pieces:?}"
        );
        assert_eq!(line.host.counters().retries, 1);
    }
}

#[test]
fn a_modems_heartbeat_is_no_sign() {
    let mut line = ascii(&[&[(1, "#861234567890123\r\n"), (10, OURS)]]);
    assert_eq!(
        (reading(&mut line, meter(1)).unwrap(), line.sent.len()),
        ("5.000 mA".into(), 1)
    );
}

#[test]
fn its_lines_need_no_checksum_to_be_a_sign() {
    // The sum of `>+18.000` is 90h.
    let pieces = [(1, "!02000600\r"), (10, ">+18.00090\r")];
    blames_another_master(reading(
        &mut ascii(&[&pieces[..]; 3]),
        meter(1).with_checksum(Checksum::On),
    ));
}

#[test]
fn its_request_to_the_same_address_voids_a_reply_that_names_its_sender() {
    // The reply to `$018` has the layout of the mask's.
    let mask = [(1, "$018\r"), (10, "!0103\r")];
    let mut line = ascii(&[&[(5, "!01000600\r")], &mask, &mask, &mask]);
    blames_another_master(line.run(Module::of(&models::SYAD04A).config()));

    for pieces in [
        &[(1, THEIR_REQUEST), (10, THEIR_RESPONSE), (20, RSP)][..],
        &[(1, "01 03 02 09 00 01 +"), (10, THEIR_RESPONSE)],
        &[
            (1, "01 03 00"),
            (17, "09 00 01 54 08"),
            (20, THEIR_RESPONSE),
        ],
        &[(1, "01 03 02 00 07 F9 86 01 03 02 19 99 73 BE")],
    ] {
        blames_another_master(register(&mut rtu(&[pieces; 3])));
        assert_eq!(
            register(&mut rtu(&[pieces, &[(5, RSP)]])),
            Ok(0x1999),
            "{pieces:?}"
        );
    }
}

#[test]
fn its_rtu_traffic_with_other_addresses_voids_nothing() {
    let mut line = rtu(&[&[
        (1, "02 03 00 00 00 01 84 39"),
        (9, "02 03 02 00 07 BD 86"),
        (20, RSP),
    ]]);
    assert_eq!((register(&mut line), line.sent.len()), (Ok(0x1999), 1));
}

#[test]
fn its_request_from_before_ours_is_waited_out() {
    let mut line = overheard(
        ascii(&[&[(100, OURS)]]),
        vec![(0, b"#02\r".to_vec()), (40, b">+18.000\r".to_vec())],
    );
    assert_eq!(reading(&mut line, meter(1)).unwrap(), "5.000 mA");
    // Its reply, the idle gap of 20 ms, and t3.5.
    assert_eq!(line.sent[0].0.micros(), 40_000 + 20_000 + 3_646);

    let mut line = overheard(
        rtu(&[&[(100, RSP)]]),
        vec![(0, hex(THEIR_REQUEST)), (40, hex(THEIR_RESPONSE))],
    );
    assert_eq!(register(&mut line), Ok(0x1999));

    // Without a reply, it gets a timeout and a guard time.
    let mut line = overheard(ascii(&[&[(5, OURS)]]), vec![(0, b"#02\r".to_vec())]);
    assert_eq!(
        (
            reading(&mut line, meter(1)).unwrap(),
            line.sent[0].0.micros()
        ),
        ("5.000 mA".into(), 600_000)
    );
}

#[test]
fn it_is_overheard_in_the_protocol_that_the_host_is_not_speaking() {
    let theirs = vec![
        (5, b"#02\r".to_vec()),
        (9, hex(RSP)),
        (60, b">+18.000\r".to_vec()),
    ];
    let mut line = Line::new([theirs, vec![(100, OURS.into())]].into());
    assert_eq!(register(&mut line), Ok(0x1999));
    assert_eq!(reading(&mut line, meter(1)).unwrap(), "5.000 mA");

    let theirs = vec![
        (5, hex(THEIR_REQUEST)),
        (9, "!01ISO4011\r".into()),
        (60, hex(THEIR_RESPONSE)),
    ];
    let mut line = Line::new([theirs, vec![(100, hex(RSP))]].into());
    assert_eq!(
        &*line.run(send_line("$01M", Checksum::Off)).unwrap(),
        "!01ISO4011"
    );
    assert_eq!(register(&mut line), Ok(0x1999));
}

#[test]
fn for_ten_seconds_after_a_sign_a_reply_must_be_the_only_one() {
    let both = [(10, ">+18.000\r"), (200, OURS)];
    let mut line = overheard(
        ascii(&[&both, &[(5, OURS)], &[(5, OURS)]]),
        vec![(0, b"!02000600\r".to_vec())],
    );
    assert_eq!(
        (reading(&mut line, meter(1)).unwrap(), line.sent.len()),
        ("5.000 mA".into(), 2)
    );

    line.now = line.now.after_micros(10_000_000);
    let start = line.now;
    assert!(reading(&mut line, meter(1)).is_ok());
    assert_eq!(line.now.since(start).as_millis(), 5);
}

#[test]
fn one_that_never_leaves_a_gap_is_named_and_nothing_is_sent() {
    let polling = (0..100)
        .map(|round| (100 * round, b"#02\r".to_vec()))
        .collect();
    let mut line = overheard(ascii(&[]), polling);
    blames_another_master(reading(&mut line, meter(1)));
    assert_eq!((line.sent.len(), line.now.micros()), (0, 1_200_000));
}

#[test]
fn our_own_late_and_doubled_replies_are_no_sign_of_one() {
    let once = Options::new().with_retries(0);
    let mut line = ascii(&[&[(400, ">+18.000\r")], &[(5, ">+05.000\r>+05.000\r")]]).with(once);
    assert!(reading(&mut line, meter(2)).is_err());
    assert_eq!(reading(&mut line, meter(1)).unwrap(), "5.000 mA");
    assert_eq!(line.now.since(line.sent[1].0).as_millis(), 5);
}

#[test]
fn a_writes_echo_does_not_hide_the_refusal_that_comes_with_it() {
    let mut line = rtu(&[&[(5, "01 06 00 05 00 07 D8 09 01 86 02 C3 A1")]]);
    let written = line.run(Node::new(1).write_single_register(5, 7));
    assert_eq!(
        written.map_err(|error| error.kind()),
        Err(ErrorKind::Refusal)
    );
}

/// Found by the simulation: its request is damaged on the way to this host only, and our own reply is lost.
#[test]
fn near_it_noise_as_long_as_a_request_is_taken_for_one() {
    let sign = (0, hex("02 03 02 00 07 BD 86"));
    let damaged = "01 03 00 09 00 01 54 F7";

    let mut line = overheard(
        rtu(&[&[(1, damaged), (10, THEIR_RESPONSE)], &[(5, RSP)]]),
        vec![sign.clone()],
    );
    assert_eq!(register(&mut line), Ok(0x1999));

    let mut line = overheard(
        rtu(&[&[], &[(5, RSP)]]),
        vec![sign, (1, hex(damaged)), (90, hex(THEIR_RESPONSE))],
    );
    assert_eq!(register(&mut line), Ok(0x1999));
}
