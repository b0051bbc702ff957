//! Fuzzes the parser of bus files.
//!
//! # Properties
//!
//! - A file gives the same bus or the same error with LF as with CR LF at the ends of its lines.
//! - If an error names a line, the file has that line.
//! - The modules of a bus have different addresses.
//! - Every scale applies to 4, 12 and 20 mA, and puts 12 mA between the other two.
//!
//! # Input
//!
//! The input is the text of a bus file. Bad UTF-8 is replaced, and every CR is removed.

#![no_main]

use std::collections::BTreeSet;

use daqwire::{Range, Value};
use daqwire_bus::Bus;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| check(bytes));

fn check(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes).replace('\r', "");
    let parsed = text.parse::<Bus>();

    let parsed_with_crlf = text.replace('\n', "\r\n").parse::<Bus>();
    assert_eq!(format!("{parsed_with_crlf:?}"), format!("{parsed:?}"));

    match parsed {
        Ok(bus) => {
            check_addresses_differ(&bus);
            check_scales(&bus);
        }
        Err(error) => {
            if let Some(line) = error.line() {
                let line_count = text.split('\n').count();
                assert!((1..=line_count).contains(&line));
            }
        }
    }
}

fn check_addresses_differ(bus: &Bus) {
    let mut addresses = BTreeSet::new();
    for member in &bus.members {
        let is_new = addresses.insert(member.module().address());
        assert!(is_new);
    }
}

fn check_scales(bus: &Bus) {
    for member in &bus.members {
        for channel in member.channels.values() {
            let Some(scale) = &channel.scale else {
                continue;
            };
            let scaled = |milliamps| scale.apply(Range::MA_4_20, Value::from(milliamps)).unwrap();

            // A scale may fall as the current rises.
            let lowest = scaled(4).min(scaled(20));
            let highest = scaled(4).max(scaled(20));
            assert!((lowest..=highest).contains(&scaled(12)));
        }
    }
}
