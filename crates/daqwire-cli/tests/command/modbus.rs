//! `daqwire modbus`.

use std::io::{Read, Write};
use std::net::TcpListener;
use std::thread;

use serde_json::json;

use crate::harness::Sandbox;
use crate::harness::status::{REFUSED, USAGE};

#[test]
fn writes_and_reads_typed_values() {
    let sandbox = Sandbox::new();
    let sim = sandbox.start_sim("--model syad08-rj45 --protocol rtu");
    let modbus = |rest: &str| sandbox.run(&format!("modbus {} {rest}", sim.modbus_tcp));
    // 0x50 is register 80, to which the writes go.
    let read = |rest: &str| {
        let result = modbus(&format!("read holding 0x50 {rest} --json")).json();
        result["values"].clone()
    };

    modbus("write holding 80 -1.5 0.1 --as f32").succeeds();
    assert_eq!(read("4"), json!([0xBFC0, 0, 0x3DCC, 0xCCCD]));
    assert_eq!(read("2 --as f32"), json!([-1.5, 0.1]));

    modbus("write holding 80 -2 --as i32 --word-order little").succeeds();
    assert_eq!(read("2 --as i16"), json!([-2, -1]));
    assert_eq!(read("1 --as u32"), json!([0xFFFE_FFFFu32]));
    // As a float these bits are a NaN, which JSON does not have.
    assert_eq!(read("1 --as f32"), json!([null]));

    modbus("write holding 80 1 --as f64 --word-order little").succeeds();
    assert_eq!(read("4"), json!([0, 0, 0, 0x3FF0]));

    modbus("write holding 80 65536").fails(USAGE, "does not fit the type u16");
    modbus("read holding 0 126").fails(USAGE, "125");
    modbus("read coils 0 1").fails(REFUSED, "illegal function");
}

#[test]
fn a_write_to_address_0_is_a_broadcast() {
    let sandbox = Sandbox::new();
    let _sim = sandbox.start_sim("--model syad08-rj45 --protocol rtu");

    sandbox
        .run("modbus ./pty --address 0 write holding 220 0x05")
        .succeeds();

    let registers = sandbox.run("modbus ./pty read holding 220 1").succeeds();
    assert_eq!(registers, "220:  5\n");
}

#[test]
fn a_read_without_a_count_is_one_whole_value() {
    let meter = start_meter();

    // As an integer the registers are 0x4148 << 16, and as an `f64` they are 1.5 × 2²¹.
    let cases = [
        ("f32", 12.5),
        ("u32", 1_095_237_632.0),
        ("i32", 1_095_237_632.0),
        ("f64", 3_145_728.0),
    ];
    for (kind, expected) in cases {
        let line = format!("modbus {meter} read holding 0 --as {kind} --json");
        let result = Sandbox::new().run(&line).json();
        assert_eq!(result["values"][0].as_f64(), Some(expected), "{kind}");
    }
}

/// Starts a Modbus TCP server that answers one read on each connection, and returns its endpoint.
fn start_meter() -> String {
    const REGISTER_BYTES: [u8; 8] = [0x41, 0x48, 0, 0, 0, 0, 0, 0];
    const UNIT: u8 = 1;
    const FUNCTION: u8 = 3;

    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let endpoint = format!("modbus-tcp://{}", listener.local_addr().unwrap());

    thread::spawn(move || {
        for mut socket in listener.incoming().flatten() {
            let mut request = [0; 12];
            socket.read_exact(&mut request).unwrap();
            let [transaction_high, transaction_low, .., register_count] = request;

            let byte_count = 2 * register_count;
            let mut body = vec![UNIT, FUNCTION, byte_count];
            body.extend(&REGISTER_BYTES[..byte_count.into()]);

            let header = [transaction_high, transaction_low, 0, 0, 0, body.len() as u8];
            socket.write_all(&[&header[..], &body].concat()).unwrap();
        }
    });
    endpoint
}
