//! `daqwire decode`.

use serde_json::json;

use crate::harness::status::{FAILED, USAGE};
use crate::harness::{Sandbox, assert_ends_with};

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
