//! Both clients, over real sockets, against device servers that misbehave in one way each.

use std::io::{self, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::thread;
use std::time::Duration;

use daqwire::pdu::Function;
use daqwire::{Client, Endpoint, Node, rtu};

/// Serves one connection. The number says which connection it is, counted from 0.
type Serve = fn(usize, TcpStream);

/// Starts a device server that serves each connection in a thread.
fn device_server(serve: Serve) -> Endpoint {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let endpoint = Endpoint::tcp("127.0.0.1", listener.local_addr().unwrap().port());
    thread::spawn(move || {
        for (number, socket) in listener.incoming().enumerate() {
            thread::spawn(move || serve(number, socket.unwrap()));
        }
    });
    endpoint
}

/// Answers one RTU request: a read of one register with the register's address, or a write of one
/// register with its echo.
fn answer(socket: &mut TcpStream) -> io::Result<()> {
    let mut request = [0; 8];
    socket.read_exact(&mut request)?;

    let [address, function, register_high, register_low, ..] = request;
    let mut response = if Function(function) == Function::READ_HOLDING_REGISTERS {
        vec![address, function, 2, register_high, register_low]
    } else {
        request[..6].to_vec()
    };
    response.extend(rtu::crc(&response).to_le_bytes());
    socket.write_all(&response)
}

/// Reads six registers and writes one, with each client on a server of its own.
fn both_clients_get_through(serve: Serve) {
    let node = Node::new(1);

    let mut client = Client::open(device_server(serve)).unwrap();
    for register in 0..6 {
        let values = client.run(node.read_holding_registers(register, 1));
        assert_eq!(values.unwrap()[..], [register]);
    }
    client.run(node.write_single_register(0, 7)).unwrap();

    tokio::runtime::Runtime::new().unwrap().block_on(async {
        let endpoint = device_server(serve);
        let client = daqwire::tokio::Client::open(endpoint).await.unwrap();
        for register in 0..6 {
            let values = client.run(node.read_holding_registers(register, 1)).await;
            assert_eq!(values.unwrap()[..], [register]);
        }
        client.run(node.write_single_register(0, 7)).await.unwrap();
    });
}

#[test]
fn a_connection_that_falls_mute_is_dialled_again() {
    both_clients_get_through(|number, mut socket| {
        let replies = if number == 0 { 4 } else { usize::MAX };
        for _ in 0..replies {
            if answer(&mut socket).is_err() {
                break;
            }
        }
        // The connection stays open and takes requests, but answers none.
        socket.read_to_end(&mut Vec::new()).ok();
    });
}

#[test]
fn a_server_that_closes_after_each_reply_is_dialled_for_each_request() {
    both_clients_get_through(|_, mut socket| {
        answer(&mut socket).ok();
        thread::sleep(Duration::from_millis(20));
    });
}
