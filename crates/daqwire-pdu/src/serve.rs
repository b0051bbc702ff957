//! Answering a request in two steps: first all that needs the request's bytes, then all that writes the response.
//! That lets one buffer hold both. It does not go through `Request::parse`, so that a server links only the
//! functions that it has.

use crate::codes::EXCEPTION_BIT;
use crate::cursor::Reader;
use crate::{
    BitRead, Bits, Error, Exception, Function, Handler, MAX_PDU, RegisterRead, Registers, limits,
};

/// Answers the PDU `request` into `response`, and returns the response's length. That is 0, and nothing must be
/// sent, if the handler [stays silent](Handler::responds), if the request is empty, or if `response` cannot hold even
/// an exception; give it [`MAX_PDU`] bytes.
#[inline]
pub fn serve<H: Handler + ?Sized>(handler: &mut H, request: &[u8], response: &mut [u8]) -> usize {
    let Some(&function) = request.first() else {
        return 0;
    };
    let answered = accept(handler, request).and_then(|plan| match plan {
        Plan::Read(read) => read.answer(handler, Function(function), response),
        Plan::Repeat(len) => Ok(crate::Encode::encode(
            request.get(..len).unwrap_or_default(),
            response,
        )?),
        Plan::Other => other(handler, request, response),
    });
    finish(handler, function, answered, response)
}

/// Like [`serve`], with the request in the first `len` bytes of `buffer` and the response written over it.
#[inline]
pub fn serve_in_place<H: Handler + ?Sized>(
    handler: &mut H,
    buffer: &mut [u8; MAX_PDU],
    len: usize,
) -> usize {
    let Some(request @ &[function, ..]) = buffer.get(..len) else {
        return 0;
    };
    let answered = accept(handler, request).and_then(|plan| match plan {
        Plan::Read(read) => read.answer(handler, Function(function), buffer),
        Plan::Repeat(len) => Ok(len),
        Plan::Other => {
            let request = *buffer;
            other(handler, request.get(..len).unwrap_or_default(), buffer)
        }
    });
    finish(handler, function, answered, buffer)
}

enum Plan {
    Read(Read),
    /// The response is the first so many bytes of the request.
    Repeat(usize),
    Other,
}

#[derive(Clone, Copy)]
struct Read {
    start: u16,
    count: u16,
}

/// Asking the handler again, with a constant, is what lets the compiler drop the code of a function that it lacks.
#[inline(always)]
fn is<H: Handler + ?Sized>(handler: &H, function: Function, other: Function) -> bool {
    function == other && handler.serves(other)
}

#[inline]
fn accept<H: Handler + ?Sized>(handler: &mut H, request: &[u8]) -> Result<Plan, Exception> {
    let r = &mut Reader(request);
    let function = Function(r.byte()?);
    if !(1..EXCEPTION_BIT).contains(&function.0) || !handler.serves(function) {
        Err(Exception::ILLEGAL_FUNCTION)
    } else if request.len() > MAX_PDU {
        Err(Error::Length.into())
    } else if is(handler, function, Function::READ_HOLDING_REGISTERS)
        || is(handler, function, Function::READ_INPUT_REGISTERS)
    {
        Read::parse(r.0, limits::READ_REGISTERS).map(Plan::Read)
    } else if is(handler, function, Function::READ_COILS)
        || is(handler, function, Function::READ_DISCRETE_INPUTS)
    {
        Read::parse(r.0, limits::READ_BITS).map(Plan::Read)
    } else if is(handler, function, Function::WRITE_SINGLE_REGISTER)
        || is(handler, function, Function::WRITE_MULTIPLE_REGISTERS)
    {
        let (start, values) = registers_to_write(
            r.0,
            is(handler, function, Function::WRITE_MULTIPLE_REGISTERS),
        )?;
        handler
            .write_registers(start, values)
            .map(|()| Plan::Repeat(5))
    } else if is(handler, function, Function::WRITE_SINGLE_COIL)
        || is(handler, function, Function::WRITE_MULTIPLE_COILS)
    {
        let start = r.word()?;
        let values = match function {
            Function::WRITE_SINGLE_COIL => {
                Bits::from(if r.coil()? { &[true][..] } else { &[false] })
            }
            _ => r.bits_to_write()?,
        };
        r.end()?;
        limits::span(start, values.len(), limits::WRITE_BITS)?;
        handler.write_coils(start, values).map(|()| Plan::Repeat(5))
    } else if is(handler, function, Function::MASK_WRITE_REGISTER) {
        mask_write(handler, r)
    } else if is(handler, function, Function::READ_WRITE_MULTIPLE_REGISTERS) {
        write_before_read(handler, r)
    } else {
        Ok(Plan::Other)
    }
}

