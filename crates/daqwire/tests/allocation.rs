use daqwire::{Client, Format, Module, Protocol, Range, models};
use daqwire_sim::{Fault, SimModule, Simulator};

/// The allocator counts for each thread, so the simulator's own allocations are not in the figure.
#[test]
fn a_steady_polling_loop_allocates_nothing() {
    assert_eq!(
        allocation_counter::measure(|| drop(std::hint::black_box(Box::new(1)))).count_total,
        1
    );
    for (protocol, is_mbap) in [
        (Protocol::Ascii, false),
        (Protocol::Rtu, false),
        (Protocol::Rtu, true),
    ] {
        let module = SimModule::new(&models::SYAD08A)
            .with_protocol(protocol)
            .with_format(Format::Percent);
        let mut simulator =
            Simulator::new([module.with_all_inputs("20mA".parse().unwrap())]).unwrap();
        simulator.set_faults([Fault::Echo]);
        let endpoint = if is_mbap {
            simulator.listen_modbus_tcp("127.0.0.1:0")
        } else {
            simulator.listen_tcp("127.0.0.1:0")
        };
        let mut client = Client::open(endpoint.unwrap()).unwrap();
        let module = Module::of(&models::SYAD08A)
            .with_protocol(protocol)
            .with_range(Range::MA_4_20);
        let poll = || {
            (0..20).for_each(|_| {
                assert_eq!(
                    client.run(module.read()).unwrap()[7].reported(),
                    Some(20.into())
                )
            })
        };
        assert_eq!(
            allocation_counter::measure(poll).count_total,
            0,
            "{protocol}"
        );
    }
}
