//! The server's own responses coming back, and requests that look like them.

use crate::common::{REQUEST, RESPONSE, hex, seal, sealed};
use crate::line::{LONG_SILENCE, Line, T35};

#[test]
fn its_own_response_is_never_answered() {
    let mut line = Line::new();
    assert_eq!(line.send(&hex(RESPONSE), LONG_SILENCE), []);

    let write = sealed("01 10 00 05 00 01 02 00 07");
    let vendors_request = sealed("01 41 00 00");
    let refused_read = sealed("01 03 01 00 00 01");
    for request in [hex(REQUEST), write, vendors_request, refused_read] {
        // With a zero byte after it, the echo is a longer frame whose CRC is good too.
        let mut echo = line.send(&request, T35);
        echo.push(0);
        assert_eq!(line.send(&echo, LONG_SILENCE), [], "{echo:02X?}");
    }

    // The echo of function 06 cannot be told from the same request again.
    let write = sealed("01 06 00 05 00 07");
    assert_eq!(line.send(&write, T35), write);
    assert_eq!(line.send(&write, T35), write);

    // So it takes the setting to skip every other one.
    line.server.set_echo(true);
    assert_eq!(line.send(&write, T35), write);
    assert_eq!(line.send(&write, T35), []);
    assert_eq!(line.send(&write, T35), write);
}

/// A write of function 16 (0x10) that starts with the whole of its own response.
///
/// The response is the request's first six bytes and a CRC. So this happens where that CRC equals
/// the request's byte count and first byte of data.
struct Lookalike {
    response: Vec<u8>,
}

impl Lookalike {
    /// Returns the write of `count` registers from `start`, if any data can make it a lookalike.
    fn new(address: u8, start: u8, count: u8) -> Option<Self> {
        let response = seal(vec![address, 0x10, 0, start, 0, count]);
        if response[6] == 2 * count {
            Some(Self { response })
        } else {
            None
        }
    }

    /// Returns the request, with `filler` for every byte of data after the first.
    fn request(&self, filler: u8) -> Vec<u8> {
        let byte_count = usize::from(self.response[6]);
        let mut request = self.response.clone();
        request.extend(vec![filler; byte_count - 1]);
        seal(request)
    }

    /// Returns the value that the request with `filler` writes to its first register.
    fn first_value(&self, filler: u8) -> u16 {
        u16::from_be_bytes([self.response[7], filler])
    }
}

#[test]
fn a_long_request_whose_start_passes_for_a_response_is_answered() {
    let find_from = |start| (1..50).find_map(|count| Lookalike::new(1, start, count));
    let write = (0..200).find_map(find_from).unwrap();

    let sent = Line::new().send(&write.request(7), LONG_SILENCE);
    assert_eq!(sent, write.response);
}

#[test]
fn every_write_that_starts_with_the_last_response_is_carried_out() {
    let mut found = 0;
    for address in 1..=255 {
        for start in 0..=132 {
            for write in (1..=123).filter_map(|count| Lookalike::new(address, start, count)) {
                found += 1;

                let mut line = Line::new();
                line.server.set_address(address);
                for filler in [0, 0, 7] {
                    let request = write.request(filler);
                    assert_eq!(line.send(&request, T35), write.response, "{request:02X?}");

                    let written = line.device.registers[usize::from(start)];
                    assert_eq!(written, write.first_value(filler));
                }
            }
        }
    }

    // About one in 256 of the 255 × 133 × 123 writes has the CRC for it.
    assert!((15_000..18_000).contains(&found), "{found}");
}

#[test]
fn with_the_echo_setting_the_echo_of_such_a_response_holds_up_nothing() {
    let mut line = Line::new();
    line.server.set_address(25);
    line.server.set_echo(true);

    let write = Lookalike::new(25, 0x50, 1).unwrap();
    assert_eq!(write.response, hex("19 10 00 50 00 01 02 00"));
    assert_eq!(line.send(&write.request(7), T35), write.response);

    let echo_and_request = [write.response.clone(), write.request(7)].concat();
    assert_eq!(line.send(&echo_and_request, T35), write.response);
}
