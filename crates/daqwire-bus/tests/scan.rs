//! The scan: which places it tries, in what order, what it finds there, and how long that takes.

use std::collections::BTreeSet;
use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use daqwire::pdu::Direction;
use daqwire::{Checksum, Client, Module, Options, Protocol, models};
use daqwire_bus::Scan;
use daqwire_sim::{SimModule, Simulator};

const BAUDS: [u32; 11] = [
    9600, 38_400, 19_200, 115_200, 57_600, 4800, 2400, 14_400, 1200, 600, 300,
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Dialect {
    Ascii,
    AsciiWithChecksum,
    Rtu,
}

use Dialect::{Ascii, AsciiWithChecksum, Rtu};

/// An address, a baud rate and a dialect.
type Place = (u8, u32, Dialect);

fn place_of(module: &Module) -> Place {
    let dialect = match (module.protocol(), module.checksum()) {
        (Protocol::Rtu, _) => Rtu,
        (_, Checksum::On) => AsciiWithChecksum,
        _ => Ascii,
    };
    (module.address(), module.baud().unwrap(), dialect)
}

fn timeout(millis: u64) -> Options {
    Options::new().with_timeout(Duration::from_millis(millis))
}

/// Returns a client on a serial line where nobody answers, and the socket that stands for the line.
fn silent_line(options: Options) -> (Client, TcpListener) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let endpoint = format!("tcp://{}", listener.local_addr().unwrap());
    (Client::open_with(endpoint, options).unwrap(), listener)
}

/// Returns the places of a scan in their order, without trying them.
fn planned_places(addresses: &[u8], bauds: &[u32]) -> Vec<Place> {
    let (mut client, _line) = silent_line(Options::new());
    let mut places = Vec::new();
    Scan::new(&mut client, addresses, bauds).retain(|module| {
        places.push(place_of(module));
        false
    });
    places
}

/// Runs `scan`, in which nothing may go wrong, and returns the place and the model of each module.
fn findings(scan: Scan<'_>) -> Vec<(Place, &'static str)> {
    scan.filter_map(|probe| probe.found.unwrap())
        .map(|found| (place_of(&found.module), found.module.model().unwrap().id()))
        .collect()
}

#[test]
fn it_tries_each_address_at_each_rate_in_each_dialect_once() {
    let addresses: Vec<u8> = (0..=255).collect();
    let mut expected = BTreeSet::new();
    for &address in &addresses {
        for baud in BAUDS {
            expected.insert((address, baud, Ascii));
            expected.insert((address, baud, AsciiWithChecksum));
            if address != 0 {
                expected.insert((address, baud, Rtu));
            }
        }
    }

    let places = planned_places(&addresses, &BAUDS);
    assert_eq!(places.len(), (3 * 256 - 1) * 11);
    assert_eq!(BTreeSet::from_iter(places), expected);
}

#[test]
fn factory_addresses_come_first_at_every_rate_and_then_the_low_ones() {
    let mut places = planned_places(&[17, 16, 2, 1, 0], &[9600, 300]);
    places.retain(|&(_, _, dialect)| dialect == Ascii);

    let factory = [(1, 9600), (0, 9600), (1, 300), (0, 300)];
    let low = [(16, 9600), (2, 9600), (16, 300), (2, 300)];
    let rest = [(17, 9600), (17, 300)];
    let expected: Vec<_> = [&factory[..], &low, &rest]
        .concat()
        .into_iter()
        .map(|(address, baud)| (address, baud, Ascii))
        .collect();
    assert_eq!(places, expected);
}

#[test]
fn over_modbus_tcp_it_tries_each_unit_id_once() {
    let mut simulator = Simulator::new([SimModule::new(&models::SYAD08_RJ45)]).unwrap();
    let endpoint = simulator.listen_modbus_tcp("127.0.0.1:0").unwrap();
    let mut client = Client::open(endpoint).unwrap();

    let units: Vec<_> = Scan::new(&mut client, &[255, 0, 7, 1], &BAUDS)
        .map(|probe| probe.place.address())
        .collect();
    assert_eq!(units, [0, 1, 7, 255]);
}

