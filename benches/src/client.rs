//! The rows for a Modbus client, without I/O.
//!
//! Each contender encodes a request for 8 registers, checks a prepared response against it, and
//! sums the registers. The request's bytes and the sum are compared.

use async_modbus::pdu::{request, response};
use async_modbus::zerocopy::{IntoBytes, TryFromBytes};
use daqwire::pdu::{Request, Response};
use daqwire::{mbap, rtu};
use modbus_core::{RequestPdu, ResponsePdu};
use rmodbus::ModbusProto;
use rmodbus::client::ModbusRequest;

use crate::fixture::{
    MBAP_REQUEST_LEN, RTU_REQUEST_LEN, UNIT, mbap_request, mbap_response, mbap_response_len,
    random_start, rtu_request, rtu_response, rtu_response_len,
};
use crate::row::{Contender, Inputs, Row, inputs};

/// How many registers each request reads.
const COUNT: u16 = 8;

/// What a client is to ask, and what it gets back.
pub(crate) struct Exchange {
    /// The address of the first register. Over Modbus TCP it is also the transaction id.
    pub(crate) start: u16,
    pub(crate) response: Vec<u8>,
}

pub(crate) fn rtu_exchanges(count: u16) -> Inputs<Exchange> {
    inputs(|random| {
        let start = random_start(random);
        let response = rtu_response(&rtu_request(start, count));
        Exchange { start, response }
    })
}

/// `rtu-client-8` times that work in RTU frames, with both CRCs.
///
/// The peers are async-modbus, modbus-core and rmodbus.
pub(crate) fn rtu() -> Row {
    let exchanges = rtu_exchanges(COUNT);
    let contenders = [
        daqwire_rtu(exchanges),
        async_modbus_rtu(exchanges),
        modbus_core_rtu(exchanges),
        rmodbus(exchanges, COUNT, |_| {
            ModbusRequest::new(UNIT, ModbusProto::Rtu)
        }),
    ];
    let bytes = RTU_REQUEST_LEN + rtu_response_len(COUNT);
    Row::new("rtu-client-8", bytes, contenders)
}

/// `mbap-client-8` times that work in Modbus TCP frames.
///
/// The peers are modbus-core and rmodbus.
pub(crate) fn mbap() -> Row {
    let exchanges = inputs(|random| {
        let start = random_start(random);
        let response = mbap_response(&mbap_request(start, COUNT));
        Exchange { start, response }
    });

    let contenders = [
        daqwire_mbap(exchanges),
        modbus_core_mbap(exchanges),
        rmodbus(exchanges, COUNT, |transaction| {
            ModbusRequest::new_tcp_udp(UNIT, transaction)
        }),
    ];
    let bytes = MBAP_REQUEST_LEN + mbap_response_len(COUNT);
    Row::new("mbap-client-8", bytes, contenders)
}

/// Gives a contender's work the form in which it is compared.
pub(crate) fn request_and_sum(request: &impl AsRef<[u8]>, sum: u32) -> Vec<u8> {
    [request.as_ref(), &sum.to_le_bytes()].concat()
}

fn daqwire_rtu(exchanges: Inputs<Exchange>) -> Contender {
    let work = |out: &mut [u8; RTU_REQUEST_LEN], exchange: &Exchange| {
        let request = Request::ReadHoldingRegisters {
            start: exchange.start,
            count: COUNT,
        };
        rtu::encode(UNIT, &request, out).unwrap();

        match rtu::Frame::parse(&exchange.response) {
            Ok(frame) if frame.address() == UNIT => daqwire_sum(request, frame.pdu()),
            _ => panic!("not the response"),
        }
    };
    Contender::new("daqwire", exchanges, [0; _], work, request_and_sum)
}

fn daqwire_mbap(exchanges: Inputs<Exchange>) -> Contender {
    let work = |out: &mut [u8; MBAP_REQUEST_LEN], exchange: &Exchange| {
        let header = mbap::Header {
            transaction: exchange.start,
            unit: UNIT,
        };
        let request = Request::ReadHoldingRegisters {
            start: exchange.start,
            count: COUNT,
        };
        mbap::encode(header, &request, out).unwrap();

        match mbap::Frame::parse(&exchange.response) {
            Ok(frame) if frame.header() == header => daqwire_sum(request, frame.pdu()),
            _ => panic!("not the response"),
        }
    };
    Contender::new("daqwire", exchanges, [0; _], work, request_and_sum)
}

