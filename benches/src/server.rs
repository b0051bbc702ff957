//! The rows for a Modbus server, without I/O.
//!
//! In a turn, a contender checks a request for holding registers, looks them up, and encodes the
//! response. The responses' bytes are compared.

use async_modbus::pdu::{request, response};
use async_modbus::zerocopy::IntoBytes;
use daqwire::{mbap, rtu};
use modbus_core::{Data, RequestPdu, ResponsePdu};
use rmodbus::ModbusProto;
use rmodbus::server::ModbusFrame;
use rmodbus::server::storage::ModbusStorage;

use crate::fixture::{
    MBAP_REQUEST_LEN, REGISTER_COUNT, REGISTERS, RTU_REQUEST_LEN, Table, UNIT, mbap_request,
    mbap_response_len, random_start, rtu_request, rtu_response_len,
};
use crate::row::{Contender, Inputs, Row, filled, inputs};

type Requests = Inputs<Vec<u8>>;

/// `server-rtu-8` times what a program on a serial line runs: [`rtu::Server`] takes a request for 8
/// registers in one piece, names its deadline, and gives the response at that time.
///
/// The peer is rmodbus, with both CRCs. It is given exactly one frame and keeps no time, whereas
/// daqwire also finds the frame in the stream and waits for t3.5.
pub(crate) fn on_a_line() -> Row {
    const COUNT: u16 = 8;
    let requests = inputs(|random| rtu_request(random_start(random), COUNT));

    let contenders = [
        daqwire_server(requests, &REGISTERS[..]),
        rmodbus(requests, ModbusProto::Rtu),
    ];
    let bytes = RTU_REQUEST_LEN + rtu_response_len(COUNT);
    Row::new(format!("server-rtu-{COUNT}"), bytes, contenders)
}

/// `rtu-turn-COUNT` times a turn in RTU frames, with both CRCs.
///
/// The peers are async-modbus, modbus-core and rmodbus. `COUNT` is a constant because async-modbus
/// fixes the number of registers at compile time.
pub(crate) fn rtu<const COUNT: usize>() -> Row {
    let count = COUNT as u16;
    let requests = inputs(|random| rtu_request(random_start(random), count));
    let table = &REGISTERS[..];

    let contenders = [
        daqwire_rtu::<COUNT>(requests, table),
        async_modbus_rtu::<COUNT>(requests, table),
        modbus_core_rtu::<COUNT>(requests, table),
        rmodbus(requests, ModbusProto::Rtu),
    ];
    let bytes = RTU_REQUEST_LEN + rtu_response_len(count);
    Row::new(format!("rtu-turn-{count}"), bytes, contenders)
}

/// `mbap-turn-COUNT` times a turn in Modbus TCP frames.
///
/// The peers are modbus-core and rmodbus.
pub(crate) fn mbap(count: u16) -> Row {
    let requests = inputs(|random| mbap_request(random_start(random), count));
    let table = &REGISTERS[..];

    let contenders = [
        daqwire_mbap(requests, table),
        modbus_core_mbap(requests, table),
        rmodbus(requests, ModbusProto::TcpUdp),
    ];
    let bytes = MBAP_REQUEST_LEN + mbap_response_len(count);
    Row::new(format!("mbap-turn-{count}"), bytes, contenders)
}

/// A server and its virtual clock.
struct Line {
    server: rtu::Server,
    now: rtu::Instant,
}

fn daqwire_server(requests: Requests, table: &'static [u16]) -> Contender {
    let work = move |line: &mut Line, request: &Vec<u8>| {
        let taken = line.server.handle_bytes(line.now, request);
        assert!(taken == request.len());

        line.now = line.server.poll_deadline().unwrap();
        let response = line.server.poll_transmit(line.now, &mut Table(table));
        response.unwrap().len()
    };
    let output = |line: &Line, len| line.server.response()[..len].to_vec();

    let line = Line {
        server: rtu::Server::new(UNIT, rtu::Timing::new(9600, 10)),
        now: rtu::Instant::default(),
    };
    Contender::new("daqwire", requests, line, work, output)
}

/// `COUNT` only gives each row a compiled copy of its own, as async-modbus has. The work takes the
/// number of registers from the request.
fn daqwire_rtu<const COUNT: usize>(requests: Requests, table: &'static [u16]) -> Contender {
    let work = move |out: &mut [u8; rtu::MAX_FRAME], request: &Vec<u8>| {
        let frame = rtu::Frame::parse(request).unwrap();
        frame.serve(UNIT, &mut Table(table), out).unwrap().len()
    };
    Contender::new("daqwire", requests, [0; _], work, filled)
}

