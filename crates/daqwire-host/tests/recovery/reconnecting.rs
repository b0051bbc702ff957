//! When the host connects anew: after a connection has fallen silent, or the server has closed it.

use std::collections::VecDeque;

use daqwire_host::{Error, Instant, Link, Node, Options};

use crate::common::scripted::*;
use crate::common::{Line, Peer, Pieces};

/// Returns the answer that gives [`RSP_PDU`] under this transaction id, after 1 ms.
fn response(transaction: u8) -> Pieces {
    vec![(1, hex(&mbap(transaction, 1, RSP_PDU)))]
}

/// A Modbus TCP gateway behind which only unit 1 answers.
struct OnlyUnit1;

impl Peer for OnlyUnit1 {
    fn answer(&mut self, _: Instant, request: &[u8]) -> Pieces {
        match *request {
            [_, transaction, _, _, _, _, 1, ..] => response(transaction),
            _ => Vec::new(),
        }
    }
}

#[test]
fn a_silent_connection_is_replaced_after_two_requests() {
    let mut line = tcp(&[
        &[(1, &mbap(1, 1, RSP_PDU))],
        &[],
        &[],
        &[(1, &mbap(4, 1, RSP_PDU))],
    ]);

    assert_eq!(register(&mut line), Ok(0x1999));
    assert_eq!(register(&mut line), Ok(0x1999));

    assert_eq!(line.connects, [line.sent_at(3)]);
}

#[test]
fn new_connections_become_rarer_while_they_do_not_help() {
    let mut line = tcp(&[&[(1, &mbap(1, 1, RSP_PDU))]]).with(Options::new().with_retries(26));

    assert!(register(&mut line).is_ok());
    assert!(register(&mut line).is_err());

    // They come after 2 unanswered requests, after 5 more, and then after every 9.
    let expected = [3, 8, 17, 26].map(|request| line.sent_at(request));
    assert_eq!(line.connects, expected);
}

#[test]
fn a_device_that_is_long_deaf_after_connecting_is_waited_for_each_time() {
    // The device answers the 30th request on a connection. The host gives up four connections
    // before it is that patient, after 3, 5, 9 and 17 requests.
    let first_answered: u8 = 3 + 5 + 9 + 17 + 30;
    // Then that connection falls silent. It has brought a reply, so it gets 2 requests and not 3.
    let second_answered = 2 * first_answered - 1;

    let mut script = VecDeque::new();
    for transaction in 1..=second_answered {
        if transaction == first_answered || transaction == second_answered {
            script.push_back(response(transaction));
        } else {
            script.push_back(Vec::new());
        }
    }
    let mut line = Line::on(Link::ModbusTcp, script).with(Options::new().with_retries(100));

    assert_eq!(register(&mut line), Ok(0x1999));
    assert_eq!(register(&mut line), Ok(0x1999));
    assert_eq!(line.connects.len(), 8);
}

#[test]
fn a_dead_unit_among_live_ones_does_not_keep_the_host_reconnecting() {
    let mut line = Line::on(Link::ModbusTcp, OnlyUnit1);

    for _ in 0..20 {
        assert!(line.run(Node::new(1).read_holding_registers(0, 1)).is_ok());
        assert!(line.run(Node::new(2).read_holding_registers(0, 1)).is_err());
    }

    assert_eq!(line.connects.len(), 1);
}

#[test]
fn a_serial_port_is_not_reopened_after_silence() {
    let mut line = rtu(&[]).with(Options::new().with_retries(20));

    assert!(register(&mut line).is_err());

    assert_eq!(line.connects, []);
}

#[test]
fn a_server_that_closes_after_each_reply_is_read_and_written() {
    let reply_and_close =
        |transaction, pdu| vec![(1, hex(&mbap(transaction, 1, pdu))), (21, Vec::new())];
    let script = VecDeque::from([
        reply_and_close(1, RSP_PDU),
        // The second request goes to the connection that is closing.
        Vec::new(),
        reply_and_close(3, RSP_PDU),
        reply_and_close(4, "06 00 05 00 07"),
        reply_and_close(5, RSP_PDU),
    ]);
    let mut line = Line::on(Link::ModbusTcp, script).with(Options::new().with_retries(0));

    assert_eq!(register(&mut line), Ok(0x1999));
    assert_eq!(register(&mut line), Ok(0x1999));
    assert_eq!(line.run(Node::new(1).write_single_register(5, 7)), Ok(()));
    assert_eq!(register(&mut line), Ok(0x1999));

    assert_eq!(line.connects.len(), 3);
}

#[test]
fn a_write_that_meets_a_closed_connection_is_not_retried() {
    let mut line = tcp(&[&[(1, &mbap(1, 1, RSP_PDU))], &[(1, "")]]);
    assert_eq!(register(&mut line), Ok(0x1999));

    let result = line.run(Node::new(1).write_single_register(5, 7));

    assert_eq!(result, Err(Error::Disconnected));
    assert_eq!(line.sent.len(), 2);
}
