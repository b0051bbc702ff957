//! The bytes of each function, as the tables of the application protocol specification give them.

use daqwire_pdu::{
    Bits, DeviceIdentification, DeviceObject, Direction, Encode, Error, Exception, FileRead,
    FileWrite, Function, Length, List, Request, Response,
};
use proptest::prelude::*;

use crate::{encoded, hex, random_pdu, registers};

/// A request and its response, each with its bytes in hex.
struct Exchange<'a> {
    request: Request<'a>,
    request_hex: &'a str,
    response: Response<'a>,
    response_hex: &'a str,
}

impl Exchange<'_> {
    fn check(&self) {
        self.check_request();
        self.check_response();
    }

    fn check_request(&self) {
        let pdu = hex(self.request_hex);
        assert_eq!(encoded(&self.request), Ok(pdu.clone()));
        assert_eq!(Request::parse(&pdu), Ok(self.request));
        check_length(&pdu, Direction::Request);

        let one_byte_less = &pdu[..pdu.len() - 1];
        let one_byte_more = [&pdu[..], &[0]].concat();
        assert!(Request::parse(one_byte_less).is_err());
        assert!(Request::parse(&one_byte_more).is_err());

        let mut short_buffer = vec![0; pdu.len() - 1];
        assert_eq!(self.request.encode(&mut short_buffer), Err(Error::TooLong));
    }

    fn check_response(&self) {
        let pdu = hex(self.response_hex);
        assert_eq!(encoded(&self.response), Ok(pdu.clone()));
        assert_eq!(self.request.parse_response(&pdu), Ok(self.response));
        check_length(&pdu, Direction::Response);
        if let Some(len) = self.request.response_len() {
            assert_eq!(len, pdu.len());
        }

        let one_byte_less = &pdu[..pdu.len() - 1];
        assert!(Response::parse(one_byte_less).is_err());
    }
}

/// Checks that `pdu` tells its length, and that no start of it tells a wrong one.
fn check_length(pdu: &[u8], direction: Direction) {
    let known = Length::Known(pdu.len());
    assert_eq!(Length::of(pdu, direction), known);

    for cut in 0..pdu.len() {
        let length = Length::of(&pdu[..cut], direction);
        assert!(length == known || length == Length::NeedMore);
    }
}

