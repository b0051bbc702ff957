//! `log` through the faults of real lines, and the other ways in which the command once gave a wrong number.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::Command;
use std::thread;

use crate::harness::Desk;

/// Every channel has a value of its own: ten times the address, and the channel, in tenths of a volt.
fn bus(protocol: &str) -> String {
    let module = |address| {
        format!(
            "[[module]]\nmodel = 'ISO 4021-U2'\nprotocol = '{protocol}'\naddress = {address}\n\
             input = ['0={address}V', '1={address}.1V']\n"
        )
    };
    module(1) + &module(2)
}

#[derive(Clone, Copy, Debug)]
enum Way {
    Ascii,
    Rtu,
    ModbusTcp,
}

/// Logs through `fault`. No row may be wrong, and each channel must have its value in the second half of the log.
fn log_runs_through(way: Way, fault: &str, options: &str) {
    let (protocol, endpoint) = match way {
        Way::Ascii => ("ascii", 1),
        Way::Rtu => ("rtu", 1),
        Way::ModbusTcp => ("rtu", 2),
    };
    let desk = Desk::new().with("bus.toml", &bus(protocol));
    let sim = desk.sim(&format!("--bus bus.toml --fault {fault}"));
    let log = format!(
        "log {} --bus bus.toml --interval 0 --count 4 --json {options}",
        sim.endpoints[endpoint]
    );
    let reports = desk.run(&log).json_lines();
    assert_eq!(reports.len(), 8, "{way:?} {fault}");

    let mut late_values = std::collections::BTreeSet::new();
    for (index, report) in reports.iter().enumerate() {
        let address = report["address"].as_u64().unwrap();
        for (channel, point) in report["channels"].as_array().unwrap().iter().enumerate() {
            let Some(value) = point["value"].as_f64() else {
                continue;
            };
            let applied = address as f64 + channel as f64 / 10.0;
            assert!(
                (value - applied).abs() < 0.001 && point["status"] == "ok",
                "{way:?} {fault}: {report}"
            );
            late_values.extend((index >= 4).then_some((address, channel)));
        }
    }
    assert_eq!(late_values.len(), 4, "{way:?} {fault}: {reports:?}");
}

#[test]
fn log_runs_on_through_each_fault_with_no_wrong_row() {
    use Way::*;
    let cases: [(&[Way], &str, &str); 10] = [
        (&[Ascii, Rtu], "master=0.25", ""),
        (&[Ascii, Rtu, ModbusTcp], "mute=0.2", ""),
        (&[Ascii, Rtu, ModbusTcp], "close", ""),
        (&[Rtu, ModbusTcp], "busy=0.3", ""),
        (&[Rtu, ModbusTcp], "late=0.5", ""),
        (&[Ascii, Rtu, ModbusTcp], "greeting", ""),
        (&[ModbusTcp], "unit-id", ""),
        (&[ModbusTcp], "delay=305ms", "--baud 1200 --retries 0"),
        (
            &[Ascii, ModbusTcp],
            "deaf=100ms",
            "--pause 0.2s --retries 0",
        ),
        (
            &[Rtu, ModbusTcp],
            "asleep=1.5s",
            "--connect-delay 2s --retries 0",
        ),
    ];
    thread::scope(|scope| {
        for (ways, fault, options) in cases {
            scope.spawn(move || {
                ways.iter()
                    .for_each(|&way| log_runs_through(way, fault, options))
            });
        }
    });
}

#[test]
fn beside_a_master_that_never_rests_there_is_no_number_and_the_error_says_why() {
    let desk = Desk::new();
    let mut sim = desk.sim("--model iso-4021 --input all=5mA --fault master");
    desk.run("read ./pty --model iso-4021 --range A4 --retries 0")
        .fails(5, "another master");

    sim.control("fault none");
    assert_eq!(
        desk.run("read ./pty --range A4 --json").json()["channels"][0]["value"],
        5.0
    );
}