/// `parse_response` also checks the number of registers, which some peers leave to their caller.
#[inline(always)]
fn daqwire_sum(request: Request<'_>, pdu: &[u8]) -> u32 {
    let Ok(Response::ReadHoldingRegisters(values)) = request.parse_response(pdu) else {
        panic!("no registers")
    };
    values.iter().map(u32::from).sum()
}

fn async_modbus_rtu(exchanges: Inputs<Exchange>) -> Contender {
    type ResponseFrame = async_modbus::Frame<response::ReadHoldings<{ COUNT as usize }>>;

    let work = |out: &mut [u8; RTU_REQUEST_LEN], exchange: &Exchange| {
        let pdu = request::ReadHoldings::new()
            .with_starting_register(exchange.start)
            .with_n_registers(COUNT);
        let request = async_modbus::Frame::new(UNIT, pdu);
        out.copy_from_slice(request.as_bytes());

        let response = ResponseFrame::try_read_from_bytes(&exchange.response).unwrap();
        let words = response.into_data(&request).unwrap();
        words.iter().map(|word| u32::from(word.get())).sum()
    };
    Contender::new("async-modbus", exchanges, [0; _], work, request_and_sum)
}

fn modbus_core_rtu(exchanges: Inputs<Exchange>) -> Contender {
    use modbus_core::rtu::{Header, RequestAdu, client};

    let work = |out: &mut [u8; RTU_REQUEST_LEN], exchange: &Exchange| {
        let request = RequestAdu {
            hdr: Header { slave: UNIT },
            pdu: modbus_core_request(exchange.start),
        };
        client::encode_request(request, out).unwrap();

        match client::decode_response(&exchange.response).unwrap() {
            Some(response) if response.hdr.slave == UNIT => modbus_core_sum(response.pdu),
            _ => panic!("not the response"),
        }
    };
    Contender::new("modbus-core", exchanges, [0; _], work, request_and_sum)
}

fn modbus_core_mbap(exchanges: Inputs<Exchange>) -> Contender {
    use modbus_core::tcp::{Header, RequestAdu, client};

    let work = |out: &mut [u8; MBAP_REQUEST_LEN], exchange: &Exchange| {
        let header = Header {
            transaction_id: exchange.start,
            unit_id: UNIT,
        };
        let request = RequestAdu {
            hdr: header,
            pdu: modbus_core_request(exchange.start),
        };
        client::encode_request(request, out).unwrap();

        match client::decode_response(&exchange.response).unwrap() {
            Some(response) if response.hdr == header => modbus_core_sum(response.pdu),
            _ => panic!("not the response"),
        }
    };
    Contender::new("modbus-core", exchanges, [0; _], work, request_and_sum)
}

fn modbus_core_request(start: u16) -> RequestPdu<'static> {
    RequestPdu(modbus_core::Request::ReadHoldingRegisters(start, COUNT))
}

#[inline(always)]
fn modbus_core_sum(pdu: ResponsePdu<'_>) -> u32 {
    let Ok(modbus_core::Response::ReadHoldingRegisters(values)) = pdu.0 else {
        panic!("no registers")
    };
    assert_eq!(values.len(), usize::from(COUNT));
    values.into_iter().map(u32::from).sum()
}

/// `new_request` takes a transaction id, and decides between RTU and Modbus TCP.
pub(crate) fn rmodbus(
    exchanges: Inputs<Exchange>,
    count: u16,
    new_request: impl Fn(u16) -> ModbusRequest + 'static,
) -> Contender {
    let work = move |out: &mut Vec<u8>, exchange: &Exchange| {
        let mut request = new_request(exchange.start);
        request
            .generate_get_holdings(exchange.start, count, out)
            .unwrap();

        let data = request.parse_slice(&exchange.response).unwrap();
        let (words, []) = data.as_chunks() else {
            panic!("half a register")
        };
        assert_eq!(words.len(), usize::from(count));
        words
            .iter()
            .map(|&word| u32::from(u16::from_be_bytes(word)))
            .sum()
    };

    // The vector has its room from the start, so that no allocation is timed.
    let out = Vec::with_capacity(MBAP_REQUEST_LEN);
    Contender::new("rmodbus", exchanges, out, work, request_and_sum)
}
