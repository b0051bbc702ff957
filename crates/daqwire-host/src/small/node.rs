//! Reading and writing the registers of any Modbus RTU device, for a small host.

use daqwire_rtu::BROADCAST;
use daqwire_rtu::pdu::{self, Function, RegisterRequest};

use super::operation::{Operation, Steps};
use super::protocol::{ExpectedResponse, Rtu};
use super::request::Request;
use crate::dialogue::Step;
use crate::error::{Damage, Error};
use crate::node::{BROADCAST_READ, READ_RESPONSE_HEADER, RTU_OVERHEAD};

/// The length of the response to a write: the function code, the address, and the value or the count.
const CONFIRMATION_LEN: u8 = 5;

/// Any Modbus RTU device (a slave, or server), known by its address.
///
/// It is like the [full host's](crate::Node), but reads into a slice of yours, so that you pay only for
/// the registers that you want. The slice is changed only if the read succeeds.
///
/// A read is retried after a timeout, a damaged reply or a busy device. A write is never retried, since
/// a register may stand for a command. Where a write does no harm twice, run it again yourself.
///
/// # Errors
///
/// An operation ends in [`Error::Exception`] if the device refuses it, and in [`Error::Request`] if a
/// slice is empty or longer than its method allows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Node {
    address: u8,
}

impl Node {
    /// Returns the device with this slave address.
    ///
    /// Address 0 is the broadcast. A write to it ends after the
    /// [turnaround time](crate::Options::with_turnaround), and a read is an error.
    pub const fn new(address: u8) -> Self {
        Self { address }
    }

    /// Fills `values` with 1 to 125 holding registers, from the address `start` on (function 3).
    pub const fn read_holding_registers(self, start: u16, values: &mut [u16]) -> NodeOperation<'_> {
        self.read(Function::READ_HOLDING_REGISTERS, start, values)
    }

    /// Fills `values` with 1 to 125 input registers, from the address `start` on (function 4).
    pub const fn read_input_registers(self, start: u16, values: &mut [u16]) -> NodeOperation<'_> {
        self.read(Function::READ_INPUT_REGISTERS, start, values)
    }

    /// Writes one holding register (function 6).
    pub const fn write_single_register(self, address: u16, value: u16) -> NodeOperation<'static> {
        self.operation(Function::WRITE_SINGLE_REGISTER, address, value, &[])
    }

    /// Writes 1 to 123 consecutive holding registers, from the address `start` on (function 16, 0x10).
    pub const fn write_multiple_registers(self, start: u16, values: &[u16]) -> NodeOperation<'_> {
        self.operation(
            Function::WRITE_MULTIPLE_REGISTERS,
            start,
            count_of(values),
            values,
        )
    }

    const fn read(self, function: Function, start: u16, values: &mut [u16]) -> NodeOperation<'_> {
        let mut operation = self.operation(function, start, count_of(values), &[]);
        operation.read_into = values;
        operation
    }

    const fn operation(
        self,
        function: Function,
        start: u16,
        count_or_value: u16,
        values: &[u16],
    ) -> NodeOperation<'_> {
        NodeOperation {
            address: self.address,
            request: RegisterRequest {
                function,
                start,
                count_or_value,
                values,
            },
            read_into: &mut [],
        }
    }
}

/// Returns the number of `values`. More than a `u16` can count give a number that every function refuses.
const fn count_of(values: &[u16]) -> u16 {
    if values.len() < u16::MAX as usize {
        values.len() as u16
    } else {
        u16::MAX
    }
}

/// One request to a [`Node`], as an [`Operation`]. `'a` is the lifetime of its registers.
// All four functions are of one type, so that firmware has the host's code only once.
#[derive(Debug)]
#[must_use = "an operation does nothing until it is run"]
pub struct NodeOperation<'a> {
    address: u8,
    request: RegisterRequest<'a>,
    /// This is empty for a write.
    read_into: &'a mut [u16],
}

impl Operation for NodeOperation<'_> {
    type Protocol = Rtu;
    type Output = ();
}

impl Steps<Rtu, ()> for NodeOperation<'_> {
    const HAS_ONE_REQUEST: bool = true;

    fn write_request(&self, request: &mut Request<Rtu>) -> Result<(), Error> {
        let len = daqwire_rtu::encode(self.address, &self.request, &mut request.buffer);
        request.len = len.map_err(Error::Request)? as u8;
        request.address = self.address;

        // The count has been checked, so all lengths fit a byte.
        let is_read = !self.read_into.is_empty();
        let pdu_len = if is_read {
            size_of_val(self.read_into).wrapping_add(READ_RESPONSE_HEADER) as u8
        } else {
            CONFIRMATION_LEN
        };
        request.may_retry = is_read;
        request.reply_len = pdu_len.wrapping_add(RTU_OVERHEAD as u8);
        request.expected = ExpectedResponse {
            pdu_len,
            may_equal_request: self.request.function == Function::WRITE_SINGLE_REGISTER,
        };

        if self.address == BROADCAST {
            if is_read {
                return Err(BROADCAST_READ);
            }
            request.reply_len = 0;
            request.expected.may_equal_request = false;
        }
        Ok(())
    }

    /// The receiver has checked the response's address, function and length.
    fn handle_reply(&mut self, reply: Result<&[u8], Error>) -> Step<()> {
        let response = reply?;

        // After a broadcast there is no response, and so no confirmation.
        if self.read_into.is_empty()
            && let [_function, start_high, start_low, high, low] = *response
        {
            let is_confirmed = u16::from_be_bytes([start_high, start_low]) == self.request.start
                && u16::from_be_bytes([high, low]) == self.request.count_or_value;
            if !is_confirmed {
                return Err(Damage::Pdu(pdu::Error::WrongConfirmation).into());
            }
        }

        let (words, _) = response
            .get(READ_RESPONSE_HEADER..)
            .unwrap_or_default()
            .as_chunks();
        for (value, &word) in self.read_into.iter_mut().zip(words) {
            *value = u16::from_be_bytes(word);
        }
        Ok(())
    }
}