/// A Modbus TCP server whose registers are 4148h, 0, 0, 0.
fn meter() -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let endpoint = format!("modbus-tcp://{}", listener.local_addr().unwrap());
    thread::spawn(move || {
        for mut socket in listener.incoming().flatten() {
            let mut request = [0; 12];
            socket.read_exact(&mut request).unwrap();
            let data = &[0x41, 0x48, 0, 0, 0, 0, 0, 0][..2 * usize::from(request[11])];
            let header = [
                request[0],
                request[1],
                0,
                0,
                0,
                3 + data.len() as u8,
                1,
                3,
                data.len() as u8,
            ];
            socket.write_all(&[&header, data].concat()).unwrap();
        }
    });
    endpoint
}

#[test]
fn a_read_without_a_count_is_one_whole_value() {
    let meter = meter();
    // 4148h << 16, and 1.5 × 2²¹.
    for (kind, expected) in [
        ("f32", 12.5),
        ("u32", 1_095_237_632.0),
        ("i32", 1_095_237_632.0),
        ("f64", 3_145_728.0),
    ] {
        let read = Desk::new()
            .run(&format!("modbus {meter} read holding 0 --as {kind} --json"))
            .json();
        assert_eq!(read["values"][0].as_f64(), Some(expected), "{kind}");
    }
}

#[test]
fn the_wrong_model_over_modbus_is_an_error_or_a_warning() {
    let desk = Desk::new();
    let sim = desk.sim("--model syad08a --protocol rtu --input all=12mA");
    for verb in ["read", "log --count 1"] {
        desk.run(&format!("{verb} ./pty -m iso-4011 -a 1 -p rtu --range K"))
            .fails(2, "4021h");
    }
    drop(sim);

    let _sim = desk.sim("--model dam-808x --protocol rtu");
    for verb in ["read", "log --count 3 --interval 0"] {
        let ran = desk.run(&format!("{verb} ./pty -m dam-804x -p rtu"));
        assert_eq!(
            (
                ran.status,
                ran.err
                    .matches("warning: address 1 (01h): the module shows 8080h")
                    .count()
            ),
            (0, 1)
        );
    }
}

#[test]
fn a_transmitters_fault_current_is_no_measurement() {
    let desk = Desk::new();
    let _sim = desk.sim("--model iso-4021 --input 0=22mA --input 1=20.5mA");
    let read = desk.run("read ./pty --range 4-20mA --json").json();
    assert_eq!(
        [
            &read["channels"][0]["status"],
            &read["channels"][1]["status"]
        ],
        ["over-range", "ok"]
    );
}

/// A limit on the size of files stands in for a full disk.
#[test]
fn a_full_disk_leaves_whole_rows() {
    for (options, row_end) in [
        ("--output log", ",ok\n"),
        ("--json --output log", "]}\n"),
        ("> log", ",ok\n"),
    ] {
        let desk = Desk::new();
        let script = format!("ulimit -f 3; exec \"$0\" log sim://syad04a --interval 0 {options}");
        let mut shell = Command::new("sh");
        let ran = shell
            .args(["-c", &script, env!("CARGO_BIN_EXE_daqwire")])
            .current_dir(desk.0.path())
            .output()
            .unwrap();

        assert_eq!(ran.status.code(), Some(1), "{ran:?}");
        assert!(desk.file("log").ends_with(row_end), "{}", desk.file("log"));
    }
}

#[test]
fn a_file_that_is_no_log_is_left_alone() {
    for content in [
        "Shopping list\n",
        "time,temperature\n1,2\n",
        "{\"name\": \"plant\"}\n",
        "[[module]]\n",
    ] {
        for options in ["", "--json"] {
            let desk = Desk::new().with("notes", content);
            desk.run(&format!(
                "log sim://iso-4021 --count 1 --output notes {options}"
            ))
            .fails(1, "left as it is");
            assert_eq!(desk.file("notes"), content);
        }
    }

    let desk = Desk::new().with("saved-empty", "\u{FEFF}\r\n");
    for _ in 0..2 {
        desk.run("log sim://iso-4021 --count 1 --output saved-empty")
            .ok();
        desk.run("log sim://iso-4021 --count 1 --output lines --json")
            .ok();
    }
    assert_eq!(
        (
            desk.file("saved-empty").matches("time,").count(),
            desk.file("lines").lines().count()
        ),
        (1, 2)
    );
}

