//! Devices and connections that need patience, and errors that say what came.

mod common;

use std::collections::VecDeque;

use common::scripted::*;
use common::{Line, Peer, Pieces, Rig};
use daqwire_host::model::models;
use daqwire_host::pdu::Exception;
use daqwire_host::{
    CalibrationStep, Config, Error, ErrorKind, Instant, Link, Module, Node, Options,
};

const DATA: &str = "03 02 19 99";

#[test]
fn a_read_is_retried_on_every_exception_that_means_later() {
    for code in ["05", "06", "0A", "0B"] {
        let mut line = rtu(&[&[(5, &format!("01 83 {code} +"))], &[(5, RSP)]]);
        assert_eq!(register(&mut line), Ok(0x1999), "{code}");
        assert_eq!(
            (line.host.counters().refusals, line.host.counters().retries),
            (1, 1)
        );

        let mut line = tcp(&[
            &[(5, &mbap(1, 1, &format!("83 {code}")))],
            &[(5, &mbap(2, 1, DATA))],
        ]);
        assert_eq!(register(&mut line), Ok(0x1999), "{code}");
    }
}

#[test]
fn a_device_that_stays_busy_is_reported_and_a_write_is_not_repeated() {
    let busy = Err(Error::Exception {
        address: 1,
        exception: Exception::SERVER_DEVICE_BUSY,
    });
    let mut line = rtu(&[&[(5, "01 83 06 +")][..]; 4]);
    assert_eq!(register(&mut line).map(drop), busy);
    assert_eq!(millis_between_requests(&line), [305, 305]);

    let mut line = rtu(&[&[(5, "01 86 06 +")][..]; 2]);
    assert_eq!(
        (
            line.run(Node::new(1).write_single_register(0, 1)),
            line.sent.len()
        ),
        (busy, 1)
    );

    let mut line = rtu(&[&[(5, "01 83 04 +")][..]; 2]);
    assert_eq!(
        (register(&mut line).unwrap_err().kind(), line.sent.len()),
        (ErrorKind::Refusal, 1)
    );
}

#[test]
fn the_data_after_an_exception_never_answers_the_next_request() {
    let other_register = |line: &mut Scripted| {
        line.run(Node::new(1).read_holding_registers(9, 1))
            .map(|words| words[0])
    };
    for (code, delay, first) in [
        ("05", 50, Some(7)),
        ("05", 1300, Some(7)),
        ("05", 1600, None),
        ("06", 250, None),
    ] {
        let exception = format!("01 83 {code} +");
        let mut line = rtu(&[
            &[(5, &exception), (delay, "01 03 02 00 07 +")],
            &[(290, RSP)],
        ]);
        line.host.set_options(Options::new().with_retries(0));
        assert_eq!(other_register(&mut line).ok(), first, "{code} {delay}");
        assert_eq!(register(&mut line), Ok(0x1999), "{code} {delay}");
    }

    let mut line = rtu(&[&[(5, "01 86 05 +"), (800, "01 06 00 05 00 07 +")]]);
    assert_eq!(line.run(Node::new(1).write_single_register(5, 7)), Ok(()));
}

#[test]
fn a_gateway_gets_the_time_of_a_9600_baud_line() {
    let mut line = tcp(&[&[(340, &mbap(1, 1, &format!("03 FA {}", "00 07 ".repeat(125))))]]);
    assert_eq!(
        line.run(Node::new(1).read_holding_registers(0, 125))
            .unwrap()[..],
        [7; 125]
    );
    assert_eq!(line.sent.len(), 1);
}

#[test]
fn a_unit_id_that_names_no_other_unit_is_taken() {
    for unit in [0, 255] {
        assert_eq!(
            register(&mut tcp(&[&[(5, &mbap(1, unit, DATA))]])),
            Ok(0x1999)
        );
    }
    let error = register(&mut tcp(&[&[(5, &mbap(1, 99, DATA))]])).unwrap_err();
    assert!(
        error.kind() == ErrorKind::Damage && error.to_string().contains("unit 99"),
        "{error}"
    );
}

