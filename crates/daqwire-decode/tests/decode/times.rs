//! Time stamps, latencies and the summary.

use std::time::Duration;

use daqwire_decode::{Hex, Summary, Tally};

use crate::common::{READ, REGISTERS, WRITE, records, with_crc};

fn summary_of(log: &str) -> Summary {
    let mut summary = Summary::new();
    records(log).iter().for_each(|record| summary.add(record));
    summary
}

/// Returns the requests, replies, exceptions, damaged frames and unanswered requests of `tally`.
fn counts(tally: &Tally) -> [u64; 5] {
    [
        tally.requests(),
        tally.replies(),
        tally.exceptions(),
        tally.damaged(),
        tally.unanswered(),
    ]
}

#[test]
fn a_stamp_is_given_as_exactly_as_the_log_has_it() {
    let stamps = [
        ("2026-03-12 11:30:02,104", "2026-03-12T11:30:02.104"),
        ("[2026/03/12 11:30:02]", "2026-03-12T11:30:02"),
        ("2026-03-12T11:30:02.5+01:00", "2026-03-12T11:30:02.5+01:00"),
        ("12.03.2026 11:30:02:104", "2026-03-12T11:30:02.104"),
        ("3/25/2026 1:30:02.104 PM", "2026-03-25T13:30:02.104"),
        ("25-Mar-2026 12:30:02 AM", "2026-03-25T00:30:02"),
        (
            "Mar 25, 2026 11:30:02.123456789",
            "2026-03-25T11:30:02.123456789",
        ),
        // There is no telling the day from the month.
        ("12/03/2026, 11:30:02", "11:30:02"),
        ("2026-03-12 11:30:02 -0500", "2026-03-12T11:30:02-05:00"),
        ("09:30:00.100 PM5110", "09:30:00.100"),
        ("[14:07:31.208]", "14:07:31.208"),
        ("[  12.345678]", "12.345678"),
    ];

    for (written, expected) in stamps {
        let time = records(format!("{written} TX {READ}"))[0].time;
        assert_eq!(time.unwrap().to_string(), expected);
    }
}

#[test]
fn readings_and_bytes_are_no_stamps() {
    for log in [
        "#01 >+04.000+12.500",
        "01:03:00:00:00:02:C4:0B",
        "7.300\n#01",
        "!01+06.500",
    ] {
        assert!(
            records(log)
                .iter()
                .rfind(|record| record.time.is_some())
                .is_none(),
            "{log}"
        );
    }
}

#[test]
fn the_latency_is_the_time_between_the_stamps_if_they_can_tell_it() {
    let cases = [
        ("09:30:00.100", "09:30:00.143", Some(43_000)),
        ("23:59:59.990", "00:00:00.020", Some(30_000)),
        (
            "2026-12-31 23:59:59.990",
            "2027-01-01 00:00:00.020",
            Some(30_000),
        ),
        (
            "2026-10-25T02:59:59.990+02:00",
            "2026-10-25T02:00:00.020+01:00",
            Some(30_000),
        ),
        ("1.250000", "1.262500", Some(12_500)),
        ("10.5ms", "12.0ms", Some(1500)),
        // The clock was set back, has only whole seconds, or counts from line to line.
        ("09:30:00.143", "09:30:00.100", None),
        ("09:30:00", "09:30:01", None),
        ("+0.100", "+0.143", None),
    ];

    for (asked, answered, microseconds) in cases {
        let records = records(format!("{asked} {READ}\n{answered} {REGISTERS}\n"));
        assert_eq!(records[0].latency, None);
        assert_eq!(
            records[1].latency,
            microseconds.map(Duration::from_micros),
            "{asked}"
        );
    }
}

#[test]
fn a_heading_gives_its_time_to_the_bytes_below_it() {
    // socat 1.7.4 writes microseconds in nine digits.
    let heading =
        |arrow, fraction| format!("{arrow} 2026/03/12 09:30:00.000{fraction}  length=8 from=0");
    let (asked, answered) = (heading('>', 957_000), heading('<', 961_000));
    let in_hex = format!("{asked}\n {READ}\n--\n{answered}\n {REGISTERS}\n--\n");
    let in_ascii = format!("{asked}\n#01\\r{answered}\n>+04.000\\r");

    for log in [in_hex, in_ascii] {
        let records = records(log);
        assert_eq!(
            records[0].time.unwrap().to_string(),
            "2026-03-12T09:30:00.957000"
        );
        assert_eq!(records[1].latency, Some(Duration::from_millis(4)));
    }
}

