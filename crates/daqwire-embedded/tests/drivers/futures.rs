//! What only the async drivers must do: yield to other tasks, and survive being dropped.

use daqwire_embedded::device::{Device, SerialSide};
use daqwire_embedded::host::{Host, Link, Module, Options};
use daqwire_embedded::model::models;
use embassy_futures::poll_once;
use embedded_io::ErrorKind;

use crate::rig::{Driver, Rig};

#[test]
fn a_uart_that_only_fails_lets_other_tasks_run() {
    let mut rig = Rig::new(Driver::Async);
    let mut device = Device::new(&models::SYAD08A);
    let mut serial = SerialSide::new();
    rig.state().read_error = Some(ErrorKind::Other);

    let poll = poll_once(rig.port.serve_async(&mut device, &mut serial));

    assert!(poll.is_pending());
}

#[test]
fn the_rs485_driver_goes_off_when_the_future_is_dropped() {
    let mut rig = Rig::new(Driver::Async);
    let mut host = Host::new(Link::serial(9600), Options::new());

    // `poll_once` drops the future, which is then waiting to write its first byte.
    let poll = poll_once(rig.port.run_async(&mut host, Module::at(1).read()));

    assert!(poll.is_pending());
    assert_eq!(rig.log(), "[]");
}
