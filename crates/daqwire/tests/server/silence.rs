//! A device that leaves some requests unanswered.

use std::io::{Read, Write};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use daqwire::pdu::{Exception, Filled, Function, Handler, RegisterRead};
use daqwire::{Client, Error, Node, Options, ToEndpoint, host};

use crate::ANY_PORT;
use crate::any_server::on_each_server;
use crate::raw_client::{READ_REGISTER_7, connect, gets_register_7};

/// A device whose registers 0 to 7 hold their addresses, and that stays silent where it would send
/// an exception.
struct NeverRefuses;

impl Handler for NeverRefuses {
    fn serves(&self, function: Function) -> bool {
        function == Function::READ_HOLDING_REGISTERS
    }

    fn read_holding_registers(&mut self, read: RegisterRead<'_>) -> Result<Filled, Exception> {
        read.copy_from(&[0, 1, 2, 3, 4, 5, 6, 7])
    }

    fn responds(&mut self, _function: Function, outcome: Result<(), Exception>) -> bool {
        outcome.is_ok()
    }
}

fn never_refuses() -> Arc<Mutex<NeverRefuses>> {
    Arc::new(Mutex::new(NeverRefuses))
}

/// Checks that a bad request gets not a byte, and that the next is answered on the same connection.
fn check_silence_then_answer(endpoint: impl ToEndpoint) {
    let ask_once = Options::new().with_retries(0).with_guard(Duration::ZERO);
    let mut client = Client::open_with(endpoint, ask_once).unwrap();

    let beyond_the_end = Node::new(1).read_holding_registers(8, 1);
    let error = client.run(beyond_the_end).unwrap_err();
    assert!(
        matches!(error, Error::Operation(host::Error::NoReply { .. })),
        "{error}"
    );

    client.set_options(ask_once.with_timeout(Duration::from_secs(20)));
    let registers = client.run(Node::new(1).read_holding_registers(7, 1));
    assert_eq!(registers.unwrap()[..], [7]);
    assert_eq!(client.counters().discarded_bytes, 0);
    assert_eq!(client.counters().disconnects, 0);
}

#[test]
fn a_silent_device_sends_nothing_over_modbus_tcp() {
    on_each_server(|server| {
        let server = server.with_device(1, never_refuses());
        let serving = server.listen_modbus_tcp(ANY_PORT).unwrap();
        check_silence_then_answer(format!("modbus-tcp://{}", serving.address()));
    });
}

#[test]
fn a_silent_device_sends_nothing_over_rtu_over_tcp() {
    on_each_server(|server| {
        let server = server.with_device(1, never_refuses());
        let serving = server.listen_tcp(ANY_PORT).unwrap();
        check_silence_then_answer(format!("tcp://{}", serving.address()));
    });
}

#[cfg(unix)]
#[test]
fn a_silent_device_sends_nothing_on_a_serial_port() {
    on_each_server(|server| {
        let cable = crate::null_modem::NullModem::new();
        let server = server.with_device(1, never_refuses());
        server.spawn_serve(cable.server_end.clone());
        check_silence_then_answer(&cable.client_end);
    });
}

#[test]
fn a_request_right_behind_an_unanswered_one_is_answered() {
    on_each_server(|server| {
        let server = server.with_device(1, never_refuses());

        let serving = server.listen_modbus_tcp(ANY_PORT).unwrap();
        let mut client = connect(serving.address());
        let read_register_8 = [0, 2, 0, 0, 0, 6, 1, 3, 0, 8, 0, 1];
        client
            .write_all(&[read_register_8, READ_REGISTER_7].concat())
            .unwrap();
        assert!(gets_register_7(&client));

        let serving = server.listen_tcp(ANY_PORT).unwrap();
        let mut client = connect(serving.address());
        let read_register_8 = [1, 3, 0, 8, 0, 1, 0x05, 0xC8];
        let read_register_7 = [1, 3, 0, 7, 0, 1, 0x35, 0xCB];
        client
            .write_all(&[read_register_8, read_register_7].concat())
            .unwrap();
        let mut response = [0; 5];
        client.read_exact(&mut response).unwrap();
        assert_eq!(response, [1, 3, 2, 0, 7]);
    });
}
