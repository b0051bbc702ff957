//! The tokio client, against the simulator.

#![cfg(feature = "tokio")]

use std::sync::{Arc, Mutex};
use std::time::Duration;

use daqwire::pdu::Direction;
use daqwire::tokio::Client;
use daqwire::{Endpoint, ErrorKind, Format, Module, Options, Protocol, Range, models};
use daqwire_sim::{Fault, SimModule, Simulator};
use tokio::time::timeout;

/// Creates modules 1 to 4, whose inputs are their addresses in milliamps.
fn bus(protocol: Protocol) -> Simulator {
    let modules = (1..=4).map(|address| {
        SimModule::new(&models::ISO_4021)
            .with_address(address)
            .with_all_inputs(format!("{address}mA").parse().unwrap())
            .with_protocol(protocol)
    });
    Simulator::new(modules).unwrap()
}

/// Reads channel 1 with a single request, and returns its value in whole milliamps.
async fn milliamps(client: &Client, protocol: Protocol, address: u8) -> String {
    let module = Module::of(&models::ISO_4021)
        .with_address(address)
        .with_protocol(protocol)
        .with_range(Range::MA_PM_20)
        .assuming_format(Format::default());

    let readings = client.run(module.read()).await.unwrap();
    format!("{:.0}", readings[1].value().unwrap())
}

#[tokio::test(flavor = "multi_thread")]
async fn many_tasks_share_one_bus() {
    let mut simulator = bus(Protocol::Ascii);
    #[cfg(unix)]
    let folder = tempfile::tempdir().unwrap();
    #[cfg(unix)]
    let endpoint = simulator.open_pty(folder.path().join("pty"), true);
    #[cfg(not(unix))]
    let endpoint = simulator.listen_tcp("127.0.0.1:0");
    let client = Client::open(endpoint.unwrap()).await.unwrap();

    let mut tasks = Vec::new();
    for address in (1..=4).cycle().take(40) {
        let client = client.clone();
        tasks.push(tokio::spawn(async move {
            let value = milliamps(&client, Protocol::Ascii, address).await;
            assert_eq!(value, address.to_string());
        }));
    }

    for task in tasks {
        task.await.unwrap();
    }
    assert_eq!(client.counters().await.requests, 40);
}

#[tokio::test]
async fn a_dropped_future_leaves_the_next_request_correct() {
    for protocol in [Protocol::Ascii, Protocol::Rtu] {
        let mut simulator = slow_bus(protocol);
        let endpoint = simulator.listen_tcp("127.0.0.1:0").unwrap();
        drop_reads_part_way(endpoint, protocol).await;
    }

    let mut simulator = slow_bus(Protocol::Rtu);
    let endpoint = simulator.listen_modbus_tcp("127.0.0.1:0").unwrap();
    drop_reads_part_way(endpoint, Protocol::Rtu).await;
}

/// Creates a bus whose replies come after 60 ms, and in pieces.
fn slow_bus(protocol: Protocol) -> Simulator {
    let simulator = bus(protocol);
    simulator.set_faults([
        Fault::Delay(Duration::from_millis(60), 1.0),
        Fault::Split(1.0),
    ]);
    simulator
}

/// Drops a read of module 1 at once, before its reply and during it, and reads module 2 after each.
async fn drop_reads_part_way(endpoint: Endpoint, protocol: Protocol) {
    let client = Client::open(endpoint).await.unwrap();
    for millis in [0, 20, 68] {
        let read = milliamps(&client, protocol, 1);
        timeout(Duration::from_millis(millis), read).await.ok();

        assert_eq!(milliamps(&client, protocol, 2).await, "2");
    }
}

#[tokio::test]
async fn a_lost_connection_is_made_again() {
    let mut simulator = bus(Protocol::Ascii);
    let endpoint = simulator.listen_tcp("127.0.0.1:0").unwrap();
    let client = Client::open(&endpoint).await.unwrap();

    drop(simulator);
    let error = client.run(Module::at(1).read()).await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Connection);

    let mut simulator = bus(Protocol::Ascii);
    let new_endpoint = simulator.listen_tcp(endpoint.socket().unwrap()).unwrap();
    assert_eq!(new_endpoint, endpoint);
    assert_eq!(milliamps(&client, Protocol::Ascii, 3).await, "3");
}

