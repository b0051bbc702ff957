//! Reading a response from its bytes.

use super::{DeviceIdentification, MORE_FOLLOWS, NO_MORE_FOLLOWS, Response};
use crate::codes::{DEVICE_IDENTIFICATION, EXCEPTION_BIT, Exception, Function};
use crate::data::{Bits, Registers};
use crate::error::Error;
use crate::limits::MAX_PDU;
use crate::list::{DeviceObject, List};
use crate::reader::Reader;

impl<'a> Response<'a> {
    /// Parses a whole PDU by itself, from the function code on.
    ///
    /// A client uses [`Request::parse_response`](crate::Request::parse_response), which also checks
    /// that the response answers the request.
    ///
    /// # Errors
    /// Returns an error if the PDU is malformed or beyond the limits of the specification.
    pub fn parse(pdu: &'a [u8]) -> Result<Self, Error> {
        if pdu.len() > MAX_PDU {
            return Err(Error::Length);
        }

        let reader = &mut Reader::new(pdu);
        // The fields of each variant are read in the order in which they are written here.
        let response = match Function(reader.byte()?) {
            Function::READ_COILS => Self::ReadCoils(read_padded_bits(reader)?),
            Function::READ_DISCRETE_INPUTS => Self::ReadDiscreteInputs(read_padded_bits(reader)?),
            Function::READ_HOLDING_REGISTERS => {
                Self::ReadHoldingRegisters(reader.counted_registers()?)
            }
            Function::READ_INPUT_REGISTERS => Self::ReadInputRegisters(reader.counted_registers()?),
            Function::WRITE_SINGLE_COIL => Self::WriteSingleCoil {
                address: reader.word()?,
                value: reader.coil()?,
            },
            Function::WRITE_SINGLE_REGISTER => Self::WriteSingleRegister {
                address: reader.word()?,
                value: reader.word()?,
            },
            Function::READ_EXCEPTION_STATUS => Self::ReadExceptionStatus(reader.byte()?),
            Function::DIAGNOSTICS => Self::Diagnostics {
                sub_function: reader.word()?,
                data: Registers::from_bytes(reader.rest())?,
            },
            Function::GET_COMM_EVENT_COUNTER => Self::GetCommEventCounter {
                status: reader.word()?,
                event_count: reader.word()?,
            },
            Function::GET_COMM_EVENT_LOG => {
                let mut log = Reader::new(reader.counted_bytes()?);
                Self::GetCommEventLog {
                    status: log.word()?,
                    event_count: log.word()?,
                    message_count: log.word()?,
                    events: log.rest(),
                }
            }
            Function::WRITE_MULTIPLE_COILS => Self::WriteMultipleCoils {
                start: reader.word()?,
                count: reader.word()?,
            },
            Function::WRITE_MULTIPLE_REGISTERS => Self::WriteMultipleRegisters {
                start: reader.word()?,
                count: reader.word()?,
            },
            Function::REPORT_SERVER_ID => Self::ReportServerId(reader.counted_bytes()?),
            Function::READ_FILE_RECORD => {
                Self::ReadFileRecord(List::parse(reader.counted_bytes()?)?)
            }
            Function::WRITE_FILE_RECORD => {
                Self::WriteFileRecord(List::parse(reader.counted_bytes()?)?)
            }
            Function::MASK_WRITE_REGISTER => Self::MaskWriteRegister {
                address: reader.word()?,
                and_mask: reader.word()?,
                or_mask: reader.word()?,
            },
            Function::READ_WRITE_MULTIPLE_REGISTERS => {
                Self::ReadWriteMultipleRegisters(reader.counted_registers()?)
            }
            Function::READ_FIFO_QUEUE => Self::ReadFifoQueue(read_queue(reader)?),
            Function::ENCAPSULATED_INTERFACE if reader.peek() == Some(DEVICE_IDENTIFICATION) => {
                Self::ReadDeviceIdentification(read_identification(reader)?)
            }
            Function(code @ EXCEPTION_BIT..) => Self::Exception {
                function: Function(code & !EXCEPTION_BIT),
                exception: Exception(reader.byte()?),
            },
            function => Self::Other {
                function,
                data: reader.rest(),
            },
        };

        reader.expect_end()?;
        response.check()?;
        Ok(response)
    }
}

/// Reads a byte count and every bit of so many bytes, as the response does not say which count.
fn read_padded_bits<'a>(reader: &mut Reader<'a>) -> Result<Bits<'a>, Error> {
    let bytes = reader.counted_bytes()?;
    Bits::from_bytes(bytes, bytes.len().wrapping_mul(8))
}

/// Reads a byte count of 16 bits, a count of registers and the registers.
fn read_queue<'a>(reader: &mut Reader<'a>) -> Result<Registers<'a>, Error> {
    let byte_count = reader.word()?;
    let mut queue = Reader::new(reader.bytes(byte_count.into())?);

    let count = queue.word()?;
    let values = Registers::from_bytes(queue.rest())?;
    if values.len() != count.into() {
        return Err(Error::Length);
    }
    Ok(values)
}

/// Reads a device identification from its MEI type on.
fn read_identification<'a>(reader: &mut Reader<'a>) -> Result<DeviceIdentification<'a>, Error> {
    let [_mei_type, code, conformity, more, next_object, object_count] = reader.array()?;
    let more_follows = match more {
        MORE_FOLLOWS => true,
        NO_MORE_FOLLOWS => false,
        _ => return Err(Error::Value),
    };

    let objects = List::<DeviceObject<'_>>::parse(reader.rest())?;
    if objects.iter().count() != object_count.into() {
        return Err(Error::Length);
    }

    Ok(DeviceIdentification {
        code,
        conformity,
        more_follows,
        next_object,
        objects,
    })
}
