//! `daqwire decode`.

use std::fs;
use std::io::Write;

use serde_json::json;

use crate::harness::status::{FAILED, USAGE};
use crate::harness::{Sandbox, assert_contains, assert_ends_with};

const READ: [u8; 8] = [0x01, 0x03, 0x00, 0x00, 0x00, 0x01, 0x84, 0x0A];
const REGISTER: [u8; 7] = [0x01, 0x03, 0x02, 0x19, 0x99, 0x73, 0xBE];

/// Device 1 answers in 25 ms, then with a wrong CRC, and device 2 does not answer.
const TIMED_LOG: &str = "\
2026-03-12 09:30:00.100 Tx: 01 03 00 00 00 01 84 0A
2026-03-12 09:30:00.125 Rx: 01 03 02 19 99 73 BE
2026-03-12 09:30:01.100 Tx: 01 03 00 00 00 01 84 0A
2026-03-12 09:30:01.125 Rx: 01 03 02 19 99 73 BF
2026-03-12 09:30:02.100 Tx: 02 03 00 00 00 01 84 39
";

#[test]
fn takes_a_file_standard_input_or_arguments() {
    let log = "Tx: 01 03 00 00 00 01 84 0A\r\nRx: 00 FF 01 03 02 19 99 73 BE\r\n";
    let expected = [
        json!({
            "protocol": "rtu", "direction": "request", "address": 1, "function": 3,
            "bytes": "01 03 00 00 00 01 84 0A",
            "meaning": "read holding registers: 1 from 0",
        }),
        json!({"junk": "00 FF"}),
        json!({
            "protocol": "rtu", "direction": "response", "address": 1, "function": 3,
            "bytes": "01 03 02 19 99 73 BE",
            "meaning": "read holding registers: ch0 4.000 mA",
        }),
    ];
    let sandbox = Sandbox::new().with_file("log.txt", log);
    let decode = "decode --json --model syad08a --range A4";

    let from_file = sandbox.run(&format!("{decode} log.txt"));
    assert_eq!(from_file.json_lines(), expected);

    let from_stdin = sandbox.run_with_stdin(&format!("{decode} -"), log);
    assert_eq!(from_stdin.json_lines(), expected);

    let from_arguments = sandbox.run(&format!("{decode} {log}"));
    assert_eq!(from_arguments.json_lines(), expected);
}

#[test]
fn refuses_a_missing_file_and_text_without_traffic() {
    let sandbox = Sandbox::new();

    sandbox.run("decode absent.pcap").fails(USAGE, "is no file");
    sandbox
        .run_with_stdin("decode -", "dear diary\x1B[2J")
        .fails(FAILED, "no traffic");
}

#[test]
fn refuses_an_endless_line_before_its_end() {
    let sandbox = Sandbox::new();
    sandbox.start("decode -").refuses_endless_line(FAILED);
}

#[test]
fn explains_what_a_simulator_really_sent() {
    let sandbox = Sandbox::new();
    let _sim = sandbox.start_sim("--model dam-802x --input all=-1.25V");

    // The decoder is given no options, so it must learn the unit from the first two replies.
    let mut log = String::new();
    for request in ["$01M", "$018", "#01"] {
        let reply = sandbox.run(&format!("send ./pty {request}")).succeeds();
        log += &format!("{request}\n{reply}");
    }

    let explained = sandbox.run_with_stdin("decode -", &log).succeeds();
    assert_ends_with(&explained, "ch0 -1.2500 V, ch1 -1.2500 V\n");
}

#[test]
fn refuses_typed_traffic_with_a_mistake_in_it() {
    let sandbox = Sandbox::new().with_file("bus.log", TIMED_LOG);
    for (typed, mistake) in [
        ("01 03 0G 00 00 01 84 0A", "0G"),
        ("01 103 00 00 00 01 84 0A", "103"),
        ("01 03 00 00 00 01 84 0A absent.pcap", "absent.pcap"),
        ("COM3", "COM3"),
        ("bus.log absent.log", "absent.log"),
        ("bus-01-03-0a.txt", "bus-01-03-0a.txt"),
    ] {
        sandbox
            .run(&format!("decode {typed}"))
            .fails(USAGE, &format!("{mistake:?} is no file"));
    }

    let in_decimal = sandbox
        .run("decode --json [1, 3, 0, 0, 0, 1, 132, 10]")
        .json();
    assert_eq!(in_decimal["bytes"], "01 03 00 00 00 01 84 0A");
}

