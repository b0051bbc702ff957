//! Answering a request with a [`Handler`].
//!
//! This goes in steps, so that one buffer can hold the request and then the response:
//!
//! 1. [`accept`] does all that needs the request's bytes. It checks them, carries out any write,
//!    and returns a [`Plan`] that borrows nothing.
//! 2. The plan writes the response, and carries out any read.
//! 3. [`finish`] turns a refusal into an exception response, or withholds the response.
//!
//! Nothing here goes through `Request::parse`, so a server links only the functions that it has.

use crate::codes::{EXCEPTION_BIT, Exception, Function};
use crate::data::{Bits, Registers};
use crate::error::Error;
use crate::handler::Handler;
use crate::limits::{self, COUNTED_HEADER_LEN, MAX_PDU, THREE_WORDS_LEN, TWO_WORDS_LEN};
use crate::read::{BitRead, RegisterRead};
use crate::reader::Reader;
use crate::writer::Encode;

/// The length of a function code and an exception code.
const EXCEPTION_LEN: usize = 2;

/// Carries out the PDU `request`, writes the response PDU to `response` and returns its length.
///
/// Give `response` [`MAX_PDU`] bytes. The length is 0, and nothing must be sent, if the handler
/// [stays silent](Handler::responds), if the request is empty, or if `response` cannot hold even an
/// exception. [`Handler`] has an example.
#[inline]
pub fn serve<H: Handler + ?Sized>(handler: &mut H, request: &[u8], response: &mut [u8]) -> usize {
    let Some(&code) = request.first() else {
        return 0;
    };
    let function = Function(code);

    let outcome = match accept(handler, request) {
        Ok(Plan::Read(read)) => read.answer(handler, function, response),
        Ok(Plan::Repeat(len)) => {
            let repeated = request.get(..len).unwrap_or_default();
            repeated.encode(response).map_err(Exception::from)
        }
        Ok(Plan::Other) => answer_other(handler, request, response),
        Err(exception) => Err(exception),
    };
    finish(handler, function, outcome, response)
}

/// Carries out the request PDU in the first `len` bytes of `buffer`, writes the response over it
/// and returns the response's length.
///
/// This is [`serve`] for a device with RAM for one buffer only. The length is 0, and nothing must
/// be sent, if the handler [stays silent](Handler::responds), or if `len` is not 1 to [`MAX_PDU`].
#[inline]
pub fn serve_in_place<H: Handler + ?Sized>(
    handler: &mut H,
    buffer: &mut [u8; MAX_PDU],
    len: usize,
) -> usize {
    let Some(request @ &[code, ..]) = buffer.get(..len) else {
        return 0;
    };
    let function = Function(code);

    let outcome = match accept(handler, request) {
        Ok(Plan::Read(read)) => read.answer(handler, function, buffer),
        Ok(Plan::Repeat(len)) => Ok(len),
        Ok(Plan::Other) => {
            // Only this handler method sees request and response at once, so only it needs a copy.
            let copy = *buffer;
            answer_other(handler, copy.get(..len).unwrap_or_default(), buffer)
        }
        Err(exception) => Err(exception),
    };
    finish(handler, function, outcome, buffer)
}

/// How to make the response to a request that has been accepted.
enum Plan {
    /// The response has the registers or bits of this read.
    Read(Read),
    /// The response is the first so many bytes of the request, as for every plain write.
    Repeat(usize),
    /// [`Handler::other`] makes the response.
    Other,
}

/// Returns whether `function` is `candidate`, and the handler serves that.
///
/// Asking the handler again, with a constant, lets the compiler drop the code of a function that
/// the handler lacks.
#[inline(always)]
fn is_served<H: Handler + ?Sized>(handler: &H, function: Function, candidate: Function) -> bool {
    function == candidate && handler.serves(candidate)
}