#[test]
fn a_greeting_or_a_heartbeat_is_skipped() {
    // `REG-0042`, one letter, a MAC address, and junk that ends like the start of a header.
    for greeting in [
        "52 45 47 2D 30 30 34 32",
        "51",
        "00 1A 00 00 00 20",
        "AB CD 00 00",
        "00 00 00 00 00 00 00",
    ] {
        let with_reply = |transaction| format!("{greeting} {}", mbap(transaction, 1, DATA));
        let mut line = tcp(&[
            &[(5, &with_reply(1))],
            &[(5, &with_reply(2))],
            &[(1, greeting), (5, &mbap(3, 1, DATA))],
        ]);
        for _ in 0..3 {
            assert_eq!(register(&mut line), Ok(0x1999), "{greeting}");
        }
        assert_eq!((line.sent.len(), line.connects.len()), (3, 0), "{greeting}");
    }
}

#[test]
fn the_error_names_what_came_in_place_of_the_reply() {
    let http = "48 54 54 50 2F 31 2E 31 20 34 30 30 0D 0A";
    let results = [
        (
            register(&mut tcp(&[&[(5, &mbap(77, 1, DATA))]])),
            ErrorKind::Silence,
            "transaction id 77",
        ),
        (
            register(&mut rtu(&[&[(5, "63 03 02 19 99 +")]])),
            ErrorKind::Silence,
            "address 99",
        ),
        (
            register(&mut tcp(&[&[(5, RSP)]])),
            ErrorKind::Damage,
            "Modbus RTU",
        ),
        (
            register(&mut tcp(&[&[(5, http), (6, "")]])),
            ErrorKind::Damage,
            "HTTP",
        ),
        (
            register(&mut rtu(&[&[(5, "01 03 00 00 00 03 01 83 01")]])),
            ErrorKind::Damage,
            "Modbus TCP",
        ),
        (
            register(&mut rtu(&[&[(1, REQ), (5, "3F 30 31 0D")]])),
            ErrorKind::Damage,
            "ASCII",
        ),
        (
            register(&mut ascii(&[&[(5, ":0183017B\r\n")]])),
            ErrorKind::Damage,
            "Modbus ASCII",
        ),
        (
            ascii(&[&[(5, "!63000600\r")]])
                .run(Module::at(1).read())
                .map(|_| 0),
            ErrorKind::Silence,
            "address 99",
        ),
        (
            rtu(&[&[(5, "01 83 01 +")]])
                .run(Module::at(1).read())
                .map(|_| 0),
            ErrorKind::Damage,
            "Modbus RTU",
        ),
    ];
    for (result, kind, part) in results {
        let error = result.unwrap_err();
        assert!(
            error.kind() == kind && error.to_string().contains(part),
            "{part}: {error}"
        );
    }
    assert_eq!(
        register(&mut rtu(&[&[(1, REQ)]])),
        Err(Error::NoReply { address: 1 })
    );
}

/// Answers Modbus TCP requests to unit 1, and no others.
struct OneUnit;

impl Peer for OneUnit {
    fn answer(&mut self, _: Instant, request: &[u8]) -> Pieces {
        Vec::from_iter((request[6] == 1).then(|| (1, hex(&mbap(request[1], 1, DATA)))))
    }
}

#[test]
fn a_mute_connection_is_dialled_again() {
    let mut line = tcp(&[
        &[(1, &mbap(1, 1, DATA))],
        &[],
        &[],
        &[(1, &mbap(4, 1, DATA))],
    ]);
    assert_eq!([register(&mut line), register(&mut line)], [Ok(0x1999); 2]);
    assert_eq!(line.connects, [line.sent[3].0]);

    // Where new connections do not help, they become rarer: after 2, 5, and then every 9 requests.
    let mut line = tcp(&[&[(1, &mbap(1, 1, DATA))]]).with(Options::new().with_retries(26));
    assert!(register(&mut line).is_ok() && register(&mut line).is_err());
    assert_eq!(
        line.connects,
        [3, 8, 17, 26].map(|request| line.sent[request].0)
    );
}

#[test]
fn a_device_that_is_long_deaf_after_connecting_is_outwaited_each_time() {
    // It answers the 30th request on a connection. Those before have carried 3, 5, 9 and 17.
    let answered = 3 + 5 + 9 + 17 + 30;
    let reply = |transaction| vec![(1, hex(&mbap(transaction, 1, DATA)))];
    let mut script = vec![Vec::new(); answered - 1];
    script.push(reply(answered as u8));
    // Then that connection falls mute, and is given up after 2 requests.
    script.extend(vec![Vec::new(); answered - 2]);
    script.push(reply(2 * answered as u8 - 1));

    let mut line =
        Line::on(Link::ModbusTcp, VecDeque::from(script)).with(Options::new().with_retries(100));
    assert_eq!([register(&mut line), register(&mut line)], [Ok(0x1999); 2]);
    assert_eq!(line.connects.len(), 8);
}