#[cfg(unix)]
#[test]
fn it_finds_each_module_of_a_mixed_bus_once() {
    // The DAMs have no checksum, and would refuse a line with one.
    let mut simulator = Simulator::new([
        SimModule::new(&models::DAM_802X).with_address(0),
        SimModule::new(&models::SYAD04A)
            .with_baud(38_400)
            .with_checksum(Checksum::On),
        SimModule::new(&models::ISO_4011)
            .with_address(2)
            .with_protocol(Protocol::Rtu),
        SimModule::new(&models::DAM_804X)
            .with_address(200)
            .with_baud(38_400),
    ])
    .unwrap();
    let folder = tempfile::tempdir().unwrap();
    let strict_baud = true;
    let endpoint = simulator.open_pty(folder.path().join("pty"), strict_baud);
    let mut client = Client::open_with(endpoint.unwrap(), timeout(150)).unwrap();

    let scan = Scan::new(&mut client, &[0, 1, 2, 200], &[9600, 38_400]);
    let expected = [
        ((0, 9600, Ascii), "dam-802x"),
        ((1, 38_400, AsciiWithChecksum), "syad04a"),
        ((2, 9600, Rtu), "iso-4011"),
        ((200, 38_400, Ascii), "dam-804x"),
    ];
    assert_eq!(findings(scan), expected);
}

/// Plays an ADAM-4017 at address 2, whose receiver is emptied by nothing but a CR.
fn answer_only_clean_lines(listener: &TcpListener) {
    let (mut stream, _) = listener.accept().unwrap();
    let lines = BufReader::new(stream.try_clone().unwrap()).split(b'\r');
    for line in lines.map_while(Result::ok) {
        match &line[..] {
            b"$022" => stream.write_all(b"!02080600\r").unwrap(),
            b"$02M" => stream.write_all(b"!024017\r").unwrap(),
            _ => {}
        }
    }
}

#[test]
fn it_finds_a_module_whose_receiver_holds_the_rtu_request_before() {
    let (mut client, listener) = silent_line(timeout(150));
    thread::spawn(move || answer_only_clean_lines(&listener));

    let scan = Scan::new(&mut client, &[1, 2], &[115_200]);
    assert_eq!(findings(scan), [((2, 115_200, Ascii), "adam-4017")]);
}

#[test]
fn only_the_first_request_at_a_new_rate_is_repeated() {
    let (mut client, _line) = silent_line(timeout(1));
    let (sender, requests) = mpsc::channel();
    client.set_tap(move |direction, bytes| {
        assert_eq!(direction, Direction::Request);
        sender.send(bytes.to_vec()).unwrap();
    });

    let mut scan = Scan::new(&mut client, &[2, 3], &[115_200, 57_600]);
    scan.retain(|module| place_of(module).2 == Ascii);
    assert_eq!(scan.count(), 4);

    let expected = [b"$022\r", b"$032\r", b"$022\r", b"$022\r", b"$032\r"];
    assert_eq!(Vec::from_iter(requests.try_iter()), expected);
}

#[test]
fn the_time_left_is_known_before_the_first_place() {
    let addresses: Vec<u8> = (101..=200).collect();
    let (mut client, _line) = silent_line(timeout(120));

    for baud in [300, 9600, 115_200] {
        let mut scan = Scan::new(&mut client, &addresses, &[baud]);
        scan.retain(|module| module.protocol() == Protocol::Rtu);

        // A read of one register has 8 bytes and its response has 7, of 10 bits each.
        let expected = 100.0 * (0.120 + 15.0 * 10.0 / f64::from(baud));
        let seconds = scan.time_left().as_secs_f64();
        assert!((seconds - expected).abs() < 0.01, "{baud}: {seconds} s");

        scan.retain(|_| false);
        assert_eq!(scan.time_left(), Duration::ZERO);
    }
}
