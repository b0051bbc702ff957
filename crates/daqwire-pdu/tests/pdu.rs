use daqwire_pdu::*;
use proptest::prelude::*;

fn hex(text: &str) -> Vec<u8> {
    text.split_whitespace()
        .map(|byte| u8::from_str_radix(byte, 16).unwrap())
        .collect()
}

fn bytes(pdu: &impl Encode) -> Result<Vec<u8>, Error> {
    let mut out = [0; 300];
    pdu.encode(&mut out).map(|len| out[..len].to_vec())
}

fn words(values: &[u16]) -> Registers<'_> {
    values.into()
}

/// Laid out from the tables of the application protocol specification.
#[test]
fn every_public_function_has_its_layout() {
    use {Request as Q, Response as R};
    let bits = Bits::from(
        &[
            true, false, true, true, false, false, true, true, true, false,
        ][..],
    );
    let [a, b, c, d] = &mut [[0; 64]; 4];
    let reads = List::new(
        &[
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
        ],
        a,
    )
    .unwrap();
    let records = List::new(&[words(&[0x0DFE, 0x20]), words(&[0x33CD])], b).unwrap();
    let writes = List::new(
        &[FileWrite {
            file: 4,
            record: 7,
            values: words(&[0x06AF]),
        }],
        c,
    )
    .unwrap();
    let objects = List::new(
        &[
            DeviceObject {
                id: 0,
                value: b"AB",
            },
            DeviceObject { id: 1, value: b"C" },
        ],
        d,
    )
    .unwrap();
    let identification = DeviceIdentification {
        code: 1,
        conformity: 0x81,
        more_follows: true,
        next_object: 2,
        objects,
    };
    let table = [
        (
            Q::ReadCoils {
                start: 19,
                count: 10,
            },
            "01 00 13 00 0A",
            R::ReadCoils(bits),
            "01 02 CD 01",
        ),
        (
            Q::ReadDiscreteInputs {
                start: 196,
                count: 10,
            },
            "02 00 C4 00 0A",
            R::ReadDiscreteInputs(bits),
            "02 02 CD 01",
        ),
        (
            Q::ReadHoldingRegisters {
                start: 107,
                count: 2,
            },
            "03 00 6B 00 02",
            R::ReadHoldingRegisters(words(&[555, 100])),
            "03 04 02 2B 00 64",
        ),
        (
            Q::ReadInputRegisters { start: 8, count: 1 },
            "04 00 08 00 01",
            R::ReadInputRegisters(words(&[10])),
            "04 02 00 0A",
        ),
        (
            Q::WriteSingleCoil {
                address: 172,
                value: true,
            },
            "05 00 AC FF 00",
            R::WriteSingleCoil {
                address: 172,
                value: true,
            },
            "05 00 AC FF 00",
        ),
        (
            Q::WriteSingleRegister {
                address: 1,
                value: 3,
            },
            "06 00 01 00 03",
            R::WriteSingleRegister {
                address: 1,
                value: 3,
            },
            "06 00 01 00 03",
        ),
        (
            Q::ReadExceptionStatus,
            "07",
            R::ReadExceptionStatus(0x6D),
            "07 6D",
        ),
        (
            Q::Diagnostics {
                sub_function: 11,
                data: words(&[0]),
            },
            "08 00 0B 00 00",
            R::Diagnostics {
                sub_function: 11,
                data: words(&[9]),
            },
            "08 00 0B 00 09",
        ),
        (
            Q::GetCommEventCounter,
            "0B",
            R::GetCommEventCounter {
                status: 0xFFFF,
                event_count: 264,
            },
            "0B FF FF 01 08",
        ),
        (
            Q::GetCommEventLog,
            "0C",
            R::GetCommEventLog {
                status: 0,
                event_count: 264,
                message_count: 289,
                events: &[0x20, 0],
            },
            "0C 08 00 00 01 08 01 21 20 00",
        ),
        (
            Q::WriteMultipleCoils {
                start: 19,
                values: bits,
            },
            "0F 00 13 00 0A 02 CD 01",
            R::WriteMultipleCoils {
                start: 19,
                count: 10,
            },
            "0F 00 13 00 0A",
        ),
        (
            Q::WriteMultipleRegisters {
                start: 1,
                values: words(&[10, 258]),
            },
            "10 00 01 00 02 04 00 0A 01 02",
            R::WriteMultipleRegisters { start: 1, count: 2 },
            "10 00 01 00 02",
        ),
        (
            Q::ReportServerId,
            "11",
            R::ReportServerId(&[7, 0xFF]),
            "11 02 07 FF",
        ),
        (
            Q::ReadFileRecord(reads),
            "14 0E 06 00 04 00 01 00 02 06 00 03 00 09 00 01",
            R::ReadFileRecord(records),
            "14 0A 05 06 0D FE 00 20 03 06 33 CD",
        ),
        (
            Q::WriteFileRecord(writes),
            "15 09 06 00 04 00 07 00 01 06 AF",
            R::WriteFileRecord(writes),
            "15 09 06 00 04 00 07 00 01 06 AF",
        ),
        (
            Q::MaskWriteRegister {
                address: 4,
                and_mask: 0xF2,
                or_mask: 0x25,
            },
            "16 00 04 00 F2 00 25",
            R::MaskWriteRegister {
                address: 4,
                and_mask: 0xF2,
                or_mask: 0x25,
            },
            "16 00 04 00 F2 00 25",
        ),
        (
            Q::ReadWriteMultipleRegisters {
                read_start: 3,
                read_count: 1,
                write_start: 14,
                values: words(&[255]),
            },
            "17 00 03 00 01 00 0E 00 01 02 00 FF",
            R::ReadWriteMultipleRegisters(words(&[254])),
            "17 02 00 FE",
        ),
        (
            Q::ReadFifoQueue { address: 1246 },
            "18 04 DE",
            R::ReadFifoQueue(words(&[440, 4740])),
            "18 00 06 00 02 01 B8 12 84",
        ),
        (
            Q::ReadDeviceIdentification { code: 1, object: 0 },
            "2B 0E 01 00",
            R::ReadDeviceIdentification(identification),
            "2B 0E 01 81 FF 02 02 00 02 41 42 01 01 43",
        ),
    ];
    let public: Vec<_> = (0..=255)
        .map(Function)
        .filter(|function| function.name().is_some())
        .collect();
    assert_eq!(table.map(|row| row.0.function()), public[..]);
    for (request, sent, response, received) in table {
        let (sent, received) = (hex(sent), hex(received));
        assert_eq!(
            (bytes(&request).as_ref(), Request::parse(&sent)),
            (Ok(&sent), Ok(request))
        );
        assert_eq!(
            (bytes(&response).as_ref(), request.parse_response(&received)),
            (Ok(&received), Ok(response))
        );
        assert!(
            request
                .response_len()
                .is_none_or(|len| len == received.len())
        );
        for (pdu, direction) in [
            (&sent, Direction::Request),
            (&received, Direction::Response),
        ] {
            assert_eq!(Length::of(pdu, direction), Length::Known(pdu.len()));
            for cut in 0..pdu.len() {
                assert!(
                    [Length::NeedMore, Length::Known(pdu.len())]
                        .contains(&Length::of(&pdu[..cut], direction))
                );
            }
        }
        assert!(
            Request::parse(&sent[..sent.len() - 1]).is_err()
                && Request::parse(&[&sent[..], &[0]].concat()).is_err()
        );
        assert!(Response::parse(&received[..received.len() - 1]).is_err());
        assert_eq!(
            request.encode(&mut vec![0; sent.len() - 1]),
            Err(Error::TooLong)
        );
    }
}

