use std::io::{Read, Write};

use crate::harness::{Desk, Running, Terminal};

const BUS: &str = r#"
[[module]]
model = "iso-4011-a"
range = "K"
label = "Oven\u001B[2J"
input = "0=600C"

[[module]]
model = "dam-802x"
input = "all=sine:1V:2V:1s"
"#;

#[test]
fn it_shows_values_charts_alarms_and_errors_on_80_by_24() {
    let desk = Desk::new()
        .with("sim.toml", BUS)
        .with("bus.toml", &format!("{BUS}[[module]]\naddress = 9"));
    let _sim = desk.sim("--bus sim.toml");
    desk.run("alarm ./pty --address 0 --set high=500 --set mode=momentary")
        .ok();
    desk.run("watch ./pty").fails(2, "needs a terminal");

    let terminal = Terminal::new();
    // Out of any terminal that runs the tests, whose size would count in place of this one.
    let mut detached = std::process::Command::new("setsid");
    detached
        .arg(env!("CARGO_BIN_EXE_daqwire"))
        .args("watch ./pty --bus bus.toml --interval 20 --retries 0".split(' '));
    let child = { detached }
        .current_dir(desk.0.path())
        .stdin(terminal.slave())
        .stdout(terminal.slave())
        .spawn()
        .unwrap();
    let mut master = terminal.master;
    let mut watch = Running {
        child,
        lines: None,
        endpoints: Vec::new(),
    };

    let (mut terminal, mut buffer) = (vt100::Parser::new(24, 80, 0), [0; 4096]);
    let parts = [
        "iso-4011-a at 0 (00h)",
        "HIGH ALARM",
        r"Oven\u{1b}[2J",
        "600.0 °C",
        "█",
        "errors 2  no reply from address 9",
        "silences 2",
    ];
    let shows_all = (0..1000).any(|_| {
        let len = master.read(&mut buffer).unwrap();
        terminal.process(&buffer[..len]);
        parts
            .iter()
            .all(|part| terminal.screen().contents().contains(part))
    });
    assert!(
        shows_all && terminal.screen().alternate_screen(),
        "{}",
        terminal.screen().contents()
    );
    master.write_all(b"q").unwrap();
    while let Ok(len @ 1..) = master.read(&mut buffer) {
        terminal.process(&buffer[..len]);
    }
    assert!(watch.child.wait().unwrap().success() && !terminal.screen().alternate_screen());
}
