//! Encode a request for 8 registers, then check the response and sum them.

use async_modbus::pdu::{request, response};
use async_modbus::zerocopy::{IntoBytes, TryFromBytes};
use daqwire::pdu::{Request, Response};
use daqwire::{mbap, rtu};
use modbus_core::{RequestPdu, ResponsePdu};
use rmodbus::ModbusProto;
use rmodbus::client::ModbusRequest;

use crate::row::{Contender, Row, inputs};
use crate::server::{REGISTERS, Table, mbap_request, rtu_request};

/// The first address, which is also the transaction, and the response.
type Exchange = (u16, Vec<u8>);

fn output(request: &impl AsRef<[u8]>, sum: u32) -> Vec<u8> {
    [request.as_ref(), &sum.to_le_bytes()].concat()
}

#[inline(always)]
fn our_sum(request: Request<'_>, pdu: &[u8]) -> u32 {
    let Ok(Response::ReadHoldingRegisters(values)) = request.parse_response(pdu) else {
        panic!("no registers")
    };
    values.iter().map(u32::from).sum()
}

#[inline(always)]
fn core_sum(pdu: ResponsePdu<'_>) -> u32 {
    let Ok(modbus_core::Response::ReadHoldingRegisters(values)) = pdu.0 else {
        panic!("no registers")
    };
    assert_eq!(values.len(), 8);
    values.into_iter().map(u32::from).sum()
}

fn core_request(start: u16) -> RequestPdu<'static> {
    RequestPdu(modbus_core::Request::ReadHoldingRegisters(start, 8))
}

fn by_rmodbus(
    exchanges: &'static [Exchange; 64],
    client: impl Fn(u16) -> ModbusRequest + 'static,
) -> Contender {
    let work = move |out: &mut Vec<u8>, (start, response): &Exchange| {
        let mut request = client(*start);
        request.generate_get_holdings(*start, 8, out).unwrap();
        let (words, []) = request.parse_slice(response).unwrap().as_chunks() else {
            panic!("half a register")
        };
        assert_eq!(words.len(), 8);
        words
            .iter()
            .map(|&word| u32::from(u16::from_be_bytes(word)))
            .sum()
    };
    Contender::new("rmodbus", exchanges, Vec::with_capacity(12), work, output)
}

pub(crate) fn rtu() -> Row {
    let exchanges = inputs(|random| {
        let start = random.u16(..128);
        (
            start,
            rtu::Frame::parse(&rtu_request(start, 8))
                .unwrap()
                .serve(1, &mut Table(&*REGISTERS), &mut [0; 256])
                .unwrap()
                .to_vec(),
        )
    });
    let ours = |out: &mut [u8; 8], (start, response): &Exchange| {
        let request = Request::ReadHoldingRegisters {
            start: *start,
            count: 8,
        };
        rtu::encode(1, &request, out).unwrap();
        our_sum(
            request,
            rtu::Frame::parse(response)
                .ok()
                .filter(|frame| frame.address() == 1)
                .unwrap()
                .pdu(),
        )
    };
    let typed = |out: &mut [u8; 8], (start, response): &Exchange| {
        let request = async_modbus::Frame::new(
            1,
            request::ReadHoldings::new()
                .with_starting_register(*start)
                .with_n_registers(8),
        );
        out.copy_from_slice(request.as_bytes());
        let response =
            async_modbus::Frame::<response::ReadHoldings<8>>::try_read_from_bytes(response)
                .unwrap();
        response
            .into_data(&request)
            .unwrap()
            .iter()
            .map(|word| u32::from(word.get()))
            .sum()
    };
    let core = |out: &mut [u8; 8], (start, response): &Exchange| {
        use modbus_core::rtu::{Header, RequestAdu, client};
        client::encode_request(
            RequestAdu {
                hdr: Header { slave: 1 },
                pdu: core_request(*start),
            },
            out,
        )
        .unwrap();
        core_sum(
            client::decode_response(response)
                .unwrap()
                .filter(|response| response.hdr.slave == 1)
                .unwrap()
                .pdu,
        )
    };
    let contenders = [
        Contender::new("daqwire", exchanges, [0; 8], ours, output),
        Contender::new("async-modbus", exchanges, [0; 8], typed, output),
        Contender::new("modbus-core", exchanges, [0; 8], core, output),
        by_rmodbus(exchanges, |_| ModbusRequest::new(1, ModbusProto::Rtu)),
    ];
    Row::new("rtu-client-8", 8 + 21, contenders)
}

pub(crate) fn mbap() -> Row {
    let exchanges = inputs(|random| {
        let start = random.u16(..128);
        (
            start,
            mbap::Frame::parse(&mbap_request(start, 8))
                .unwrap()
                .serve(&mut Table(&*REGISTERS), &mut [0; 260])
                .to_vec(),
        )
    });
    let ours = |out: &mut [u8; 12], (start, response): &Exchange| {
        let (header, request) = (
            mbap::Header {
                transaction: *start,
                unit: 1,
            },
            Request::ReadHoldingRegisters {
                start: *start,
                count: 8,
            },
        );
        mbap::encode(header, &request, out).unwrap();
        our_sum(
            request,
            mbap::Frame::parse(response)
                .ok()
                .filter(|frame| frame.header() == header)
                .unwrap()
                .pdu(),
        )
    };
    let core = |out: &mut [u8; 12], (start, response): &Exchange| {
        use modbus_core::tcp::{Header, RequestAdu, client};
        let hdr = Header {
            transaction_id: *start,
            unit_id: 1,
        };
        client::encode_request(
            RequestAdu {
                hdr,
                pdu: core_request(*start),
            },
            out,
        )
        .unwrap();
        core_sum(
            client::decode_response(response)
                .unwrap()
                .filter(|response| response.hdr == hdr)
                .unwrap()
                .pdu,
        )
    };
    let contenders = [
        Contender::new("daqwire", exchanges, [0; 12], ours, output),
        Contender::new("modbus-core", exchanges, [0; 12], core, output),
        by_rmodbus(exchanges, |transaction| {
            ModbusRequest::new_tcp_udp(1, transaction)
        }),
    ];
    Row::new("mbap-client-8", 12 + 25, contenders)
}