fn daqwire_mbap(requests: Requests, table: &'static [u16]) -> Contender {
    let work = move |out: &mut [u8; mbap::MAX_FRAME], request: &Vec<u8>| {
        let frame = mbap::Frame::parse(request).unwrap();
        frame.serve(&mut Table(table), out).len()
    };
    Contender::new("daqwire", requests, [0; _], work, filled)
}

fn async_modbus_rtu<const COUNT: usize>(requests: Requests, table: &'static [u16]) -> Contender {
    type Builder<const COUNT: usize> = async_modbus::FrameBuilder<response::ReadHoldings<COUNT>>;

    let work = move |out: &mut Builder<COUNT>, request: &Vec<u8>| {
        let frame = async_modbus::FrameView::try_from_bytes(request).unwrap();
        assert!(frame.unit_id() == UNIT);
        let pdu = frame.pdu().unwrap();
        let request = pdu.parse::<request::ReadHoldings>().unwrap();
        assert!(usize::from(request.n_registers().get()) == COUNT);

        let words = &table[request.starting_register().get().into()..][..COUNT];
        for (slot, &word) in out.pdu_mut().data_mut().iter_mut().zip(words) {
            slot.set(word);
        }
        out.build_ref().as_bytes().len()
    };
    let output = |out: &Builder<COUNT>, _| {
        let response = async_modbus::Frame::new(UNIT, out.pdu().clone());
        response.as_bytes().to_vec()
    };

    let builder = async_modbus::Frame::builder(UNIT);
    Contender::new("async-modbus", requests, builder, work, output)
}

/// modbus-core first packs the registers into one buffer, and then encodes the frame into another.
struct ModbusCoreBuffers {
    /// This has room for the longest read, of 125 registers.
    registers: [u8; 250],
    frame: [u8; mbap::MAX_FRAME],
}

impl ModbusCoreBuffers {
    const EMPTY: Self = Self {
        registers: [0; _],
        frame: [0; _],
    };

    fn output(&self, len: usize) -> Vec<u8> {
        filled(&self.frame, len)
    }
}

/// `COUNT` has the same purpose as in [`daqwire_rtu`].
fn modbus_core_rtu<const COUNT: usize>(requests: Requests, table: &'static [u16]) -> Contender {
    use modbus_core::rtu::{ResponseAdu, server};

    let work = move |buffers: &mut ModbusCoreBuffers, request: &Vec<u8>| {
        let request = server::decode_request(request).unwrap().unwrap();
        assert!(request.hdr.slave == UNIT);

        let response = ResponseAdu {
            hdr: request.hdr,
            pdu: modbus_core_response(table, request.pdu, &mut buffers.registers),
        };
        server::encode_response(response, &mut buffers.frame).unwrap()
    };

    let buffers = ModbusCoreBuffers::EMPTY;
    let output = ModbusCoreBuffers::output;
    Contender::new("modbus-core", requests, buffers, work, output)
}

fn modbus_core_mbap(requests: Requests, table: &'static [u16]) -> Contender {
    use modbus_core::tcp::{ResponseAdu, server};

    let work = move |buffers: &mut ModbusCoreBuffers, request: &Vec<u8>| {
        let request = server::decode_request(request).unwrap().unwrap();

        let response = ResponseAdu {
            hdr: request.hdr,
            pdu: modbus_core_response(table, request.pdu, &mut buffers.registers),
        };
        server::encode_response(response, &mut buffers.frame).unwrap()
    };

    let buffers = ModbusCoreBuffers::EMPTY;
    let output = ModbusCoreBuffers::output;
    Contender::new("modbus-core", requests, buffers, work, output)
}

fn modbus_core_response<'a>(
    table: &[u16],
    request: RequestPdu<'_>,
    buffer: &'a mut [u8],
) -> ResponsePdu<'a> {
    let modbus_core::Request::ReadHoldingRegisters(start, count) = request.0 else {
        panic!("another function")
    };
    let data = Data::from_words(&table[start.into()..][..count.into()], buffer).unwrap();
    ResponsePdu(Ok(modbus_core::Response::ReadHoldingRegisters(data)))
}

fn rmodbus(requests: Requests, protocol: ModbusProto) -> Contender {
    // The storage has no coils, discrete inputs or input registers.
    let mut storage = ModbusStorage::<0, 0, 0, REGISTER_COUNT>::new();
    storage.holdings = *REGISTERS;

    let work = move |out: &mut Vec<u8>, request: &Vec<u8>| {
        let mut frame = ModbusFrame::new(UNIT, request, protocol, out);
        frame.parse().unwrap();
        frame.process_read(&storage).unwrap();
        frame.finalize_response().unwrap();
    };

    // The vector has its room from the start, so that no allocation is timed.
    let out = Vec::with_capacity(mbap::MAX_FRAME);
    Contender::new("rmodbus", requests, out, work, |out, ()| out.clone())
}
