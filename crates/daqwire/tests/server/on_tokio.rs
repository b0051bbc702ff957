//! The tokio server with async clients on its own runtime, which has a single thread unless a test
//! says otherwise.

use std::net::SocketAddr;
use std::time::Duration;

use daqwire::tokio::{Client, Server, Serving};
use daqwire::{Endpoint, Node, Options};
use tokio::io::AsyncReadExt;
use tokio::net::TcpStream;
use tokio::task::JoinSet;
use tokio::time::timeout;
use tokio_modbus::client::Context;
use tokio_modbus::prelude::{ExceptionCode, Reader, Slave, Writer, rtu, tcp};

use crate::ANY_PORT;
use crate::table::table;

const TIMEOUT: Duration = Duration::from_secs(20);

async fn open_client(endpoint: String) -> Client {
    let options = Options::new().with_timeout(TIMEOUT);
    Client::open_with(endpoint, options).await.unwrap()
}

/// Lets 40 clients, half of them on each framing, write and read a register each at the same time.
async fn serve_a_crowd() {
    let server = Server::new().with_device(1, table(0));
    let over_mbap = server.listen_modbus_tcp(ANY_PORT).await.unwrap();
    let over_rtu = server.listen_tcp(ANY_PORT).await.unwrap();
    let endpoints = [
        format!("modbus-tcp://{}", over_mbap.address()),
        format!("tcp://{}", over_rtu.address()),
    ];

    let mut clients = JoinSet::new();
    for (register, endpoint) in (0..40).zip(endpoints.iter().cycle()) {
        let client = open_client(endpoint.clone()).await;
        clients.spawn(write_and_read_back(client, register));
    }
    clients.join_all().await;
}

async fn write_and_read_back(client: Client, register: u16) {
    let node = Node::new(1);
    for round in 0..10 {
        let value = 100 * register + round;
        let write = node.write_single_register(register, value);
        client.run(write).await.unwrap();

        let read = node.read_holding_registers(register, 1);
        assert_eq!(client.run(read).await.unwrap()[..], [value]);
    }
}

#[tokio::test]
async fn one_thread_serves_and_runs_many_clients() {
    serve_a_crowd().await;
}

#[tokio::test(flavor = "multi_thread")]
async fn several_threads_serve_and_run_many_clients() {
    serve_a_crowd().await;
}

#[tokio::test]
async fn tokio_modbus_reads_and_writes_over_both_framings() {
    let server = Server::new().with_device(1, table(0));
    let over_mbap = server.listen_modbus_tcp(ANY_PORT).await.unwrap();
    let over_rtu = server.listen_tcp(ANY_PORT).await.unwrap();

    // This client asks for unit 255, to which a server's only device answers.
    let mbap_peer = tcp::attach(connect(over_mbap.address()).await);
    let rtu_peer = rtu::attach_slave(connect(over_rtu.address()).await, Slave(1));
    let both = async { tokio::join!(check_peer(mbap_peer, 10), check_peer(rtu_peer, 15)) };
    timeout(TIMEOUT, both).await.unwrap();
}

async fn connect(address: SocketAddr) -> TcpStream {
    TcpStream::connect(address).await.unwrap()
}

/// Writes and reads the registers and coils from `start` on.
async fn check_peer(mut peer: Context, start: u16) {
    let written = peer.write_multiple_registers(start, &[7, 8]).await;
    assert_eq!(written.unwrap(), Ok(()));
    let registers = peer.read_holding_registers(start, 3).await;
    assert_eq!(registers.unwrap(), Ok(vec![7, 8, start + 2]));

    let written = peer.write_single_coil(start, true).await;
    assert_eq!(written.unwrap(), Ok(()));
    let coils = peer.read_coils(start, 2).await;
    assert_eq!(coils.unwrap(), Ok(vec![true, false]));

    let refused = peer.read_holding_registers(300, 1).await;
    assert_eq!(refused.unwrap(), Err(ExceptionCode::IllegalDataAddress));
}

#[tokio::test]
async fn dropping_the_serving_frees_the_address_at_once_and_closes_the_clients() {
    let server = Server::new().with_device(1, table(0));
    let serving = server.listen_modbus_tcp(ANY_PORT).await.unwrap();
    let address = serving.address();
    let mut idle_client = connect(address).await;

    // Clients are accepted in order, so the idle one has a task once this one has been answered.
    let client = open_client(format!("modbus-tcp://{address}")).await;
    write_and_read_back(client, 0).await;

    drop(serving);
    let _new_serving = server.listen_modbus_tcp(address).await.unwrap();

    let read = timeout(TIMEOUT, idle_client.read(&mut [0])).await;
    assert_eq!(read.unwrap().unwrap(), 0);
}

#[cfg(unix)]
#[tokio::test]
async fn dropping_the_future_of_serve_frees_the_serial_port() {
    let cable = crate::null_modem::NullModem::new();
    let server = Server::new().with_device(1, table(0));
    let client = open_client(cable.client_end.to_string()).await;

    // The second round would fail to open the port if the first still held its lock.
    for register in 0..2 {
        tokio::select! {
            Err(error) = server.serve(&cable.server_end) => panic!("{error}"),
            () = write_and_read_back(client.clone(), register) => {}
        }
    }
}

#[test]
fn the_server_and_its_futures_can_cross_threads() {
    fn type_is_shareable<T: Send + Sync + Unpin + 'static>() {}
    type_is_shareable::<Server>();
    type_is_shareable::<Serving>();

    fn future_is_send(_: impl Future + Send) {}
    let server = Server::new();
    future_is_send(server.listen_modbus_tcp("127.0.0.1:0"));
    future_is_send(server.listen_tcp(ANY_PORT));
    future_is_send(server.serve(&Endpoint::serial("never-opened")));
}
