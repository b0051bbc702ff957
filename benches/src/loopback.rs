//! The row for a whole Modbus TCP server, with its socket.

use std::future::{Ready, ready};
use std::io::{Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use tokio_modbus::{ExceptionCode, Request, Response};

use crate::fixture::{
    MBAP_REQUEST_LEN, REGISTERS, Table, UNIT, mbap_request, mbap_response_len, random_start,
};
use crate::row::{Contender, Inputs, Row, inputs};

/// How many registers each request reads.
const COUNT: u16 = 8;
const RESPONSE_LEN: usize = mbap_response_len(COUNT);

const ANY_LOOPBACK_PORT: &str = "127.0.0.1:0";

/// Criterion comes to this row late, so its connection must be allowed to wait.
const IDLE_TIMEOUT: Duration = Duration::from_secs(24 * 60 * 60);

/// `tcp-loopback` times the round trip of a read of 8 registers, on one loopback connection.
///
/// The peer is the server of tokio-modbus. Both servers get the same bare client.
pub(crate) fn row() -> Row {
    let requests = inputs(|random| mbap_request(random_start(random), COUNT));

    let contenders = [
        bare_client("daqwire", start_daqwire(), requests),
        bare_client("tokio-modbus", start_tokio_modbus(), requests),
    ];
    Row::new("tcp-loopback", MBAP_REQUEST_LEN + RESPONSE_LEN, contenders)
}

/// Connects a client that only writes a request and reads the bytes of the response.
fn bare_client(name: &'static str, server: SocketAddr, requests: Inputs<Vec<u8>>) -> Contender {
    let socket = TcpStream::connect(server).unwrap();
    socket.set_nodelay(true).unwrap();

    let work = |socket: &mut TcpStream, request: &Vec<u8>| {
        let mut response = [0; RESPONSE_LEN];
        socket.write_all(request).unwrap();
        socket.read_exact(&mut response).unwrap();
        response
    };
    Contender::new(name, requests, socket, work, |_, response| response.into())
}

fn start_daqwire() -> SocketAddr {
    let table = Arc::new(Mutex::new(Table(&*REGISTERS)));
    let server = daqwire::Server::new()
        .with_device(UNIT, table)
        .with_limits(daqwire::Limits::new().with_idle(IDLE_TIMEOUT));
    let serving = server.listen_modbus_tcp(ANY_LOOPBACK_PORT).unwrap();

    // Dropping this would stop the server.
    Box::leak(Box::new(serving)).address()
}

/// Starts tokio-modbus on a runtime of one thread, which is the faster kind for one connection.
fn start_tokio_modbus() -> SocketAddr {
    let listener = TcpListener::bind(ANY_LOOPBACK_PORT).unwrap();
    listener.set_nonblocking(true).unwrap();
    let address = listener.local_addr().unwrap();

    let serve = async move {
        let on_connected = |stream: tokio::net::TcpStream, _| async move {
            stream.set_nodelay(true).map(|()| Some((Service, stream)))
        };
        let listener = tokio::net::TcpListener::from_std(listener)?;
        let server = tokio_modbus::server::tcp::Server::new(listener);
        server.serve(&on_connected, drop).await
    };
    thread::spawn(|| {
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_io()
            .build()?;
        runtime.block_on(serve)
    });
    address
}

/// The counterpart of [`Table`] for tokio-modbus.
struct Service;

impl tokio_modbus::server::Service for Service {
    type Request = Request<'static>;
    type Response = Response;
    type Exception = ExceptionCode;
    type Future = Ready<Result<Response, ExceptionCode>>;

    fn call(&self, request: Request<'static>) -> Self::Future {
        let Request::ReadHoldingRegisters(start, count) = request else {
            return ready(Err(ExceptionCode::IllegalFunction));
        };
        let registers = REGISTERS[start.into()..][..count.into()].to_vec();
        ready(Ok(Response::ReadHoldingRegisters(registers)))
    }
}
