//! Answering requests with a handler.

use daqwire_pdu::{
    BitRead, Bits, Encode, Exception, Filled, Function, Handler, MAX_PDU, RegisterRead, Registers,
    Request, Response, serve, serve_in_place,
};
use proptest::prelude::*;

use crate::{hex, random_pdu};

const EXCEPTION_BIT: u8 = 0x80;

/// A device that serves every function but the read of input registers.
#[derive(Clone, Debug, PartialEq)]
struct Device {
    registers: [u16; 4],
    coils: [bool; 10],
}

impl Handler for Device {
    fn serves(&self, function: Function) -> bool {
        function != Function::READ_INPUT_REGISTERS
    }

    fn read_coils(&mut self, read: BitRead<'_>) -> Result<Filled, Exception> {
        read.copy_from(&self.coils)
    }

    fn read_discrete_inputs(&mut self, read: BitRead<'_>) -> Result<Filled, Exception> {
        read.fill_with(|address| Ok(address % 2 == 1))
    }

    fn read_holding_registers(&mut self, read: RegisterRead<'_>) -> Result<Filled, Exception> {
        read.copy_from(&self.registers)
    }

    fn check_holding_read(&mut self, start: u16, count: u16) -> Result<(), Exception> {
        let end = usize::from(start) + usize::from(count);
        if end <= self.registers.len() {
            Ok(())
        } else {
            Err(Exception::ILLEGAL_DATA_ADDRESS)
        }
    }

    fn write_coils(&mut self, start: u16, values: Bits<'_>) -> Result<(), Exception> {
        Ok(values.copy_to(&mut self.coils, start)?)
    }

    fn write_registers(&mut self, start: u16, values: Registers<'_>) -> Result<(), Exception> {
        Ok(values.copy_to(&mut self.registers, start)?)
    }

    fn other(&mut self, request: &[u8], response: &mut [u8]) -> Result<usize, Exception> {
        match Request::parse(request)? {
            Request::ReportServerId => Ok(Response::ReportServerId(b"T").encode(response)?),
            // This plays a faulty handler, which returns a length that no response can have.
            Request::ReadExceptionStatus => Ok(1000),
            _ => Err(Exception::ILLEGAL_FUNCTION),
        }
    }
}

impl Device {
    /// Returns the response to `request`, on which `serve` and `serve_in_place` must agree.
    fn answer(&mut self, request: &[u8]) -> Vec<u8> {
        // The buffers start dirty, so that a byte which is left unwritten shows.
        let mut twin = self.clone();
        let mut buffer = [0xAA; MAX_PDU];
        buffer[..request.len()].copy_from_slice(request);
        let in_place_len = serve_in_place(&mut twin, &mut buffer, request.len());

        let mut response = [0xAA; MAX_PDU];
        let len = serve(self, request, &mut response);

        assert_eq!(response[..len], buffer[..in_place_len]);
        assert_eq!(*self, twin);
        response[..len].to_vec()
    }
}

#[test]
fn a_handler_is_served() {
    // The order matters: the reads show what the writes before them have done.
    let exchanges = [
        // Registers are written.
        ("06 00 00 00 12", "06 00 00 00 12"),
        ("10 00 02 00 02 04 00 0A 01 02", "10 00 02 00 02"),
        ("16 00 00 00 F2 00 25", "16 00 00 00 F2 00 25"),
        // A request whose write or read runs past the last register writes nothing.
        ("10 00 03 00 02 04 FF FF FF FF", "90 02"),
        ("17 00 03 00 02 00 00 00 01 02 FF FF", "97 02"),
        // Registers are read.
        (
            "17 00 00 00 04 00 01 00 01 02 00 07",
            "17 08 00 17 00 07 00 0A 01 02",
        ),
        ("03 00 03 00 01", "03 02 01 02"),
        // Bits are written and read.
        ("0F 00 01 00 09 02 81 01", "0F 00 01 00 09"),
        ("05 00 00 FF 00", "05 00 00 FF 00"),
        ("05 00 08 00 00", "05 00 08 00 00"),
        ("01 00 00 00 0A", "01 02 03 02"),
        ("02 00 01 00 03", "02 01 05"),
        ("01 00 00 00 0B", "81 02"),
        // The function is checked before the quantity, and the quantity before the address.
        ("04 00 00 00 00", "84 01"),
        ("03 00 09 00 00", "83 03"),
        ("03 FF FF 00 02", "83 02"),
        ("03 00 00", "83 03"),
        // These go to `Handler::other`.
        ("11", "11 01 54"),
        ("07", "87 04"),
        ("65", "E5 01"),
        // Without a function code, there is not even an exception.
        ("", ""),
    ];

    let mut device = Device {
        registers: [0; 4],
        coils: [false; 10],
    };
    for (request, response) in exchanges {
        assert_eq!(device.answer(&hex(request)), hex(response), "{request}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(8000))]

    /// `serve` has parsers of its own, which must refuse just what `Request::parse` refuses.
    #[test]
    fn serving_agrees_with_parsing(pdu in random_pdu()) {
        let before = Device { registers: [1; 4], coils: [true; 10] };
        let mut device = before.clone();
        let response = device.answer(&pdu);

        let function = Function(pdu[0]);
        match Request::parse(&pdu) {
            Ok(request) => prop_assert!(request.parse_response(&response).is_ok()),
            Err(_) if function == Function::READ_INPUT_REGISTERS => {
                prop_assert_eq!(&response, &[0x84, 0x01]);
            }
            Err(error) => {
                let exception = Exception::from(error);
                prop_assert_eq!(&response, &[function.0 | EXCEPTION_BIT, exception.0]);
            }
        }

        let is_refused = response[0] & EXCEPTION_BIT != 0;
        if is_refused {
            prop_assert_eq!(device, before);
        }
    }
}

/// A second read would do harm, as reading a register may clear it or take an entry of a queue.
#[test]
fn function_23_writes_and_then_reads_once() {
    struct Recorder {
        calls: Vec<&'static str>,
    }

    impl Handler for Recorder {
        fn serves(&self, _function: Function) -> bool {
            true
        }

        fn read_holding_registers(&mut self, read: RegisterRead<'_>) -> Result<Filled, Exception> {
            self.calls.push("read");
            // Each register holds its own address.
            read.fill_with(Ok)
        }

        fn write_registers(&mut self, _: u16, _: Registers<'_>) -> Result<(), Exception> {
            self.calls.push("write");
            Ok(())
        }
    }

    let request = hex("17 00 03 00 01 00 0E 00 01 02 00 FF");
    let mut recorder = Recorder { calls: Vec::new() };
    let mut response = [0; MAX_PDU];
    let len = serve(&mut recorder, &request, &mut response);

    assert_eq!(response[..len], hex("17 02 00 03"));
    assert_eq!(recorder.calls, ["write", "read"]);
}
