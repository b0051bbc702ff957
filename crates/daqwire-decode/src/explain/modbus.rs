//! Explains a Modbus PDU, over RTU and TCP alike.
//!
//! A meaning is the function's name and then its details, as in `read holding registers: 2 from 0`.
//! Every PDU that is passed in has at least its function code.

use std::borrow::Cow;

use daqwire::pdu::{self, Bits, Function, Registers, Request, Response};

use super::list::join;
use super::registers::RegisterExplainer;
use crate::hex::Hex;

/// An exception response sets this bit in its function code.
const EXCEPTION_BIT: u8 = 0x80;

/// Returns the function code of `pdu`, without the exception bit.
pub(crate) fn function_code(pdu: &[u8]) -> u8 {
    pdu[0] & !EXCEPTION_BIT
}

pub(crate) fn is_exception(pdu: &[u8]) -> bool {
    pdu[0] & EXCEPTION_BIT != 0
}

pub(crate) fn explain_request(pdu: &[u8]) -> String {
    let details = Request::parse(pdu).map(|request| request_details(request, pdu));
    with_function_name(pdu, details)
}

/// Explains a response from `address`. If `request_pdu` is a valid request for the same function,
/// the response is checked against that, and `registers` explains what it holds.
pub(crate) fn explain_response(
    registers: &mut RegisterExplainer,
    address: u8,
    pdu: &[u8],
    request_pdu: Option<&[u8]>,
) -> String {
    let details = if let Some(request_pdu) = request_pdu
        && let Ok(request) = Request::parse(request_pdu)
        && request.function() == Function(function_code(pdu))
    {
        request.parse_response(pdu).map(|response| {
            registers
                .explain(address, request, response)
                .unwrap_or_else(|| response_details(response, pdu))
        })
    } else {
        Response::parse(pdu).map(|response| response_details(response, pdu))
    };
    with_function_name(pdu, details)
}

fn with_function_name(pdu: &[u8], details: Result<String, pdu::Error>) -> String {
    let function = Function(function_code(pdu));
    let name = match function.name() {
        Some(name) => Cow::Borrowed(name),
        None => Cow::Owned(function.to_string()),
    };

    match details {
        Ok(details) if details.is_empty() => name.into_owned(),
        Ok(details) => [&name, ": ", &details].concat(),
        Err(cause) => format!("{name}, malformed: {cause}"),
    }
}

fn request_details(request: Request<'_>, pdu: &[u8]) -> String {
    match request {
        Request::ReadCoils { start, count }
        | Request::ReadDiscreteInputs { start, count }
        | Request::ReadHoldingRegisters { start, count }
        | Request::ReadInputRegisters { start, count } => format!("{count} from {start}"),
        Request::WriteSingleCoil { address, value } => format!("{} at {address}", u8::from(value)),
        Request::WriteSingleRegister { address, value } => format!("{value} at {address}"),
        Request::WriteMultipleCoils { start, values } => {
            format!("{} from {start}", list_bits(values))
        }
        Request::WriteMultipleRegisters { start, values } => {
            format!("{} from {start}", list_registers(values))
        }
        Request::MaskWriteRegister {
            address,
            and_mask,
            or_mask,
        } => format!("and {and_mask:04X}h, or {or_mask:04X}h at {address}"),
        Request::ReadWriteMultipleRegisters {
            read_start,
            read_count,
            write_start,
            values,
        } => {
            let values = list_registers(values);
            format!("write {values} from {write_start}, read {read_count} from {read_start}")
        }
        Request::Diagnostics { sub_function, data } => diagnostics_details(sub_function, data),
        Request::ReadFifoQueue { address } => format!("at {address}"),
        Request::ReadDeviceIdentification { code, object } => {
            format!("identification, category {code}, from object {object}")
        }
        _ => data_as_hex(pdu),
    }
}

fn response_details(response: Response<'_>, pdu: &[u8]) -> String {
    match response {
        Response::Exception { exception, .. } => exception.to_string(),
        Response::ReadCoils(values) | Response::ReadDiscreteInputs(values) => list_bits(values),
        Response::ReadHoldingRegisters(values)
        | Response::ReadInputRegisters(values)
        | Response::ReadWriteMultipleRegisters(values)
        | Response::ReadFifoQueue(values) => list_registers(values),
        Response::WriteMultipleCoils { start, count }
        | Response::WriteMultipleRegisters { start, count } => {
            format!("done, {count} from {start}")
        }
        // These responses are a copy of their request.
        Response::WriteSingleCoil { .. }
        | Response::WriteSingleRegister { .. }
        | Response::MaskWriteRegister { .. } => match Request::parse(pdu) {
            Ok(request) => format!("done, {}", request_details(request, pdu)),
            Err(_) => String::new(),
        },
        Response::Diagnostics { sub_function, data } => diagnostics_details(sub_function, data),
        Response::ReadDeviceIdentification(identification) => {
            let objects = identification
                .objects
                .iter()
                .map(|object| format!("object {} \"{}\"", object.id, object.value.escape_ascii()));
            join(objects, ", ")
        }
        _ => data_as_hex(pdu),
    }
}

fn diagnostics_details(sub_function: u16, data: Registers<'_>) -> String {
    format!("sub-function {sub_function}, data {}", list_registers(data))
}

fn list_bits(bits: Bits<'_>) -> String {
    join(bits.iter().map(u8::from), " ")
}

fn list_registers(registers: Registers<'_>) -> String {
    join(registers.iter(), " ")
}

/// Shows the bytes after the function code, for a function that has no better explanation.
fn data_as_hex(pdu: &[u8]) -> String {
    Hex(&pdu[1..]).to_string()
}
