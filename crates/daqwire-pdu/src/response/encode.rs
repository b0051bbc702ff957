//! Writing a response as bytes.

use super::{DeviceIdentification, MORE_FOLLOWS, NO_MORE_FOLLOWS, Response};
use crate::codes::{DEVICE_IDENTIFICATION, EXCEPTION_BIT};
use crate::error::Error;
use crate::writer::{Encode, Writer};

/// The status and the two counters before the events of a log.
const EVENT_LOG_COUNTERS_LEN: usize = 3 * size_of::<u16>();

impl Encode for Response<'_> {
    fn encode(&self, out: &mut [u8]) -> Result<usize, Error> {
        self.check()?;

        let mut code = self.function().0;
        if matches!(self, Self::Exception { .. }) {
            code |= EXCEPTION_BIT;
        }

        let mut writer = Writer::new(out);
        writer.byte(code)?;
        match *self {
            Self::ReadCoils(bits) | Self::ReadDiscreteInputs(bits) => writer.counted_bits(bits),
            Self::ReadHoldingRegisters(values)
            | Self::ReadInputRegisters(values)
            | Self::ReadWriteMultipleRegisters(values) => writer.counted_registers(values),
            Self::WriteSingleCoil { address, value } => writer.word(address)?.coil(value),
            Self::WriteSingleRegister { address, value } => writer.two_words(address, value),
            Self::ReadExceptionStatus(status) => writer.byte(status),
            Self::Diagnostics { sub_function, data } => writer.word(sub_function)?.registers(data),
            Self::GetCommEventCounter {
                status,
                event_count,
            } => writer.two_words(status, event_count),
            Self::GetCommEventLog {
                status,
                event_count,
                message_count,
                events,
            } => {
                writer.count(events.len().wrapping_add(EVENT_LOG_COUNTERS_LEN))?;
                writer.word(status)?.two_words(event_count, message_count)?;
                writer.bytes(events)
            }
            Self::WriteMultipleCoils { start, count }
            | Self::WriteMultipleRegisters { start, count } => writer.two_words(start, count),
            Self::ReportServerId(bytes) => writer.counted_bytes(bytes),
            Self::ReadFileRecord(records) => writer.counted_bytes(records.bytes),
            Self::WriteFileRecord(records) => writer.counted_bytes(records.bytes),
            Self::MaskWriteRegister {
                address,
                and_mask,
                or_mask,
            } => writer.word(address)?.two_words(and_mask, or_mask),
            Self::ReadFifoQueue(values) => {
                // This byte count is a word, and includes the word that counts the registers.
                let byte_count = values.byte_count().wrapping_add(size_of::<u16>());
                writer.two_words(byte_count as u16, values.len() as u16)?;
                writer.registers(values)
            }
            Self::ReadDeviceIdentification(identification) => {
                write_identification(&mut writer, identification)
            }
            Self::Other { data, .. } => writer.bytes(data),
            Self::Exception { exception, .. } => writer.byte(exception.0),
        }?;
        Ok(writer.len())
    }
}

/// Writes a device identification from its MEI type on.
fn write_identification<'w, 'a>(
    writer: &'w mut Writer<'a>,
    identification: DeviceIdentification<'_>,
) -> Result<&'w mut Writer<'a>, Error> {
    let more_follows = if identification.more_follows {
        MORE_FOLLOWS
    } else {
        NO_MORE_FOLLOWS
    };
    writer.bytes(&[
        DEVICE_IDENTIFICATION,
        identification.code,
        identification.conformity,
        more_follows,
        identification.next_object,
    ])?;

    let objects = identification.objects;
    writer.count(objects.iter().count())?.bytes(objects.bytes)
}
