//! `serve_rtu` and `serve_rtu_async`: being a Modbus RTU server.

use daqwire_embedded::device::{Device, Sample};
use daqwire_embedded::model::format::Value;
use daqwire_embedded::model::models;
use daqwire_embedded::rtu::pdu::{self, Exception, Filled, Function, Handler, RegisterRead};
use daqwire_embedded::rtu::{Server, Timing};
use daqwire_embedded::{Board, Instant};

use crate::mock::{intact, with_overrun};
use crate::rig::{Driver, Rig};

test_with_each_driver!(
    answers_after_the_silence,
    a_uart_error_is_never_a_byte_of_a_request,
    a_silent_handler_sends_nothing_and_the_next_request_is_answered,
);

/// A read of holding register 0 at unit 1, and the log of the response that it holds 0x1999.
const READ_REGISTER_0: &[u8] = &[1, 3, 0, 0, 0, 1, 0x84, 0x0A];
const RESPONSE_LOG: &str = r"[\x01\x03\x02\x19\x99s\xbe|]";

/// The silence that ends a frame at 9600 baud.
const T35_MICROS: u64 = 3_646;

fn server_at_unit_1() -> Server {
    Server::new(1, Timing::new(9600, 10))
}

/// Serves until every byte has been read and the server waits for nothing.
fn serve_until_idle(rig: &mut Rig, server: &mut Server, handler: &mut impl Handler) {
    while !rig.state().incoming.is_empty() || server.poll_deadline().is_some() {
        rig.serve_rtu(server, handler).unwrap();
    }
}

fn answers_after_the_silence(driver: Driver) {
    let mut rig = Rig::new(driver);
    let mut server = server_at_unit_1();
    let mut device = Device::new(&models::SYAD08A);
    device.handle_conversion(Instant::default(), |_, _| Sample::Signal(Value::from(4)));

    rig.receive(intact(READ_REGISTER_0));
    while server.response().is_empty() {
        rig.serve_rtu(&mut server, &mut device.rtu_handler())
            .unwrap();
    }

    assert_eq!(rig.log(), RESPONSE_LOG);
    assert!(rig.port.board.now().micros() > T35_MICROS);
}

fn a_uart_error_is_never_a_byte_of_a_request(driver: Driver) {
    let mut rig = Rig::new(driver);
    let mut device = Device::new(&models::SYAD08A);
    let enable_only_channel_0 = [6, 0, 0xDC, 0, 1];
    pdu::serve(
        &mut device.rtu_handler(),
        &enable_only_channel_0,
        &mut [0; 5],
    );
    let settings_before = device.settings().clone();

    // If the overrun were taken for the byte 0xFF, this broadcast would have a good CRC, and would
    // enable all channels.
    rig.receive(with_overrun(&[0, 6, 0, 0xDC, 0], &[0x09, 0xA1]));
    serve_until_idle(&mut rig, &mut server_at_unit_1(), &mut device.rtu_handler());

    assert_eq!(device.settings(), &settings_before);
}

/// A device with one holding register, which stays silent where others send an exception.
#[derive(Default)]
struct SilentOnError {
    withheld: Vec<Exception>,
}

impl Handler for SilentOnError {
    fn serves(&self, function: Function) -> bool {
        function == Function::READ_HOLDING_REGISTERS
    }

    fn read_holding_registers(&mut self, read: RegisterRead<'_>) -> Result<Filled, Exception> {
        read.copy_from(&[0x1999])
    }

    fn responds(&mut self, _: Function, outcome: Result<(), Exception>) -> bool {
        if let Err(exception) = outcome {
            self.withheld.push(exception);
        }
        outcome.is_ok()
    }
}

fn a_silent_handler_sends_nothing_and_the_next_request_is_answered(driver: Driver) {
    let mut rig = Rig::new(driver);
    let mut server = server_at_unit_1();
    let mut handler = SilentOnError::default();

    let read_register_1 = [1, 3, 0, 1, 0, 1, 0xD5, 0xCA];
    rig.receive(intact(&read_register_1));
    serve_until_idle(&mut rig, &mut server, &mut handler);

    // The request was served, but not even the RS-485 driver was switched on.
    assert_eq!(handler.withheld, [Exception::ILLEGAL_DATA_ADDRESS]);
    assert_eq!(rig.log(), "");

    rig.receive(intact(READ_REGISTER_0));
    serve_until_idle(&mut rig, &mut server, &mut handler);

    assert_eq!(rig.log(), RESPONSE_LOG);
}
