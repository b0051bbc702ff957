//! A property: known frames in random decoration come back, or a record names their line. No other
//! frame comes out.

use daqwire_decode::{Event, Record};
use fastrand::Rng;

use crate::common::{records, with_crc};

const SEEDS: u64 = 1500;
const EXCHANGES_IN_LOG: usize = 5;

const STAMPS: &[&str] = &[
    "",
    "09:41:17.125 ",
    "[09:41:17] ",
    "2026-03-12 09:41:17,125 ",
    "12.03.2026 09:41:17:125\t",
    "3/25/2026 9:41:17 PM ",
    "Mar 12 09:41:17 gw01 poll[812]: ",
    "[  123.456789] ",
    "1773307800123 ",
    "I (1234) ",
];
const LABELS: &[[&str; 2]] = &[
    ["", ""],
    ["Tx: ", "Rx: "],
    [">>> ", "<<< "],
    ["DEBUG port:357 send ", "DEBUG port:308 recv "],
    ["Tx:000108-", "Rx:000109-"],
    ["COM3 wrote {len} bytes: ", "COM3 read {len} bytes: "],
    ["发→◇", "收←◆"],
    [
        "Anfrage an 192.0.2.7:502 = ",
        "Antwort von 192.0.2.7:502 = ",
    ],
];
const ENDINGS: &[&str] = &[
    "",
    " ",
    " ({len})",
    " ({len} bytes), 4.01 ms",
    "  ok",
    " // read",
];
const REMARKS: &[&str] = &[
    "",
    "--",
    "Waiting for slave 17...",
    "registers=[11960, 7, 0, 0]",
    "[3]: \t2500",
    "Sleeping 3.58 ms before transaction #12",
];

/// The ways to write bytes. Each gets them all, and returns their text.
const NOTATIONS: &[fn(&[u8]) -> String] = &[
    |bytes| list(bytes, " ", |byte| format!("{byte:02X}")),
    |bytes| list(bytes, ":", |byte| format!("{byte:02x}")),
    |bytes| list(bytes, "", |byte| format!("{byte:02x}")),
    |bytes| list(bytes, " ", |byte| format!("{byte:#x}")),
    |bytes| list(bytes, ", ", |byte| format!("0x{byte:02X}")),
    |bytes| list(bytes, "", |byte| format!("[{byte:02X}]")),
    |bytes| list(bytes, " ", |byte| format!("{byte:02X}h")),
    |bytes| format!("{bytes:?}"),
    |bytes| {
        format!(
            "[{}]",
            list(bytes, ",", |byte| byte.cast_signed().to_string())
        )
    },
    |bytes| format!("b'{}'", bytes.escape_ascii()),
    |bytes| {
        let shown = |byte: u8| {
            if byte.is_ascii_graphic() {
                char::from(byte)
            } else {
                '.'
            }
        };
        let column = String::from_iter(bytes.iter().copied().map(shown));
        format!(
            "{}   |{column}|",
            list(bytes, " ", |byte| format!("{byte:02x}"))
        )
    },
];

fn list(bytes: &[u8], separator: &str, write: fn(u8) -> String) -> String {
    Vec::from_iter(bytes.iter().copied().map(write)).join(separator)
}

/// A frame that was sent, and the lines that show it.
struct Sent {
    bytes: Vec<u8>,
    lines: Vec<u64>,
    is_spoilt: bool,
}

/// Returns a request and its response, each as an address and a PDU.
fn exchange(rng: &mut Rng) -> [Vec<u8>; 2] {
    let (address, start, count) = (rng.u8(1..=247), rng.u8(..), rng.u8(1..=20));
    let header = |function| vec![address, function, 0, start, 0, count];

    // Real registers hold small numbers and text as often as anything else.
    let range = rng.choice([0..=255, 0..=6, b' '..=b'f']).unwrap();
    let mut data = vec![2 * count];
    data.extend((0..2 * count).map(|_| rng.u8(range.clone())));

    match rng.u8(..4) {
        0 => [header(3), [&[address, 3], &data[..]].concat()],
        1 => [header(4), vec![address, 0x84, 2]],
        2 => [header(6), header(6)],
        _ => [[header(16), data].concat(), header(16)],
    }
}