/// Checks `request`, carries out what it writes, and returns how to respond.
#[inline]
fn accept<H: Handler + ?Sized>(handler: &mut H, request: &[u8]) -> Result<Plan, Exception> {
    let mut reader = Reader::new(request);
    let function = Function(reader.byte()?);
    let data = reader.rest();

    // The specification checks the function first, so exception 01 comes before any other.
    if limits::check_function(function).is_err() || !handler.serves(function) {
        return Err(Exception::ILLEGAL_FUNCTION);
    }
    if request.len() > MAX_PDU {
        return Err(Exception::ILLEGAL_DATA_VALUE);
    }

    if is_served(handler, function, Function::READ_HOLDING_REGISTERS)
        || is_served(handler, function, Function::READ_INPUT_REGISTERS)
    {
        Read::parse(data, limits::READ_REGISTERS).map(Plan::Read)
    } else if is_bit_read(handler, function) {
        Read::parse(data, limits::READ_BITS).map(Plan::Read)
    } else if is_served(handler, function, Function::WRITE_SINGLE_REGISTER)
        || is_served(handler, function, Function::WRITE_MULTIPLE_REGISTERS)
    {
        write_registers(handler, function, data)
    } else if is_served(handler, function, Function::WRITE_SINGLE_COIL)
        || is_served(handler, function, Function::WRITE_MULTIPLE_COILS)
    {
        write_coils(handler, function, data)
    } else if is_served(handler, function, Function::MASK_WRITE_REGISTER) {
        mask_write(handler, data)
    } else if is_served(handler, function, Function::READ_WRITE_MULTIPLE_REGISTERS) {
        write_before_read(handler, data)
    } else {
        Ok(Plan::Other)
    }
}

/// Returns whether `function` reads coils or discrete inputs, and the handler serves it.
#[inline(always)]
fn is_bit_read<H: Handler + ?Sized>(handler: &H, function: Function) -> bool {
    is_served(handler, function, Function::READ_COILS)
        || is_served(handler, function, Function::READ_DISCRETE_INPUTS)
}

/// Carries out function 06 or 16 (0x10), whose bytes after the function code are `data`.
#[inline]
fn write_registers<H: Handler + ?Sized>(
    handler: &mut H,
    function: Function,
    data: &[u8],
) -> Result<Plan, Exception> {
    let is_multiple = is_served(handler, function, Function::WRITE_MULTIPLE_REGISTERS);

    // Slice patterns in place of a `Reader` and its errors save 98 bytes of flash in the
    // `rtu-minimal` image.
    let [start_high, start_low, ref after_start @ ..] = *data else {
        return Err(Exception::ILLEGAL_DATA_VALUE);
    };
    let (count, bytes) = match *after_start {
        _ if !is_multiple => (1, after_start),
        // The high byte of the quantity must be 0, as at most 123 registers fit.
        [0, count, byte_count, ref bytes @ ..] if usize::from(byte_count) == bytes.len() => {
            (usize::from(count), bytes)
        }
        _ => return Err(Exception::ILLEGAL_DATA_VALUE),
    };
    if bytes.len() != count.wrapping_mul(2) {
        return Err(Exception::ILLEGAL_DATA_VALUE);
    }

    let start = u16::from_be_bytes([start_high, start_low]);
    limits::check_span(start, count, limits::WRITE_REGISTERS)?;
    handler.write_registers(start, Registers::from_bytes(bytes)?)?;
    Ok(Plan::Repeat(TWO_WORDS_LEN))
}

/// Carries out function 05 or 15 (0x0F), whose bytes after the function code are `data`.
#[inline]
fn write_coils<H: Handler + ?Sized>(
    handler: &mut H,
    function: Function,
    data: &[u8],
) -> Result<Plan, Exception> {
    let mut reader = Reader::new(data);
    let start = reader.word()?;
    let values = if function == Function::WRITE_SINGLE_COIL {
        let coil: &[bool] = if reader.coil()? { &[true] } else { &[false] };
        Bits::from(coil)
    } else {
        reader.bits_to_write()?
    };
    reader.expect_end()?;
    limits::check_span(start, values.len(), limits::WRITE_BITS)?;

    handler.write_coils(start, values)?;
    Ok(Plan::Repeat(TWO_WORDS_LEN))
}

