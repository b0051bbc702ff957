//! A server whose handler gives no response to a request.

mod common;

use common::{hex, sealed};
use daqwire_rtu::pdu::{Exception, Function, Handler, Registers};
use daqwire_rtu::{Frame, Instant, MAX_FRAME, Server, Timing};

const WRITE: &str = "01 06 00 00 00 07";

/// Counts the writes of function 06, and withholds the first `to_withhold` responses.
struct Counter {
    writes: usize,
    to_withhold: usize,
}

impl Counter {
    fn withholding(to_withhold: usize) -> Self {
        Self {
            writes: 0,
            to_withhold,
        }
    }
}

impl Handler for Counter {
    fn serves(&self, function: Function) -> bool {
        function == Function::WRITE_SINGLE_REGISTER
    }

    fn write_registers(&mut self, _start: u16, _values: Registers<'_>) -> Result<(), Exception> {
        self.writes += 1;
        Ok(())
    }

    fn responds(&mut self, _function: Function, _outcome: Result<(), Exception>) -> bool {
        self.writes > self.to_withhold
    }
}

/// Returns the responses that `server` sends for `bytes`, which come at `second`, until it is idle.
fn exchange(
    server: &mut Server,
    counter: &mut Counter,
    second: u64,
    mut bytes: &[u8],
) -> Vec<Vec<u8>> {
    let mut now = Instant::from_micros(second * 1_000_000);
    let mut responses = Vec::new();
    loop {
        bytes = &bytes[server.handle_bytes(now, bytes)..];
        if let Some(response) = server.poll_transmit(now, counter) {
            responses.push(response.to_vec());
        }
        if bytes.is_empty() {
            match server.poll_deadline() {
                Some(deadline) => now = deadline,
                None => return responses,
            }
        }
    }
}

#[test]
fn a_silent_server_expects_no_echo_and_answers_the_next_request() {
    // The response would repeat the request, so a server that awaited its echo would skip a retry.
    let write = sealed(WRITE);
    for echo in [false, true] {
        let mut server = Server::new(1, Timing::new(9600, 10));
        server.set_echo(echo);
        let mut counter = Counter::withholding(1);

        assert!(exchange(&mut server, &mut counter, 0, &write).is_empty());
        assert_eq!(server.response(), []);
        assert_eq!(counter.writes, 1);

        assert_eq!(exchange(&mut server, &mut counter, 1, &write), [&write[..]]);
        assert_eq!(counter.writes, 2);
    }
}

#[test]
fn a_request_right_behind_an_unanswered_one_is_answered() {
    let mut server = Server::new(1, Timing::new(9600, 10));
    let mut counter = Counter::withholding(1);
    let second_write = hex("01 06 00 01 00 55 18 35");
    let stream = [sealed(WRITE), second_write.clone()].concat();

    assert_eq!(
        exchange(&mut server, &mut counter, 0, &stream),
        [second_write]
    );
    assert_eq!(counter.writes, 2);
}

#[test]
fn a_frame_that_is_served_silently_has_no_response() {
    let write = sealed(WRITE);
    let frame = Frame::parse(&write).unwrap();
    let mut counter = Counter::withholding(1);
    let mut out = [0; MAX_FRAME];

    assert_eq!(frame.serve(1, &mut counter, &mut out), None);
    assert_eq!(frame.serve(1, &mut counter, &mut out), Some(&write[..]));
}
