//! Whether a response answers a request.

use crate::{Bits, Error, Registers, Request, Response};

impl Request<'_> {
    /// Parses `pdu` and checks that it answers this request: the same function, as much data as was asked for,
    /// and for a write the same address and value. An exception to this function is an answer. Bits come back
    /// without their padding.
    ///
    /// # Errors
    /// If `pdu` is malformed or answers something else.
    #[inline(always)]
    pub fn parse_response<'a>(&self, pdu: &'a [u8]) -> Result<Response<'a>, Error> {
        // Nearly all traffic is register reads.
        if let [function, byte_count, bytes @ ..] = pdu
            && (*function, usize::from(*byte_count)) == (self.function().0, bytes.len())
            && self.response_len() == Some(pdu.len())
        {
            match self {
                Self::ReadHoldingRegisters { count: 1..=125, .. } => {
                    return Registers::from_bytes(bytes).map(Response::ReadHoldingRegisters);
                }
                Self::ReadInputRegisters { count: 1..=125, .. } => {
                    return Registers::from_bytes(bytes).map(Response::ReadInputRegisters);
                }
                _ => {}
            }
        }
        parse_any_response(*self, pdu)
    }
}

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
    if let Some(expected) = request.response_len().filter(|&len| len != pdu.len()) {
        return Err(Error::WrongByteCount {
            expected: expected.saturating_sub(2),
            found: pdu.len().saturating_sub(2),
        });
    }
    let bits = |count: u16| Bits::from_bytes(pdu.get(2..).unwrap_or_default(), count.into());
    let confirmed = match (request, response) {
        (Request::ReadCoils { count, .. }, _) => return bits(count).map(Response::ReadCoils),
        (Request::ReadDiscreteInputs { count, .. }, _) => {
            return bits(count).map(Response::ReadDiscreteInputs);
        }
        (Request::WriteSingleCoil { address, value }, _) => {
            response == Response::WriteSingleCoil { address, value }
        }
        (Request::WriteSingleRegister { address, value }, _) => {
            response == Response::WriteSingleRegister { address, value }
        }
        (Request::WriteMultipleCoils { start, values }, _) => {
            response
                == Response::WriteMultipleCoils {
                    start,
                    count: values.len() as u16,
                }
        }
        (Request::WriteMultipleRegisters { start, values }, _) => {
            response
                == Response::WriteMultipleRegisters {
                    start,
                    count: values.len() as u16,
                }
        }
        (
            Request::MaskWriteRegister {
                address,
                and_mask,
                or_mask,
            },
            _,
        ) => {
            response
                == Response::MaskWriteRegister {
                    address,
                    and_mask,
                    or_mask,
                }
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
        (Request::ReadFileRecord(asked), Response::ReadFileRecord(read)) => asked
            .iter()
            .map(|part| usize::from(part.count))
            .eq(read.iter().map(|values| values.len())),
        (Request::ReadDeviceIdentification { .. }, _) => {
            matches!(response, Response::ReadDeviceIdentification(_))
        }
        _ => true,
    };
    if confirmed {
        Ok(response)
    } else {
        Err(Error::WrongConfirmation)
    }
}