#[test]
fn gives_times_and_latencies_and_names_the_line_of_a_damaged_frame() {
    let sandbox = Sandbox::new().with_file("bus.log", TIMED_LOG);

    let finished = sandbox.run("decode --json bus.log");
    assert_contains(&finished.stderr, "bus.log: line 4: damaged RTU frame");
    let lines = finished.json_lines();
    assert_eq!(lines[0]["time"], "2026-03-12T09:30:00.100");
    assert_eq!(lines[0].get("latency_ms"), None);
    assert_eq!(lines[1]["latency_ms"], 25.0);
    assert_eq!(lines[3]["time"], "2026-03-12T09:30:01.125");

    let text = sandbox.run("decode bus.log").succeeds();
    assert_contains(&text, "2026-03-12T09:30:00.125  rtu   response");
    assert_contains(&text, "6553  (after 25 ms)\n");
}

#[test]
fn the_summary_has_a_line_for_each_address_over_all_files() {
    let sandbox = Sandbox::new().with_file("bus.log", TIMED_LOG);

    assert_eq!(
        sandbox
            .run("decode --summary --json bus.log bus.log")
            .json_lines(),
        [
            json!({
                "address": 1, "requests": 4, "replies": 2, "exceptions": 0, "damaged": 2,
                "unanswered": 0, "median_ms": 25.0, "max_ms": 25.0,
            }),
            json!({
                "address": 2, "requests": 2, "replies": 0, "exceptions": 0, "damaged": 0,
                "unanswered": 2, "median_ms": null, "max_ms": null,
            }),
        ]
    );
    assert_eq!(
        sandbox.run("decode --summary bus.log").succeeds(),
        "address  requests  replies  exceptions  damaged  unanswered  median ms  max ms\n\
         1 (01h)  2         1        0           1        0           25         25\n\
         2 (02h)  1         0        0           0        1           -          -\n"
    );
}

#[test]
fn reads_its_own_trace_and_its_own_output() {
    let sandbox = Sandbox::new();
    for protocol in ["rtu", "ascii"] {
        let read = format!("read sim://syad08a --protocol {protocol} --trace");
        let trace = sandbox.run(&read).stderr;
        let traced = trace
            .lines()
            .filter_map(|line| line.strip_prefix("tx ").or(line.strip_prefix("rx ")));
        let without_meaning = |line: &str| line.rsplit_once("  ").unwrap().0.to_owned();
        let expected = Vec::from_iter(traced.map(without_meaning));
        assert!(expected.len() >= 4, "{trace}");

        let json = sandbox.run_with_stdin("decode --json -", &trace).succeeds();
        let text = sandbox.run_with_stdin("decode -", &trace).succeeds();
        for input in [&trace, &json, &text] {
            let decoded = sandbox.run_with_stdin("decode -", input).succeeds();
            assert_eq!(
                Vec::from_iter(decoded.lines().map(without_meaning)),
                expected
            );
        }
    }
}

#[test]
fn says_which_packets_were_passed_over_and_which_files_cannot_be_read() {
    // The file has the link type 147, one packet with a frame, and one without data.
    let words = |words: &[u32]| Vec::from_iter(words.iter().flat_map(|word| word.to_le_bytes()));
    let header = words(&[0xA1B2_C3D4, 0x0004_0002, 0, 0, 65_535, 147]);
    let capture = [header, words(&[0, 0, 8, 8]), READ.to_vec(), words(&[0; 4])].concat();

    let sandbox = Sandbox::new().with_file("bus.zip", "PK\x03\x04\x14\0\0\0\x08\0\0\0");
    fs::write(sandbox.path().join("bus.pcap"), capture).unwrap();

    let finished = sandbox.run("decode --json bus.pcap");
    assert_contains(
        &finished.stderr,
        "1 of 2 packets passed over: 1 without data",
    );
    assert_eq!(finished.json()["time"], "1970-01-01T00:00:00.000000Z");

    sandbox
        .run("decode bus.zip")
        .fails(FAILED, "bus.zip: the input is a zip archive");
}

