mod common;

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::time::Duration;

use common::table;
use daqwire::pdu::Length;
use daqwire::{Client, Endpoint, Error, ErrorKind, Limits, Node, Server};

const READ_7: [u8; 12] = [0, 1, 0, 0, 0, 6, 1, 3, 0, 7, 0, 1];
const GIVES_7: [u8; 11] = [0, 1, 0, 0, 0, 5, 1, 3, 2, 0, 7];

fn lone() -> Server {
    Server::new().with_device(1, table(0))
}

fn socket(address: SocketAddr) -> TcpStream {
    let socket = TcpStream::connect(address).unwrap();
    socket
        .set_read_timeout(Some(Duration::from_secs(20)))
        .unwrap();
    socket
}

fn is_served(mut socket: &TcpStream, request: &[u8]) -> bool {
    let mut response = [0; 11];
    socket
        .write_all(request)
        .and_then(|()| socket.read_exact(&mut response))
        .is_ok()
        && response == GIVES_7
}

fn is_closed(mut socket: &TcpStream) -> bool {
    socket.read(&mut [0]).map_or_else(
        |error| error.kind() == std::io::ErrorKind::ConnectionReset,
        |len| len == 0,
    )
}

#[test]
fn every_call_works_over_modbus_tcp_and_rtu_over_tcp() {
    for scheme in ["modbus-tcp", "tcp"] {
        let server = lone().with_device(2, table(1000));
        let serving = if scheme == "tcp" {
            server.listen_tcp("127.0.0.1:0")
        } else {
            server.listen_modbus_tcp("127.0.0.1:0")
        }
        .unwrap();
        let (mut client, node) = (
            Client::open(format!("{scheme}://{}", serving.address())).unwrap(),
            Node::new(2),
        );

        client.run(node.write_single_coil(1, true)).unwrap();
        client
            .run(node.write_multiple_coils(8, &[true, false, true]))
            .unwrap();
        let on: Vec<_> = (0..)
            .zip(client.run(node.read_coils(0, 11)).unwrap())
            .filter(|coil| coil.1)
            .map(|coil| coil.0)
            .collect();
        assert_eq!(on, [1, 8, 10]);
        assert_eq!(
            client.run(node.read_discrete_inputs(3, 2)).unwrap()[..],
            [true, false]
        );
        assert_eq!(
            client.run(node.read_input_registers(1, 1)).unwrap()[..],
            [0xFFFE]
        );

        // The specification's example of a mask write: 12h, and F2h, or 25h is 17h.
        client.run(node.write_single_register(0, 0x12)).unwrap();
        client.run(node.mask_write_register(0, 0xF2, 0x25)).unwrap();
        client
            .run(node.write_multiple_registers(1, &[5, 6]))
            .unwrap();
        assert_eq!(
            client
                .run(node.read_write_multiple_registers(0, 5, 3, &[9]))
                .unwrap()[..],
            [0x17, 5, 6, 9, 1004]
        );
        assert!(
            client
                .run(Node::new(1).read_holding_registers(0, 125))
                .unwrap()
                .into_iter()
                .eq(0..125)
        );
        assert_eq!(
            client
                .run(node.vendor(0x41, &[1, 2, 3], |_| Length::Known(2)))
                .unwrap()[..],
            [4]
        );

        let mut kind = |node: Node, start, count| {
            client
                .run(node.read_holding_registers(start, count))
                .unwrap_err()
                .kind()
        };
        assert_eq!(
            [
                kind(node, 299, 2),
                kind(node, 0, 126),
                kind(Node::new(3), 0, 1)
            ],
            [ErrorKind::Refusal, ErrorKind::Usage, ErrorKind::Silence]
        );
    }
}

#[test]
fn a_broadcast_reaches_every_device() {
    let serving = lone()
        .with_device(2, table(0))
        .listen_tcp("127.0.0.1:0")
        .unwrap();
    let mut client = Client::open(format!("tcp://{}", serving.address())).unwrap();
    client
        .run(Node::new(0).write_single_register(4, 77))
        .unwrap();
    assert_eq!(
        [1, 2].map(|address| client
            .run(Node::new(address).read_holding_registers(4, 1))
            .unwrap()[0]),
        [77; 2]
    );
}

#[test]
fn short_frames_wait_foreign_ones_are_skipped_and_impossible_ones_close() {
    let serving = lone().listen_modbus_tcp("127.0.0.1:0").unwrap();
    let mut client = socket(serving.address());
    client.write_all(&[0, 9, 0, 1, 0, 2, 1, 3]).unwrap();
    client.write_all(&READ_7[..5]).unwrap();
    assert!(is_served(&client, &READ_7[5..]));
    for length in [0u16, 255, 0x100] {
        let mut client = socket(serving.address());
        client
            .write_all(&[&[0, 1, 0, 0][..], &length.to_be_bytes()].concat())
            .unwrap();
        assert!(is_closed(&client), "{length}");
    }
}

