//! Checking that a response answers a request.

use crate::data::{Bits, Registers};
use crate::error::Error;
use crate::limits::{COUNTED_HEADER_LEN, READ_REGISTERS};
use crate::request::Request;
use crate::response::Response;

impl Request<'_> {
    /// Parses `pdu`, and checks that it answers this request.
    ///
    /// The response must have the same function, as much data as was asked for, and for a write
    /// the same address and value. An exception to this function is an answer, and comes back as
    /// [`Response::Exception`]. Bits come back without their padding.
    ///
    /// # Errors
    /// Returns [`Error::WrongFunction`], [`Error::WrongByteCount`] or [`Error::WrongConfirmation`]
    /// if `pdu` answers something else, and the error of [`Response::parse`] if it is malformed.
    #[inline(always)]
    pub fn parse_response<'a>(&self, pdu: &'a [u8]) -> Result<Response<'a>, Error> {
        // Nearly all traffic is register reads, so a good response to one is recognised inline.
        // Everything else, every fault included, is left to the call below.
        if let [function, byte_count, bytes @ ..] = pdu
            && *function == self.function().0
            && usize::from(*byte_count) == bytes.len()
            && self.response_len() == Some(pdu.len())
        {
            match self {
                Self::ReadHoldingRegisters {
                    count: 1..=READ_REGISTERS,
                    ..
                } => {
                    return Registers::from_bytes(bytes).map(Response::ReadHoldingRegisters);
                }
                Self::ReadInputRegisters {
                    count: 1..=READ_REGISTERS,
                    ..
                } => {
                    return Registers::from_bytes(bytes).map(Response::ReadInputRegisters);
                }
                _ => {}
            }
        }
        parse_any_response(*self, pdu)
    }
}

/// Does the work of [`Request::parse_response`] for any function.
#[inline(never)]
fn parse_any_response<'a>(request: Request<'_>, pdu: &'a [u8]) -> Result<Response<'a>, Error> {
    let response = Response::parse(pdu)?;
    if response.function() != request.function() {
        return Err(Error::WrongFunction {
            expected: request.function(),
            found: response.function(),
        });
    }
    if matches!(response, Response::Exception { .. }) {
        return Ok(response);
    }

    if let Some(expected_len) = request.response_len()
        && expected_len != pdu.len()
    {
        return Err(Error::WrongByteCount {
            expected: expected_len.saturating_sub(COUNTED_HEADER_LEN),
            found: pdu.len().saturating_sub(COUNTED_HEADER_LEN),
        });
    }

    match request {
        Request::ReadCoils { count, .. } => unpadded_bits(pdu, count).map(Response::ReadCoils),
        Request::ReadDiscreteInputs { count, .. } => {
            unpadded_bits(pdu, count).map(Response::ReadDiscreteInputs)
        }
        _ if confirms(response, request) => Ok(response),
        _ => Err(Error::WrongConfirmation),
    }
}

/// Returns the `count` bits of a response, without those that only fill its last byte.
fn unpadded_bits(pdu: &[u8], count: u16) -> Result<Bits<'_>, Error> {
    let bytes = pdu.get(COUNTED_HEADER_LEN..).unwrap_or_default();
    Bits::from_bytes(bytes, count.into())
}

/// Returns whether `response`, whose function and length are right, repeats what it must of
/// `request`.
fn confirms(response: Response<'_>, request: Request<'_>) -> bool {
    match (request, response) {
        (Request::WriteSingleCoil { address, value }, _) => {
            response == Response::WriteSingleCoil { address, value }
        }
        (Request::WriteSingleRegister { address, value }, _) => {
            response == Response::WriteSingleRegister { address, value }
        }
        (Request::WriteMultipleCoils { start, values }, _) => {
            let count = values.len() as u16;
            response == Response::WriteMultipleCoils { start, count }
        }
        (Request::WriteMultipleRegisters { start, values }, _) => {
            let count = values.len() as u16;
            response == Response::WriteMultipleRegisters { start, count }
        }
        (
            Request::MaskWriteRegister {
                address,
                and_mask,
                or_mask,
            },
            _,
        ) => {
            let expected = Response::MaskWriteRegister {
                address,
                and_mask,
                or_mask,
            };
            response == expected
        }
        (
            Request::Diagnostics {
                sub_function: asked,
                ..
            },
            Response::Diagnostics { sub_function, .. },
        ) => asked == sub_function,
        (Request::WriteFileRecord(asked), Response::WriteFileRecord(written)) => {
            asked.bytes == written.bytes
        }
        (Request::ReadFileRecord(asked), Response::ReadFileRecord(read)) => {
            let asked_counts = asked.iter().map(|part| usize::from(part.count));
            let read_counts = read.iter().map(|values| values.len());
            asked_counts.eq(read_counts)
        }
        // Other interfaces share this function code.
        (Request::ReadDeviceIdentification { .. }, _) => {
            matches!(response, Response::ReadDeviceIdentification(_))
        }
        _ => true,
    }
}
