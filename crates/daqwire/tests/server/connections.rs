//! How the server treats its TCP clients: the limits, and clients that misbehave.

use std::io::Write;
use std::net::Shutdown;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use daqwire::pdu::{Function, Handler};
use daqwire::{Client, Endpoint, Error, Limits, Node};

use crate::ANY_PORT;
use crate::any_server::on_each_server;
use crate::raw_client::{connect, is_closed, is_served};
use crate::table::table;

fn read_register_7(client: &mut Client) -> Result<u16, Error> {
    let registers = client.run(Node::new(1).read_holding_registers(7, 1))?;
    Ok(registers[0])
}

#[test]
fn up_to_256_clients_are_served_and_the_next_is_closed() {
    on_each_server(|server| {
        let server = server.with_device(1, table(0));
        let serving = server.listen_modbus_tcp(ANY_PORT).unwrap();

        let mut crowd: Vec<_> = (0..256).map(|_| connect(serving.address())).collect();
        assert!(crowd.iter().all(is_served));
        assert!(is_closed(&connect(serving.address())));
        assert!(is_served(&crowd[0]));

        let leaving = crowd.pop().unwrap();
        leaving.shutdown(Shutdown::Write).unwrap();
        assert!(is_closed(&leaving));
        assert!(is_served(&connect(serving.address())));
    });
}

#[test]
fn a_silent_or_greedy_client_holds_up_nobody() {
    on_each_server(|server| {
        let server = server.with_device(1, table(0));
        let serving = server.listen_modbus_tcp(ANY_PORT).unwrap();
        let _silent = connect(serving.address());
        let mut greedy = connect(serving.address());

        // The server stops reading and queues no responses that nobody takes, so a write fails.
        let write_timeout = Duration::from_millis(200);
        greedy.set_write_timeout(Some(write_timeout)).unwrap();
        let read_125_registers = [0, 1, 0, 0, 0, 6, 1, 3, 0, 0, 0, 125];
        let requests = read_125_registers.repeat(10_000);
        assert!((0..1000).any(|_| greedy.write_all(&requests).is_err()));

        assert!(is_served(&connect(serving.address())));
    });
}

#[test]
fn an_idle_client_is_closed_and_our_own_reconnects_unnoticed() {
    on_each_server(|server| {
        let limits = Limits::new().with_idle(Duration::from_millis(200));
        let server = server.with_device(1, table(0)).with_limits(limits);
        let serving = server.listen_modbus_tcp(ANY_PORT).unwrap();
        let mut client = Client::open(format!("modbus-tcp://{}", serving.address())).unwrap();

        // Once two later connections have timed out, one after the other, the client's has too.
        assert!(is_closed(&connect(serving.address())));
        assert!(is_closed(&connect(serving.address())));

        assert_eq!(read_register_7(&mut client).unwrap(), 7);
        assert_eq!(client.counters().disconnects, 1);
    });
}

#[test]
fn a_server_that_goes_away_is_an_error_until_it_is_back() {
    on_each_server(|server| {
        let server = server.with_device(1, table(0));
        let serving = server.listen_modbus_tcp(ANY_PORT).unwrap();
        let address = serving.address();
        let mut client = Client::open(Endpoint::modbus_tcp("127.0.0.1", address.port())).unwrap();
        assert_eq!(read_register_7(&mut client).unwrap(), 7);

        drop(serving);
        let error = read_register_7(&mut client).unwrap_err();
        assert!(matches!(error, Error::Open { .. } | Error::Lost { .. }));

        let _serving = server.listen_modbus_tcp(address).unwrap();
        assert_eq!(read_register_7(&mut client).unwrap(), 7);
    });
}

/// A device that panics at every request.
struct Broken;

impl Handler for Broken {
    fn serves(&self, _function: Function) -> bool {
        panic!("this device is broken on purpose")
    }
}

#[test]
fn a_handler_that_panics_costs_only_its_client_the_connection() {
    on_each_server(|server| {
        let server = server
            .with_limits(Limits::new().with_connections(2))
            .with_device(1, table(0))
            .with_device(2, Arc::new(Mutex::new(Broken)));
        let serving = server.listen_modbus_tcp(ANY_PORT).unwrap();
        let bystander = connect(serving.address());

        let mut victim = connect(serving.address());
        let read_from_unit_2 = [0, 1, 0, 0, 0, 6, 2, 3, 0, 0, 0, 1];
        victim.write_all(&read_from_unit_2).unwrap();
        assert!(is_closed(&victim));

        assert!(is_served(&bystander));
        assert!(is_served(&connect(serving.address())), "its place is free");
    });
}

#[cfg(target_os = "linux")]
mod signals {
    use std::env;
    use std::io::Read;
    use std::process::{self, Command};

    use super::*;
    use crate::any_server::AnyServer;

    /// This variable is set in a process that runs one test alone.
    const IS_ALONE: &str = "DAQWIRE_ALONE";

    #[test]
    fn a_signal_does_not_make_a_client_look_idle() {
        // The signals would disturb the other tests.
        if env::var_os(IS_ALONE).is_none() {
            return run_alone("connections::signals::a_signal_does_not_make_a_client_look_idle");
        }

        on_each_server(check_clients_outlast_signals);
    }

    fn check_clients_outlast_signals(server: AnyServer) {
        let server = server.with_device(1, table(0));
        let over_mbap = server.listen_modbus_tcp(ANY_PORT).unwrap();
        let over_rtu = server.listen_tcp(ANY_PORT).unwrap();
        let mbap_client = connect(over_mbap.address());
        let mut rtu_client = connect(over_rtu.address());

        for _ in 0..3 {
            assert!(is_served(&mbap_client));
            let read_register_0 = [1, 3, 0, 0, 0, 1, 0x84, 0x0A];
            rtu_client.write_all(&read_register_0).unwrap();
            rtu_client.read_exact(&mut [0; 7]).unwrap();

            stop_and_continue_this_process();
        }
    }

    /// Runs the test called `name` in a process of its own, and checks that it passes.
    fn run_alone(name: &str) {
        let output = Command::new(env::current_exe().unwrap())
            .args(["--exact", name])
            .env(IS_ALONE, "1")
            .output()
            .unwrap();
        let report = String::from_utf8_lossy(&output.stdout);
        assert!(report.contains("1 passed"), "{report}");
    }

    /// Interrupts each of this process's reads that has a timeout.
    fn stop_and_continue_this_process() {
        let id = process::id();
        let script = format!("sleep 0.05; kill -STOP {id}; sleep 0.05; kill -CONT {id}");
        let status = Command::new("sh").args(["-c", &script]).status().unwrap();
        assert!(status.success());
    }
}
