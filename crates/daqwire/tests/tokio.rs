#![cfg(feature = "tokio")]

use std::time::Duration;

use daqwire::tokio::Client;
use daqwire::{Module, Protocol, Range, Value, models};
use daqwire_sim::{Fault, SimModule, Simulator};

/// Modules 1 to 4, whose inputs are their addresses in milliamps.
fn bus(protocol: Protocol) -> Simulator {
    let module = |address| {
        SimModule::new(&models::ISO_4021)
            .with_address(address)
            .with_all_inputs(format!("{address}mA").parse().unwrap())
    };
    Simulator::new((1..=4).map(|address| module(address).with_protocol(protocol))).unwrap()
}

async fn milliamps(client: &Client, protocol: Protocol, address: u8) -> String {
    let module = Module::of(&models::ISO_4021)
        .with_address(address)
        .with_protocol(protocol)
        .with_range(Range::MA_PM_20);
    let value: Value = client
        .run(module.assuming_format(Default::default()).read())
        .await
        .unwrap()[1]
        .value()
        .unwrap();
    format!("{value:.0}")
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
    let ask = |address| (address, client.clone());
    let tasks: Vec<_> = (1..=4)
        .cycle()
        .take(40)
        .map(ask)
        .map(|(address, client)| {
            tokio::spawn(
                async move { (address, milliamps(&client, Protocol::Ascii, address).await) },
            )
        })
        .collect();
    for task in tasks {
        let (address, value) = task.await.unwrap();
        assert_eq!(value, address.to_string());
    }
    assert_eq!(client.counters().await.requests, 40);
}

#[tokio::test]
async fn a_dropped_future_leaves_the_next_request_correct() {
    for (protocol, is_mbap) in [
        (Protocol::Ascii, false),
        (Protocol::Rtu, false),
        (Protocol::Rtu, true),
    ] {
        let mut simulator = bus(protocol);
        simulator.set_faults([
            Fault::Delay(Duration::from_millis(60), 1.0),
            Fault::Split(1.0),
        ]);
        let endpoint = if is_mbap {
            simulator.listen_modbus_tcp("127.0.0.1:0")
        } else {
            simulator.listen_tcp("127.0.0.1:0")
        };
        let client = Client::open(endpoint.unwrap()).await.unwrap();
        for millis in [0, 20, 68] {
            let _ = tokio::time::timeout(
                Duration::from_millis(millis),
                milliamps(&client, protocol, 1),
            )
            .await;
            assert_eq!(milliamps(&client, protocol, 2).await, "2");
        }
    }
}

#[tokio::test]
async fn a_lost_connection_is_made_again() {
    let mut simulator = bus(Protocol::Ascii);
    let endpoint = simulator.listen_tcp("127.0.0.1:0").unwrap();
    let client = Client::open(&endpoint).await.unwrap();
    drop(simulator);
    assert_eq!(
        client.run(Module::at(1).read()).await.unwrap_err().kind(),
        daqwire::ErrorKind::Connection
    );
    let mut simulator = bus(Protocol::Ascii);
    assert_eq!(
        simulator.listen_tcp(endpoint.socket().unwrap()).unwrap(),
        endpoint
    );
    assert_eq!(milliamps(&client, Protocol::Ascii, 3).await, "3");
}
