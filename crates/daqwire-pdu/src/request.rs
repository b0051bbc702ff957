use crate::codes::{DEVICE_IDENTIFICATION, EXCEPTION_BIT};
use crate::cursor::{Reader, Writer};
use crate::{Bits, Encode, Error, FileRead, FileWrite, Function, List, MAX_PDU, Registers, limits};

/// A request PDU. Addresses are those on the wire, counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
#[expect(missing_docs, reason = "the variants explain their fields")]
pub enum Request<'a> {
    /// 01: `count` coils, up to 2000, from `start`.
    ReadCoils { start: u16, count: u16 },
    /// 02: `count` inputs, up to 2000, from `start`.
    ReadDiscreteInputs { start: u16, count: u16 },
    /// 03: `count` registers, up to 125, from `start`.
    ReadHoldingRegisters { start: u16, count: u16 },
    /// 04: `count` registers, up to 125, from `start`.
    ReadInputRegisters { start: u16, count: u16 },
    /// 05: set the coil at `address`.
    WriteSingleCoil { address: u16, value: bool },
    /// 06: set the register at `address`.
    WriteSingleRegister { address: u16, value: u16 },
    /// 07.
    ReadExceptionStatus,
    /// 08: a sub-function and at least one word of data.
    Diagnostics {
        sub_function: u16,
        data: Registers<'a>,
    },
    /// 0B.
    GetCommEventCounter,
    /// 0C.
    GetCommEventLog,
    /// 0F: set up to 1968 coils from `start`.
    WriteMultipleCoils { start: u16, values: Bits<'a> },
    /// 10: set up to 123 registers from `start`.
    WriteMultipleRegisters { start: u16, values: Registers<'a> },
    /// 11.
    ReportServerId,
    /// 14.
    ReadFileRecord(List<'a, FileRead>),
    /// 15.
    WriteFileRecord(List<'a, FileWrite<'a>>),
    /// 16: the register at `address` becomes `(old & and_mask) | (or_mask & !and_mask)`.
    MaskWriteRegister {
        address: u16,
        and_mask: u16,
        or_mask: u16,
    },
    /// 17: write up to 121 registers, then read up to 125.
    ReadWriteMultipleRegisters {
        read_start: u16,
        read_count: u16,
        write_start: u16,
        values: Registers<'a>,
    },
    /// 18: the queue at `address`.
    ReadFifoQueue { address: u16 },
    /// 2B/0E: the objects of category `code` (1 to 3) from `object` on, or that object alone (4).
    ReadDeviceIdentification { code: u8, object: u8 },
    /// A vendor's function, or another interface of 2B, with the bytes after the function code.
    Other { function: Function, data: &'a [u8] },
}

impl<'a> Request<'a> {
    /// Parses a whole PDU.
    ///
    /// # Errors
    /// If it is malformed or beyond the specification's limits. The error converts to the right
    /// [`Exception`](crate::Exception).
    #[inline]
    pub fn parse(pdu: &'a [u8]) -> Result<Self, Error> {
        let r = &mut Reader(pdu);
        let request = match Function(r.byte()?) {
            _ if pdu.len() > MAX_PDU => return Err(Error::Length),
            Function::READ_COILS => Self::ReadCoils {
                start: r.word()?,
                count: r.word()?,
            },
            Function::READ_DISCRETE_INPUTS => Self::ReadDiscreteInputs {
                start: r.word()?,
                count: r.word()?,
            },
            Function::READ_HOLDING_REGISTERS => Self::ReadHoldingRegisters {
                start: r.word()?,
                count: r.word()?,
            },
            Function::READ_INPUT_REGISTERS => Self::ReadInputRegisters {
                start: r.word()?,
                count: r.word()?,
            },
            Function::WRITE_SINGLE_COIL => Self::WriteSingleCoil {
                address: r.word()?,
                value: r.coil()?,
            },
            Function::WRITE_SINGLE_REGISTER => Self::WriteSingleRegister {
                address: r.word()?,
                value: r.word()?,
            },
            Function::READ_EXCEPTION_STATUS => Self::ReadExceptionStatus,
            Function::DIAGNOSTICS => Self::Diagnostics {
                sub_function: r.word()?,
                data: Registers::from_bytes(r.rest())?,
            },
            Function::GET_COMM_EVENT_COUNTER => Self::GetCommEventCounter,
            Function::GET_COMM_EVENT_LOG => Self::GetCommEventLog,
            Function::WRITE_MULTIPLE_COILS => Self::WriteMultipleCoils {
                start: r.word()?,
                values: r.bits_to_write()?,
            },
            Function::WRITE_MULTIPLE_REGISTERS => Self::WriteMultipleRegisters {
                start: r.word()?,
                values: r.registers_to_write()?,
            },
            Function::REPORT_SERVER_ID => Self::ReportServerId,
            Function::READ_FILE_RECORD => Self::ReadFileRecord(List::parse(r.counted()?)?),
            Function::WRITE_FILE_RECORD => Self::WriteFileRecord(List::parse(r.counted()?)?),
            Function::MASK_WRITE_REGISTER => Self::MaskWriteRegister {
                address: r.word()?,
                and_mask: r.word()?,
                or_mask: r.word()?,
            },
            Function::READ_WRITE_MULTIPLE_REGISTERS => Self::ReadWriteMultipleRegisters {
                read_start: r.word()?,
                read_count: r.word()?,
                write_start: r.word()?,
                values: r.registers_to_write()?,
            },
            Function::READ_FIFO_QUEUE => Self::ReadFifoQueue { address: r.word()? },
            Function::ENCAPSULATED_INTERFACE if r.0.first() == Some(&DEVICE_IDENTIFICATION) => {
                r.byte()?;
                Self::ReadDeviceIdentification {
                    code: r.byte()?,
                    object: r.byte()?,
                }
            }
            function => Self::Other {
                function,
                data: r.rest(),
            },
        };
        r.end()?;
        request.check().map(|()| request)
    }

    /// The function code.
    #[inline]
    pub const fn function(&self) -> Function {
        match self {
            Self::ReadCoils { .. } => Function::READ_COILS,
            Self::ReadDiscreteInputs { .. } => Function::READ_DISCRETE_INPUTS,
            Self::ReadHoldingRegisters { .. } => Function::READ_HOLDING_REGISTERS,
            Self::ReadInputRegisters { .. } => Function::READ_INPUT_REGISTERS,
            Self::WriteSingleCoil { .. } => Function::WRITE_SINGLE_COIL,
            Self::WriteSingleRegister { .. } => Function::WRITE_SINGLE_REGISTER,
            Self::ReadExceptionStatus => Function::READ_EXCEPTION_STATUS,
            Self::Diagnostics { .. } => Function::DIAGNOSTICS,
            Self::GetCommEventCounter => Function::GET_COMM_EVENT_COUNTER,
            Self::GetCommEventLog => Function::GET_COMM_EVENT_LOG,
            Self::WriteMultipleCoils { .. } => Function::WRITE_MULTIPLE_COILS,
            Self::WriteMultipleRegisters { .. } => Function::WRITE_MULTIPLE_REGISTERS,
            Self::ReportServerId => Function::REPORT_SERVER_ID,
            Self::ReadFileRecord(_) => Function::READ_FILE_RECORD,
            Self::WriteFileRecord(_) => Function::WRITE_FILE_RECORD,
            Self::MaskWriteRegister { .. } => Function::MASK_WRITE_REGISTER,
            Self::ReadWriteMultipleRegisters { .. } => Function::READ_WRITE_MULTIPLE_REGISTERS,
            Self::ReadFifoQueue { .. } => Function::READ_FIFO_QUEUE,
            Self::ReadDeviceIdentification { .. } => Function::ENCAPSULATED_INTERFACE,
            Self::Other { function, .. } => *function,
        }
    }

    /// The length of the PDU that answers this request without an exception, where the request fixes it.
    #[inline]
    pub const fn response_len(&self) -> Option<usize> {
        Some(match *self {
            Self::ReadCoils { count, .. } | Self::ReadDiscreteInputs { count, .. } => {
                (count.div_ceil(8) as usize).wrapping_add(2)
            }
            Self::ReadHoldingRegisters { count, .. }
            | Self::ReadInputRegisters { count, .. }
            | Self::ReadWriteMultipleRegisters {
                read_count: count, ..
            } => (count as usize).saturating_add(1).saturating_mul(2),
            Self::WriteSingleCoil { .. }
            | Self::WriteSingleRegister { .. }
            | Self::WriteMultipleCoils { .. }
            | Self::WriteMultipleRegisters { .. }
            | Self::GetCommEventCounter => 5,
            Self::ReadExceptionStatus => 2,
            Self::Diagnostics { data, .. } => data.byte_count().wrapping_add(3),
            Self::WriteFileRecord(records) => records.bytes.len().wrapping_add(2),
            Self::MaskWriteRegister { .. } => 7,
            _ => return None,
        })
    }

    #[inline]
    pub(crate) fn check(&self) -> Result<(), Error> {
        match *self {
            Self::ReadCoils { start, count } | Self::ReadDiscreteInputs { start, count } => {
                limits::span(start, count.into(), limits::READ_BITS)
            }
            Self::ReadHoldingRegisters { start, count }
            | Self::ReadInputRegisters { start, count } => {
                limits::span(start, count.into(), limits::READ_REGISTERS)
            }
            Self::Diagnostics { data, .. } => limits::quantity(data.len(), limits::READ_REGISTERS),
            Self::WriteMultipleCoils { start, values } => {
                limits::span(start, values.len(), limits::WRITE_BITS)
            }
            Self::WriteMultipleRegisters { start, values } => {
                limits::span(start, values.len(), limits::WRITE_REGISTERS)
            }
            Self::ReadFileRecord(records) => {
                limits::quantity(records.bytes.len(), limits::FILE_READ_BYTES)
            }
            Self::WriteFileRecord(records) => {
                limits::quantity(records.bytes.len(), limits::FILE_WRITE_BYTES)
            }
            Self::ReadWriteMultipleRegisters {
                read_start,
                read_count,
                write_start,
                values,
            } => {
                limits::quantity(read_count.into(), limits::READ_REGISTERS)?;
                limits::span(
                    write_start,
                    values.len(),
                    limits::WRITE_REGISTERS_BESIDE_READ,
                )?;
                limits::span(read_start, read_count.into(), limits::READ_REGISTERS)
            }
            Self::ReadDeviceIdentification { code: 0 | 5.., .. } => Err(Error::Value),
            Self::Other {
                function: Function(code @ (0 | EXCEPTION_BIT..)),
                ..
            } => Err(Error::Function(code)),
            _ => Ok(()),
        }
    }

    #[inline(never)]
    fn encode_any(self, out: &mut [u8]) -> Result<usize, Error> {
        self.check()?;
        let mut writer = Writer::new(out);
        let w = writer.byte(self.function().0)?;
        match self {
            Self::ReadCoils { start, count }
            | Self::ReadDiscreteInputs { start, count }
            | Self::ReadHoldingRegisters { start, count }
            | Self::ReadInputRegisters { start, count }
            | Self::WriteSingleRegister {
                address: start,
                value: count,
            } => w.word(start)?.word(count),
            Self::WriteSingleCoil { address, value } => w.word(address)?.coil(value),
            Self::Diagnostics { sub_function, data } => w.word(sub_function)?.registers(data),
            Self::WriteMultipleCoils { start, values } => w
                .word(start)?
                .word(values.len() as u16)?
                .counted_bits(values),
            Self::WriteMultipleRegisters { start, values } => w
                .word(start)?
                .word(values.len() as u16)?
                .counted_registers(values),
            Self::ReadFileRecord(List { bytes, .. })
            | Self::WriteFileRecord(List { bytes, .. }) => w.counted(bytes),
            Self::MaskWriteRegister {
                address,
                and_mask,
                or_mask,
            } => w.word(address)?.word(and_mask)?.word(or_mask),
            Self::ReadWriteMultipleRegisters {
                read_start,
                read_count,
                write_start,
                values,
            } => {
                w.word(read_start)?.word(read_count)?;
                w.word(write_start)?
                    .word(values.len() as u16)?
                    .counted_registers(values)
            }
            Self::ReadFifoQueue { address } => w.word(address),
            Self::ReadDeviceIdentification { code, object } => {
                w.bytes(&[DEVICE_IDENTIFICATION, code, object])
            }
            Self::Other { data, .. } => w.bytes(data),
            _ => Ok(w),
        }
        .map(|w| w.len())
    }
}

impl Encode for Request<'_> {
    #[inline(always)]
    fn encode(&self, out: &mut [u8]) -> Result<usize, Error> {
        // Nearly all traffic is register reads.
        let (Self::ReadHoldingRegisters { start, count }
        | Self::ReadInputRegisters { start, count }) = *self
        else {
            return self.encode_any(out);
        };
        limits::span(start, count.into(), limits::READ_REGISTERS)?;
        let ([a, b], [c, d]) = (start.to_be_bytes(), count.to_be_bytes());
        *out.first_chunk_mut().ok_or(Error::TooLong)? = [self.function().0, a, b, c, d];
        Ok(5)
    }
}
