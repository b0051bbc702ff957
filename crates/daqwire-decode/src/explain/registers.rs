//! Explains the registers in a read response by the register map of the model.

use daqwire::format::{Code, Field};
use daqwire::model::{Content, RegisterMap, Table};
use daqwire::pdu::{Request, Response};
use daqwire::{Model, Unit, Value};

use crate::decoder::Decoder;
use crate::event::Protocol;

/// Lists what the registers of `response` hold, as in `ch0 4.000 mA, [9] 17`.
///
/// Returns `None` unless the exchange reads registers and the decoder has a model with a map.
pub(super) fn explain(
    decoder: &Decoder,
    protocol: Protocol,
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
    let map = register_map(model, protocol)?;
    let channel_count = u16::from(model.channels());

    let mut parts = Vec::new();
    let mut registers = (start..=u16::MAX).zip(values.iter());
    while let Some((address, word)) = registers.next() {
        let explained = match map.at(table, address) {
            Some((Content::Values, channel)) if channel < channel_count => {
                Some(reading(decoder, channel, Field::Hex16(word.cast_signed())))
            }
            // A 24-bit code takes two registers, and is a reading only if the response has both.
            Some((Content::Codes, index)) if index % 2 == 0 && index / 2 < channel_count => {
                registers.next().map(|(_, low_word)| {
                    let code = Code::from_bits((u32::from(word) << 16) | u32::from(low_word));
                    reading(decoder, index / 2, Field::Hex(code))
                })
            }
            Some((Content::VoltsAndMilliamps(channel), index)) => {
                volts_or_milliamps(decoder, channel, index, word)
            }
            Some((
                content @ (Content::Mask | Content::ModelWord(_) | Content::AddressAndBaud),
                _,
            )) => Some(format!("{} {word:04X}h", content.purpose())),
            _ => None,
        };
        parts.push(explained.unwrap_or_else(|| format!("[{address}] {word}")));
    }
    Some(parts.join(", "))
}

/// Returns the map that applies. Over Modbus TCP, a model without Ethernet is behind a gateway and
/// shows its RTU map.
fn register_map(model: &Model, protocol: Protocol) -> Option<&'static RegisterMap> {
    match model.ethernet() {
        Some(ethernet) if protocol == Protocol::Tcp => Some(ethernet.map()),
        _ => model.rtu(),
    }
}

fn reading(decoder: &Decoder, channel: u16, field: Field) -> String {
    let range = decoder.range(channel.into());
    format!("ch{channel} {}", field.decode(range))
}

/// Explains one of the two registers that show a channel in hundredths of a volt (`index` 0) and of
/// a milliamp. Returns `None` if the channel is known to measure the other quantity.
fn volts_or_milliamps(decoder: &Decoder, channel: u8, index: u16, word: u16) -> Option<String> {
    let unit = match index {
        0 => Unit::Volt,
        _ => Unit::Milliamp,
    };
    if let Some(range) = decoder.range(channel.into())
        && range.unit() != unit
    {
        return None;
    }

    let value = Value::new(word.into(), 2);
    Some(format!("ch{channel} {value:.2} {unit}"))
}
