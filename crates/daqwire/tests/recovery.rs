//! Both clients, over real sockets, against servers that misbehave in one way each.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::thread;
use std::time::Duration;

use daqwire::{Client, Endpoint, Node, rtu};

/// Serves each connection in a thread. `serve` is told which one it is, counted from 0.
fn device_server(serve: fn(usize, TcpStream)) -> Endpoint {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let endpoint = Endpoint::tcp("127.0.0.1", listener.local_addr().unwrap().port());
    thread::spawn(move || {
        for (number, socket) in listener.incoming().enumerate() {
            thread::spawn(move || serve(number, socket.unwrap()));
        }
    });
    endpoint
}

/// Answers a read of one register with the register's address, and a write as the specification says.
fn answer(socket: &mut TcpStream) -> Option<()> {
    let mut request = [0; 8];
    socket.read_exact(&mut request).ok()?;
    let body = if request[1] == 3 {
        vec![1, 3, 2, request[2], request[3]]
    } else {
        request[..6].to_vec()
    };
    socket
        .write_all(&[&body[..], &rtu::crc(&body).to_le_bytes()].concat())
        .ok()
}

/// Reads six registers and writes one, with the blocking client and with tokio's, each on a server of its own.
fn both_clients_get_through(serve: fn(usize, TcpStream)) {
    let node = Node::new(1);
    let mut client = Client::open(device_server(serve)).unwrap();
    for register in 0..6 {
        assert_eq!(
            client
                .run(node.read_holding_registers(register, 1))
                .unwrap()[..],
            [register]
        );
    }
    client.run(node.write_single_register(0, 7)).unwrap();

    tokio::runtime::Runtime::new().unwrap().block_on(async {
        let client = daqwire::tokio::Client::open(device_server(serve))
            .await
            .unwrap();
        for register in 0..6 {
            assert_eq!(
                client
                    .run(node.read_holding_registers(register, 1))
                    .await
                    .unwrap()[..],
                [register]
            );
        }
        client.run(node.write_single_register(0, 7)).await.unwrap();
    });
}

#[test]
fn a_connection_that_falls_mute_is_dialled_again() {
    both_clients_get_through(|number, mut socket| {
        let replies = if number == 0 { 4 } else { usize::MAX };
        (0..replies).try_for_each(|_| answer(&mut socket));
        socket.read_to_end(&mut Vec::new()).ok();
    });
}

#[test]
fn a_server_that_closes_after_each_reply_is_dialled_for_each_request() {
    both_clients_get_through(|_, mut socket| {
        answer(&mut socket);
        thread::sleep(Duration::from_millis(20));
    });
}
