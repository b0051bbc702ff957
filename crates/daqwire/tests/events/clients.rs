//! The events of both clients, against device servers that follow a script.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::thread;
use std::time::Duration;

use daqwire::{Client, Endpoint, Node, Options, rtu};
use tokio::runtime::Runtime;
use tracing::Level;

use crate::collector::{Event, Recording, headlines};
use crate::{ANY_PORT, READ_REGISTER_7, REFUSAL};

/// Reads register 7 with each client, from a `device_server` of its own, and checks the events.
fn check_each_client(device_server: fn(TcpListener), check: impl Fn(&[Event])) {
    for read_register_7 in [read_blocking, read_on_tokio] {
        let listener = TcpListener::bind(ANY_PORT).unwrap();
        let endpoint = Endpoint::tcp("127.0.0.1", listener.local_addr().unwrap().port());
        let recording = Recording::start();
        let device_server = thread::spawn(move || device_server(listener));

        read_register_7(&endpoint);
        let events = recording.events(&endpoint);
        assert!(events.iter().all(|event| event.target == "daqwire::client"));
        check(&events);
        device_server.join().unwrap();
    }
}

fn options() -> Options {
    Options::new()
        .with_timeout(Duration::from_millis(500))
        .with_retries(1)
}

/// Reads twice if the first read fails for its connection, since only the next read reopens that.
fn read_blocking(endpoint: &Endpoint) {
    let mut client = Client::open_with(endpoint, options()).unwrap();
    let read = || Node::new(1).read_holding_registers(7, 1);
    if let Err(daqwire::Error::Lost { .. }) = client.run(read()) {
        client.run(read()).ok();
    }
}

/// Does what [`read_blocking`] does.
fn read_on_tokio(endpoint: &Endpoint) {
    Runtime::new().unwrap().block_on(async {
        let opened = daqwire::tokio::Client::open_with(endpoint, options()).await;
        let client = opened.unwrap();
        let read = || Node::new(1).read_holding_registers(7, 1);
        if let Err(daqwire::Error::Lost { .. }) = client.run(read()).await {
            client.run(read()).await.ok();
        }
    });
}

fn good_response() -> Vec<u8> {
    let body = [1, 3, 2, 0, 7];
    [&body[..], &rtu::crc(&body).to_le_bytes()].concat()
}

/// Accepts a connection, and answers one request with each of `responses`.
fn answer(listener: &TcpListener, responses: &[&[u8]]) -> TcpStream {
    let (mut socket, _peer) = listener.accept().unwrap();
    for response in responses {
        socket.read_exact(&mut [0; READ_REGISTER_7.len()]).unwrap();
        socket.write_all(response).unwrap();
    }
    socket
}

/// Keeps the connection open until the client closes it.
fn linger(mut socket: TcpStream) {
    socket.read_to_end(&mut Vec::new()).ok();
}

#[test]
fn the_bytes_of_a_request_and_its_refusal_are_traced() {
    check_each_client(
        |listener| linger(answer(&listener, &[&REFUSAL])),
        |events| {
            let expected = [
                "DEBUG opened",
                "TRACE sent",
                "TRACE received",
                "DEBUG refused",
            ];
            assert_eq!(headlines(events), expected);
            assert_eq!(events[1].field("bytes"), Some("[01 03 00 07 00 01 35 cb]"));
            assert_eq!(events[2].field("bytes"), Some("[01 83 01 80 f0]"));
        },
    );
}

#[test]
fn each_timeout_and_each_retry_is_reported_in_order() {
    check_each_client(
        |listener| linger(answer(&listener, &[])),
        |events| {
            let expected = [
                "DEBUG opened",
                "TRACE sent",
                "WARN timed out",
                "TRACE sent",
                "DEBUG retried",
                "WARN timed out",
            ];
            assert_eq!(headlines(events), expected);
        },
    );
}

#[test]
fn a_damaged_reply_is_reported_even_if_the_retry_succeeds() {
    check_each_client(
        |listener| {
            let mut damaged = good_response();
            damaged[4] ^= 1;
            linger(answer(&listener, &[&damaged, &good_response()]));
        },
        |events| {
            let above_trace = events.iter().filter(|event| event.level != Level::TRACE);
            let expected = ["DEBUG opened", "WARN damaged reply", "DEBUG retried"];
            assert_eq!(headlines(above_trace), expected);
        },
    );
}

#[test]
fn a_connection_is_reported_as_lost_and_as_reopened() {
    check_each_client(
        |listener| {
            drop(answer(&listener, &[&[]]));
            linger(answer(&listener, &[&good_response()]));
        },
        |events| {
            let expected = [
                "DEBUG opened",
                "TRACE sent",
                "WARN lost",
                "INFO reopened",
                "TRACE sent",
                "TRACE received",
            ];
            assert_eq!(headlines(events), expected);
            assert_eq!(
                events[2].field("error"),
                Some("the other end has closed it")
            );
        },
    );
}

#[test]
fn a_connection_that_cannot_be_reopened_is_reported() {
    check_each_client(
        |listener| {
            let socket = answer(&listener, &[&[]]);
            drop(listener);
            drop(socket);
        },
        |events| {
            let expected = [
                "DEBUG opened",
                "TRACE sent",
                "WARN lost",
                "WARN cannot reopen",
            ];
            assert_eq!(headlines(events), expected);
            assert!(events[3].field("error").is_some());
        },
    );
}