#[test]
fn refuses_a_port_number_for_a_log() {
    let sandbox = Sandbox::new().with_file("bus.log", TIMED_LOG);
    sandbox
        .run("decode --port 502 bus.log")
        .fails(USAGE, "would do nothing");
}

#[test]
fn prints_each_frame_from_a_pipe_before_more_comes() {
    let sandbox = Sandbox::new();
    let mut decode = sandbox.start("decode -");
    let mut pipe = decode.child.stdin.take().unwrap();

    pipe.write_all(&READ).unwrap();
    assert_contains(&decode.read_line(), "request");

    // The noise promises a response of 245 bytes.
    pipe.write_all(&[&[0x05, 0x03, 0xF0], &REGISTER[..]].concat())
        .unwrap();
    assert_contains(&decode.read_line(), "05 03 F0");
    assert_contains(&decode.read_line(), "response");
    assert_eq!(decode.interrupt(), Some(0));
}

#[cfg(target_os = "linux")]
mod on_a_port {
    use std::io::{BufRead, Read};
    use std::os::fd::OwnedFd;

    use rustix::fs::{OFlags, fcntl_setfl};
    use rustix::pty::ptsname;
    use rustix::termios::{ControlModes, tcgetattr};
    use serde_json::Value as Json;

    use super::*;
    use crate::harness::{Running, Terminal};

    /// A pty that stands for a bus, and `decode` listening to it.
    struct Bus {
        terminal: Terminal,
        port: OwnedFd,
        decode: Running,
        _stderr: Box<dyn BufRead>,
    }

    impl Bus {
        fn with_listener(sandbox: &Sandbox, options: &str) -> Self {
            let terminal = Terminal::new();
            let port = terminal.slave();
            let path = ptsname(&terminal.master, Vec::new()).unwrap();
            let mut decode = sandbox.start(&format!("decode {} {options}", path.to_str().unwrap()));

            let mut stderr = Box::new(decode.take_stderr());
            let mut first_line = String::new();
            stderr.read_line(&mut first_line).unwrap();
            assert_contains(&first_line, "listening to");

            Self {
                terminal,
                port,
                decode,
                _stderr: stderr,
            }
        }

        fn carry(&mut self, bytes: &[u8]) -> Json {
            self.terminal.master.write_all(bytes).unwrap();
            serde_json::from_str(&self.decode.read_line()).unwrap()
        }
    }

    #[test]
    fn prints_each_frame_as_it_ends_and_sends_nothing() {
        let sandbox = Sandbox::new();
        let mut bus = Bus::with_listener(&sandbox, "--baud 19200 --stop-bits 2 --json");

        let settings = tcgetattr(&bus.port).unwrap();
        assert_eq!(settings.input_speed(), 19_200);
        assert!(settings.control_modes.contains(ControlModes::CSTOPB));

        assert_ends_with(bus.carry(&READ)["time"].as_str().unwrap(), "Z");
        assert!(bus.carry(&REGISTER)["latency_ms"].is_f64());
        assert_eq!(bus.carry(b"#01\r")["protocol"], "ascii");
        assert_eq!(bus.carry(&REGISTER[..4])["junk"], "01 03 02 19");
        assert_eq!(bus.decode.interrupt(), Some(0));

        fcntl_setfl(&bus.terminal.master, OFlags::NONBLOCK).unwrap();
        let sent = bus.terminal.master.read(&mut [0; 16]);
        assert_eq!(sent.unwrap_err().kind(), std::io::ErrorKind::WouldBlock);
    }

    #[test]
    fn fails_when_the_port_is_gone_or_was_never_there() {
        let sandbox = Sandbox::new();
        let mut bus = Bus::with_listener(&sandbox, "--json");
        assert_eq!(bus.carry(&READ)["direction"], "request");

        drop(bus.terminal);
        assert_eq!(bus.decode.wait(), Some(FAILED));

        sandbox
            .run("decode ./absent --baud 9600")
            .fails(FAILED, "cannot open");
    }
}
