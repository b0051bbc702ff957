//! The quantities, addresses and values that the specification does not allow.

use daqwire_pdu::{Error, Function, Request, Response};

use crate::{encoded, hex, registers};

/// Checks the limits of the requests that `make` builds from a start and a quantity.
#[track_caller]
fn check_limits(max: u16, make: impl Fn(u16, usize) -> Request<'static>) {
    assert!(encoded(&make(0, max.into())).is_ok());
    for found in [0, usize::from(max) + 1] {
        let error = Error::Quantity { found, max };
        assert_eq!(encoded(&make(0, found)), Err(error));
    }

    assert!(encoded(&make(0xFFFF, 1)).is_ok());
    assert_eq!(encoded(&make(0xFFFF, 2)), Err(Error::Address));
}

#[test]
fn a_request_is_held_to_its_quantity_and_the_last_address() {
    check_limits(2000, |start, count| Request::ReadCoils {
        start,
        count: count as u16,
    });
    check_limits(125, |start, count| Request::ReadInputRegisters {
        start,
        count: count as u16,
    });
    check_limits(1968, |start, count| Request::WriteMultipleCoils {
        start,
        values: [true; 2000][..count].into(),
    });
    check_limits(123, |start, count| Request::WriteMultipleRegisters {
        start,
        values: [1; 200][..count].into(),
    });
    check_limits(121, |start, count| Request::ReadWriteMultipleRegisters {
        read_start: 0,
        read_count: 125,
        write_start: start,
        values: [1; 200][..count].into(),
    });
}

#[test]
fn a_malformed_request_is_refused() {
    let cases = [
        ("00", Error::Function(0)),
        ("83 02", Error::Function(0x83)),
        // A coil is neither on nor off.
        ("05 00 00 00 01", Error::Value),
        // The quantity needs more bytes than the byte count gives.
        ("10 00 00 00 02 02 00 01", Error::Length),
        ("0F 00 00 00 09 01 FF", Error::Length),
        // A device identification has no code 5.
        ("2B 0E 05 00", Error::Value),
        // There is no record 10000, and no file 0.
        ("14 07 06 00 01 27 10 00 01", Error::Address),
        ("14 07 06 00 00 00 00 00 01", Error::Address),
    ];
    for (pdu, error) in cases {
        assert_eq!(Request::parse(&hex(pdu)), Err(error), "{pdu}");
    }
}

#[test]
fn a_vendors_request_must_fit_a_pdu() {
    let request = Request::Other {
        function: Function(0x41),
        data: &[0; 253],
    };
    assert_eq!(encoded(&request), Err(Error::TooLong));
}

#[test]
fn a_queue_has_at_most_31_registers() {
    let response = Response::ReadFifoQueue(registers(&[0; 32]));
    let error = Error::Quantity { found: 32, max: 31 };
    assert_eq!(encoded(&response), Err(error));
}
