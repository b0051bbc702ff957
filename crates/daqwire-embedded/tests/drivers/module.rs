//! `serve` and `serve_async`: being an analog-input module.

use daqwire_embedded::Error;
use daqwire_embedded::device::{Device, SerialSide};
use daqwire_embedded::model::models;
use embedded_io::ErrorKind;

use crate::mock::{State, intact, with_overrun};
use crate::rig::{Driver, Rig};

test_with_each_driver!(
    converts_stores_and_answers_with_the_rs485_driver_on,
    a_change_that_is_not_stored_is_not_acknowledged,
    a_retry_is_not_acknowledged_until_the_store_succeeds,
    a_line_with_a_uart_error_is_not_even_refused,
    a_reset_connection_is_reported_as_closed,
);

fn converts_stores_and_answers_with_the_rs485_driver_on(driver: Driver) {
    let mut rig = Rig::new(driver);
    let mut device = Device::new(&models::ISO_4011_A);
    let mut serial = SerialSide::new();

    // Read the input, read the cold junction, set the outputs, and read the digital pins.
    rig.receive(intact(b"#00\r$003\r@00DO02\r@00DI\r"));
    for _ in 0..5 {
        rig.serve(&mut device, &mut serial).unwrap();
    }

    let expected = concat!(
        r"[>+004.00\r|](9600 baud)(outputs 0)",
        r"[>+0021.0\r|]",
        r"(store)[!00\r|](outputs 2)",
        r"[!0000201\r|]",
    );
    assert_eq!(rig.log(), expected);
}

fn a_change_that_is_not_stored_is_not_acknowledged(driver: Driver) {
    let mut rig = Rig::new(driver);
    let mut device = Device::new(&models::SYAD08A);
    rig.state().fails_to_store = true;

    // Set the channel mask, and read it back.
    rig.receive(intact(b"$01501\r$016\r"));
    let served = rig.serve(&mut device, &mut SerialSide::new());

    assert_eq!(served, Err(Error::NotStored));
    rig.assert_nothing_was_sent();
}

fn a_retry_is_not_acknowledged_until_the_store_succeeds(driver: Driver) {
    let mut rig = Rig::new(driver);
    let mut device = Device::new(&models::SYAD08A);
    let mut serial = SerialSide::new();
    // The first call sets the baud rate and the outputs, which would clutter the logs below.
    rig.serve(&mut device, &mut serial).unwrap();

    let attempts = [
        (true, "(store)"),
        (true, "(store)"),
        (false, r"(store)[!01\r|]"),
    ];
    for (fails_to_store, expected_log) in attempts {
        *rig.state() = State {
            fails_to_store,
            ..State::default()
        };

        rig.receive(intact(b"$01501\r"));
        let served = rig.serve(&mut device, &mut serial);

        assert_eq!(served.is_err(), fails_to_store);
        assert_eq!(rig.log(), expected_log);
    }
}

fn a_line_with_a_uart_error_is_not_even_refused(driver: Driver) {
    let mut rig = Rig::new(driver);
    let mut device = Device::new(&models::DAM_804X);
    let mut serial = SerialSide::new();

    rig.receive(with_overrun(b"$01", b"2\r"));
    for _ in 0..4 {
        rig.serve(&mut device, &mut serial).unwrap();
    }

    rig.assert_nothing_was_sent();
}

fn a_reset_connection_is_reported_as_closed(driver: Driver) {
    let mut rig = Rig::new(driver);
    let mut device = Device::new(&models::SYAD08A);
    rig.state().read_error = Some(ErrorKind::ConnectionReset);

    let served = rig.serve(&mut device, &mut SerialSide::new());

    assert_eq!(served, Err(Error::Closed));
}
