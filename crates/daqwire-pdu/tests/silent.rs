//! Handlers that give no response to a request.

use daqwire_pdu::{Exception, Function, Handler, MAX_PDU, Registers, serve, serve_in_place};

const WRITE: [u8; 5] = [0x06, 0x00, 0x00, 0x00, 0x07];
const VENDOR_FUNCTION: u8 = 0x41;

/// A device of one register, which stays silent on the outcomes in `silent_on`.
#[derive(Clone, Debug, Default, PartialEq)]
struct Device {
    register: [u16; 1],
    is_listen_only: bool,
    silent_on: Vec<Result<(), Exception>>,
    outcomes: Vec<(Function, Result<(), Exception>)>,
}

impl Handler for Device {
    fn serves(&self, function: Function) -> bool {
        !self.is_listen_only && matches!(function.0, 0x06 | VENDOR_FUNCTION)
    }

    fn write_registers(&mut self, start: u16, values: Registers<'_>) -> Result<(), Exception> {
        Ok(values.copy_to(&mut self.register, start)?)
    }

    /// Fails with the exception code in the request, or returns `Ok(0)` if there is none.
    fn other(&mut self, request: &[u8], _response: &mut [u8]) -> Result<usize, Exception> {
        match request.get(1) {
            Some(&code) => Err(Exception(code)),
            None => Ok(0),
        }
    }

    fn responds(&mut self, function: Function, outcome: Result<(), Exception>) -> bool {
        self.outcomes.push((function, outcome));
        !self.is_listen_only && !self.silent_on.contains(&outcome)
    }
}

impl Device {
    fn silent_on(outcome: Result<(), Exception>) -> Self {
        Self {
            silent_on: vec![outcome],
            ..Self::default()
        }
    }

    /// Returns the response to `request`, on which `serve` and `serve_in_place` must agree.
    fn answer(&mut self, request: &[u8]) -> Vec<u8> {
        let mut twin = self.clone();
        let mut buffer = [0; MAX_PDU];
        buffer[..request.len()].copy_from_slice(request);
        let in_place_len = serve_in_place(&mut twin, &mut buffer, request.len());

        let mut response = [0; MAX_PDU];
        let len = serve(self, request, &mut response);

        assert_eq!(response[..len], buffer[..in_place_len]);
        assert_eq!(*self, twin);
        response[..len].to_vec()
    }
}

#[test]
fn a_listen_only_device_neither_acts_nor_responds() {
    let mut device = Device {
        is_listen_only: true,
        ..Device::default()
    };
    for request in [&WRITE[..], &WRITE[..3], &[0x00], &[0x83, 0x02]] {
        assert_eq!(device.answer(request), []);
    }
    assert_eq!(device.register, [0]);

    device.is_listen_only = false;
    assert_eq!(device.answer(&WRITE), WRITE);
}

#[test]
fn a_request_can_be_carried_out_without_a_response() {
    let mut device = Device::silent_on(Ok(()));
    assert_eq!(device.answer(&WRITE), []);
    assert_eq!(device.register, [7]);
}

#[test]
fn one_exception_can_be_withheld_while_others_are_sent() {
    let mut gateway = Device::silent_on(Err(Exception::GATEWAY_TARGET_FAILED));
    assert_eq!(gateway.answer(&[VENDOR_FUNCTION, 0x0B]), []);
    assert_eq!(gateway.answer(&[VENDOR_FUNCTION, 0x0A]), [0xC1, 0x0A]);
    assert_eq!(gateway.answer(&WRITE), WRITE);
}

#[test]
fn the_handler_is_asked_once_with_the_outcome_of_each_request() {
    let cases: [(&[u8], _); 5] = [
        (&WRITE, Ok(())),
        (&[0x07], Err(Exception::ILLEGAL_FUNCTION)),
        (&[0x06, 0, 1, 0, 7], Err(Exception::ILLEGAL_DATA_ADDRESS)),
        (&WRITE[..3], Err(Exception::ILLEGAL_DATA_VALUE)),
        (&[VENDOR_FUNCTION], Err(Exception::SERVER_DEVICE_FAILURE)),
    ];
    for (request, outcome) in cases {
        let mut device = Device::default();
        device.answer(request);
        assert_eq!(device.outcomes, [(Function(request[0]), outcome)]);
    }
}

#[test]
fn neither_exception_0_nor_an_empty_response_means_silence() {
    let mut device = Device::default();
    assert_eq!(device.answer(&[VENDOR_FUNCTION, 0x00]), [0xC1, 0x00]);
    assert_eq!(device.answer(&[VENDOR_FUNCTION]), [0xC1, 0x04]);
}
