//! The waits that a host's options ask for.

mod common;

use std::time::Duration;

use common::scripted::*;
use daqwire_host::{Host, Instant, Link, Module, Options};

/// 3.5 characters of 10 bits at 9600 baud.
const T35_MICROS: u64 = 3_646;

#[test]
fn the_pause_follows_each_reply_including_the_last() {
    let options = Options::new().with_pause(Duration::from_millis(100));
    let mut line = rtu(&[&[(5, RSP)], &[(5, RSP)]]).with(options);

    assert_eq!(register(&mut line), Ok(0x1999));
    assert_eq!(register(&mut line), Ok(0x1999));

    assert_eq!(millis_between_requests(&line), [105]);
    assert_eq!(line.host.quiet_at().micros(), 210_000);
}

#[test]
fn the_connect_delay_follows_each_connection() {
    let options = Options::new()
        .with_connect_delay(Duration::from_millis(100))
        .with_guard(Duration::ZERO);
    let mut line = rtu(&[&[(5, "")], &[(5, RSP)]]).with(options);

    assert!(register(&mut line).is_err());
    assert_eq!(line.sent_at(0).micros(), 100_000);

    line.now = Instant::from_micros(1_000_000);
    assert!(register(&mut line).is_ok());
    assert_eq!(line.sent_at(1).micros(), 1_100_000);
}

#[test]
fn t35_is_kept_from_one_program_to_the_next() {
    let mut line = rtu(&[&[(5, RSP)]]);
    line.host.handle_connect_at(line.now);

    assert!(register(&mut line).is_ok());

    assert_eq!(line.sent_at(0).micros(), T35_MICROS);
    let wait_before_closing = line.host.quiet_at().since(line.now);
    assert_eq!(wait_before_closing, Duration::from_micros(T35_MICROS));
}

#[test]
fn the_timeout_allows_for_the_line_that_is_said_to_be_behind_a_gateway() {
    let options = Options::new().with_retries(0);
    let mut line = tcp(&[]);
    line.host = Host::new(Link::ModbusTcp, options).with_gateway_line(1000, 11);

    assert!(register(&mut line).is_err());

    // The host has waited for 12 + 7 characters of 11 ms, and for the timeout.
    assert_eq!(line.now.micros(), 509_000);
}

#[test]
fn a_silent_device_server_is_reconnected_unless_that_is_switched_off() {
    for (redial_after, connects) in [(1, 1), (0, 0)] {
        let options = Options::new().with_redial_after(redial_after);
        let mut line = rtu(&[]);
        line.host = Host::new(Link::serial(9600), options).with_device_server();

        assert!(register(&mut line).is_err());

        assert_eq!(line.connects.len(), connects);
    }
}

#[test]
fn only_a_clean_line_before_another_line_needs_less_than_t35() {
    /// 1.5 characters of 10 bits at 9600 baud.
    const T15_MICROS: u64 = 1_563;

    for (first_reply, is_rtu_next, gap) in [
        (">+04.000\r", false, T15_MICROS),
        (">+04.000\r\n", false, T35_MICROS),
        (">+04.000\r", true, T35_MICROS),
    ] {
        let mut line = ascii(&[&[(5, first_reply)]]);
        assert!(reading(&mut line, meter(1)).is_ok());

        if is_rtu_next {
            assert!(register(&mut line).is_err());
        } else {
            assert!(reading(&mut line, meter(1)).is_err());
        }
        assert_eq!(line.sent_at(1).micros(), 5_000 + gap, "{first_reply:?}");
    }
}

#[test]
fn a_late_reply_that_names_its_sender_holds_up_no_other_modules_readings() {
    let options = Options::new().with_retries(0);
    let mut line = ascii(&[&[(340, "!09000600\r")], &[(20, ">+04.000\r")]]).with(options);

    assert!(line.run(Module::at(9).read()).is_err());
    let timed_out_at = line.now;
    assert_eq!(reading(&mut line, meter(1)).unwrap(), "4.000 mA");

    assert_eq!(line.lines_sent(), ["$092", "#01"]);
    assert_eq!(line.sent_at(1), timed_out_at);
}