/// Carries out function 22 (0x16) as a read and a write of one register.
fn mask_write<H: Handler + ?Sized>(handler: &mut H, data: &[u8]) -> Result<Plan, Exception> {
    let mut reader = Reader::new(data);
    let address = reader.word()?;
    let and_mask = reader.word()?;
    let or_mask = reader.word()?;
    reader.expect_end()?;

    let mut old_bytes = [0; 2];
    handler.read_holding_registers(RegisterRead::new(address, &mut old_bytes))?;
    let old = u16::from_be_bytes(old_bytes);

    let new = (old & and_mask) | (or_mask & !and_mask);
    handler.write_registers(address, Registers::from(&[new][..]))?;
    Ok(Plan::Repeat(THREE_WORDS_LEN))
}

/// Carries out the write of function 23 (0x17), and leaves its read to the plan.
fn write_before_read<H: Handler + ?Sized>(handler: &mut H, data: &[u8]) -> Result<Plan, Exception> {
    let mut reader = Reader::new(data);
    let read = Read {
        start: reader.word()?,
        count: reader.word()?,
    };
    let write_start = reader.word()?;
    let values = reader.registers_to_write()?;
    reader.expect_end()?;
    limits::check_read_write(read.start, read.count, write_start, values.len())?;

    // A request whose read is going to be refused should write nothing.
    handler.check_holding_read(read.start, read.count)?;
    handler.write_registers(write_start, values)?;
    Ok(Plan::Read(read))
}

/// The checked addresses of a read of registers or bits.
#[derive(Clone, Copy)]
struct Read {
    start: u16,
    count: u16,
}

impl Read {
    /// Parses the bytes after the function code, and checks that they ask for at most `max`.
    #[inline]
    fn parse(data: &[u8], max: u16) -> Result<Self, Exception> {
        let [start_high, start_low, count_high, count_low] = *data else {
            return Err(Exception::ILLEGAL_DATA_VALUE);
        };
        let start = u16::from_be_bytes([start_high, start_low]);
        let count = u16::from_be_bytes([count_high, count_low]);

        limits::check_span(start, count.into(), max)?;
        Ok(Self { start, count })
    }

    /// Writes the response, with the handler's data in it, and returns its length.
    #[inline]
    fn answer<H: Handler + ?Sized>(
        self,
        handler: &mut H,
        function: Function,
        response: &mut [u8],
    ) -> Result<usize, Exception> {
        let Self { start, count } = self;
        let reads_bits = is_bit_read(handler, function);
        let byte_count = if reads_bits {
            count.div_ceil(8)
        } else {
            count.wrapping_mul(2)
        };

        let len = usize::from(byte_count).wrapping_add(COUNTED_HEADER_LEN);
        let Some([function_field, byte_count_field, data @ ..]) = response.get_mut(..len) else {
            return Err(Error::TooLong.into());
        };
        *function_field = function.0;
        *byte_count_field = byte_count as u8;

        if reads_bits {
            let read = BitRead::new(start, count, data);
            match function {
                Function::READ_COILS => handler.read_coils(read)?,
                _ => handler.read_discrete_inputs(read)?,
            };
        } else {
            let read = RegisterRead::new(start, data);
            match function {
                Function::READ_INPUT_REGISTERS => handler.read_input_registers(read)?,
                _ => handler.read_holding_registers(read)?,
            };
        }
        Ok(len)
    }
}

/// Lets [`Handler::other`] write the response, and checks the length that it returns.
#[inline]
fn answer_other<H: Handler + ?Sized>(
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

/// Returns the length of the response to send, after writing the exception if `outcome` is one.
#[inline]
fn finish<H: Handler + ?Sized>(
    handler: &mut H,
    function: Function,
    outcome: Result<usize, Exception>,
    response: &mut [u8],
) -> usize {
    if !handler.responds(function, outcome.map(|_len| ())) {
        return 0;
    }

    match outcome {
        Ok(len) => len,
        Err(exception) => {
            let [function_field, exception_field, ..] = response else {
                return 0;
            };
            *function_field = function.0 | EXCEPTION_BIT;
            *exception_field = exception.0;
            EXCEPTION_LEN
        }
    }
}