/// In patterns, which take a small processor half the code that a `Reader` and its errors do.
#[inline]
fn registers_to_write(data: &[u8], is_multiple: bool) -> Result<(u16, Registers<'_>), Exception> {
    let (start, count, bytes) = match *data {
        [high, low, 0, count, len, ref bytes @ ..]
            if is_multiple && usize::from(len) == bytes.len() =>
        {
            ([high, low], count, bytes)
        }
        [high, low, ref bytes @ ..] if !is_multiple => ([high, low], 1, bytes),
        _ => return Err(Exception::ILLEGAL_DATA_VALUE),
    };
    let (start, count) = (u16::from_be_bytes(start), usize::from(count));
    if bytes.len() != count << 1 {
        return Err(Exception::ILLEGAL_DATA_VALUE);
    }
    limits::span(start, count, limits::WRITE_REGISTERS)?;
    Ok((start, Registers::from_bytes(bytes)?))
}

fn mask_write<H: Handler + ?Sized>(handler: &mut H, r: &mut Reader<'_>) -> Result<Plan, Exception> {
    let (start, and_mask, or_mask) = (r.word()?, r.word()?, r.word()?);
    r.end()?;
    let mut old = [0; 2];
    handler.read_holding_registers(RegisterRead {
        start,
        out: core::slice::from_mut(&mut old),
    })?;
    let new = u16::from_be_bytes(old) & and_mask | or_mask & !and_mask;
    handler
        .write_registers(start, [new][..].into())
        .map(|()| Plan::Repeat(7))
}

fn write_before_read<H: Handler + ?Sized>(
    handler: &mut H,
    r: &mut Reader<'_>,
) -> Result<Plan, Exception> {
    let (read, start, values) = (
        Read {
            start: r.word()?,
            count: r.word()?,
        },
        r.word()?,
        r.registers_to_write()?,
    );
    r.end()?;
    crate::Request::ReadWriteMultipleRegisters {
        read_start: read.start,
        read_count: read.count,
        write_start: start,
        values,
    }
    .check()?;
    handler.check_holding_read(read.start, read.count)?;
    handler
        .write_registers(start, values)
        .map(|()| Plan::Read(read))
}

impl Read {
    #[inline]
    fn parse(data: &[u8], max: u16) -> Result<Self, Exception> {
        let [a, b, c, d] = *data else {
            return Err(Exception::ILLEGAL_DATA_VALUE);
        };
        let (start, count) = (u16::from_be_bytes([a, b]), u16::from_be_bytes([c, d]));
        limits::span(start, count.into(), max)?;
        Ok(Self { start, count })
    }

    #[inline]
    fn answer<H: Handler + ?Sized>(
        self,
        handler: &mut H,
        function: Function,
        out: &mut [u8],
    ) -> Result<usize, Exception> {
        let Self { start, count } = self;
        let bits = is(handler, function, Function::READ_COILS)
            || is(handler, function, Function::READ_DISCRETE_INPUTS);
        let byte_count = usize::from(if bits {
            count.div_ceil(8)
        } else {
            count.wrapping_mul(2)
        });
        let len = byte_count.wrapping_add(2);
        let Some([code, count_byte, out @ ..]) = out.get_mut(..len) else {
            return Err(Error::TooLong.into());
        };
        (*code, *count_byte) = (function.0, byte_count as u8);
        match function {
            Function::READ_COILS if bits => handler.read_coils(BitRead { start, count, out }),
            _ if bits => handler.read_discrete_inputs(BitRead { start, count, out }),
            Function::READ_INPUT_REGISTERS => handler.read_input_registers(RegisterRead {
                start,
                out: out.as_chunks_mut().0,
            }),
            _ => handler.read_holding_registers(RegisterRead {
                start,
                out: out.as_chunks_mut().0,
            }),
        }
        .map(|_| len)
    }
}

#[inline]
fn other<H: Handler + ?Sized>(
    handler: &mut H,
    request: &[u8],
    response: &mut [u8],
) -> Result<usize, Exception> {
    let room = response.len().min(MAX_PDU);
    let len = handler.other(request, response.get_mut(..room).unwrap_or_default())?;
    if (1..=room).contains(&len) {
        Ok(len)
    } else {
        Err(Exception::SERVER_DEVICE_FAILURE)
    }
}

#[inline]
fn finish<H: Handler + ?Sized>(
    handler: &mut H,
    function: u8,
    answered: Result<usize, Exception>,
    response: &mut [u8],
) -> usize {
    if !handler.responds(Function(function), answered.map(|_| ())) {
        return 0;
    }
    match (answered, response) {
        (Ok(len), _) => len,
        (Err(exception), [code, reason, ..]) => {
            (*code, *reason) = (function | EXCEPTION_BIT, exception.0);
            2
        }
        (Err(_), _) => 0,
    }
}