#[test]
fn metrics_answer_head_with_the_length_of_the_page() {
    let mut log = Desk::new().start("log sim://iso-4021 --interval 3600000 --metrics 0");
    let note = BufReader::new(log.child.stderr.as_mut().unwrap())
        .lines()
        .next()
        .unwrap()
        .unwrap();
    log.wait_for(",1,1,");
    let ask = |method| {
        let (mut socket, mut response) = (
            TcpStream::connect(note.split('/').nth(2).unwrap()).unwrap(),
            String::new(),
        );
        write!(socket, "{method} /metrics HTTP/1.1\r\nHost: x\r\n\r\n").unwrap();
        socket.read_to_string(&mut response).unwrap();
        response
    };

    // The counters follow the rows by a moment.
    let page = std::iter::repeat_with(|| ask("GET"))
        .find(|page| !page.contains("requests_total 0"))
        .unwrap();
    assert_eq!(ask("HEAD"), page[..page.find("\r\n\r\n").unwrap() + 4]);
    assert!(ask("POST").starts_with("HTTP/1.1 405"));
}

#[test]
fn times_models_and_ranges_are_taken_as_people_type_them() {
    let desk = Desk::new();
    desk.run("log sim://iso-4021 --count 1 --interval 2min --timeout 0.5s")
        .ok();
    desk.run("log sim://iso-4021 --interval 2 --timeout 1parsec")
        .fails(2, "500ms");

    for (options, unit) in [
        ("sim://SYAD04A-U2-485/232", "V"),
        ("sim://syad04a --model SYAD04A-U7", "mV"),
        ("sim://DAM-8082", "V"),
        ("sim://syad04a --range -10V~+10V", "V"),
        ("sim://syad04a --range 0-2,5V", "V"),
        ("sim://syad04a --range 0-0.075V", "mV"),
        ("sim://ai-140-16 --range 0=0-10,0V,1=4-20mA", "V"),
    ] {
        assert_eq!(
            desk.run(&format!("read {options} --json")).json()["channels"][0]["unit"],
            unit,
            "{options}"
        );
    }
    assert_eq!(
        desk.run("alarm sim://iso-4011-a --set high=12,5 --json")
            .json()["high"],
        12.5
    );
}

#[test]
fn an_endless_line_is_refused_before_its_end() {
    let desk = Desk::new();
    let mut sim = desk.sim("--model iso-4021");
    sim.child
        .stdin
        .as_ref()
        .unwrap()
        .write_all(&[b'x'; 5000])
        .unwrap();
    assert!(sim.line().contains("at most 4096 bytes"));
    assert_eq!(sim.tell("the rest of it\ninput 0 5mA"), "ok");

    for line in ["decode -", "calibrate ./pty --channel 0"] {
        let mut running = desk.start(line);
        let mut input = running.child.stdin.take().unwrap();
        let taken = (0..1000)
            .take_while(|_| input.write_all(&[b'z'; 10_000]).is_ok())
            .count();
        drop(input);
        assert!(
            taken < 200 && running.child.wait().unwrap().code() == Some(1),
            "{line}: {taken}"
        );
    }
}

#[test]
fn a_range_is_not_replaced_by_a_later_one() {
    let desk = Desk::new().with("bus.toml", &bus("ascii"));
    desk.run("read sim://syad04a --range A4 --range U1")
        .fails(2, "would replace 4-20mA");
    desk.run("read sim://ai-140-16 --range 0=0-10V,0=4-20mA")
        .fails(2, "would replace 0-10V");
    desk.run("read sim://syad04a --range 20-4mA")
        .fails(2, "low end comes first");
    desk.run("read sim://syad04a --range A4 --range 4-20mA")
        .ok();
    assert!(
        desk.run("log sim://syad08a --bus bus.toml --count 1")
            .err
            .contains("no syad08a is simulated")
    );
}
