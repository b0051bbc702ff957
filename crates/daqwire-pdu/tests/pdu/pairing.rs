//! Responses that do not answer their request.

use daqwire_pdu::{Error, Function, Request};

use crate::hex;

const READ_ONE_REGISTER: &str = "03 00 00 00 01";

#[track_caller]
fn assert_refused(request: &str, response: &str, error: Error) {
    let request_pdu = hex(request);
    let request = Request::parse(&request_pdu).unwrap();
    let response_pdu = hex(response);
    assert_eq!(
        request.parse_response(&response_pdu),
        Err(error),
        "{response}"
    );
}

#[test]
fn a_response_or_an_exception_of_another_function_is_refused() {
    let error = Error::WrongFunction {
        expected: Function(3),
        found: Function(4),
    };
    assert_refused(READ_ONE_REGISTER, "04 02 00 01", error);
    assert_refused(READ_ONE_REGISTER, "84 02", error);
}

#[test]
fn more_or_less_data_than_was_asked_for_is_refused() {
    let wrong_count = |expected, found| Error::WrongByteCount { expected, found };
    assert_refused(READ_ONE_REGISTER, "03 04 00 01 00 02", wrong_count(2, 4));
    assert_refused("01 00 00 00 09", "01 01 FF", wrong_count(2, 1));

    // This has the right amount of data, but its byte count says otherwise.
    assert_refused(READ_ONE_REGISTER, "03 04 00 01", Error::Length);
}

#[test]
fn a_confirmation_of_something_else_is_refused() {
    let cases = [
        ("05 00 01 00 00", "05 00 01 FF 00"),
        ("06 00 01 00 03", "06 00 02 00 03"),
        ("08 00 0B 00 00", "08 00 0C 00 00"),
        ("0F 00 01 00 01 01 01", "0F 00 01 00 02"),
        ("10 00 01 00 01 02 00 00", "10 00 00 00 01"),
        ("14 07 06 00 01 00 00 00 02", "14 04 03 06 00 00"),
        ("16 00 04 00 F2 00 25", "16 00 04 00 F2 00 26"),
    ];
    for (request, response) in cases {
        assert_refused(request, response, Error::WrongConfirmation);
    }
}
