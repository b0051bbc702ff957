//! PDUs come back from parsing and encoding, their first bytes tell their length, and a server's response answers
//! the request.
#![no_main]

use daqwire::pdu::{Direction, Encode, Length, MAX_PDU, Request, Response, serve, serve_in_place};
use daqwire_fuzz::Table;

fn check_length(pdu: &[u8], direction: Direction) {
    // A loopback test may be longer than its function code tells.
    if let (Length::Known(len), false) = (Length::of(pdu, direction), pdu[0] == 0x08) {
        assert_eq!(len, pdu.len());
        assert!((0..len).all(|cut| {
            [Length::NeedMore, Length::Known(len)].contains(&Length::of(&pdu[..cut], direction))
        }));
    }
}

libfuzzer_sys::fuzz_target!(|pdu: &[u8]| {
    let mut out = [0; MAX_PDU];
    if let Ok(response) = Response::parse(pdu) {
        assert_eq!(
            (
                response.encode(&mut out),
                Response::parse(&out[..pdu.len()])
            ),
            (Ok(pdu.len()), Ok(response))
        );
        check_length(pdu, Direction::Response);
    }
    if !(1..=MAX_PDU).contains(&pdu.len()) {
        return;
    }

    let (mut table, mut twin, mut shared) = (Table::default(), Table::default(), [0; MAX_PDU]);
    shared[..pdu.len()].copy_from_slice(pdu);
    let (len, len_in_place) = (
        serve(&mut table, pdu, &mut out),
        serve_in_place(&mut twin, &mut shared, pdu.len()),
    );
    assert_eq!((&out[..len], &table), (&shared[..len_in_place], &twin));
    let is_refused = out[0] >= 0x80;
    assert!(!is_refused || table == Table::default());

    let Ok(request) = Request::parse(pdu) else {
        return assert!(is_refused);
    };
    assert!(request.parse_response(&out[..len]).is_ok());
    assert!(
        request.parse_response(pdu).is_err()
            || request.response_len().is_none_or(|len| len == pdu.len())
    );
    assert_eq!(
        (request.encode(&mut out), Request::parse(&out[..pdu.len()])),
        (Ok(pdu.len()), Ok(request))
    );
    check_length(pdu, Direction::Request);
});
