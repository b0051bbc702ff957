//! The blocking client allocates nothing while it polls.
//!
//! The counting allocator counts for each thread, so the simulator's allocations are left out.

use std::hint::black_box;

use daqwire::{Client, Endpoint, Format, Module, Protocol, Range, models};
use daqwire_sim::{Fault, SimModule, Simulator};

fn count_allocations(work: impl FnOnce()) -> u64 {
    allocation_counter::measure(work).count_total
}

/// Creates a simulator whose module has 20 mA on every channel, on a line with an echo.
fn simulator(protocol: Protocol) -> Simulator {
    let module = SimModule::new(&models::SYAD08A)
        .with_protocol(protocol)
        .with_format(Format::Percent)
        .with_all_inputs("20mA".parse().unwrap());
    let simulator = Simulator::new([module]).unwrap();
    simulator.set_faults([Fault::Echo]);
    simulator
}

fn allocations_while_polling(endpoint: Endpoint, protocol: Protocol) -> u64 {
    let mut client = Client::open(endpoint).unwrap();
    let module = Module::of(&models::SYAD08A)
        .with_protocol(protocol)
        .with_range(Range::MA_4_20);

    count_allocations(|| {
        for _ in 0..20 {
            let readings = client.run(module.read()).unwrap();
            assert_eq!(readings[7].reported(), Some(20.into()));
        }
    })
}

#[test]
fn the_allocator_counts() {
    assert_eq!(count_allocations(|| drop(black_box(Box::new(1)))), 1);
}

#[test]
fn polling_through_a_device_server_allocates_nothing() {
    for protocol in [Protocol::Ascii, Protocol::Rtu] {
        let mut simulator = simulator(protocol);
        let endpoint = simulator.listen_tcp("127.0.0.1:0").unwrap();
        assert_eq!(
            allocations_while_polling(endpoint, protocol),
            0,
            "{protocol}"
        );
    }
}

#[test]
fn polling_over_modbus_tcp_allocates_nothing() {
    let mut simulator = simulator(Protocol::Rtu);
    let endpoint = simulator.listen_modbus_tcp("127.0.0.1:0").unwrap();
    assert_eq!(allocations_while_polling(endpoint, Protocol::Rtu), 0);
}