/// Writes a log in one random style, and returns it with its frames. If `has_faults`, some frames are
/// cut short or get a wrong CRC.
fn log(rng: &mut Rng, has_faults: bool) -> (String, Vec<Sent>) {
    let stamp = rng.choice(STAMPS).unwrap();
    let labels = rng.choice(LABELS).unwrap();
    let ending = rng.choice(ENDINGS).unwrap();
    let notation = rng.choice(NOTATIONS).unwrap();
    let width = rng.choice([16, 256, 256]).unwrap();
    let is_tcp = rng.bool();
    let mut transaction = rng.u16(..);

    let mut lines = Vec::new();
    let mut all_sent = Vec::new();
    for _ in 0..EXCHANGES_IN_LOG {
        transaction = transaction.wrapping_add(1);
        for (body, label) in exchange(rng).into_iter().zip(labels) {
            let mut bytes = if is_tcp {
                [
                    &transaction.to_be_bytes()[..],
                    &[0, 0, 0, body.len() as u8],
                    &body,
                ]
                .concat()
            } else {
                with_crc(&body)
            };

            let is_spoilt = has_faults && rng.u8(..5) == 0;
            if is_spoilt && (is_tcp || rng.bool()) {
                bytes.truncate(rng.usize(3..bytes.len()));
            } else if is_spoilt {
                *bytes.last_mut().unwrap() ^= rng.u8(1..);
            }

            let first_line = lines.len() as u64 + 1;
            for part in bytes.chunks(width) {
                let with_len = |text: &str| text.replace("{len}", &part.len().to_string());
                lines.push(format!(
                    "{stamp}{}{}{}",
                    with_len(label),
                    notation(part),
                    with_len(ending)
                ));
            }
            all_sent.push(Sent {
                bytes,
                lines: (first_line..=lines.len() as u64).collect(),
                is_spoilt,
            });

            if rng.u8(..3) == 0 {
                lines.push(format!("{stamp}{}", rng.choice(REMARKS).unwrap()));
            }
        }
    }
    (lines.join(rng.choice(["\n", "\r\n"]).unwrap()), all_sent)
}

/// Checks the property for one log, and returns the number of whole frames that did not come back.
fn lost_frames(text: &str, all_sent: &[Sent]) -> usize {
    let records = records(text);
    let is_of = |record: &Record, sent: &Sent| sent.lines.contains(&record.line.unwrap());

    for record in &records {
        if let Event::Frame(frame) = &record.event {
            let was_sent =
                |sent: &Sent| sent.bytes == frame.bytes && !sent.is_spoilt && is_of(record, sent);
            assert!(
                all_sent.iter().any(was_sent),
                "{record:02X?} was not sent in\n{text}"
            );
        }
    }

    let mut lost = 0;
    for sent in all_sent.iter().filter(|sent| !sent.is_spoilt) {
        let own = Vec::from_iter(records.iter().filter(|record| is_of(record, sent)));
        assert!(
            !own.is_empty(),
            "nothing tells of line {} in\n{text}",
            sent.lines[0]
        );
        lost += usize::from(
            !own.iter()
                .any(|record| matches!(record.event, Event::Frame(_))),
        );
    }
    lost
}

#[test]
fn frames_in_random_decoration_come_back_and_no_others() {
    for has_faults in [false, true] {
        let mut lost = 0;
        for seed in 0..SEEDS {
            let (text, all_sent) = log(&mut Rng::with_seed(seed), has_faults);
            lost += lost_frames(&text, &all_sent);
        }

        // A decoder that only ever warned would have the property too.
        let frames = SEEDS as usize * 2 * EXCHANGES_IN_LOG;
        assert!(lost * 1000 <= frames, "{lost} of {frames} frames were lost");
    }
}