/// The bytes that a tap has been shown in each direction.
#[derive(Debug, Default, PartialEq)]
struct Traffic {
    requests: Vec<Vec<u8>>,
    received: Vec<u8>,
}

fn record_in(traffic: &Arc<Mutex<Traffic>>) -> impl FnMut(Direction, &[u8]) + use<> {
    let traffic = Arc::clone(traffic);
    move |direction, bytes| {
        assert!(!bytes.is_empty());
        let mut traffic = traffic.lock().unwrap();
        match direction {
            Direction::Request => traffic.requests.push(bytes.to_vec()),
            Direction::Response => traffic.received.extend(bytes),
        }
    }
}

#[tokio::test]
async fn a_tap_sees_what_the_blocking_clients_tap_sees_also_from_clones() {
    let mut simulator = bus(Protocol::Ascii);
    simulator.set_faults([Fault::Echo]);
    let endpoint = simulator.listen_tcp("127.0.0.1:0").unwrap();
    let patient = Options::new().with_timeout(Duration::from_secs(20));

    let expected = Arc::default();
    let mut blocking = daqwire::Client::open_with(&endpoint, patient).unwrap();
    blocking.set_tap(record_in(&expected));
    blocking.run(Module::at(2).read()).unwrap();
    drop(blocking);

    let seen = Arc::default();
    let client = Client::open_with(&endpoint, patient).await.unwrap();
    let clone = client.clone();
    client.set_tap(record_in(&seen)).await;
    clone.run(Module::at(2).read()).await.unwrap();

    let seen = seen.lock().unwrap();
    assert_eq!(*seen, *expected.lock().unwrap());
    assert!(
        seen.received.starts_with(&seen.requests[0]),
        "the echo is shown"
    );
}

#[tokio::test]
async fn clones_share_the_endpoint_and_the_options() {
    let mut simulator = bus(Protocol::Ascii);
    let endpoint = simulator.listen_tcp("127.0.0.1:0").unwrap();
    let client = Client::open(&endpoint).await.unwrap();
    let clone = client.clone();
    assert_eq!(*clone.endpoint(), endpoint);
    assert_eq!(clone.options().await, Options::new());

    let options = Options::new().with_retries(7);
    client.set_options(options).await;
    assert_eq!(clone.options().await, options);
}

#[tokio::test]
async fn the_options_of_one_operation_do_not_outlast_it_even_if_it_is_dropped() {
    let mut simulator = bus(Protocol::Ascii);
    let endpoint = simulator.listen_tcp("127.0.0.1:0").unwrap();
    let usual = Options::new().with_timeout(Duration::from_millis(30));
    let client = Client::open_with(endpoint, usual).await.unwrap();
    let read_absent = || Module::at(9).read();
    let ask_once = usual.with_retries(0);

    client.run_with(read_absent(), ask_once).await.unwrap_err();
    assert_eq!(client.counters().await.retries, 0);

    let dropped = client.run_with(read_absent(), ask_once);
    timeout(Duration::ZERO, dropped).await.ok();
    assert_eq!(client.options().await, usual);

    client.run(read_absent()).await.unwrap_err();
    assert_eq!(client.counters().await.retries, 2);
}

#[tokio::test]
async fn the_client_and_its_futures_can_cross_threads() {
    fn type_is_shareable<T: Send + Sync + Unpin + 'static>() {}
    fn future_is_send(_: impl Future + Send) {}

    let mut simulator = bus(Protocol::Ascii);
    let endpoint = simulator.listen_tcp("127.0.0.1:0").unwrap();
    let client = Client::open(&endpoint).await.unwrap();

    type_is_shareable::<Client>();
    future_is_send(Client::open(&endpoint));
    future_is_send(client.run(Module::at(1).read()));
    future_is_send(client.run_with(Module::at(1).read(), Options::new()));
    future_is_send(client.counters());
    future_is_send(client.options());
    future_is_send(client.set_options(Options::new()));
    future_is_send(client.set_tap(|_, _| {}));
    future_is_send(client.close());
}
