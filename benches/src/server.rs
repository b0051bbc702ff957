//! A request of function 03 in, and its response out.

use std::sync::LazyLock;

use async_modbus::pdu::{request, response};
use async_modbus::zerocopy::IntoBytes;
use daqwire::pdu::{Exception, Filled, Function, Handler, RegisterRead, Request};
use daqwire::{mbap, rtu};
use modbus_core::{Data, ResponsePdu};
use rmodbus::ModbusProto;
use rmodbus::server::ModbusFrame;
use rmodbus::server::storage::ModbusStorage;

use crate::row::{Contender, Row, filled, inputs};

pub(crate) static REGISTERS: LazyLock<[u16; 256]> =
    LazyLock::new(|| std::array::from_fn(|index| (index as u16).wrapping_mul(40_503)));

pub(crate) struct Table(pub(crate) &'static [u16]);

impl Handler for Table {
    fn serves(&self, function: Function) -> bool {
        function == Function::READ_HOLDING_REGISTERS
    }

    fn read_holding_registers(&mut self, read: RegisterRead<'_>) -> Result<Filled, Exception> {
        read.copy_from(self.0)
    }
}

pub(crate) fn rtu_request(start: u16, count: u16) -> Vec<u8> {
    let mut frame = [0; 8];
    rtu::encode(
        1,
        &Request::ReadHoldingRegisters { start, count },
        &mut frame,
    )
    .unwrap();
    frame.into()
}

pub(crate) fn mbap_request(start: u16, count: u16) -> Vec<u8> {
    let mut frame = [0; 12];
    mbap::encode(
        mbap::Header {
            transaction: start,
            unit: 1,
        },
        &Request::ReadHoldingRegisters { start, count },
        &mut frame,
    )
    .unwrap();
    frame.into()
}

fn by_rmodbus(requests: &'static [Vec<u8>; 64], protocol: ModbusProto) -> Contender {
    let mut storage = ModbusStorage::<0, 0, 0, 256>::new();
    storage.holdings = *REGISTERS;
    let turn = move |out: &mut Vec<u8>, request: &Vec<u8>| {
        let mut frame = ModbusFrame::new(1, request, protocol, out);
        frame
            .parse()
            .and_then(|()| frame.process_read(&storage))
            .and_then(|()| frame.finalize_response())
            .unwrap();
    };
    Contender::new(
        "rmodbus",
        requests,
        Vec::with_capacity(260),
        turn,
        |out, ()| out.clone(),
    )
}

fn core_response<'a>(
    table: &[u16],
    request: modbus_core::RequestPdu<'_>,
    scratch: &'a mut [u8],
) -> ResponsePdu<'a> {
    let modbus_core::Request::ReadHoldingRegisters(start, count) = request.0 else {
        panic!("another function")
    };
    let data = Data::from_words(&table[start.into()..][..count.into()], scratch).unwrap();
    ResponsePdu(Ok(modbus_core::Response::ReadHoldingRegisters(data)))
}

fn with_scratch((_, out): &([u8; 250], [u8; 260]), len: usize) -> Vec<u8> {
    filled(out, len)
}

/// async-modbus fixes the number of registers at compile time.
pub(crate) fn rtu<const N: usize>() -> Row {
    let (requests, table) = (
        inputs(|random| rtu_request(random.u16(..128), N as u16)),
        &REGISTERS[..],
    );
    let ours = move |out: &mut _, request: &Vec<u8>| {
        rtu::Frame::parse(request)
            .unwrap()
            .serve(1, &mut Table(table), out)
            .unwrap()
            .len()
    };
    let core = move |(scratch, out): &mut ([u8; 250], [u8; 260]), request: &Vec<u8>| {
        use modbus_core::rtu::{ResponseAdu, server};
        let request = server::decode_request(request)
            .unwrap()
            .filter(|request| request.hdr.slave == 1)
            .unwrap();
        server::encode_response(
            ResponseAdu {
                hdr: request.hdr,
                pdu: core_response(table, request.pdu, scratch),
            },
            out,
        )
        .unwrap()
    };
    let typed = move |out: &mut async_modbus::FrameBuilder<response::ReadHoldings<N>>,
                      request: &Vec<u8>| {
        let frame = async_modbus::FrameView::try_from_bytes(request)
            .filter(|frame| frame.unit_id() == 1)
            .unwrap();
        let request = frame
            .pdu()
            .unwrap()
            .parse::<request::ReadHoldings>()
            .filter(|request| usize::from(request.n_registers().get()) == N)
            .unwrap();
        let words = &table[request.starting_register().get().into()..][..N];
        out.pdu_mut()
            .data_mut()
            .iter_mut()
            .zip(words)
            .for_each(|(slot, &word)| slot.set(word));
        out.build_ref().as_bytes().len()
    };
    let typed_output = |out: &async_modbus::FrameBuilder<response::ReadHoldings<N>>, _| {
        async_modbus::Frame::new(1, out.pdu().clone())
            .as_bytes()
            .to_vec()
    };
    let mut contenders = vec![
        Contender::new("daqwire", requests, [0; rtu::MAX_FRAME], ours, filled),
        Contender::new(
            "async-modbus",
            requests,
            async_modbus::Frame::builder(1),
            typed,
            typed_output,
        ),
        Contender::new(
            "modbus-core",
            requests,
            ([0; 250], [0; 260]),
            core,
            with_scratch,
        ),
    ];
    contenders.push(by_rmodbus(requests, ModbusProto::Rtu));
    Row::new(format!("rtu-turn-{N}"), 13 + 2 * N, contenders)
}

pub(crate) fn mbap(count: u16) -> Row {
    let (requests, table) = (
        inputs(|random| mbap_request(random.u16(..128), count)),
        &REGISTERS[..],
    );
    let ours = move |out: &mut _, request: &Vec<u8>| {
        mbap::Frame::parse(request)
            .unwrap()
            .serve(&mut Table(table), out)
            .len()
    };
    let core = move |(scratch, out): &mut ([u8; 250], [u8; 260]), request: &Vec<u8>| {
        use modbus_core::tcp::{ResponseAdu, server};
        let request = server::decode_request(request).unwrap().unwrap();
        server::encode_response(
            ResponseAdu {
                hdr: request.hdr,
                pdu: core_response(table, request.pdu, scratch),
            },
            out,
        )
        .unwrap()
    };
    let contenders = [
        Contender::new("daqwire", requests, [0; mbap::MAX_FRAME], ours, filled),
        Contender::new(
            "modbus-core",
            requests,
            ([0; 250], [0; 260]),
            core,
            with_scratch,
        ),
        by_rmodbus(requests, ModbusProto::TcpUdp),
    ];
    Row::new(
        format!("mbap-turn-{count}"),
        21 + 2 * usize::from(count),
        contenders,
    )
}
