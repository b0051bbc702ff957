//! One connection on loopback, with the same bare client for each server.

use std::future::{Ready, ready};
use std::io::{Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::thread;

use tokio_modbus::server::tcp::Server;
use tokio_modbus::{ExceptionCode, Request, Response};

use crate::row::{Contender, Row, inputs};
use crate::server::{REGISTERS, Table, mbap_request};

struct Service;

impl tokio_modbus::server::Service for Service {
    type Request = Request<'static>;
    type Response = Response;
    type Exception = ExceptionCode;
    type Future = Ready<Result<Response, ExceptionCode>>;

    fn call(&self, request: Request<'static>) -> Self::Future {
        ready(match request {
            Request::ReadHoldingRegisters(start, count) => Ok(Response::ReadHoldingRegisters(
                REGISTERS[start.into()..][..count.into()].to_vec(),
            )),
            _ => Err(ExceptionCode::IllegalFunction),
        })
    }
}

/// On a runtime of one thread, which is the faster for one connection.
fn tokio_modbus() -> SocketAddr {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    listener.set_nonblocking(true).unwrap();
    let serve = async move {
        let on_connected = |stream: tokio::net::TcpStream, _| async move {
            stream.set_nodelay(true).map(|()| Some((Service, stream)))
        };
        Server::new(tokio::net::TcpListener::from_std(listener)?)
            .serve(&on_connected, drop)
            .await
    };
    thread::spawn(|| {
        tokio::runtime::Builder::new_current_thread()
            .enable_io()
            .build()?
            .block_on(serve)
    });
    address
}

pub(crate) fn row() -> Row {
    let requests = inputs(|random| mbap_request(random.u16(..128), 8));
    let client = |name, address| {
        let socket = TcpStream::connect(address).unwrap();
        socket.set_nodelay(true).unwrap();
        let ask = |socket: &mut TcpStream, request: &Vec<u8>| {
            let mut response = [0; 25];
            socket
                .write_all(request)
                .and_then(|()| socket.read_exact(&mut response))
                .unwrap();
            response
        };
        Contender::new(name, requests, socket, ask, |_, response| response.into())
    };
    let server = daqwire::Server::new().with_device(1, Arc::new(Mutex::new(Table(&*REGISTERS))));
    // Criterion comes to this row last, so the connection must be allowed to wait.
    let server = server
        .with_limits(daqwire::Limits::new().with_idle(std::time::Duration::from_secs(86_400)));
    let serving = Box::leak(Box::new(server.listen_modbus_tcp("127.0.0.1:0").unwrap()));
    Row::new(
        "tcp-loopback",
        12 + 25,
        [
            client("daqwire", serving.address()),
            client("tokio-modbus", tokio_modbus()),
        ],
    )
}
