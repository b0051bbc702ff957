//! `run`, `run_small` and their async forms: being a host.

use daqwire_embedded::Error;
use daqwire_embedded::host::{self, Host, Link, Module, Node, Options, small};
use daqwire_embedded::model::format::{Format, Range};
use daqwire_embedded::model::models;
use daqwire_embedded::rtu::Timing;
use embedded_io::ErrorKind;

use crate::mock::{intact, with_overrun};
use crate::rig::{Driver, Rig};

test_with_each_driver!(
    a_uart_error_is_never_a_byte_of_a_value,
    retries_after_an_overrun_and_reports_a_timeout,
    the_rs485_driver_goes_off_after_a_failed_write,
    the_small_host_retries_after_an_overrun,
);

/// Modbus TCP has no CRC, so only the UART's error shows that a byte is bad. The register 0x4CCC is
/// 12.000 mA, and 0x4CFF would be 12.031 mA.
fn a_uart_error_is_never_a_byte_of_a_value(driver: Driver) {
    let mut rig = Rig::new(driver);
    let mut host = Host::new(Link::ModbusTcp, Options::new());

    let damaged = with_overrun(&[0, 1, 0, 0, 0, 5, 1, 3, 2, 0x4C], &[]);
    let whole = intact(&[0, 2, 0, 0, 0, 5, 1, 3, 2, 0x4C, 0xCC]);
    rig.state().replies = [damaged, whole].into();

    let read = Node::new(1).read_holding_registers(0, 1);
    let registers = rig.run(&mut host, read).unwrap();

    assert_eq!(registers[..], [0x4CCC]);
    assert_eq!(host.counters().damaged, 1);
}

fn retries_after_an_overrun_and_reports_a_timeout(driver: Driver) {
    let mut rig = Rig::new(driver);
    let mut host = Host::new(Link::serial(9600), Options::new());
    let module = Module::of(&models::ISO_4011)
        .with_baud(19_200)
        .with_range(Range::MA_PM_20)
        .assuming_format(Format::Engineering);

    // Without the overrun, the first reply would pass for 2.5 mA.
    let damaged = with_overrun(b">+", b"02.500\r");
    let whole = intact(b">+12.500\r");
    rig.state().replies = [damaged, whole].into();

    let readings = rig.run(&mut host, module.read()).unwrap();
    assert_eq!(readings[0].to_string(), "12.500 mA");
    assert_eq!(rig.log(), r"(19200 baud)[#00\r|][#00\r|]");

    let error = rig.run(&mut host, module.read()).unwrap_err();
    assert_eq!(error, Error::Operation(host::Error::NoReply { address: 0 }));
}

fn the_rs485_driver_goes_off_after_a_failed_write(driver: Driver) {
    let mut rig = Rig::new(driver);
    let mut host = Host::new(Link::serial(9600), Options::new());
    rig.state().fails_to_write = true;

    let error = rig.run(&mut host, Module::at(1).read()).unwrap_err();

    assert_eq!(error, Error::Write(ErrorKind::BrokenPipe));
    assert_eq!(rig.log(), "[$]");
}

fn the_small_host_retries_after_an_overrun(driver: Driver) {
    let mut rig = Rig::new(driver);
    let mut host = small::Host::rtu(Timing::new(9600, 10), Options::new());

    let damaged = with_overrun(&[1, 3, 2], &[0x99, 0x73, 0xBE]);
    let whole = intact(&[1, 3, 2, 0x19, 0x99, 0x73, 0xBE]);
    rig.state().replies = [damaged, whole].into();

    let mut registers = [0];
    let read = small::Node::new(1).read_holding_registers(0, &mut registers);
    rig.run_small(&mut host, read).unwrap();

    assert_eq!(registers, [0x1999]);
    assert_eq!(rig.log().matches('[').count(), 2);
}
