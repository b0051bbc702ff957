//! Response PDUs and their limits. `parse.rs` and `encode.rs` have their layouts on the wire.

mod encode;
mod parse;

use crate::codes::{Exception, Function};
use crate::data::{Bits, Registers};
use crate::error::Error;
use crate::limits;
use crate::list::{DeviceObject, FileWrite, List};

/// The two values of the "more follows" byte of a device identification.
const MORE_FOLLOWS: u8 = 0xFF;
const NO_MORE_FOLLOWS: u8 = 0x00;

/// A response PDU, which a server (slave) sends.
///
/// ```
/// use daqwire_pdu::{Exception, Function, Response};
///
/// let response = Response::parse(&[0x04, 0x02, 0x00, 0x0A])?;
/// assert_eq!(response, Response::ReadInputRegisters([10][..].into()));
///
/// let refusal = Response::Exception {
///     function: Function::READ_INPUT_REGISTERS,
///     exception: Exception::ILLEGAL_DATA_ADDRESS,
/// };
/// assert_eq!(Response::parse(&[0x84, 0x02])?, refusal);
/// # Ok::<(), daqwire_pdu::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Response<'a> {
    /// Returns coils (function 01). Only the request says how many bits of the last byte count.
    ReadCoils(Bits<'a>),
    /// Returns discrete inputs (function 02). Only the request says how many bits of the last byte
    /// count.
    ReadDiscreteInputs(Bits<'a>),
    /// Returns holding registers (function 03).
    ReadHoldingRegisters(Registers<'a>),
    /// Returns input registers (function 04).
    ReadInputRegisters(Registers<'a>),
    /// Confirms the write of one coil by repeating the request (function 05).
    WriteSingleCoil {
        /// The coil has this address.
        address: u16,
        /// The coil was switched on if this is `true`.
        value: bool,
    },
    /// Confirms the write of one register by repeating the request (function 06).
    WriteSingleRegister {
        /// The register has this address.
        address: u16,
        /// The register was given this value.
        value: u16,
    },
    /// Returns the eight exception status bits (function 07).
    ReadExceptionStatus(u8),
    /// Returns the result of a test or a counter of the serial line (function 08).
    Diagnostics {
        /// This repeats the request's sub-function.
        sub_function: u16,
        /// These words are the result, 1 to 125 of them.
        data: Registers<'a>,
    },
    /// Returns the communication event counter (function 11, 0x0B).
    GetCommEventCounter {
        /// This is 0xFFFF while the device is busy, and otherwise 0.
        status: u16,
        /// The device has completed so many requests.
        event_count: u16,
    },
    /// Returns the communication event log (function 12, 0x0C).
    GetCommEventLog {
        /// This is 0xFFFF while the device is busy, and otherwise 0.
        status: u16,
        /// The device has completed so many requests.
        event_count: u16,
        /// The device has seen so many messages on the line.
        message_count: u16,
        /// Each byte is an event. There are up to 64, newest first.
        events: &'a [u8],
    },
    /// Confirms the write of consecutive coils (function 15, 0x0F).
    WriteMultipleCoils {
        /// The first coil that was written has this address.
        start: u16,
        /// So many coils were written, 1 to 1968.
        count: u16,
    },
    /// Confirms the write of consecutive holding registers (function 16, 0x10).
    WriteMultipleRegisters {
        /// The first register that was written has this address.
        start: u16,
        /// So many registers were written, 1 to 123.
        count: u16,
    },
    /// Describes the server, in bytes whose layout the device chooses (function 17, 0x11).
    ReportServerId(&'a [u8]),
    /// Returns the registers for each part of a read of file records (function 20, 0x14).
    ReadFileRecord(List<'a, Registers<'a>>),
    /// Confirms the write of file records by repeating the request (function 21, 0x15).
    WriteFileRecord(List<'a, FileWrite<'a>>),
    /// Confirms a masked write by repeating the request (function 22, 0x16).
    MaskWriteRegister {
        /// The register has this address.
        address: u16,
        /// The bits that are set here kept their value.
        and_mask: u16,
        /// The other bits took their value from here.
        or_mask: u16,
    },
    /// Returns the registers that were read after the write (function 23, 0x17).
    ReadWriteMultipleRegisters(Registers<'a>),
    /// Returns up to 31 queued registers (function 24, 0x18).
    ReadFifoQueue(Registers<'a>),
    /// Returns objects that identify the device (function 43, 0x2B, MEI type 0x0E).
    ReadDeviceIdentification(DeviceIdentification<'a>),
    /// Answers a vendor's function, or another interface of function 43 (0x2B).
    Other {
        /// This is the function code, 0x01 to 0x7F.
        function: Function,
        /// These bytes follow the function code.
        data: &'a [u8],
    },
    /// Refuses the request.
    Exception {
        /// This is the request's function code, without the exception bit.
        function: Function,
        /// This code says why the server refuses.
        exception: Exception,
    },
}

/// The response to "read device identification".
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct DeviceIdentification<'a> {
    /// This repeats the request's code.
    pub code: u8,
    /// This level says which categories of objects and which kinds of access the device has.
    pub conformity: u8,
    /// This is `true` if objects remain for another request.
    pub more_follows: bool,
    /// The next request asks for the object with this id, if more follow.
    pub next_object: u8,
    /// The response carries these objects.
    pub objects: List<'a, DeviceObject<'a>>,
}

impl Response<'_> {
    /// Returns the code of the function that this response answers, without the exception bit.
    pub const fn function(&self) -> Function {
        match self {
            Self::ReadCoils(_) => Function::READ_COILS,
            Self::ReadDiscreteInputs(_) => Function::READ_DISCRETE_INPUTS,
            Self::ReadHoldingRegisters(_) => Function::READ_HOLDING_REGISTERS,
            Self::ReadInputRegisters(_) => Function::READ_INPUT_REGISTERS,
            Self::WriteSingleCoil { .. } => Function::WRITE_SINGLE_COIL,
            Self::WriteSingleRegister { .. } => Function::WRITE_SINGLE_REGISTER,
            Self::ReadExceptionStatus(_) => Function::READ_EXCEPTION_STATUS,
            Self::Diagnostics { .. } => Function::DIAGNOSTICS,
            Self::GetCommEventCounter { .. } => Function::GET_COMM_EVENT_COUNTER,
            Self::GetCommEventLog { .. } => Function::GET_COMM_EVENT_LOG,
            Self::WriteMultipleCoils { .. } => Function::WRITE_MULTIPLE_COILS,
            Self::WriteMultipleRegisters { .. } => Function::WRITE_MULTIPLE_REGISTERS,
            Self::ReportServerId(_) => Function::REPORT_SERVER_ID,
            Self::ReadFileRecord(_) => Function::READ_FILE_RECORD,
            Self::WriteFileRecord(_) => Function::WRITE_FILE_RECORD,
            Self::MaskWriteRegister { .. } => Function::MASK_WRITE_REGISTER,
            Self::ReadWriteMultipleRegisters(_) => Function::READ_WRITE_MULTIPLE_REGISTERS,
            Self::ReadFifoQueue(_) => Function::READ_FIFO_QUEUE,
            Self::ReadDeviceIdentification(_) => Function::ENCAPSULATED_INTERFACE,
            Self::Other { function, .. } | Self::Exception { function, .. } => *function,
        }
    }

    /// Checks the response against the limits of the specification.
    fn check(&self) -> Result<(), Error> {
        match *self {
            Self::ReadCoils(bits) | Self::ReadDiscreteInputs(bits) => {
                limits::check_quantity(bits.len(), limits::READ_BITS)
            }
            Self::ReadHoldingRegisters(values)
            | Self::ReadInputRegisters(values)
            | Self::ReadWriteMultipleRegisters(values)
            | Self::Diagnostics { data: values, .. } => {
                limits::check_quantity(values.len(), limits::READ_REGISTERS)
            }
            // A log or a queue may be empty, so 0 is checked as 1.
            Self::GetCommEventLog { events, .. } => {
                limits::check_quantity(events.len().max(1), limits::EVENTS)
            }
            Self::WriteMultipleCoils { start, count } => {
                limits::check_span(start, count.into(), limits::WRITE_BITS)
            }
            Self::WriteMultipleRegisters { start, count } => {
                limits::check_span(start, count.into(), limits::WRITE_REGISTERS)
            }
            Self::ReadFileRecord(records) => {
                limits::check_quantity(records.bytes.len(), limits::FILE_READ_BYTES)
            }
            Self::WriteFileRecord(records) => {
                limits::check_quantity(records.bytes.len(), limits::FILE_WRITE_BYTES)
            }
            Self::ReadFifoQueue(values) => {
                limits::check_quantity(values.len().max(1), limits::FIFO_REGISTERS)
            }
            _ => limits::check_function(self.function()),
        }
    }
}
