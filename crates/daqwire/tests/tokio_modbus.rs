//! Against an independent implementation, in both roles.

use std::future::{Ready, ready};

use daqwire::{Client, ErrorKind, Node, Protocol, models};
use daqwire_sim::{SimModule, Simulator};
use tokio::net::{TcpListener, TcpStream};
use tokio_modbus::prelude::*;
use tokio_modbus::server::tcp::{Server, accept_tcp_connection};

#[tokio::test]
async fn it_reads_and_writes_the_simulator() {
    let module = SimModule::new(&models::SYAD08_RJ45)
        .with_protocol(Protocol::Rtu)
        .with_input(1, "4mA".parse().unwrap());
    let mut simulator = Simulator::new([module]).unwrap();
    let [ethernet, serial] = [
        simulator.listen_modbus_tcp("127.0.0.1:0"),
        simulator.listen_tcp("127.0.0.1:0"),
    ]
    .map(Result::unwrap);

    let mut peer = tcp::attach(
        TcpStream::connect(ethernet.socket().unwrap())
            .await
            .unwrap(),
    );
    assert_eq!(
        peer.read_input_registers(0, 2).await.unwrap(),
        Ok(vec![0, 0x1999])
    );
    assert_eq!(
        peer.write_multiple_registers(0x50, &[7, 8]).await.unwrap(),
        Ok(())
    );
    assert_eq!(
        peer.read_holding_registers(0x50, 2).await.unwrap(),
        Ok(vec![7, 8])
    );

    let mut peer = rtu::attach_slave(
        TcpStream::connect(serial.socket().unwrap()).await.unwrap(),
        Slave(1),
    );
    assert_eq!(
        peer.read_holding_registers(0, 2).await.unwrap(),
        Ok(vec![0, 0x1999])
    );
    assert_eq!(peer.write_single_register(220, 1).await.unwrap(), Ok(()));
    assert_eq!(
        peer.read_holding_registers(0, 2).await.unwrap(),
        Ok(vec![0, 0])
    );
    assert_eq!(
        peer.read_holding_registers(8, 1).await.unwrap(),
        Err(ExceptionCode::IllegalDataAddress)
    );
}

struct Squares;

impl tokio_modbus::server::Service for Squares {
    type Request = Request<'static>;
    type Response = Response;
    type Exception = ExceptionCode;
    type Future = Ready<Result<Response, ExceptionCode>>;

    fn call(&self, request: Request<'static>) -> Self::Future {
        ready(match request {
            Request::ReadHoldingRegisters(start, count) => Ok(Response::ReadHoldingRegisters(
                (start..start + count).map(|n| n * n).collect(),
            )),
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
    let mut client =
        Client::open(format!("modbus-tcp://{}", listener.local_addr().unwrap())).unwrap();
    tokio::spawn(async move {
        let on_connected = |stream, address| async move {
            accept_tcp_connection(stream, address, |_| Ok(Some(Squares)))
        };
        Server::new(listener).serve(&on_connected, drop).await
    });
    assert_eq!(
        client
            .run(Node::new(1).read_holding_registers(3, 3))
            .unwrap()[..],
        [9, 16, 25]
    );
    client
        .run(Node::new(1).write_multiple_coils(4, &[true, false, true]))
        .unwrap();
    assert_eq!(
        client
            .run(Node::new(1).read_coils(0, 1))
            .unwrap_err()
            .kind(),
        ErrorKind::Refusal
    );
}