#[test]
fn up_to_256_clients_are_served_and_the_next_is_closed() {
    let serving = lone().listen_modbus_tcp("127.0.0.1:0").unwrap();
    let mut crowd: Vec<_> = (0..256).map(|_| socket(serving.address())).collect();
    assert!(crowd.iter().all(|client| is_served(client, &READ_7)));
    assert!(is_closed(&socket(serving.address())));
    assert!(is_served(&crowd[0], &READ_7));

    let leaving = crowd.pop().unwrap();
    leaving.shutdown(std::net::Shutdown::Write).unwrap();
    assert!(is_closed(&leaving) && is_served(&socket(serving.address()), &READ_7));
}

#[test]
fn a_silent_or_greedy_client_holds_up_nobody() {
    let serving = lone().listen_modbus_tcp("127.0.0.1:0").unwrap();
    let (_silent, mut greedy) = (socket(serving.address()), socket(serving.address()));
    greedy
        .set_write_timeout(Some(Duration::from_millis(200)))
        .unwrap();
    let requests = [0, 1, 0, 0, 0, 6, 1, 3, 0, 0, 0, 125].repeat(10_000);
    // The server stops reading, rather than queueing responses that nobody takes.
    assert!((0..1000).any(|_| greedy.write_all(&requests).is_err()));
    assert!(is_served(&socket(serving.address()), &READ_7));
}

#[test]
fn an_idle_client_is_closed_and_our_own_comes_back_unnoticed() {
    let serving = lone()
        .with_limits(Limits::new().with_idle(Duration::from_millis(200)))
        .listen_modbus_tcp("127.0.0.1:0")
        .unwrap();
    let mut client = Client::open(format!("modbus-tcp://{}", serving.address())).unwrap();
    assert!((0..2).all(|_| is_closed(&socket(serving.address()))));
    assert_eq!(
        client
            .run(Node::new(1).read_holding_registers(7, 1))
            .unwrap()[0],
        7
    );
    assert_eq!(client.counters().disconnects, 1);
}

#[test]
fn a_server_that_goes_away_is_an_error_until_it_is_back() {
    let serving = lone().listen_modbus_tcp("127.0.0.1:0").unwrap();
    let (address, read) = (serving.address(), || {
        Node::new(1).read_holding_registers(7, 1)
    });
    let mut client = Client::open(Endpoint::modbus_tcp("127.0.0.1", address.port())).unwrap();
    assert_eq!(client.run(read()).unwrap()[0], 7);
    drop(serving);
    assert!(matches!(
        client.run(read()),
        Err(Error::Open { .. } | Error::Lost { .. })
    ));
    let _serving = lone().listen_modbus_tcp(address).unwrap();
    assert_eq!(client.run(read()).unwrap()[0], 7);
}

#[test]
fn a_device_that_its_owner_holds_does_not_stop_the_others_over_rtu() {
    let held = table(100);
    let serving = lone()
        .with_device(2, held.clone())
        .listen_tcp("127.0.0.1:0")
        .unwrap();
    let mut client = Client::open(format!("tcp://{}", serving.address())).unwrap();

    let _owner = held.lock().unwrap();
    assert_eq!(
        client
            .run(Node::new(1).read_holding_registers(7, 1))
            .unwrap()[..],
        [7]
    );
}

/// Stopping and continuing a process interrupts each of its reads that has a timeout.
#[cfg(target_os = "linux")]
#[test]
fn a_signal_does_not_make_a_client_look_idle() {
    use std::process::Command;

    // The signals would disturb the other tests, so this one runs itself in a process of its own.
    if std::env::var_os("DAQWIRE_ALONE").is_none() {
        let mut alone = Command::new(std::env::current_exe().unwrap());
        alone
            .args(["--exact", "a_signal_does_not_make_a_client_look_idle"])
            .env("DAQWIRE_ALONE", "1");
        let output = alone.output().unwrap();
        let report = String::from_utf8_lossy(&output.stdout);
        return assert!(report.contains("1 passed"), "{report}");
    }

    let over_mbap = lone().listen_modbus_tcp("127.0.0.1:0").unwrap();
    let over_rtu = lone().listen_tcp("127.0.0.1:0").unwrap();
    let (mbap_client, mut rtu_client) = (socket(over_mbap.address()), socket(over_rtu.address()));
    for _ in 0..3 {
        assert!(is_served(&mbap_client, &READ_7));
        rtu_client
            .write_all(&[1, 3, 0, 0, 0, 1, 0x84, 0x0A])
            .unwrap();
        rtu_client.read_exact(&mut [0; 7]).unwrap();

        let script = format!(
            "sleep 0.05; kill -STOP {0}; sleep 0.05; kill -CONT {0}",
            std::process::id()
        );
        assert!(
            Command::new("sh")
                .args(["-c", &script])
                .status()
                .unwrap()
                .success()
        );
    }
}
