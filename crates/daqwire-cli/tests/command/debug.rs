use serde_json::json;

use crate::harness::Desk;

#[test]
fn send_adds_the_checksum_and_prints_any_reply() {
    let desk = Desk::new();
    let _sim = desk.sim("--model iso-4011 --checksum");
    assert_eq!(
        desk.run("send ./pty --checksum $002(cr)").ok(),
        "!00020640AD\n"
    );
    assert_eq!(desk.run("send ./pty --checksum #**").ok(), "");
    let refused = desk.run("send ./pty --checksum $00B");
    assert_eq!((refused.status, &refused.out[..]), (4, "?009F\n"));
    desk.run("send ./pty $002").fails(3, "no reply");
}

#[test]
fn modbus_writes_and_reads_typed_values() {
    let desk = Desk::new();
    let sim = desk.sim("--model syad08-rj45 --protocol rtu");
    let modbus = |rest: &str| desk.run(&format!("modbus {} {rest}", sim.endpoints[2]));
    let values =
        |rest: &str| modbus(&format!("read holding 0x50 {rest} --json")).json()["values"].clone();
    modbus("write holding 80 -1.5 0.1 --as f32").ok();
    assert_eq!(
        [values("4"), values("2 --as f32")],
        [json!([0xBFC0, 0, 0x3DCC, 0xCCCD]), json!([-1.5, 0.1])]
    );
    modbus("write holding 80 -2 --as i32 --word-order little").ok();
    assert_eq!(
        [
            values("2 --as i16"),
            values("1 --as u32"),
            values("1 --as f32")
        ],
        [json!([-2, -1]), json!([0xFFFE_FFFFu32]), json!([null])]
    );
    modbus("write holding 80 1 --as f64 --word-order little").ok();
    assert_eq!(values("4"), json!([0, 0, 0, 0x3FF0]));
    modbus("write holding 80 65536").fails(2, "does not fit the type u16");
    modbus("read holding 0 126").fails(2, "125");
    modbus("read coils 0 1").fails(4, "illegal function");

    desk.run("modbus ./pty --address 0 write holding 220 0x05")
        .ok();
    assert_eq!(
        desk.run("modbus ./pty read holding 220 1").ok(),
        "220:  5\n"
    );
}

#[test]
fn decode_takes_arguments_files_and_standard_input() {
    let log = "Tx: 01 03 00 00 00 01 84 0A\r\nRx: 00 FF 01 03 02 19 99 73 BE\r\n";
    let (desk, options) = (
        Desk::new().with("log.txt", log),
        "decode --json --model syad08a --range A4",
    );
    let expected = [
        json!({"protocol": "rtu", "direction": "request", "address": 1, "function": 3, "bytes": "01 03 00 00 00 01 84 0A", "meaning": "read holding registers: 1 from 0"}),
        json!({"junk": "00 FF"}),
        json!({"protocol": "rtu", "direction": "response", "address": 1, "function": 3, "bytes": "01 03 02 19 99 73 BE", "meaning": "read holding registers: ch0 4.000 mA"}),
    ];
    for ran in [
        desk.run(&format!("{options} log.txt")),
        desk.run_with(&format!("{options} -"), log),
        desk.run(&format!("{options} {log}")),
    ] {
        assert_eq!(ran.json_lines(), expected);
    }
    desk.run("decode absent.pcap").fails(2, "is no file");
    desk.run_with("decode -", "dear diary\x1B[2J")
        .fails(1, "no traffic");
}

#[test]
fn decode_explains_what_a_simulator_really_sent() {
    let desk = Desk::new();
    let _sim = desk.sim("--model dam-802x --input all=-1.25V");
    let log: String = ["$01M", "$018", "#01"]
        .map(|line| format!("{line}\n{}", desk.run(&format!("send ./pty {line}")).ok()))
        .concat();
    assert!(
        desk.run_with("decode -", &log)
            .ok()
            .ends_with("ch0 -1.2500 V, ch1 -1.2500 V\n")
    );
}

#[test]
fn models_completions_and_every_verbs_example() {
    let desk = Desk::new();
    let model = desk.run("models SYAD08-RJ45").ok();
    assert!(
        ["A4  4-20mA", "$AAD:xx-xx-xx-xx", "Modbus TCP registers"]
            .iter()
            .all(|part| model.contains(part)),
        "{model}"
    );
    assert!(desk.run("completions bash").ok().contains("--word-order"));
    let help = desk.run("--help").ok();
    let verbs: Vec<_> = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .filter_map(|line| line.split_whitespace().next())
        .take_while(|&verb| verb != "help")
        .collect();
    assert_eq!(verbs.len(), 13);
    for verb in verbs {
        assert!(
            desk.run(&format!("{verb} --help"))
                .ok()
                .contains(&format!("\n  daqwire {verb} ")),
            "{verb}"
        );
    }
}