#[test]
fn the_summary_tells_which_device_is_slow_silent_or_damaged() {
    let rtu = |body: &[u8]| Hex(&with_crc(body)).to_string();
    let read = |address| rtu(&[address, 3, 0, 0, 0, 2]);
    let lines = [
        format!("0.000 Tx: {READ}"),
        // The adapter's echo is no second request.
        format!("0.001 Rx: {READ}"),
        format!("0.010 Rx: {REGISTERS}"),
        format!("1.000 Tx: {WRITE}"),
        format!("1.100 Tx: {WRITE}"),
        format!("1.130 Rx: {WRITE}"),
        format!("2.000 Tx: {}", read(2)),
        format!("3.000 Tx: {}", read(3)),
        // Device 2 answers only after the next has been asked.
        format!("3.200 Rx: {}", rtu(&[2, 0x83, 4])),
        format!("4.000 Tx: {}", read(4)),
        "4.020 Rx: 04 03 04 00 00 00 00 12 34".to_owned(),
        format!("5.000 Tx: {}", rtu(&[0, 6, 0, 1, 0, 2])),
        "6.000 Tx: $059\n6.005 Rx: ?05\n7.000 Tx: #05\n7.005 Rx: >+04.0X0".to_owned(),
    ];
    let summary = summary_of(&lines.join("\n"));

    let all_counts = summary
        .addresses()
        .map(|(address, tally)| (address, counts(tally)));
    assert_eq!(
        Vec::from_iter(all_counts),
        [
            (0, [1, 0, 0, 0, 0]),
            (1, [3, 2, 0, 0, 1]),
            (2, [1, 1, 1, 0, 0]),
            (3, [1, 0, 0, 0, 1]),
            (4, [1, 0, 0, 1, 0]),
            (5, [2, 1, 1, 1, 0]),
        ]
    );

    let milliseconds = |latency: Option<Duration>| latency.map(|latency| latency.as_millis());
    let latencies = summary
        .addresses()
        .map(|(_, tally)| [tally.median_latency(), tally.max_latency()].map(milliseconds));
    assert_eq!(
        Vec::from_iter(latencies)[1..4],
        [[Some(20), Some(30)], [Some(1200), Some(1200)], [None, None]]
    );
}

#[test]
fn the_median_of_many_latencies_keeps_three_digits() {
    // The latencies run from 100 µs to 999.9 ms in steps of 100 µs.
    let exchange = |step| format!("{step}.0000 {READ}\n{step}.{step:04} {REGISTERS}\n");
    let summary = summary_of(&String::from_iter((1..10_000).map(exchange)));

    let (_, tally) = summary.addresses().next().unwrap();
    assert_eq!(tally.median_latency(), Some(Duration::from_millis(500)));
    assert_eq!(tally.max_latency(), Some(Duration::from_micros(999_900)));
}

#[test]
fn writes_to_a_silent_device_are_unanswered() {
    let summary = summary_of(&format!("{WRITE}\n02 03 00 00 00 01 84 39\n").repeat(4));
    let (_, tally) = summary.addresses().next().unwrap();
    assert_eq!(counts(tally), [4, 0, 0, 0, 4]);
}

#[test]
fn the_echo_of_a_write_is_neither_its_reply_nor_another_request() {
    let exchange = |second| {
        format!("{second}.000 Tx: {WRITE}\n{second}.001 Rx: {WRITE}\n{second}.030 Rx: {WRITE}\n")
    };
    for count in 1..=2 {
        let summary = summary_of(&String::from_iter((0..count).map(exchange)));

        let (_, tally) = summary.addresses().next().unwrap();
        assert_eq!(counts(tally), [count, count, 0, 0, 0]);
        assert_eq!(tally.median_latency(), Some(Duration::from_millis(30)));
    }
}

#[test]
fn a_reply_with_a_damaged_function_is_damaged_and_not_missing() {
    let summary = summary_of(&format!("{READ}\n01 43 04 19 99 33 33 79 A5\n"));
    let (_, tally) = summary.addresses().next().unwrap();
    assert_eq!(counts(tally), [1, 0, 0, 1, 0]);
}
