//! Fuzzes Modbus requests and responses, and the serving of a request.
//!
//! # Properties
//!
//! - A request or response that parses encodes to as many bytes, which parse to the same value.
//! - If `Length::of` knows the length of such a PDU, that length is right, and no prefix of the PDU
//!   gives another.
//! - `serve` and `serve_in_place` give the same response and make the same changes.
//! - A request that gets an exception changes nothing, and a malformed one always gets one.
//! - The response to a well-formed request answers that request.
//! - If a request is accepted as its own response, it has the length that `response_len` predicts.
//!
//! # Input
//!
//! The input is one PDU: a function code and its data. It is tried as a response and as a request.

#![no_main]

use daqwire::pdu::{
    Direction, Encode, Function, Length, MAX_PDU, Request, Response, serve, serve_in_place,
};
use daqwire_fuzz::{Table, is_exception};

libfuzzer_sys::fuzz_target!(|pdu: &[u8]| check(pdu));

fn check(pdu: &[u8]) {
    if let Ok(response) = Response::parse(pdu) {
        let mut encoded = [0; MAX_PDU];
        assert_eq!(response.encode(&mut encoded), Ok(pdu.len()));
        assert_eq!(Response::parse(&encoded[..pdu.len()]), Ok(response));
        check_length(pdu, Direction::Response);
    }

    // No frame can carry a PDU of any other length to a server.
    if (1..=MAX_PDU).contains(&pdu.len()) {
        check_as_request(pdu);
    }
}

fn check_as_request(pdu: &[u8]) {
    let response = serve_both_ways(pdu);

    let Ok(request) = Request::parse(pdu) else {
        assert!(is_exception(response[0]));
        return;
    };
    assert!(request.parse_response(&response).is_ok());

    // On a line with an echo, a host is offered its own request as the response.
    if request.parse_response(pdu).is_ok()
        && let Some(predicted_len) = request.response_len()
    {
        assert_eq!(predicted_len, pdu.len());
    }

    // The buffer starts with other bytes in it, so that a byte which the encoder skips shows.
    let mut encoded = [0; MAX_PDU];
    encoded[..response.len()].copy_from_slice(&response);
    assert_eq!(request.encode(&mut encoded), Ok(pdu.len()));
    assert_eq!(Request::parse(&encoded[..pdu.len()]), Ok(request));
    check_length(pdu, Direction::Request);
}

/// Serves `request` with `serve` and with `serve_in_place`, and returns the response of both.
fn serve_both_ways(request: &[u8]) -> Vec<u8> {
    let mut table = Table::default();
    let mut buffer = [0; MAX_PDU];
    let len = serve(&mut table, request, &mut buffer);
    let response = &buffer[..len];

    let mut in_place_table = Table::default();
    let mut in_place_buffer = [0; MAX_PDU];
    in_place_buffer[..request.len()].copy_from_slice(request);
    let in_place_len = serve_in_place(&mut in_place_table, &mut in_place_buffer, request.len());

    assert_eq!(response, &in_place_buffer[..in_place_len]);
    assert_eq!(table, in_place_table);
    if is_exception(response[0]) {
        assert_eq!(table, Table::default());
    }
    response.to_vec()
}

fn check_length(pdu: &[u8], direction: Direction) {
    let Length::Known(len) = Length::of(pdu, direction) else {
        return;
    };
    // A loopback test may be longer than its function code tells.
    if Function(pdu[0]) == Function::DIAGNOSTICS {
        return;
    }
    assert_eq!(len, pdu.len());

    for prefix_len in 0..len {
        let from_prefix = Length::of(&pdu[..prefix_len], direction);
        assert!(from_prefix == Length::NeedMore || from_prefix == Length::Known(len));
    }
}
