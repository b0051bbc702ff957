//! Which device answers which request, and how.

use std::io::Write;

use daqwire::pdu::{Exception, Length};
use daqwire::{Client, ErrorKind, Node};

use crate::ANY_PORT;
use crate::any_server::on_each_server;
use crate::raw_client::{READ_REGISTER_7, connect, gets_register_7, is_closed};
use crate::table::{VENDOR_FUNCTION, table};

#[test]
fn every_function_works_over_modbus_tcp() {
    on_each_server(|server| {
        let server = server.with_device(1, table(0)).with_device(2, table(1000));
        let serving = server.listen_modbus_tcp(ANY_PORT).unwrap();
        check_every_function(&format!("modbus-tcp://{}", serving.address()));
    });
}

#[test]
fn every_function_works_over_rtu_over_tcp() {
    on_each_server(|server| {
        let server = server.with_device(1, table(0)).with_device(2, table(1000));
        let serving = server.listen_tcp(ANY_PORT).unwrap();
        check_every_function(&format!("tcp://{}", serving.address()));
    });
}

/// Checks a server that has `table(0)` at address 1 and `table(1000)` at address 2.
pub fn check_every_function(endpoint: &str) {
    let mut client = Client::open(endpoint).unwrap();
    check_bits(&mut client, Node::new(2));
    check_registers(&mut client, Node::new(2));

    let longest_read = client.run(Node::new(1).read_holding_registers(0, 125));
    assert!(longest_read.unwrap().into_iter().eq(0..125));

    let vendor_call = Node::new(2).vendor(VENDOR_FUNCTION, &[1, 2, 3], |_| Length::Known(2));
    assert_eq!(client.run(vendor_call).unwrap()[..], [4]);

    let mut failure_of_read = |address, start, count| {
        let read = Node::new(address).read_holding_registers(start, count);
        client.run(read).unwrap_err().kind()
    };
    assert_eq!(failure_of_read(2, 299, 2), ErrorKind::Refusal);
    assert_eq!(failure_of_read(2, 0, 126), ErrorKind::Usage);
    assert_eq!(failure_of_read(3, 0, 1), ErrorKind::Silence);
}

fn check_bits(client: &mut Client, node: Node) {
    client.run(node.write_single_coil(1, true)).unwrap();
    let write_three = node.write_multiple_coils(8, &[true, false, true]);
    client.run(write_three).unwrap();

    let coils = client.run(node.read_coils(0, 11)).unwrap();
    let coils_on: Vec<_> = (0..coils.len()).filter(|&coil| coils[coil]).collect();
    assert_eq!(coils_on, [1, 8, 10]);

    let inputs = client.run(node.read_discrete_inputs(3, 2)).unwrap();
    assert_eq!(inputs[..], [true, false]);
}

fn check_registers(client: &mut Client, node: Node) {
    let inputs = client.run(node.read_input_registers(1, 1)).unwrap();
    assert_eq!(inputs[..], [0xFFFE]);

    // The specification's example of a mask write: 0x12 with the masks 0xF2 and 0x25 gives 0x17.
    client.run(node.write_single_register(0, 0x12)).unwrap();
    client.run(node.mask_write_register(0, 0xF2, 0x25)).unwrap();

    let write_two = node.write_multiple_registers(1, &[5, 6]);
    client.run(write_two).unwrap();
    let write_and_read = node.read_write_multiple_registers(0, 5, 3, &[9]);
    let registers = client.run(write_and_read).unwrap();
    assert_eq!(registers[..], [0x17, 5, 6, 9, 1004]);
}

#[test]
fn an_error_gives_the_code_of_an_exception() {
    on_each_server(|server| {
        let server = server.with_device(1, table(0));
        let serving = server.listen_modbus_tcp(ANY_PORT).unwrap();
        let mut client = Client::open(format!("modbus-tcp://{}", serving.address())).unwrap();
        let mut code_for_read = |unit, start, count| {
            let read = Node::new(unit).read_holding_registers(start, count);
            client.run(read).unwrap_err().exception()
        };

        assert_eq!(
            code_for_read(1, 300, 1),
            Some(Exception::ILLEGAL_DATA_ADDRESS)
        );
        assert_eq!(
            code_for_read(2, 0, 1),
            Some(Exception::GATEWAY_TARGET_FAILED)
        );

        // A request for too many registers is never sent, and a lost connection has no code either.
        assert_eq!(code_for_read(1, 0, 126), None);
        drop(serving);
        assert_eq!(code_for_read(1, 0, 1), None);
    });
}

#[test]
fn a_broadcast_reaches_every_device() {
    on_each_server(|server| {
        let server = server.with_device(1, table(0)).with_device(2, table(0));
        let serving = server.listen_tcp(ANY_PORT).unwrap();
        let mut client = Client::open(format!("tcp://{}", serving.address())).unwrap();

        let broadcast = Node::new(0).write_single_register(4, 77);
        client.run(broadcast).unwrap();

        for address in [1, 2] {
            let registers = client.run(Node::new(address).read_holding_registers(4, 1));
            assert_eq!(registers.unwrap()[0], 77);
        }
    });
}

#[test]
fn a_frame_of_another_protocol_is_skipped_and_a_split_one_is_awaited() {
    on_each_server(|server| {
        let server = server.with_device(1, table(0));
        let serving = server.listen_modbus_tcp(ANY_PORT).unwrap();
        let mut client = connect(serving.address());

        let with_protocol_id_1 = [0, 9, 0, 1, 0, 2, 1, 3];
        client.write_all(&with_protocol_id_1).unwrap();
        client.write_all(&READ_REGISTER_7[..5]).unwrap();
        client.write_all(&READ_REGISTER_7[5..]).unwrap();
        assert!(gets_register_7(&client));
    });
}

#[test]
fn an_impossible_mbap_length_closes_the_connection() {
    on_each_server(|server| {
        let server = server.with_device(1, table(0));
        let serving = server.listen_modbus_tcp(ANY_PORT).unwrap();

        for length in [0u16, 255, 0x100] {
            let mut client = connect(serving.address());
            let [high, low] = length.to_be_bytes();
            client.write_all(&[0, 1, 0, 0, high, low]).unwrap();
            assert!(is_closed(&client), "{length}");
        }
    });
}

#[test]
fn a_device_that_its_owner_holds_does_not_stop_the_others_over_rtu() {
    on_each_server(|server| {
        let held = table(100);
        let server = server.with_device(1, table(0)).with_device(2, held.clone());
        let serving = server.listen_tcp(ANY_PORT).unwrap();
        let mut client = Client::open(format!("tcp://{}", serving.address())).unwrap();

        let _owners_guard = held.lock().unwrap();
        let registers = client.run(Node::new(1).read_holding_registers(7, 1));
        assert_eq!(registers.unwrap()[..], [7]);
    });
}
