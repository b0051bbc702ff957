use std::io::Write;
use std::net::TcpStream;
use std::time::Duration;

use crate::harness::Desk;

#[test]
fn it_prints_its_endpoints_answers_control_lines_and_cleans_up() {
    let desk = Desk::new().with(
        "bus.toml",
        "[[module]]\nmodel = 'iso-4021'\ninput = '0=5mA'\n[[module]]\nmodel = 'iso-4021'\naddress = 2",
    );
    let mut sim = desk.sim("--bus bus.toml --input 1=6mA");
    assert!(
        sim.endpoints
            .iter()
            .zip(["./pty", "tcp://127.0.0.1:", "modbus-tcp://127.0.0.1:"])
            .all(|(line, start)| line.starts_with(start))
    );
    sim.control("module 2 input 0 7mA");
    assert_eq!(
        ["#01", "#02"].map(|line| desk.run(&format!("send ./pty {line}")).ok()),
        [">+05.000+06.000\n", ">+07.000+06.000\n"]
    );
    assert!(
        ["input 9 1mA", "dance", "", "module 3 open 0"]
            .iter()
            .all(|line| sim.tell(line).starts_with("error: "))
    );
    assert_eq!(sim.interrupt(), Some(0));
    assert!(desk.0.path().join("pty").symlink_metadata().is_err());
}

#[test]
fn a_kill_at_any_moment_leaves_the_old_or_the_new_settings() {
    let desk = Desk::new();
    for micros in (0..12).map(|step| step * 700) {
        let sim = desk.sim("--model syad08a --state eeprom");
        assert!(["!01FF\n", "!0155\n", "!01AA\n"].contains(&&desk.run("send ./pty $016").ok()[..]));
        let mut socket =
            TcpStream::connect(sim.endpoints[1].strip_prefix("tcp://").unwrap()).unwrap();
        socket.write_all(&b"$01555\r$015AA\r".repeat(200)).unwrap();
        std::thread::sleep(Duration::from_micros(micros));
    }
    let sim = desk.sim("--model syad08a --state eeprom");
    desk.run("send ./pty $01537").ok();
    drop(sim);
    let _sim = desk.sim("--model syad08a --state eeprom --address 9");
    assert_eq!(desk.run("send ./pty $016").ok(), "!0137\n");
}

#[test]
fn mistakes_are_named_before_anything_starts() {
    let desk = Desk::new()
        .with("notes", "mine")
        .with("bus.toml", "[[module]]\nmodel = 'iso-4021'\nrnage = 'A4'");
    desk.run("sim --listen 0 --model syad08a --state notes")
        .fails(1, "notes: these are not stored settings");
    assert_eq!(desk.file("notes"), "mine");
    desk.run("sim --listen 0 --bus bus.toml").fails(
        2,
        r#"bus.toml: line 3: unknown key "rnage"; did you mean "range"?"#,
    );
    desk.run("sim --listen 0 --model syad08a --input 4mA")
        .fails(2, "CH=SIGNAL");
    desk.run("sim --listen 0 --model syad08a --fault fog")
        .fails(2, "not a fault");
    desk.run("sim --model syad08a").fails(2, "--pty");
}
