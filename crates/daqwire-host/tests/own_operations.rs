//! Operations that a user joins from the built-in ones, and operations that are kept for later.

mod common;

use std::cell::Cell;
use std::ops::ControlFlow;

use common::scripted::{ascii, hex, meter, rtu};
use common::{Line, Peer, Pieces, Rig};
use daqwire_device::Mode;
use daqwire_host::model::format::Value;
use daqwire_host::model::models;
use daqwire_host::operation::{Either, ready, repeat};
use daqwire_host::pdu::Exception;
use daqwire_host::{
    Error, ErrorKind, Host, Instant, Link, List, Module, ModuleOperation, Node, NodeOperation,
    Operation, Options, Output, Readings, Task, sample_together,
};

const DEVICE: Node = Node::new(1);

/// A device whose every register holds its own address.
struct Counting;

impl Peer for Counting {
    fn answer(&mut self, _: Instant, request: &[u8]) -> Pieces {
        let start = u16::from_be_bytes([request[2], request[3]]);
        let count = request[5];

        let mut response = vec![request[0], request[1], 2 * count];
        for register in start..start + u16::from(count) {
            response.extend(register.to_be_bytes());
        }
        response.extend(daqwire_rtu::crc(&response).to_le_bytes());
        vec![(5, response)]
    }
}

fn read(register: u16) -> impl Operation<Output = u16> {
    DEVICE
        .read_holding_registers(register, 1)
        .map(|registers| registers[0])
}

#[test]
fn the_next_step_is_chosen_from_the_value_and_gets_its_own_reply() {
    let mut line = rtu(&[&[(5, "01 03 02 00 07 +")], &[(5, "01 03 02 12 34 +")]]);

    assert_eq!(line.run(read(0).and_then(read)), Ok(0x1234));
    assert_eq!(line.sent[1].1, hex("01 03 00 07 00 01 +"));
}

#[test]
fn each_closure_is_called_once_however_often_a_request_is_retried() {
    let damaged = "01 03 02 00 01 00 00";
    let too_long = "01 03 04 00 01 00 02 +";
    let mut line = rtu(&[
        &[],
        &[(5, damaged)],
        &[(5, "01 03 02 00 01 +")],
        &[(5, too_long)],
        &[],
        &[(5, "01 03 02 00 02 +")],
    ]);
    let calls = Cell::new(0);
    let counted = |value| {
        calls.set(calls.get() + 1);
        value
    };

    let both = read(0)
        .map(counted)
        .and_then(|first| read(counted(first)).map(counted));

    assert_eq!(line.run(both), Ok(2));
    assert_eq!(calls.get(), 3);
    assert_eq!(line.host.counters().retries, 4);
}

#[test]
fn a_failed_step_ends_the_operation_before_the_next_is_sent() {
    let mut line = rtu(&[&[(5, "01 83 02 +")]]);

    let write = |value| DEVICE.write_single_register(1, value);
    let error = line.run(read(0).and_then(write)).unwrap_err();

    assert_eq!(error.exception(), Some(Exception::ILLEGAL_DATA_ADDRESS));
    assert_eq!(line.sent.len(), 1);
}

#[test]
fn a_caught_failure_comes_after_the_retries_and_lets_the_next_step_run() {
    let failures = [
        (None, ErrorKind::Silence, 3),
        (Some("01 03 02 00 01 00 00"), ErrorKind::Damage, 3),
        (Some("01 03 04 00 01 00 02 +"), ErrorKind::Damage, 3),
        (Some("01 83 02 +"), ErrorKind::Refusal, 1),
    ];
    for (response, kind, attempts) in failures {
        let failure: Vec<_> = response.map(|response| (5, response)).into_iter().collect();
        let mut answers = vec![&failure[..]; attempts];
        answers.push(&[(5, "01 03 02 00 2A +")]);
        let mut line = rtu(&answers);

        let both = read(0)
            .catch()
            .and_then(|first| read(1).map(move |second| (first, second)));
        let (first, second) = line.run(both).unwrap();

        assert_eq!(first.unwrap_err().kind(), kind);
        assert_eq!(second, 42);
    }
}

#[test]
fn a_late_reply_to_a_caught_step_does_not_pass_for_the_next_one() {
    let late = [(400, "01 03 02 00 01 +")];
    let mut line = rtu(&[&late, &[(200, "01 03 02 00 02 +")]]).with(Options::new().with_retries(0));

    assert_eq!(line.run(read(1).catch().and_then(|_| read(2))), Ok(2));
}

#[test]
fn a_lost_connection_is_not_caught() {
    let mut line = rtu(&[&[(5, "")]]);

    assert_eq!(line.run(read(0).catch()), Err(Error::Disconnected));
}