#[test]
fn every_public_function_has_its_layout() {
    let bit_values = [1, 0, 1, 1, 0, 0, 1, 1, 1, 0].map(|bit| bit == 1);
    let bits = Bits::from(&bit_values[..]);

    let reads = [
        FileRead {
            file: 4,
            record: 1,
            count: 2,
        },
        FileRead {
            file: 3,
            record: 9,
            count: 1,
        },
    ];
    let mut storage = [0; 64];
    let reads = List::new(&reads, &mut storage).unwrap();

    let records = [registers(&[0x0DFE, 0x20]), registers(&[0x33CD])];
    let mut storage = [0; 64];
    let records = List::new(&records, &mut storage).unwrap();

    let writes = [FileWrite {
        file: 4,
        record: 7,
        values: registers(&[0x06AF]),
    }];
    let mut storage = [0; 64];
    let writes = List::new(&writes, &mut storage).unwrap();

    let objects = [
        DeviceObject {
            id: 0,
            value: b"AB",
        },
        DeviceObject { id: 1, value: b"C" },
    ];
    let mut storage = [0; 64];
    let identification = DeviceIdentification {
        code: 1,
        conformity: 0x81,
        more_follows: true,
        next_object: 2,
        objects: List::new(&objects, &mut storage).unwrap(),
    };

    let exchanges = [
        Exchange {
            request: Request::ReadCoils {
                start: 19,
                count: 10,
            },
            request_hex: "01 00 13 00 0A",
            response: Response::ReadCoils(bits),
            response_hex: "01 02 CD 01",
        },
        Exchange {
            request: Request::ReadDiscreteInputs {
                start: 196,
                count: 10,
            },
            request_hex: "02 00 C4 00 0A",
            response: Response::ReadDiscreteInputs(bits),
            response_hex: "02 02 CD 01",
        },
        Exchange {
            request: Request::ReadHoldingRegisters {
                start: 107,
                count: 2,
            },
            request_hex: "03 00 6B 00 02",
            response: Response::ReadHoldingRegisters(registers(&[555, 100])),
            response_hex: "03 04 02 2B 00 64",
        },
        Exchange {
            request: Request::ReadInputRegisters { start: 8, count: 1 },
            request_hex: "04 00 08 00 01",
            response: Response::ReadInputRegisters(registers(&[10])),
            response_hex: "04 02 00 0A",
        },
        Exchange {
            request: Request::WriteSingleCoil {
                address: 172,
                value: true,
            },
            request_hex: "05 00 AC FF 00",
            response: Response::WriteSingleCoil {
                address: 172,
                value: true,
            },
            response_hex: "05 00 AC FF 00",
        },
        Exchange {
            request: Request::WriteSingleRegister {
                address: 1,
                value: 3,
            },
            request_hex: "06 00 01 00 03",
            response: Response::WriteSingleRegister {
                address: 1,
                value: 3,
            },
            response_hex: "06 00 01 00 03",
        },
        Exchange {
            request: Request::ReadExceptionStatus,
            request_hex: "07",
            response: Response::ReadExceptionStatus(0x6D),
            response_hex: "07 6D",
        },
        Exchange {
            request: Request::Diagnostics {
                sub_function: 11,
                data: registers(&[0]),
            },
            request_hex: "08 00 0B 00 00",
            response: Response::Diagnostics {
                sub_function: 11,
                data: registers(&[9]),
            },
            response_hex: "08 00 0B 00 09",
        },
        Exchange {
            request: Request::GetCommEventCounter,
            request_hex: "0B",
            response: Response::GetCommEventCounter {
                status: 0xFFFF,
                event_count: 264,
            },
            response_hex: "0B FF FF 01 08",
        },
        Exchange {
            request: Request::GetCommEventLog,
            request_hex: "0C",
            response: Response::GetCommEventLog {
                status: 0,
                event_count: 264,
                message_count: 289,
                events: &[0x20, 0],
            },
            response_hex: "0C 08 00 00 01 08 01 21 20 00",
        },
        Exchange {
            request: Request::WriteMultipleCoils {
                start: 19,
                values: bits,
            },
            request_hex: "0F 00 13 00 0A 02 CD 01",
            response: Response::WriteMultipleCoils {
                start: 19,
                count: 10,
            },
            response_hex: "0F 00 13 00 0A",
        },
        Exchange {
            request: Request::WriteMultipleRegisters {
                start: 1,
                values: registers(&[10, 258]),
            },
            request_hex: "10 00 01 00 02 04 00 0A 01 02",
            response: Response::WriteMultipleRegisters { start: 1, count: 2 },
            response_hex: "10 00 01 00 02",
        },
        Exchange {
            request: Request::ReportServerId,
            request_hex: "11",
            response: Response::ReportServerId(&[7, 0xFF]),
            response_hex: "11 02 07 FF",
        },
        Exchange {
            request: Request::ReadFileRecord(reads),
            request_hex: "14 0E 06 00 04 00 01 00 02 06 00 03 00 09 00 01",
            response: Response::ReadFileRecord(records),
            response_hex: "14 0A 05 06 0D FE 00 20 03 06 33 CD",
        },
        Exchange {
            request: Request::WriteFileRecord(writes),
            request_hex: "15 09 06 00 04 00 07 00 01 06 AF",
            response: Response::WriteFileRecord(writes),
            response_hex: "15 09 06 00 04 00 07 00 01 06 AF",
        },
        Exchange {
            request: Request::MaskWriteRegister {
                address: 4,
                and_mask: 0xF2,
                or_mask: 0x25,
            },
            request_hex: "16 00 04 00 F2 00 25",
            response: Response::MaskWriteRegister {
                address: 4,
                and_mask: 0xF2,
                or_mask: 0x25,
            },
            response_hex: "16 00 04 00 F2 00 25",
        },
        Exchange {
            request: Request::ReadWriteMultipleRegisters {
                read_start: 3,
                read_count: 1,
                write_start: 14,
                values: registers(&[255]),
            },
            request_hex: "17 00 03 00 01 00 0E 00 01 02 00 FF",
            response: Response::ReadWriteMultipleRegisters(registers(&[254])),
            response_hex: "17 02 00 FE",
        },
        Exchange {
            request: Request::ReadFifoQueue { address: 1246 },
            request_hex: "18 04 DE",
            response: Response::ReadFifoQueue(registers(&[440, 4740])),
            response_hex: "18 00 06 00 02 01 B8 12 84",
        },
        Exchange {
            request: Request::ReadDeviceIdentification { code: 1, object: 0 },
            request_hex: "2B 0E 01 00",
            response: Response::ReadDeviceIdentification(identification),
            response_hex: "2B 0E 01 81 FF 02 02 00 02 41 42 01 01 43",
        },
    ];
    for exchange in &exchanges {
        exchange.check();
    }

    // The table above must leave out no function that has a name.
    let public_functions: Vec<_> = (0..=255)
        .map(Function)
        .filter(|function| function.name().is_some())
        .collect();
    let tested_functions = exchanges.map(|exchange| exchange.request.function());
    assert_eq!(tested_functions, public_functions[..]);
}

#[test]
fn vendor_codes_pass_through() {
    // The second is function 43 with an interface other than device identification.
    for pdu in [hex("41 01 05"), hex("2B 0D 01")] {
        let function = Function(pdu[0]);
        let data = &pdu[1..];
        assert_eq!(Request::parse(&pdu), Ok(Request::Other { function, data }));
        assert_eq!(
            Response::parse(&pdu),
            Ok(Response::Other { function, data })
        );

        assert_eq!(Length::of(&pdu, Direction::Request), Length::Unknown);
        assert_eq!(Length::of(&pdu, Direction::Response), Length::Unknown);
    }
}

#[test]
fn an_unknown_exception_to_a_vendors_function_passes_through() {
    let refusal = Response::Exception {
        function: Function(0x41),
        exception: Exception(0x77),
    };
    assert_eq!(encoded(&refusal), Ok(hex("C1 77")));
    assert_eq!(Response::parse(&hex("C1 77")), Ok(refusal));
    assert_eq!(Length::of(&[0xC1], Direction::Response), Length::Known(2));
}

#[test]
fn a_code_is_shown_with_its_name_if_it_has_one() {
    let named = Exception(2).to_string();
    assert_eq!(named, "exception 02h (illegal data address)");
    assert_eq!(Function(0x41).to_string(), "function 41h");
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(8000))]

    #[test]
    fn what_parses_encodes_to_the_same(pdu in random_pdu()) {
        // The bytes of a request may change, as the padding after written coils is not kept.
        if let Ok(request) = Request::parse(&pdu) {
            let again = encoded(&request).unwrap();
            prop_assert_eq!(again.len(), pdu.len());
            prop_assert_eq!(Request::parse(&again), Ok(request));
        }

        if let Ok(response) = Response::parse(&pdu) {
            prop_assert_eq!(encoded(&response).unwrap(), pdu);
        }
    }
}