#[test]
fn vendor_codes_and_exceptions_pass_through() {
    for pdu in [hex("41 01 05"), hex("2B 0D 01")] {
        let (function, data) = (Function(pdu[0]), &pdu[1..]);
        assert_eq!(Request::parse(&pdu), Ok(Request::Other { function, data }));
        assert_eq!(
            Response::parse(&pdu),
            Ok(Response::Other { function, data })
        );
        assert_eq!(
            [Direction::Request, Direction::Response].map(|way| Length::of(&pdu, way)),
            [Length::Unknown; 2]
        );
    }
    let refusal = Response::Exception {
        function: Function(0x41),
        exception: Exception(0x77),
    };
    assert_eq!(
        (bytes(&refusal), Response::parse(&hex("C1 77"))),
        (Ok(hex("C1 77")), Ok(refusal))
    );
    assert_eq!(Length::of(&[0xC1], Direction::Response), Length::Known(2));
    assert_eq!(
        format!("{}, {}", Exception(2), Function(0x41)),
        "exception 02h (illegal data address), function 41h"
    );
}

#[test]
fn the_limits_of_the_specification_hold() {
    type Make = fn(u16, usize) -> Request<'static>;
    let table: [(Make, u16); 5] = [
        (
            |start, count| Request::ReadCoils {
                start,
                count: count as u16,
            },
            2000,
        ),
        (
            |start, count| Request::ReadInputRegisters {
                start,
                count: count as u16,
            },
            125,
        ),
        (
            |start, count| Request::WriteMultipleCoils {
                start,
                values: [true; 2000][..count].into(),
            },
            1968,
        ),
        (
            |start, count| Request::WriteMultipleRegisters {
                start,
                values: [1; 200][..count].into(),
            },
            123,
        ),
        (
            |write_start, count| Request::ReadWriteMultipleRegisters {
                read_start: 0,
                read_count: 125,
                write_start,
                values: [1; 200][..count].into(),
            },
            121,
        ),
    ];
    for (make, max) in table {
        assert!(bytes(&make(0, max.into())).is_ok() && bytes(&make(0xFFFF, 1)).is_ok());
        assert_eq!(bytes(&make(0xFFFF, 2)), Err(Error::Address));
        for found in [0, usize::from(max) + 1] {
            assert_eq!(bytes(&make(0, found)), Err(Error::Quantity { found, max }));
        }
    }
    for (pdu, error) in [
        ("00", Error::Function(0)),
        ("83 02", Error::Function(0x83)),
        ("05 00 00 00 01", Error::Value),
        ("10 00 00 00 02 02 00 01", Error::Length),
        ("0F 00 00 00 09 01 FF", Error::Length),
        ("2B 0E 05 00", Error::Value),
        ("14 07 06 00 01 27 10 00 01", Error::Address),
        ("14 07 06 00 00 00 00 00 01", Error::Address),
    ] {
        assert_eq!(Request::parse(&hex(pdu)), Err(error), "{pdu}");
    }
    assert_eq!(
        bytes(&Request::Other {
            function: Function(0x41),
            data: &[0; 253]
        }),
        Err(Error::TooLong)
    );
    assert_eq!(
        bytes(&Response::ReadFifoQueue(words(&[0; 32]))),
        Err(Error::Quantity { found: 32, max: 31 })
    );
}

