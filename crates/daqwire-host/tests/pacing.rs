//! The waits that options ask for.

mod common;

use std::time::Duration;

use common::scripted::*;
use daqwire_host::{Host, Instant, Link, Options};

const MILLIS_100: Duration = Duration::from_millis(100);

#[test]
fn the_pause_follows_each_reply_and_outlasts_the_host() {
    let mut line = rtu(&[&[(5, RSP)][..]; 2]).with(Options::new().with_pause(MILLIS_100));
    assert_eq!([register(&mut line), register(&mut line)], [Ok(0x1999); 2]);
    assert_eq!(millis_between_requests(&line), [105]);
    assert_eq!(line.host.quiet_at().micros(), 210_000);
}

#[test]
fn the_connect_delay_follows_each_opening() {
    let mut line = rtu(&[&[(5, "")], &[(5, RSP)]]);
    line.host.set_options(
        Options::new()
            .with_connect_delay(MILLIS_100)
            .with_guard(Duration::ZERO),
    );
    assert!(register(&mut line).is_err());
    line.now = Instant::from_micros(1_000_000);
    assert!(register(&mut line).is_ok());
    assert_eq!(
        [line.sent[0].0.micros(), line.sent[1].0.micros()],
        [100_000, 1_100_000]
    );
}

#[test]
fn t35_is_kept_from_one_program_to_the_next() {
    let mut line = rtu(&[&[(5, RSP)]]);
    line.host.handle_connect_at(line.now);
    assert!(register(&mut line).is_ok());
    assert_eq!(line.sent[0].0.micros(), 3_646);
    assert_eq!(line.host.quiet_at().since(line.now).as_micros(), 3_646);
}

#[test]
fn a_gateways_line_can_be_described() {
    let mut line = tcp(&[]);
    line.host =
        Host::new(Link::ModbusTcp, Options::new().with_retries(0)).with_gateway_line(1000, 11);
    assert!(register(&mut line).is_err());
    // 12 + 7 characters of 11 ms, and the timeout.
    assert_eq!(line.now.micros(), 509_000);
}

#[test]
fn a_device_server_is_dialled_again_unless_that_is_switched_off() {
    for (redial_after, connects) in [(1, 1), (0, 0)] {
        let mut line = rtu(&[]);
        line.host = Host::new(
            Link::serial(9600),
            Options::new().with_redial_after(redial_after),
        )
        .with_device_server();
        assert!(register(&mut line).is_err());
        assert_eq!(line.connects.len(), connects);
    }
}
