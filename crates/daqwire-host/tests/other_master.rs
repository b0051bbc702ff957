//! A second master on the line.
//!
//! The replies to its requests carry 18 mA or the register value 7, and those to ours carry 5 mA or
//! 0x1999. A read must never give one of its values. `common/scripted.rs` explains the scripts.

mod common;

use std::fmt::Debug;

use common::scripted::*;
use common::{Line, Pieces, assert_error, error_kind};
use daqwire_host::model::ascii::Checksum;
use daqwire_host::model::models;
use daqwire_host::{Error, ErrorKind, Instant, Module, Node, Options, send_line};

const OURS: &str = ">+05.000\r";
const THEIRS: &str = ">+18.000\r";
const THEIR_REQUEST: &str = "01 03 00 09 00 01 +";
const THEIR_RESPONSE: &str = "01 03 02 00 07 +";

#[track_caller]
fn assert_blames_another_master<T: Debug>(result: Result<T, Error>) {
    assert_error(result, ErrorKind::Damage, "another master");
}

/// Reads the meter at address 1, and asserts that the value is ours.
#[track_caller]
fn assert_reads_ours(line: &mut Scripted) {
    assert_eq!(reading(line, meter(1)).unwrap(), "5.000 mA");
}

/// Adds traffic that comes whatever the host does. Its delays count from the start of the clock.
fn with_traffic(mut line: Scripted, traffic: Pieces) -> Scripted {
    for (millis, bytes) in traffic {
        let arrival = Instant::from_micros(u64::from(millis) * 1000);
        line.incoming.push_back((arrival, bytes));
    }
    line
}

#[test]
fn any_sign_of_another_master_voids_an_ascii_attempt() {
    for pieces in [
        // There is a reply that this host did not ask for.
        &[(1, "!02000600\r"), (10, THEIRS), (20, OURS)][..],
        &[(1, "?02\r"), (10, THEIRS)],
        &[(1, "!01000600\r"), (10, THEIRS)],
        // There is a request that this host did not send. One copy of its own is an echo.
        &[(1, "#02\r"), (10, THEIRS), (20, OURS)],
        &[(1, "#01\r#01\r"), (10, THEIRS)],
        &[(1, "#010\r"), (10, THEIRS)],
        &[(1, "~**\r"), (10, THEIRS)],
        &[(1, "\u{FF}>#02\r"), (10, THEIRS)],
        // A second reply follows the first.
        &[(1, ">+18.000\r>+05.000\r")],
        &[(1, ">+18.000\r>+0"), (17, "5.000\r")],
        &[(1, ">+18.000\r!02000600\r")],
        // There is a reply that does not fit our request.
        &[(1, ">+01.000+02.000\r"), (30, THEIRS), (60, OURS)],
        &[(1, ">7FFF\r"), (30, THEIRS)],
        // There is an RTU request to address 2, or a response from it.
        &[(1, "\x02\x03\0\0\0\x01\u{84}\x39"), (10, THEIRS)],
        &[(1, "\x02\x03\x02\0\x07\u{BD}\u{86}"), (10, THEIRS)],
    ] {
        let mut always_disturbed = ascii(&[pieces; 3]);
        assert_blames_another_master(reading(&mut always_disturbed, meter(1)));

        let mut disturbed_once = ascii(&[pieces, &[(5, OURS)]]);
        let value = reading(&mut disturbed_once, meter(1)).unwrap();
        assert_eq!(value, "5.000 mA", "{pieces:?}");
        assert_eq!(disturbed_once.host.counters().retries, 1);
    }
}

#[test]
fn a_modems_heartbeat_is_no_sign_of_another_master() {
    let mut line = ascii(&[&[(1, "#861234567890123\r\n"), (10, OURS)]]);

    assert_reads_ours(&mut line);
    assert_eq!(line.sent.len(), 1);
}

#[test]
fn a_foreign_line_needs_no_checksum_to_be_a_sign() {
    // The checksum of `>+18.000` is 0x90.
    let pieces = [(1, "!02000600\r"), (10, ">+18.00090\r")];
    let mut line = ascii(&[&pieces[..]; 3]);

    let result = reading(&mut line, meter(1).with_checksum(Checksum::On));

    assert_blames_another_master(result);
}

#[test]
fn a_foreign_request_to_the_same_address_voids_a_reply_that_names_its_sender() {
    // The reply to their `$018` has the same layout as that to our `$016`.
    let pieces = [(1, "$018\r"), (10, "!0103\r")];
    let mut line = ascii(&[&[(5, "!01000600\r")], &pieces, &pieces, &pieces]);

    assert_blames_another_master(line.run(Module::of(&models::SYAD04A).config()));
}

#[test]
fn foreign_rtu_traffic_with_the_same_address_voids_an_attempt() {
    for pieces in [
        &[(1, THEIR_REQUEST), (10, THEIR_RESPONSE), (20, RSP)][..],
        // Their request starts like the response to ours.
        &[(1, "01 03 02 09 00 01 +"), (10, THEIR_RESPONSE)],
        // Their request comes in two bursts.
        &[
            (1, "01 03 00"),
            (17, "09 00 01 54 08"),
            (20, THEIR_RESPONSE),
        ],
        // Two different responses come together.
        &[(1, "01 03 02 00 07 F9 86 01 03 02 19 99 73 BE")],
    ] {
        let mut always_disturbed = rtu(&[pieces; 3]);
        assert_blames_another_master(register(&mut always_disturbed));

        let mut disturbed_once = rtu(&[pieces, &[(5, RSP)]]);
        assert_eq!(register(&mut disturbed_once), Ok(0x1999), "{pieces:?}");
    }
}

