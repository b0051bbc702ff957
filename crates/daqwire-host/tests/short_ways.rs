//! The short ways for a reply in one piece and for a regular line give what the long ways give.

mod common;

use std::collections::VecDeque;

use common::Line;
use daqwire_host::model::ascii::{Checksum, Command, Reply};
use daqwire_host::model::format::{Format, Range, Reading, Value};
use daqwire_host::model::models::{self, SYAD08A};
use daqwire_host::{Counters, Error, Module, Node, Operation, Options};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};

/// Runs `operation` against a peer that answers its first request with `pieces`, all at one moment.
fn run<O: Operation>(operation: O, pieces: &[&[u8]]) -> (Result<O::Output, Error>, Counters) {
    let answer = pieces.iter().map(|piece| (5, piece.to_vec())).collect();
    let mut line = Line::new(VecDeque::from([answer])).with(Options::new().with_retries(0));
    (line.run(operation), line.host.counters())
}

/// Half of the cases change one byte.
fn damage() -> impl Strategy<Value = Option<(Index, u8)>> {
    let byte = prop_oneof![any::<u8>(), select(b"09+-. ,/>!$\r".as_slice())];
    proptest::option::of((any::<Index>(), byte))
}

fn apply(damage: Option<(Index, u8)>, bytes: &mut [u8]) {
    if let Some((index, byte)) = damage {
        *index.get_mut(bytes) = byte;
    }
}

/// Five digits, with many at the limits of the ranges below, at zero, and at the markers.
fn digits() -> impl Strategy<Value = i32> {
    let edges = [
        0, 3_600, 21_000, 24_000, -24_000, 60_000, -60_000, 9_000, 52_500, 99_998, -99_998,
    ];
    let near_edge = (select(edges.to_vec()), -1..=1).prop_map(|(edge, step)| edge + step);
    prop_oneof![-99_999..=99_999, near_edge]
}

fn field(digits: i32, decimals: usize) -> String {
    let mut text = format!("{digits:+06}");
    text.insert(text.len() - decimals, '.');
    text
}

#[test]
fn a_row_of_values_has_the_statuses_of_single_ones_at_the_limits_of_every_range() {
    let options = models::ALL.iter().flat_map(|model| model.ranges());
    for range in options.map(|option| option.range()) {
        let (lowest, highest) = range.limits();
        let [low_fault, high_fault] = [18, 105].map(|percent| range.at_percent(percent.into()));

        for edge in [lowest, highest, low_fault, high_fault] {
            let values = [-1, 0, 1].map(|step| Value::from_nanos(edge.nanos() + step));
            let mut readings = [Reading::FILLER; 3];
            range.write_readings(&values, &mut readings);
            assert_eq!(
                readings,
                values.map(|value| range.reading(value)),
                "{range}"
            );
        }
    }
}

proptest! {
    #[test]
    fn a_line_gives_what_its_fields_decode_to_however_it_comes(
        all_digits in vec(digits(), 8),
        decimals in 0..=5_usize,
        range in proptest::option::of(select(vec![Range::MA_4_20, Range::MA_PM_20, Range::V_PM_5])),
        checksum in any::<bool>().prop_map(Checksum::from),
        damage in damage(),
    ) {
        let fields: String = all_digits.iter().map(|&digits| field(digits, decimals)).collect();
        let mut body = format!(">{fields}").into_bytes();
        apply(damage, &mut body);
        let mut buffer = [0; 64];
        let len = checksum.seal(&body, &mut buffer).unwrap();
        let line = &buffer[..len];

        let mut module = Module::of(&SYAD08A).with_checksum(checksum).assuming_format(Format::Engineering);
        if let Some(range) = range {
            module = module.with_range(range);
        }

        let (whole, counters) = run(module.read(), &[line]);
        let (lead, rest) = line.split_at(1);
        prop_assert_eq!((whole, counters), run(module.read(), &[lead, rest]));

        prop_assert!(whole.is_ok() || damage.is_some());
        if let Ok(readings) = whole {
            let Ok(Reply::Fields(fields)) = Reply::parse(line, Command::ReadAll, Format::Engineering, checksum) else {
                panic!("a line that does not parse has given readings");
            };
            let expected: Vec<_> = fields.iter().map(|field| field.decode(range)).collect();
            prop_assert_eq!(&readings[..], expected);
        }
    }

    #[test]
    fn a_response_gives_the_same_in_one_piece_as_in_two(
        registers in vec(any::<u16>(), 1..=125),
        start in prop_oneof![any::<u16>().prop_map(|start| start / 2), Just(0x0200)],
        damage in damage(),
        mends_crc in any::<bool>(),
    ) {
        let mut frame = vec![1, 3, 2 * registers.len() as u8];
        frame.extend(registers.iter().flat_map(|register| register.to_be_bytes()));
        let good_crc = daqwire_rtu::crc(&frame);
        apply(damage, &mut frame);
        let crc = if mends_crc { daqwire_rtu::crc(&frame) } else { good_crc };
        frame.extend(crc.to_le_bytes());

        let read = Node::new(1).read_holding_registers(start, registers.len() as u16);
        let (whole, counters) = run(read.clone(), &[&frame]);
        let (address, rest) = frame.split_at(1);
        prop_assert_eq!((whole, counters), run(read, &[address, rest]));

        if damage.is_none() {
            prop_assert_eq!(&whole.unwrap()[..], registers);
        }
    }
}