#[test]
fn an_answer_to_something_else_is_refused() {
    for (request, response, error) in [
        (
            "03 00 00 00 01",
            "04 02 00 01",
            Error::WrongFunction {
                expected: Function(3),
                found: Function(4),
            },
        ),
        (
            "03 00 00 00 01",
            "84 02",
            Error::WrongFunction {
                expected: Function(3),
                found: Function(4),
            },
        ),
        (
            "03 00 00 00 01",
            "03 04 00 01 00 02",
            Error::WrongByteCount {
                expected: 2,
                found: 4,
            },
        ),
        ("03 00 00 00 01", "03 04 00 01", Error::Length),
        (
            "01 00 00 00 09",
            "01 01 FF",
            Error::WrongByteCount {
                expected: 2,
                found: 1,
            },
        ),
        ("05 00 01 00 00", "05 00 01 FF 00", Error::WrongConfirmation),
        ("06 00 01 00 03", "06 00 02 00 03", Error::WrongConfirmation),
        ("08 00 0B 00 00", "08 00 0C 00 00", Error::WrongConfirmation),
        (
            "0F 00 01 00 01 01 01",
            "0F 00 01 00 02",
            Error::WrongConfirmation,
        ),
        (
            "10 00 01 00 01 02 00 00",
            "10 00 00 00 01",
            Error::WrongConfirmation,
        ),
        (
            "14 07 06 00 01 00 00 00 02",
            "14 04 03 06 00 00",
            Error::WrongConfirmation,
        ),
        (
            "16 00 04 00 F2 00 25",
            "16 00 04 00 F2 00 26",
            Error::WrongConfirmation,
        ),
    ] {
        assert_eq!(
            Request::parse(&hex(request))
                .unwrap()
                .parse_response(&hex(response)),
            Err(error),
            "{response}"
        );
    }
}

#[derive(Clone, Debug, PartialEq)]
struct Tables([u16; 4], [bool; 10]);

impl Handler for Tables {
    fn serves(&self, function: Function) -> bool {
        function != Function::READ_INPUT_REGISTERS
    }
    fn read_coils(&mut self, read: BitRead<'_>) -> Result<Filled, Exception> {
        read.copy_from(&self.1)
    }
    fn read_discrete_inputs(&mut self, read: BitRead<'_>) -> Result<Filled, Exception> {
        read.fill_with(|address| Ok(address % 2 == 1))
    }
    fn read_holding_registers(&mut self, read: RegisterRead<'_>) -> Result<Filled, Exception> {
        read.copy_from(&self.0)
    }
    fn check_holding_read(&mut self, start: u16, count: u16) -> Result<(), Exception> {
        if usize::from(start) + usize::from(count) <= self.0.len() {
            Ok(())
        } else {
            Err(Exception::ILLEGAL_DATA_ADDRESS)
        }
    }
    fn write_coils(&mut self, start: u16, values: Bits<'_>) -> Result<(), Exception> {
        Ok(values.copy_to(&mut self.1, start)?)
    }
    fn write_registers(&mut self, start: u16, values: Registers<'_>) -> Result<(), Exception> {
        Ok(values.copy_to(&mut self.0, start)?)
    }
    fn other(&mut self, request: &[u8], response: &mut [u8]) -> Result<usize, Exception> {
        match Request::parse(request)? {
            Request::ReportServerId => Ok(Response::ReportServerId(b"T").encode(response)?),
            Request::ReadExceptionStatus => Ok(1000),
            _ => Err(Exception::ILLEGAL_FUNCTION),
        }
    }
}