#[test]
fn foreign_rtu_traffic_with_other_addresses_voids_nothing() {
    let mut line = rtu(&[&[
        (1, "02 03 00 00 00 01 84 39"),
        (9, "02 03 02 00 07 BD 86"),
        (20, RSP),
    ]]);

    assert_eq!(register(&mut line), Ok(0x1999));
    assert_eq!(line.sent.len(), 1);
}

#[test]
fn the_host_waits_for_the_reply_to_an_earlier_foreign_request() {
    let traffic = vec![(0, "#02\r".into()), (40, THEIRS.into())];
    let mut line = with_traffic(ascii(&[&[(100, OURS)]]), traffic);
    assert_reads_ours(&mut line);
    // The request follows their reply, the idle gap of 20 ms, and t3.5.
    assert_eq!(line.sent_at(0).micros(), 40_000 + 20_000 + 3_646);

    let traffic = vec![(0, hex(THEIR_REQUEST)), (40, hex(THEIR_RESPONSE))];
    let mut line = with_traffic(rtu(&[&[(100, RSP)]]), traffic);
    assert_eq!(register(&mut line), Ok(0x1999));
}

#[test]
fn an_unanswered_foreign_request_gets_a_timeout_and_a_guard_time() {
    let mut line = with_traffic(ascii(&[&[(5, OURS)]]), vec![(0, "#02\r".into())]);

    assert_reads_ours(&mut line);
    assert_eq!(line.sent_at(0).micros(), 600_000);
}

#[test]
fn a_foreign_ascii_request_is_noticed_during_an_rtu_read() {
    let first_answer = vec![(5, "#02\r".into()), (9, hex(RSP)), (60, THEIRS.into())];
    let second_answer = vec![(100, OURS.into())];
    let mut line = Line::new([first_answer, second_answer].into());

    assert_eq!(register(&mut line), Ok(0x1999));
    assert_reads_ours(&mut line);
}

#[test]
fn a_foreign_rtu_request_is_noticed_during_an_ascii_command() {
    let first_answer = vec![
        (5, hex(THEIR_REQUEST)),
        (9, "!01ISO4011\r".into()),
        (60, hex(THEIR_RESPONSE)),
    ];
    let second_answer = vec![(100, hex(RSP))];
    let mut line = Line::new([first_answer, second_answer].into());

    let name = line.run(send_line("$01M", Checksum::Off)).unwrap();
    assert_eq!(&*name, "!01ISO4011");
    assert_eq!(register(&mut line), Ok(0x1999));
}

#[test]
fn for_ten_seconds_after_a_sign_a_reply_must_be_the_only_one() {
    let two_replies = [(10, THEIRS), (200, OURS)];
    let line = ascii(&[&two_replies, &[(5, OURS)], &[(5, OURS)]]);
    let mut line = with_traffic(line, vec![(0, "!02000600\r".into())]);

    assert_reads_ours(&mut line);
    assert_eq!(line.sent.len(), 2);

    // Ten seconds later, a reply is believed at once again.
    line.now = line.now.after_micros(10_000_000);
    let start = line.now;
    assert!(reading(&mut line, meter(1)).is_ok());
    assert_eq!(line.now.since(start).as_millis(), 5);
}

#[test]
fn a_master_that_never_leaves_a_gap_is_blamed_and_nothing_is_sent() {
    let polling = (0..100).map(|round| (100 * round, "#02\r".into()));
    let mut line = with_traffic(ascii(&[]), polling.collect());

    assert_blames_another_master(reading(&mut line, meter(1)));

    assert_eq!(line.sent.len(), 0);
    // The host has waited for two timeouts and two guard times.
    assert_eq!(line.now.micros(), 1_200_000);
}

#[test]
fn our_own_late_and_doubled_replies_are_no_sign_of_another_master() {
    let late = [(400, ">+18.000\r")];
    let doubled = [(5, ">+05.000\r>+05.000\r")];
    let mut line = ascii(&[&late, &doubled]).with(Options::new().with_retries(0));

    assert!(reading(&mut line, meter(2)).is_err());
    assert_reads_ours(&mut line);

    // After a sign, the host would have listened until the timeout.
    assert_eq!(line.now.since(line.sent_at(1)).as_millis(), 5);
}

#[test]
fn a_writes_echo_does_not_hide_the_refusal_that_comes_with_it() {
    let mut line = rtu(&[&[(5, "01 06 00 05 00 07 D8 09 01 86 02 C3 A1")]]);

    let result = line.run(Node::new(1).write_single_register(5, 7));

    assert_eq!(error_kind(result), ErrorKind::Refusal);
}

/// Their request is damaged on the way to this host only, so the device answers it. Our own reply
/// is lost, and theirs is the only one that comes.
#[test]
fn after_a_sign_noise_as_long_as_a_request_is_taken_for_one() {
    const SIGN: &str = "02 03 02 00 07 BD 86";
    const DAMAGED_REQUEST: &str = "01 03 00 09 00 01 54 F7";

    // The damaged request comes just after ours is sent.
    let line = rtu(&[&[(1, DAMAGED_REQUEST), (10, THEIR_RESPONSE)], &[(5, RSP)]]);
    let mut line = with_traffic(line, vec![(0, hex(SIGN))]);
    assert_eq!(register(&mut line), Ok(0x1999));

    // The damaged request comes before ours is sent.
    let traffic = vec![
        (0, hex(SIGN)),
        (1, hex(DAMAGED_REQUEST)),
        (90, hex(THEIR_RESPONSE)),
    ];
    let mut line = with_traffic(rtu(&[&[], &[(5, RSP)]]), traffic);
    assert_eq!(register(&mut line), Ok(0x1999));
}
