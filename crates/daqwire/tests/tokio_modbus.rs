//! Interoperation with tokio-modbus, an independent implementation, in both roles.

use std::future::{Ready, ready};

use daqwire::{Client, Endpoint, ErrorKind, Node, Protocol, models};
use daqwire_sim::{SimModule, Simulator};
use tokio::net::{TcpListener, TcpStream};
use tokio_modbus::prelude::*;
use tokio_modbus::server::tcp::{Server, accept_tcp_connection};

async fn connect(endpoint: &Endpoint) -> TcpStream {
    TcpStream::connect(endpoint.socket().unwrap())
        .await
        .unwrap()
}

#[tokio::test]
async fn its_client_reads_and_writes_our_simulator() {
    /// 4 mA is a fifth of the full scale of 0x7FFF.
    const FOUR_MILLIAMPS: u16 = 0x1999;
    /// This register has a bit for each channel that is enabled.
    const CHANNEL_MASK: u16 = 220;

    let module = SimModule::new(&models::SYAD08_RJ45)
        .with_protocol(Protocol::Rtu)
        .with_input(1, "4mA".parse().unwrap());
    let mut simulator = Simulator::new([module]).unwrap();
    let ethernet = simulator.listen_modbus_tcp("127.0.0.1:0").unwrap();
    let serial = simulator.listen_tcp("127.0.0.1:0").unwrap();

    let mut peer = tcp::attach(connect(&ethernet).await);
    let inputs = peer.read_input_registers(0, 2).await.unwrap();
    assert_eq!(inputs, Ok(vec![0, FOUR_MILLIAMPS]));
    let written = peer.write_multiple_registers(0x50, &[7, 8]).await.unwrap();
    assert_eq!(written, Ok(()));
    let read_back = peer.read_holding_registers(0x50, 2).await.unwrap();
    assert_eq!(read_back, Ok(vec![7, 8]));

    let mut peer = rtu::attach_slave(connect(&serial).await, Slave(1));
    let inputs = peer.read_holding_registers(0, 2).await.unwrap();
    assert_eq!(inputs, Ok(vec![0, FOUR_MILLIAMPS]));
    let written = peer.write_single_register(CHANNEL_MASK, 1).await.unwrap();
    assert_eq!(written, Ok(()));
    let inputs = peer.read_holding_registers(0, 2).await.unwrap();
    assert_eq!(inputs, Ok(vec![0, 0]));
    let beyond_the_channels = peer.read_holding_registers(8, 1).await.unwrap();
    assert_eq!(beyond_the_channels, Err(ExceptionCode::IllegalDataAddress));
}

/// A tokio-modbus service whose holding registers hold the squares of their addresses.
struct Squares;

impl tokio_modbus::server::Service for Squares {
    type Request = Request<'static>;
    type Response = Response;
    type Exception = ExceptionCode;
    type Future = Ready<Result<Response, ExceptionCode>>;

    fn call(&self, request: Request<'static>) -> Self::Future {
        ready(match request {
            Request::ReadHoldingRegisters(start, count) => {
                let squares = (start..start + count).map(|n| n * n).collect();
                Ok(Response::ReadHoldingRegisters(squares))
            }
            Request::WriteMultipleCoils(start, coils) if coils[..] == [true, false, true] => {
                Ok(Response::WriteMultipleCoils(start, 3))
            }
            _ => Err(ExceptionCode::IllegalFunction),
        })
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn our_client_reads_and_writes_its_server() {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap();
    tokio::spawn(async move {
        let on_connected = |stream, address| async move {
            accept_tcp_connection(stream, address, |_| Ok(Some(Squares)))
        };
        Server::new(listener).serve(&on_connected, drop).await
    });

    let mut client = Client::open(format!("modbus-tcp://{address}")).unwrap();
    let node = Node::new(1);

    let squares = client.run(node.read_holding_registers(3, 3)).unwrap();
    assert_eq!(squares[..], [9, 16, 25]);

    let write = node.write_multiple_coils(4, &[true, false, true]);
    client.run(write).unwrap();

    let error = client.run(node.read_coils(0, 1)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Refusal);
}