/// Serves both ways, which must agree.
fn answer(tables: &mut Tables, request: &[u8]) -> Vec<u8> {
    let (mut twin, mut apart, mut shared) = (tables.clone(), [0xAA; MAX_PDU], [0xAA; MAX_PDU]);
    shared[..request.len()].copy_from_slice(request);
    let (len, len_in_place) = (
        serve(tables, request, &mut apart),
        serve_in_place(&mut twin, &mut shared, request.len()),
    );
    assert_eq!((&apart[..len], &*tables), (&shared[..len_in_place], &twin));
    apart[..len].to_vec()
}

#[test]
fn a_handler_is_served() {
    let mut tables = Tables([0; 4], [false; 10]);
    for (request, response) in [
        ("06 00 00 00 12", "06 00 00 00 12"),
        ("10 00 02 00 02 04 00 0A 01 02", "10 00 02 00 02"),
        ("16 00 00 00 F2 00 25", "16 00 00 00 F2 00 25"),
        ("10 00 03 00 02 04 FF FF FF FF", "90 02"),
        ("17 00 03 00 02 00 00 00 01 02 FF FF", "97 02"),
        (
            "17 00 00 00 04 00 01 00 01 02 00 07",
            "17 08 00 17 00 07 00 0A 01 02",
        ),
        ("03 00 03 00 01", "03 02 01 02"),
        ("0F 00 01 00 09 02 81 01", "0F 00 01 00 09"),
        ("05 00 00 FF 00", "05 00 00 FF 00"),
        ("05 00 08 00 00", "05 00 08 00 00"),
        ("01 00 00 00 0A", "01 02 03 02"),
        ("02 00 01 00 03", "02 01 05"),
        ("01 00 00 00 0B", "81 02"),
        ("04 00 00 00 00", "84 01"),
        ("03 00 09 00 00", "83 03"),
        ("03 FF FF 00 02", "83 02"),
        ("03 00 00", "83 03"),
        ("11", "11 01 54"),
        ("07", "87 04"),
        ("65", "E5 01"),
        ("", ""),
    ] {
        assert_eq!(
            answer(&mut tables, &hex(request)),
            hex(response),
            "{request}"
        );
    }
}

fn pdus() -> impl Strategy<Value = Vec<u8>> {
    let small = prop_oneof![3 => Just(0), 4 => 0..7u8, 1 => any::<u8>()];
    let len = prop_oneof![Just(4), 0..12usize];
    (0..0x2Cu8, prop::collection::vec(small, 12), len)
        .prop_map(|(function, data, len)| [&[function], &data[..len]].concat())
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(8000))]

    #[test]
    fn what_parses_encodes_to_the_same(pdu in pdus()) {
        if let Ok(request) = Request::parse(&pdu) {
            let again = bytes(&request).unwrap();
            prop_assert_eq!((again.len(), Request::parse(&again)), (pdu.len(), Ok(request)));
        }
        if let Ok(response) = Response::parse(&pdu) {
            prop_assert_eq!(bytes(&response).unwrap(), pdu);
        }
    }

    #[test]
    fn serving_agrees_with_parsing(pdu in pdus()) {
        let before = Tables([1; 4], [true; 10]);
        let mut tables = before.clone();
        let response = answer(&mut tables, &pdu);
        match Request::parse(&pdu) {
            Ok(request) => prop_assert!(request.parse_response(&response).is_ok()),
            Err(_) if pdu[0] == 4 => prop_assert_eq!(&response, &[0x84, 1]),
            Err(error) => prop_assert_eq!(&response, &[pdu[0] | 0x80, Exception::from(error).0]),
        }
        prop_assert!(response[0] < 0x80 || tables == before);
    }
}

/// Reading a register may clear it, or take the next entry of a queue.
#[test]
fn function_17h_writes_and_then_reads_once() {
    struct Recorder(Vec<&'static str>);

    impl Handler for Recorder {
        fn serves(&self, _: Function) -> bool {
            true
        }
        fn read_holding_registers(&mut self, read: RegisterRead<'_>) -> Result<Filled, Exception> {
            self.0.push("read");
            read.fill_with(Ok)
        }
        fn write_registers(&mut self, _: u16, _: Registers<'_>) -> Result<(), Exception> {
            self.0.push("write");
            Ok(())
        }
    }

    let (mut recorder, mut response) = (Recorder(Vec::new()), [0; MAX_PDU]);
    let len = serve(
        &mut recorder,
        &hex("17 00 03 00 01 00 0E 00 01 02 00 FF"),
        &mut response,
    );
    assert_eq!(response[..len], hex("17 02 00 03"));
    assert_eq!(recorder.0, ["write", "read"]);
}
