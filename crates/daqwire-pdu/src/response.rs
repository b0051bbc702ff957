use crate::codes::{DEVICE_IDENTIFICATION, EXCEPTION_BIT};
use crate::cursor::{Reader, Writer};
use crate::{
    Bits, DeviceObject, Encode, Error, Exception, FileWrite, Function, List, MAX_PDU, Registers,
    limits,
};

/// A response PDU.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
#[expect(missing_docs, reason = "the variants explain their fields")]
pub enum Response<'a> {
    /// 01. Only the request says how many bits of the last byte count.
    ReadCoils(Bits<'a>),
    /// 02. Only the request says how many bits of the last byte count.
    ReadDiscreteInputs(Bits<'a>),
    /// 03.
    ReadHoldingRegisters(Registers<'a>),
    /// 04.
    ReadInputRegisters(Registers<'a>),
    /// 05: the request again.
    WriteSingleCoil { address: u16, value: bool },
    /// 06: the request again.
    WriteSingleRegister { address: u16, value: u16 },
    /// 07: eight status bits.
    ReadExceptionStatus(u8),
    /// 08: the sub-function again, and its data.
    Diagnostics {
        sub_function: u16,
        data: Registers<'a>,
    },
    /// 0B: `status` is `FFFF` while busy.
    GetCommEventCounter { status: u16, event_count: u16 },
    /// 0C: the counters and up to 64 events, newest first.
    GetCommEventLog {
        status: u16,
        event_count: u16,
        message_count: u16,
        events: &'a [u8],
    },
    /// 0F: `count` coils from `start` were written.
    WriteMultipleCoils { start: u16, count: u16 },
    /// 10: `count` registers from `start` were written.
    WriteMultipleRegisters { start: u16, count: u16 },
    /// 11: bytes whose layout the device chooses.
    ReportServerId(&'a [u8]),
    /// 14: the registers of each part of the request.
    ReadFileRecord(List<'a, Registers<'a>>),
    /// 15: the request again.
    WriteFileRecord(List<'a, FileWrite<'a>>),
    /// 16: the request again.
    MaskWriteRegister {
        address: u16,
        and_mask: u16,
        or_mask: u16,
    },
    /// 17: the registers that were read.
    ReadWriteMultipleRegisters(Registers<'a>),
    /// 18: up to 31 queued registers.
    ReadFifoQueue(Registers<'a>),
    /// 2B/0E.
    ReadDeviceIdentification(DeviceIdentification<'a>),
    /// A vendor's function, or another interface of 2B, with the bytes after the function code.
    Other { function: Function, data: &'a [u8] },
    /// The server refuses `function`.
    Exception {
        function: Function,
        exception: Exception,
    },
}

/// The response to "read device identification".
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct DeviceIdentification<'a> {
    /// The request's code again.
    pub code: u8,
    /// Which categories and kinds of access the device has.
    pub conformity: u8,
    /// Whether objects remain for another request.
    pub more_follows: bool,
    /// The object to ask for next.
    pub next_object: u8,
    /// The objects.
    pub objects: List<'a, DeviceObject<'a>>,
}

impl<'a> Response<'a> {
    /// Parses a whole PDU by itself. A client uses [`Request::parse_response`](crate::Request::parse_response),
    /// which also checks that it answers the request.
    ///
    /// # Errors
    /// If it is malformed or beyond the specification's limits.
    pub fn parse(pdu: &'a [u8]) -> Result<Self, Error> {
        let r = &mut Reader(pdu);
        let bits = |bytes: &'a [u8]| Bits::from_bytes(bytes, bytes.len().wrapping_mul(8));
        let registers = Registers::from_bytes;
        let response = match Function(r.byte()?) {
            _ if pdu.len() > MAX_PDU => return Err(Error::Length),
            Function::READ_COILS => Self::ReadCoils(bits(r.counted()?)?),
            Function::READ_DISCRETE_INPUTS => Self::ReadDiscreteInputs(bits(r.counted()?)?),
            Function::READ_HOLDING_REGISTERS => {
                Self::ReadHoldingRegisters(registers(r.counted()?)?)
            }
            Function::READ_INPUT_REGISTERS => Self::ReadInputRegisters(registers(r.counted()?)?),
            Function::WRITE_SINGLE_COIL => Self::WriteSingleCoil {
                address: r.word()?,
                value: r.coil()?,
            },
            Function::WRITE_SINGLE_REGISTER => Self::WriteSingleRegister {
                address: r.word()?,
                value: r.word()?,
            },
            Function::READ_EXCEPTION_STATUS => Self::ReadExceptionStatus(r.byte()?),
            Function::DIAGNOSTICS => Self::Diagnostics {
                sub_function: r.word()?,
                data: registers(r.rest())?,
            },
            Function::GET_COMM_EVENT_COUNTER => Self::GetCommEventCounter {
                status: r.word()?,
                event_count: r.word()?,
            },
            Function::GET_COMM_EVENT_LOG => {
                let log = &mut Reader(r.counted()?);
                let (status, event_count, message_count) = (log.word()?, log.word()?, log.word()?);
                Self::GetCommEventLog {
                    status,
                    event_count,
                    message_count,
                    events: log.rest(),
                }
            }
            Function::WRITE_MULTIPLE_COILS => Self::WriteMultipleCoils {
                start: r.word()?,
                count: r.word()?,
            },
            Function::WRITE_MULTIPLE_REGISTERS => Self::WriteMultipleRegisters {
                start: r.word()?,
                count: r.word()?,
            },
            Function::REPORT_SERVER_ID => Self::ReportServerId(r.counted()?),
            Function::READ_FILE_RECORD => Self::ReadFileRecord(List::parse(r.counted()?)?),
            Function::WRITE_FILE_RECORD => Self::WriteFileRecord(List::parse(r.counted()?)?),
            Function::MASK_WRITE_REGISTER => Self::MaskWriteRegister {
                address: r.word()?,
                and_mask: r.word()?,
                or_mask: r.word()?,
            },
            Function::READ_WRITE_MULTIPLE_REGISTERS => {
                Self::ReadWriteMultipleRegisters(registers(r.counted()?)?)
            }
            Function::READ_FIFO_QUEUE => Self::ReadFifoQueue(read_queue(r)?),
            Function::ENCAPSULATED_INTERFACE if r.0.first() == Some(&DEVICE_IDENTIFICATION) => {
                Self::ReadDeviceIdentification(DeviceIdentification::read(r)?)
            }
            Function(code @ EXCEPTION_BIT..) => Self::Exception {
                function: Function(code & !EXCEPTION_BIT),
                exception: Exception(r.byte()?),
            },
            function => Self::Other {
                function,
                data: r.rest(),
            },
        };
        r.end()?;
        response.check().map(|()| response)
    }

    /// The function that this answers, without the exception bit.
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

    fn check(&self) -> Result<(), Error> {
        match *self {
            Self::ReadCoils(bits) | Self::ReadDiscreteInputs(bits) => {
                limits::quantity(bits.len(), limits::READ_BITS)
            }
            Self::ReadHoldingRegisters(values)
            | Self::ReadInputRegisters(values)
            | Self::ReadWriteMultipleRegisters(values)
            | Self::Diagnostics { data: values, .. } => {
                limits::quantity(values.len(), limits::READ_REGISTERS)
            }
            Self::GetCommEventLog { events, .. } => {
                limits::quantity(events.len().max(1), limits::EVENTS)
            }
            Self::WriteMultipleCoils { start, count } => {
                limits::span(start, count.into(), limits::WRITE_BITS)
            }
            Self::WriteMultipleRegisters { start, count } => {
                limits::span(start, count.into(), limits::WRITE_REGISTERS)
            }
            Self::ReadFileRecord(records) => {
                limits::quantity(records.bytes.len(), limits::FILE_READ_BYTES)
            }
            Self::WriteFileRecord(records) => {
                limits::quantity(records.bytes.len(), limits::FILE_WRITE_BYTES)
            }
            Self::ReadFifoQueue(values) => {
                limits::quantity(values.len().max(1), limits::FIFO_REGISTERS)
            }
            _ => match self.function() {
                Function(code @ (0 | EXCEPTION_BIT..)) => Err(Error::Function(code)),
                _ => Ok(()),
            },
        }
    }
}

impl Encode for Response<'_> {
    fn encode(&self, out: &mut [u8]) -> Result<usize, Error> {
        self.check()?;
        let mut w = Writer::new(out);
        w.byte(
            self.function().0
                | if matches!(self, Self::Exception { .. }) {
                    EXCEPTION_BIT
                } else {
                    0
                },
        )?;
        match *self {
            Self::ReadCoils(bits) | Self::ReadDiscreteInputs(bits) => w.counted_bits(bits),
            Self::ReadHoldingRegisters(values)
            | Self::ReadInputRegisters(values)
            | Self::ReadWriteMultipleRegisters(values) => w.counted_registers(values),
            Self::WriteSingleCoil { address, value } => w.word(address)?.coil(value),
            Self::WriteSingleRegister {
                address: first,
                value: second,
            }
            | Self::GetCommEventCounter {
                status: first,
                event_count: second,
            }
            | Self::WriteMultipleCoils {
                start: first,
                count: second,
            }
            | Self::WriteMultipleRegisters {
                start: first,
                count: second,
            } => w.word(first)?.word(second),
            Self::ReadExceptionStatus(byte)
            | Self::Exception {
                exception: Exception(byte),
                ..
            } => w.byte(byte),
            Self::Diagnostics { sub_function, data } => w.word(sub_function)?.registers(data),
            Self::GetCommEventLog {
                status,
                event_count,
                message_count,
                events,
            } => w
                .count(events.len().wrapping_add(6))?
                .word(status)?
                .word(event_count)?
                .word(message_count)?
                .bytes(events),
            Self::ReportServerId(bytes)
            | Self::ReadFileRecord(List { bytes, .. })
            | Self::WriteFileRecord(List { bytes, .. }) => w.counted(bytes),
            Self::MaskWriteRegister {
                address,
                and_mask,
                or_mask,
            } => w.word(address)?.word(and_mask)?.word(or_mask),
            Self::ReadFifoQueue(values) => w
                .word(values.byte_count().wrapping_add(2) as u16)?
                .word(values.len() as u16)?
                .registers(values),
            Self::ReadDeviceIdentification(DeviceIdentification {
                code,
                conformity,
                more_follows,
                next_object,
                objects,
            }) => {
                w.bytes(&[
                    DEVICE_IDENTIFICATION,
                    code,
                    conformity,
                    if more_follows { 0xFF } else { 0 },
                    next_object,
                ])?;
                w.count(objects.iter().count())?.bytes(objects.bytes)
            }
            Self::Other { data, .. } => w.bytes(data),
        }?;
        Ok(w.len())
    }
}

fn read_queue<'a>(r: &mut Reader<'a>) -> Result<Registers<'a>, Error> {
    let byte_count = r.word()?;
    let queue = &mut Reader(r.bytes(byte_count.into())?);
    let (count, values) = (queue.word()?, Registers::from_bytes(queue.rest())?);
    if values.len() == count.into() {
        Ok(values)
    } else {
        Err(Error::Length)
    }
}

impl<'a> DeviceIdentification<'a> {
    fn read(r: &mut Reader<'a>) -> Result<Self, Error> {
        let &[_, code, conformity, more @ (0 | 0xFF), next_object, count] = r.bytes(6)? else {
            return Err(Error::Value);
        };
        let objects = List::<DeviceObject<'_>>::parse(r.rest())?;
        if objects.iter().count() != count.into() {
            return Err(Error::Length);
        }
        Ok(Self {
            code,
            conformity,
            more_follows: more != 0,
            next_object,
            objects,
        })
    }
}