#[test]
fn a_dead_unit_among_live_ones_does_not_keep_the_host_dialling() {
    let mut line = Line::on(Link::ModbusTcp, OneUnit);
    for _ in 0..20 {
        assert!(line.run(Node::new(1).read_holding_registers(0, 1)).is_ok());
        assert!(line.run(Node::new(2).read_holding_registers(0, 1)).is_err());
    }
    assert_eq!(line.connects.len(), 1);

    let mut line = rtu(&[]).with(Options::new().with_retries(20));
    assert!(register(&mut line).is_err());
    assert_eq!(
        line.connects,
        [],
        "a serial port is not opened anew for silence"
    );
}

#[test]
fn a_server_that_closes_after_each_reply_is_read_and_written() {
    let closing = |transaction, pdu| vec![(1, hex(&mbap(transaction, 1, pdu))), (21, Vec::new())];
    let write = "06 00 05 00 07";
    // The second request goes to the connection that is closing.
    let script = [
        closing(1, DATA),
        Vec::new(),
        closing(3, DATA),
        closing(4, write),
        closing(5, DATA),
    ];
    let mut line =
        Line::on(Link::ModbusTcp, VecDeque::from(script)).with(Options::new().with_retries(0));

    assert_eq!([register(&mut line), register(&mut line)], [Ok(0x1999); 2]);
    assert_eq!(line.run(Node::new(1).write_single_register(5, 7)), Ok(()));
    assert_eq!((register(&mut line), line.connects.len()), (Ok(0x1999), 3));
}

#[test]
fn a_write_that_meets_a_closed_connection_is_not_repeated() {
    let mut line = tcp(&[&[(1, &mbap(1, 1, DATA))], &[(1, "")]]);
    assert_eq!(register(&mut line), Ok(0x1999));
    assert_eq!(
        (
            line.run(Node::new(1).write_single_register(5, 7)),
            line.sent.len()
        ),
        (Err(Error::Disconnected), 2)
    );
}

/// A module that is deaf for so many milliseconds after each request that starts with `after`.
struct Resting {
    rig: Rig,
    after: &'static [u8],
    millis: u32,
    deaf_until: Instant,
}

impl Peer for Resting {
    fn answer(&mut self, now: Instant, request: &[u8]) -> Pieces {
        if now < self.deaf_until {
            return Vec::new();
        } else if request.starts_with(self.after) {
            self.deaf_until = now.after_micros(1000 * self.millis);
        }
        self.rig.answer(now, request)
    }
}

fn resting(rig: Rig, after: &'static [u8], millis: u32) -> Line<Resting> {
    Line::new(Resting {
        rig,
        after,
        millis,
        deaf_until: Instant::default(),
    })
}

#[test]
fn a_module_that_rests_after_a_change_is_waited_for() {
    use daqwire_device::Mode;
    let adam = Module::of(&models::ADAM_4017);
    for mode in [Mode::Normal, Mode::Config] {
        let mut line = resting(
            Rig::new(&models::ADAM_4017, mode, |settings| settings),
            b"%",
            7000,
        );
        let module = adam.with_address(line.peer.rig.device.address());
        assert_eq!(
            line.run(module.configure(Config::new().with_address(5)))
                .unwrap()
                .config
                .address(),
            Some(5)
        );
    }

    let mut line = resting(Rig::of(&models::ADAM_4017), b"$011", 7000);
    line.run(adam.calibrate(0, CalibrationStep::Offset))
        .unwrap();
    assert!(line.run(adam.read()).is_ok());

    let mut line = resting(Rig::of(&models::AI_140_16), b"\x01\x06", 3000);
    assert!(
        line.run(Module::of(&models::AI_140_16).configure(Config::new().with_address(5)))
            .is_ok()
    );

    // The wait has an end.
    let mut line = resting(Rig::of(&models::ADAM_4017), b"%", 60_000);
    assert_eq!(
        line.run(adam.configure(Config::new().with_address(5))),
        Err(Error::NoReply { address: 5 })
    );
    assert!(line.now < Instant::from_micros(11_000_000));
}
