//! Plays the exchanges that each model must reproduce. A case starts with `== title` and `sim OPTIONS`. Its steps:
//!
//! | Step | Meaning |
//! |---|---|
//! | `$012 -> !01000600` | an ASCII exchange; in the reply `_` is a space and `*` any character |
//! | `raw $0 -> silence` | ASCII without the CR; no byte may come back |
//! | `rtu 01 03 … -> 01 …`, `tcp … -> …` | bytes on the serial or the Modbus TCP side |
//! | `do input 0 4mA`, `wait 100` | an action; so many milliseconds |

use std::thread;
use std::time::Duration;

use daqwire::device::Mode;
use daqwire::{Checksum, Protocol, Stream, models};
use daqwire_sim::{SimModule, Simulator};

fn module(options: &str) -> SimModule {
    let mut options = options
        .split(" --")
        .skip(1)
        .map(|option| option.split_once(' ').unwrap_or((option, "")));
    let model = models::find(options.next().unwrap().1).unwrap();
    options.fold(
        SimModule::new(model).with_all_inputs("0".parse().unwrap()),
        |module, option| match option {
            ("address", text) => module.with_address(
                text.strip_prefix("0x")
                    .map_or_else(|| text.parse(), |hex| u8::from_str_radix(hex, 16))
                    .unwrap(),
            ),
            ("baud", text) => module.with_baud(text.parse().unwrap()),
            ("protocol", "rtu") => module.with_protocol(Protocol::Rtu),
            ("format", text) => module.with_format(text.parse().unwrap()),
            ("range", text) => module.with_range(model.parse_range(text).unwrap()),
            ("name", text) => module.with_name(text),
            ("checksum", _) => module.with_checksum(Checksum::On),
            ("config-mode", _) => module.with_mode(Mode::Config),
            other => panic!("{other:?}"),
        },
    )
}

fn exchange(side: &mut Stream, request: &[u8], len: usize) -> Vec<u8> {
    side.send(request).unwrap();
    let (mut reply, mut buffer) = (Vec::new(), [0; 512]);
    while reply.len() < len.max(1) {
        match side
            .receive(
                &mut buffer,
                Duration::from_millis(if len == 0 { 40 } else { 5000 }),
            )
            .unwrap()
        {
            [] => break,
            bytes => reply.extend(bytes),
        }
    }
    reply
}

fn play(case: &str) {
    let mut steps = case
        .lines()
        .filter(|line| !line.is_empty() && !line.starts_with("//"));
    let (title, mut simulator) = (
        steps.next().unwrap(),
        Simulator::new([module(steps.next().unwrap())]).unwrap(),
    );
    let endpoints = [
        simulator.listen_tcp("127.0.0.1:0"),
        simulator.listen_modbus_tcp("127.0.0.1:0"),
    ];
    let mut sides = endpoints.map(|endpoint| Stream::open(&endpoint.unwrap()).unwrap());
    let hex = |text: &str| {
        text.split_whitespace()
            .map(|byte| u8::from_str_radix(byte, 16).unwrap())
            .collect::<Vec<_>>()
    };
    for step in steps {
        let (request, expected) = step
            .split_once(" -> ")
            .map_or((step, ""), |(request, reply)| {
                (request, if reply == "silence" { "" } else { reply })
            });
        match request.split_once(' ').unwrap_or_default() {
            ("do", action) => simulator.apply(action.parse().unwrap()).unwrap(),
            ("wait", millis) => thread::sleep(Duration::from_millis(millis.parse().unwrap())),
            (side @ ("rtu" | "tcp"), bytes) => {
                let reply = exchange(
                    &mut sides[usize::from(side == "tcp")],
                    &hex(bytes),
                    hex(expected).len(),
                );
                assert_eq!(reply, hex(expected), "{title}: {step}");
            }
            _ => {
                let request = request
                    .strip_prefix("raw ")
                    .map_or(format!("{request}\r"), str::to_owned);
                let expected = if expected.is_empty() {
                    String::new()
                } else {
                    format!("{}\r", expected.replace('_', " "))
                };
                let mut reply = exchange(&mut sides[0], request.as_bytes(), expected.len());
                reply
                    .iter_mut()
                    .zip(expected.bytes())
                    .filter(|pair| pair.1 == b'*')
                    .for_each(|(byte, any)| *byte = any);
                assert_eq!(String::from_utf8_lossy(&reply), expected, "{title}: {step}");
            }
        }
    }
}

macro_rules! transcripts {
    ($($name:ident $file:literal $cases:literal,)*) => {$(
        #[test]
        fn $name() {
            let cases = include_str!(concat!("transcripts/", $file)).split("\n== ").skip(1);
            assert_eq!(cases.map(play).count(), $cases);
        }
    )*};
}

transcripts! {
    adam "adam.txt" 2,
    ai_140 "ai-140.txt" 3,
    dam "dam.txt" 9,
    iso_4011 "iso-4011.txt" 12,
    syad_rj45 "syad-rj45.txt" 7,
    syad "syad.txt" 14,
}
