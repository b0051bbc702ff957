//! What a PDU says.

use daqwire::format::{Code, Field};
use daqwire::model::{Content, Table};
use daqwire::pdu::{Bits, Direction, Function, Registers, Request, Response};
use daqwire::{Unit, Value};

use crate::event::joined;
use crate::{Decoder, Hex};

pub(crate) fn explain(
    decoder: &Decoder,
    is_tcp: bool,
    direction: Direction,
    pdu: &[u8],
    request: Option<&[u8]>,
) -> String {
    let function = Function(pdu[0] & 0x7F);
    let request = request
        .and_then(|request| Request::parse(request).ok())
        .filter(|request| request.function() == function);
    let details = match (direction, request) {
        (Direction::Request, _) => Request::parse(pdu).map(|request| of_request(request, pdu)),
        (_, None) => Response::parse(pdu).map(|response| of_response(response, pdu)),
        (_, Some(request)) => request.parse_response(pdu).map(|response| {
            by_model(decoder, is_tcp, request, response)
                .unwrap_or_else(|| of_response(response, pdu))
        }),
    };
    let name = function.name().map_or(function.to_string(), str::to_owned);
    match details {
        Ok(details) if details.is_empty() => name,
        Ok(details) => format!("{name}: {details}"),
        Err(cause) => format!("{name}, malformed: {cause}"),
    }
}

fn bits(bits: Bits<'_>) -> String {
    joined(bits.iter().map(u8::from), " ")
}

fn words(words: Registers<'_>) -> String {
    joined(words.iter(), " ")
}

fn of_request(request: Request<'_>, pdu: &[u8]) -> String {
    match request {
        Request::ReadCoils { start, count }
        | Request::ReadDiscreteInputs { start, count }
        | Request::ReadHoldingRegisters { start, count }
        | Request::ReadInputRegisters { start, count } => format!("{count} from {start}"),
        Request::WriteSingleCoil { address, value } => format!("{} at {address}", u8::from(value)),
        Request::WriteSingleRegister { address, value } => format!("{value} at {address}"),
        Request::WriteMultipleCoils { start, values } => format!("{} from {start}", bits(values)),
        Request::WriteMultipleRegisters { start, values } => {
            format!("{} from {start}", words(values))
        }
        Request::MaskWriteRegister {
            address,
            and_mask,
            or_mask,
        } => {
            format!("and {and_mask:04X}h, or {or_mask:04X}h at {address}")
        }
        Request::ReadWriteMultipleRegisters {
            read_start,
            read_count,
            write_start,
            values,
        } => {
            format!(
                "write {} from {write_start}, read {read_count} from {read_start}",
                words(values)
            )
        }
        Request::Diagnostics { sub_function, data } => {
            format!("sub-function {sub_function}, data {}", words(data))
        }
        Request::ReadFifoQueue { address } => format!("at {address}"),
        Request::ReadDeviceIdentification { code, object } => {
            format!("identification, category {code}, from object {object}")
        }
        _ => Hex(&pdu[1..]).to_string(),
    }
}

fn of_response(response: Response<'_>, pdu: &[u8]) -> String {
    match response {
        Response::Exception { exception, .. } => exception.to_string(),
        Response::ReadCoils(values) | Response::ReadDiscreteInputs(values) => bits(values),
        Response::ReadHoldingRegisters(values)
        | Response::ReadInputRegisters(values)
        | Response::ReadWriteMultipleRegisters(values)
        | Response::ReadFifoQueue(values) => words(values),
        Response::WriteMultipleCoils { start, count }
        | Response::WriteMultipleRegisters { start, count } => {
            format!("done, {count} from {start}")
        }
        Response::WriteSingleCoil { .. }
        | Response::WriteSingleRegister { .. }
        | Response::MaskWriteRegister { .. } => Request::parse(pdu)
            .map_or(String::new(), |request| {
                format!("done, {}", of_request(request, pdu))
            }),
        Response::Diagnostics { sub_function, data } => {
            format!("sub-function {sub_function}, data {}", words(data))
        }
        Response::ReadDeviceIdentification(identification) => joined(
            identification
                .objects
                .iter()
                .map(|object| format!("object {} \"{}\"", object.id, object.value.escape_ascii())),
            ", ",
        ),
        _ => Hex(&pdu[1..]).to_string(),
    }
}

fn by_model(
    decoder: &Decoder,
    is_tcp: bool,
    request: Request<'_>,
    response: Response<'_>,
) -> Option<String> {
    let (table, start, values) = match (request, response) {
        (Request::ReadHoldingRegisters { start, .. }, Response::ReadHoldingRegisters(values)) => {
            (Table::Holding, start, values)
        }
        (Request::ReadInputRegisters { start, .. }, Response::ReadInputRegisters(values)) => {
            (Table::Input, start, values)
        }
        _ => return None,
    };
    let model = decoder.model?;
    let map = model
        .ethernet()
        .filter(|_| is_tcp)
        .map(|ethernet| ethernet.map())
        .or(model.rtu())?;
    let reading = |channel: u16, field: Field| {
        format!(
            "ch{channel} {}",
            field.decode(decoder.range(channel.into()))
        )
    };
    let (channels, mut parts) = (u16::from(model.channels()), Vec::new());
    let mut registers = (start..=u16::MAX).zip(values.iter()).peekable();
    while let Some((address, word)) = registers.next() {
        parts.push(match map.at(table, address) {
            Some((Content::Values, channel)) if channel < channels => {
                reading(channel, Field::Hex16(word.cast_signed()))
            }
            Some((Content::Codes, index))
                if index % 2 == 0 && index / 2 < channels && registers.peek().is_some() =>
            {
                reading(
                    index / 2,
                    Field::Hex(Code::from_bits(
                        u32::from(word) << 16 | u32::from(registers.next()?.1),
                    )),
                )
            }
            Some((Content::VoltsAndMilliamps(channel), index)) => {
                let unit = if index == 0 {
                    Unit::Volt
                } else {
                    Unit::Milliamp
                };
                let is_true = decoder
                    .range(channel.into())
                    .is_none_or(|range| range.unit() == unit);
                if is_true {
                    format!("ch{channel} {:.2} {unit}", Value::new(word.into(), 2))
                } else {
                    format!("[{address}] {word}")
                }
            }
            Some((
                content @ (Content::Mask | Content::ModelWord(_) | Content::AddressAndBaud),
                _,
            )) => {
                format!("{} {word:04X}h", content.purpose())
            }
            _ => format!("[{address}] {word}"),
        });
    }
    Some(parts.join(", "))
}