#[test]
fn a_branch_sends_only_the_requests_of_its_own_arm() {
    let update = |value| {
        read(0).and_then(move |old| {
            if old == value {
                Either::Left(ready(Ok(())))
            } else {
                Either::Right(DEVICE.write_single_register(0, value))
            }
        })
    };
    let seven = [(5, "01 03 02 00 07 +")];
    let mut line = rtu(&[&seven, &seven, &[(5, "01 06 00 00 00 08 +")]]);

    assert_eq!(line.run(update(7)), Ok(()));
    assert_eq!(line.sent.len(), 1);
    assert_eq!(line.run(update(8)), Ok(()));
    assert_eq!(line.sent[2].1, hex("01 06 00 00 00 08 +"));
}

#[test]
fn ready_gives_its_result_and_sends_nothing() {
    let mut line = rtu(&[]);
    let error = Error::Invalid("no");

    assert_eq!(line.run(ready(Ok(5))), Ok(5));
    assert_eq!(line.run(ready::<()>(Err(error))), Err(error));
    assert!(line.sent.is_empty());
}

#[test]
fn a_loop_may_read_far_more_than_the_host_can_keep() {
    let dump = repeat(Vec::new(), |mut all: Vec<u16>| {
        let start = all.len() as u16;
        DEVICE.read_input_registers(start, 125).map(move |block| {
            all.extend(block);
            if all.len() < 10_000 {
                ControlFlow::Continue(all)
            } else {
                ControlFlow::Break(all)
            }
        })
    });

    let registers = Line::new(Counting).run(dump).unwrap();

    assert!(registers.into_iter().eq(0..10_000));
}

#[test]
fn loops_and_chains_nest() {
    // Adds the registers `first` to `first + 9`.
    let sum_of_ten = |first: u16| {
        repeat((first, 0), move |(register, sum)| {
            read(register).map(move |value| {
                if register == first + 9 {
                    ControlFlow::Break(sum + value)
                } else {
                    ControlFlow::Continue((register + 1, sum + value))
                }
            })
        })
    };

    let nested = sum_of_ten(0).and_then(sum_of_ten).and_then(read);

    // 0 + … + 9 is 45, and 45 + … + 54 is 495.
    assert_eq!(Line::new(Counting).run(nested), Ok(495));
}

#[test]
fn operations_of_several_requests_keep_their_replies_apart() {
    let mut line = ascii(&[&[(5, ">+01.000\r")], &[(5, ">+02.000\r")]]);
    let value_of = |address| meter(address).read().map(|readings| readings[0].value());
    let both = value_of(1).and_then(|first| value_of(2).map(move |second| [first, second]));
    assert_eq!(line.run(both), Ok([1, 2].map(|n| Some(Value::from(n)))));

    let mut rig = Rig::new(&models::ISO_4011, Mode::Normal, |settings| {
        settings.with_address(1)
    });
    rig.signals[0] = Value::from(50);
    let modules = [Module::at(1)];
    let mut held = Vec::new();
    let sample = sample_together(&modules, |_, reading| held.push(reading.unwrap().value()));
    let three = modules[0]
        .identify()
        .and_then(|identity| sample.and_then(move |()| identity.module.read()));

    let readings = Line::new(rig).run(three).unwrap();

    assert_eq!(readings[0].value(), Some(Value::from(50)));
    assert_eq!(held, [Some(Value::from(50))]);
}

#[test]
fn operations_are_kept_in_a_list_and_cloned_for_each_round() {
    let polls: [NodeOperation<'static, List<u16, 125>>; 2] = [
        DEVICE.read_holding_registers(3, 1),
        DEVICE.read_input_registers(8, 1),
    ];
    let mut line = Line::new(Counting);

    for _round in 0..2 {
        let values = polls.clone().map(|poll| line.run(poll).unwrap()[0]);
        assert_eq!(values, [3, 8]);
    }
}

#[test]
fn a_task_is_kept_in_a_struct_field_between_polls() {
    struct Reader {
        host: Host,
        task: Task<ModuleOperation<Readings>>,
    }
    let mut host = Host::new(Link::serial(9600), Options::new());
    let task = host.start(meter(1).read());
    let mut reader = Box::new(Reader { host, task });
    let Reader { host, task } = &mut *reader;
    let now = Instant::from_micros(0);

    assert!(matches!(host.poll_output(task, now), Output::Listen { .. }));
    assert_eq!(host.poll_output(task, now), Output::Transmit(b"#01\r"));
    host.handle_bytes(task, now, b">+04.000\r");

    let Output::Done(Ok(readings)) = host.poll_output(task, now) else {
        panic!("the read has not ended");
    };
    assert_eq!(readings[0].to_string(), "4.000 mA");
}
