//! The events of both servers, with bare sockets for clients.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use daqwire::pdu::{Function, Handler};
use daqwire::{Endpoint, Limits};

use crate::any_server::{AnyServer, AnyServing, on_each_server};
use crate::collector::{Recording, headlines};
use crate::{ANY_PORT, READ_REGISTER_7, REFUSAL};

/// A device that refuses every request.
struct Refuser;

impl Handler for Refuser {
    fn serves(&self, _function: Function) -> bool {
        false
    }
}

fn with_refuser(server: AnyServer) -> AnyServer {
    server.with_device(1, Arc::new(Mutex::new(Refuser)))
}

fn listen(server: AnyServer) -> AnyServing {
    server.listen_tcp(ANY_PORT.parse().unwrap()).unwrap()
}

fn exchange(mut socket: &TcpStream) {
    socket.write_all(&READ_REGISTER_7).unwrap();
    socket.read_exact(&mut [0; REFUSAL.len()]).unwrap();
}

#[test]
fn a_client_is_reported_from_its_arrival_to_its_leaving() {
    on_each_server(|server| {
        let recording = Recording::start();
        let serving = listen(with_refuser(server));
        let client = TcpStream::connect(serving.address()).unwrap();
        let peer = client.local_addr().unwrap().to_string();
        exchange(&client);
        drop(client);

        let events = recording.wait_for(serving.address(), "closed");
        let expected = [
            "INFO serving",
            "DEBUG accepted",
            "TRACE received",
            "TRACE sent",
            "DEBUG closed",
        ];
        assert_eq!(headlines(&events), expected);
        assert!(events.iter().all(|event| event.target == "daqwire::server"));

        assert_eq!(events[0].field("peer"), None);
        for event in &events[1..] {
            assert_eq!(event.field("peer"), Some(peer.as_str()));
        }
        assert_eq!(events[2].field("bytes"), Some("[01 03 00 07 00 01 35 cb]"));
        assert_eq!(events[3].field("bytes"), Some("[01 83 01 80 f0]"));
        assert_eq!(
            events[4].field("error"),
            Some("the other end has closed it")
        );
    });
}

#[test]
fn an_idle_client_is_closed_with_that_reason() {
    on_each_server(|server| {
        let recording = Recording::start();
        let limits = Limits::new().with_idle(Duration::from_millis(20));
        let serving = listen(server.with_limits(limits));
        let _client = TcpStream::connect(serving.address()).unwrap();

        let events = recording.wait_for(serving.address(), "closed");
        assert_eq!(
            events[2].field("error"),
            Some("the idle timeout has passed")
        );
    });
}

#[test]
fn a_server_that_stops_closes_its_clients_without_an_error() {
    on_each_server(|server| {
        let recording = Recording::start();
        let serving = listen(server);
        let address = serving.address();
        let _client = TcpStream::connect(address).unwrap();
        recording.wait_for(address, "accepted");
        drop(serving);

        let events = recording.wait_for(address, "closed");
        assert_eq!(
            headlines(&events),
            ["INFO serving", "DEBUG accepted", "DEBUG closed"]
        );
        assert_eq!(events[2].field("error"), None);
    });
}

#[test]
fn a_client_beyond_the_limit_is_reported() {
    on_each_server(|server| {
        let recording = Recording::start();
        let serving = listen(server.with_limits(Limits::new().with_connections(0)));
        let client = TcpStream::connect(serving.address()).unwrap();
        let peer = client.local_addr().unwrap().to_string();

        let events = recording.wait_for(serving.address(), "too many clients");
        assert_eq!(
            headlines(&events),
            ["INFO serving", "WARN too many clients"]
        );
        assert_eq!(events[1].field("peer"), Some(peer.as_str()));
    });
}

#[test]
fn a_line_is_reported_from_its_opening_to_its_loss() {
    on_each_server(|server| {
        let device_server = TcpListener::bind(ANY_PORT).unwrap();
        let endpoint = Endpoint::tcp("127.0.0.1", device_server.local_addr().unwrap().port());
        let recording = Recording::start();
        with_refuser(server).spawn_serve(endpoint.clone());

        let (line, _peer) = device_server.accept().unwrap();
        exchange(&line);
        drop(line);

        let events = recording.wait_for(&endpoint, "lost");
        let expected = ["INFO serving", "TRACE received", "TRACE sent", "WARN lost"];
        assert_eq!(headlines(&events), expected);
        assert!(events.iter().all(|event| event.field("peer").is_none()));
    });
}
