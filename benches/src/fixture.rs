//! The registers and frames that the Modbus rows share. Every request reads holding registers
//! (function 03).

use std::sync::LazyLock;

use daqwire::pdu::{Exception, Filled, Function, Handler, RegisterRead, Request};
use daqwire::{mbap, rtu};

/// The unit id of the server.
pub(crate) const UNIT: u8 = 1;

pub(crate) const RTU_REQUEST_LEN: usize = 8;
pub(crate) const MBAP_REQUEST_LEN: usize = 12;

/// Returns the length of an RTU response: unit id, function, byte count, registers and CRC.
pub(crate) const fn rtu_response_len(count: u16) -> usize {
    3 + 2 * count as usize + 2
}

/// Returns the length of a Modbus TCP response: header, function, byte count and registers.
pub(crate) const fn mbap_response_len(count: u16) -> usize {
    7 + 2 + 2 * count as usize
}

pub(crate) const REGISTER_COUNT: usize = 256;

/// The server's registers. The odd factor gives each a value of its own, spread over all 16 bits.
pub(crate) static REGISTERS: LazyLock<[u16; REGISTER_COUNT]> =
    LazyLock::new(|| std::array::from_fn(|address| (address as u16).wrapping_mul(40_503)));

/// daqwire's handler over a slice of holding registers.
pub(crate) struct Table(pub(crate) &'static [u16]);

impl Handler for Table {
    fn serves(&self, function: Function) -> bool {
        function == Function::READ_HOLDING_REGISTERS
    }

    fn read_holding_registers(&mut self, read: RegisterRead<'_>) -> Result<Filled, Exception> {
        read.copy_from(self.0)
    }
}

/// Draws an address from which even the longest read, of 125 registers, stays within the table.
pub(crate) fn random_start(random: &mut fastrand::Rng) -> u16 {
    random.u16(..128)
}

pub(crate) fn rtu_request(start: u16, count: u16) -> Vec<u8> {
    let request = Request::ReadHoldingRegisters { start, count };

    let mut frame = [0; RTU_REQUEST_LEN];
    rtu::encode(UNIT, &request, &mut frame).unwrap();
    frame.into()
}

/// Returns a Modbus TCP request, whose transaction id is also `start`.
pub(crate) fn mbap_request(start: u16, count: u16) -> Vec<u8> {
    let request = Request::ReadHoldingRegisters { start, count };
    let header = mbap::Header {
        transaction: start,
        unit: UNIT,
    };

    let mut frame = [0; MBAP_REQUEST_LEN];
    mbap::encode(header, &request, &mut frame).unwrap();
    frame.into()
}

pub(crate) fn rtu_response(request: &[u8]) -> Vec<u8> {
    let frame = rtu::Frame::parse(request).unwrap();

    let mut buffer = [0; rtu::MAX_FRAME];
    let response = frame.serve(UNIT, &mut Table(&*REGISTERS), &mut buffer);
    response.unwrap().to_vec()
}

pub(crate) fn mbap_response(request: &[u8]) -> Vec<u8> {
    let frame = mbap::Frame::parse(request).unwrap();

    let mut buffer = [0; mbap::MAX_FRAME];
    frame.serve(&mut Table(&*REGISTERS), &mut buffer).to_vec()
}
