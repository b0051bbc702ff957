//! Reading a request from its bytes.

use super::Request;
use crate::codes::{DEVICE_IDENTIFICATION, Function};
use crate::data::Registers;
use crate::error::Error;
use crate::limits::MAX_PDU;
use crate::list::List;
use crate::reader::Reader;

impl<'a> Request<'a> {
    /// Parses a whole PDU, from the function code on.
    ///
    /// # Errors
    /// Returns an error if the PDU is malformed or beyond the limits of the specification. The
    /// error converts to the [`Exception`](crate::Exception) with which a server answers.
    #[inline]
    pub fn parse(pdu: &'a [u8]) -> Result<Self, Error> {
        if pdu.len() > MAX_PDU {
            return Err(Error::Length);
        }

        let mut reader = Reader::new(pdu);
        // The fields of each variant are read in the order in which they are written here.
        let request = match Function(reader.byte()?) {
            Function::READ_COILS => Self::ReadCoils {
                start: reader.word()?,
                count: reader.word()?,
            },
            Function::READ_DISCRETE_INPUTS => Self::ReadDiscreteInputs {
                start: reader.word()?,
                count: reader.word()?,
            },
            Function::READ_HOLDING_REGISTERS => Self::ReadHoldingRegisters {
                start: reader.word()?,
                count: reader.word()?,
            },
            Function::READ_INPUT_REGISTERS => Self::ReadInputRegisters {
                start: reader.word()?,
                count: reader.word()?,
            },
            Function::WRITE_SINGLE_COIL => Self::WriteSingleCoil {
                address: reader.word()?,
                value: reader.coil()?,
            },
            Function::WRITE_SINGLE_REGISTER => Self::WriteSingleRegister {
                address: reader.word()?,
                value: reader.word()?,
            },
            Function::READ_EXCEPTION_STATUS => Self::ReadExceptionStatus,
            Function::DIAGNOSTICS => Self::Diagnostics {
                sub_function: reader.word()?,
                data: Registers::from_bytes(reader.rest())?,
            },
            Function::GET_COMM_EVENT_COUNTER => Self::GetCommEventCounter,
            Function::GET_COMM_EVENT_LOG => Self::GetCommEventLog,
            Function::WRITE_MULTIPLE_COILS => Self::WriteMultipleCoils {
                start: reader.word()?,
                values: reader.bits_to_write()?,
            },
            Function::WRITE_MULTIPLE_REGISTERS => Self::WriteMultipleRegisters {
                start: reader.word()?,
                values: reader.registers_to_write()?,
            },
            Function::REPORT_SERVER_ID => Self::ReportServerId,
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
            Function::READ_WRITE_MULTIPLE_REGISTERS => Self::ReadWriteMultipleRegisters {
                read_start: reader.word()?,
                read_count: reader.word()?,
                write_start: reader.word()?,
                values: reader.registers_to_write()?,
            },
            Function::READ_FIFO_QUEUE => Self::ReadFifoQueue {
                address: reader.word()?,
            },
            Function::ENCAPSULATED_INTERFACE if reader.peek() == Some(DEVICE_IDENTIFICATION) => {
                let _mei_type = reader.byte()?;
                Self::ReadDeviceIdentification {
                    code: reader.byte()?,
                    object: reader.byte()?,
                }
            }
            function => Self::Other {
                function,
                data: reader.rest(),
            },
        };

        reader.expect_end()?;
        request.check()?;
        Ok(request)
    }
}
