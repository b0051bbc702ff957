use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;

use crate::harness::Desk;

const BUS: &str = r#"
[[module]]
model = "iso-4021"
range = "4-20mA"
input = "all=12mA"
channel = [{ number = 0, label = "Feed, \"main\"", scale = "0-10 bar" }, { number = 1, label = "=SUM(A1)\u001B[2J\\\n\u009B" }]
"#;
const WITH_ABSENT: &str = "[[module]]\naddress = 9\n";

fn without_times(csv: &str) -> Vec<&str> {
    csv.lines()
        .map(|line| line.split_once(',').unwrap().1)
        .collect()
}

#[test]
fn rows_are_labelled_scaled_and_stay_text() {
    let desk = Desk::new()
        .with("sim.toml", BUS)
        .with("bus.toml", &format!("{WITH_ABSENT}{BUS}"));
    let _sim = desk.sim("--bus sim.toml");
    let log = "log ./pty --bus bus.toml --interval 10 --retries 0";
    let round = [
        "9,,,,no-reply,",
        r#"1,0,5,bar,ok,"Feed, ""main""""#,
        r"1,1,12,mA,ok,'=SUM(A1)\u{1b}[2J\\n\u{9b}",
    ];
    assert_eq!(
        without_times(&desk.run(&format!("{log} --count 2")).ok()),
        [
            &["address,channel,value,unit,status,label"][..],
            &round,
            &round
        ]
        .concat()
    );

    let ran = desk.run(&format!("{log} --count 1 --json"));
    assert!(ran.out.is_ascii() && !ran.out.contains('\x1B'));
    let lines = ran.json_lines();
    assert_eq!(
        (&lines[0]["status"], &lines[1]["channels"][1]["label"]),
        (&"no-reply".into(), &"=SUM(A1)\x1B[2J\\\n\u{9B}".into())
    );
    assert_eq!(
        desk.run("log ./pty --address 9 --count 1 --retries 0")
            .status,
        3
    );
    desk.run("log ./pty --protocol rtu").fails(2, "--model");
}

#[test]
fn a_file_is_appended_to_and_never_spoilt() {
    let start = "\u{FEFF}time,address,channel,value,unit,status\r\nthen,1,0,4";
    let desk = Desk::new().with("old.csv", start).with("bus.toml", BUS);
    for name in ["old.csv", "new.csv", "new.csv"] {
        assert_eq!(
            desk.run(&format!("log sim://iso-4011 --count 1 --output {name}"))
                .ok(),
            ""
        );
    }
    let (old, new) = (desk.file("old.csv"), desk.file("new.csv"));
    assert!(
        old.starts_with(&format!("{start}\n2")) && old.lines().count() == 3,
        "{old}"
    );
    assert!(
        new.starts_with("time,address,channel,value,unit,status\n2") && new.lines().count() == 3,
        "{new}"
    );
    desk.run("log sim://iso-4011 --count 1 --output new.csv --json")
        .fails(1, "holds CSV");
    desk.run("log sim:// --bus bus.toml --count 1 --output new.csv")
        .fails(1, "no column for labels");
    assert_eq!(desk.file("new.csv"), new);
}

#[test]
fn a_lost_port_is_opened_again_and_ctrl_c_ends_it_cleanly() {
    let desk = Desk::new();
    let mut sim = desk.sim("--model iso-4021 --input all=5mA");
    let mut log = desk.start("log ./pty --range A4 --interval 50");
    log.wait_for(",1,1,5,mA,ok");
    sim.interrupt();
    log.wait_for(",1,1,,mA,disconnected");
    let _sim = desk.sim("--model iso-4021 --input all=6mA");
    log.wait_for(",1,1,6,mA,ok");
    assert_eq!(log.interrupt(), Some(0));
}

#[test]
fn a_closed_pipe_ends_it_cleanly() {
    let mut log = Desk::new().start("log sim://iso-4021 --interval 10");
    log.line();
    log.lines = None;
    let mut complaints = String::new();
    log.child
        .stderr
        .take()
        .unwrap()
        .read_to_string(&mut complaints)
        .unwrap();
    assert_eq!(
        (log.child.wait().unwrap().code(), &complaints[..]),
        (Some(0), "")
    );
}

#[test]
fn metrics_have_values_and_error_counts_and_no_stale_number() {
    let desk = Desk::new().with("bus.toml", BUS);
    let mut sim = desk.sim("--bus bus.toml");
    let mut log = desk.start("log ./pty --bus bus.toml --interval 50 --metrics 0");
    let mut notes = BufReader::new(log.child.stderr.take().unwrap()).lines();
    let address = notes
        .next()
        .unwrap()
        .unwrap()
        .split('/')
        .nth(2)
        .unwrap()
        .to_owned();
    let mut get_after = |row: &str, path: &str| {
        (0..2).for_each(|_| drop(log.wait_for(row)));
        let (mut socket, mut response) = (TcpStream::connect(&address).unwrap(), String::new());
        write!(socket, "GET {path} HTTP/1.1\r\nHost: x\r\n\r\n").unwrap();
        socket.read_to_string(&mut response).unwrap();
        response
    };
    let page = get_after(",5,bar,ok", "/metrics");
    assert!(
        page.contains(
            r#"daqwire_value{address="1",channel="0",label="Feed, \"main\"",unit="bar"} 5"#
        ),
        "{page}"
    );
    assert!(
        page.contains(r#"label="=SUM(A1)\\u{1b}[2J\\\\n\\u{9b}",unit="mA"} 12"#)
            && page.contains("daqwire_silences_total 0"),
        "{page}"
    );
    assert!(get_after(",5,bar,ok", "/other").starts_with("HTTP/1.1 404"));
    sim.interrupt();
    let page = get_after(",,bar,disconnected", "/metrics");
    assert!(
        !page.contains("daqwire_value{") && page.contains(r#"daqwire_up{address="1"} 0"#),
        "{page}"
    );
    assert!(
        page.contains(r#"daqwire_errors_total{address="1",cause="disconnected"} "#),
        "{page}"
    );
}
