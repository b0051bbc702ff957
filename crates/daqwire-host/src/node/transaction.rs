//! One Modbus request and its response, as a step of a script.

use daqwire_mbap::Header;
use daqwire_rtu::pdu::{self, Function, Registers, Request};
use daqwire_rtu::{BROADCAST, MAX_FRAME};

use super::Node;
use crate::dialogue::{Dialogue, Step};
use crate::error::{Damage, Error};
use crate::link::Link;
use crate::request::{ExpectedReply, LengthRule, RequestInfo};

const BROADCAST_READ: Error =
    Error::Invalid("address 0 is the broadcast over RTU, and cannot be read");
/// The address and the CRC of an RTU frame.
const RTU_OVERHEAD: usize = 3;
/// The function code and the byte count that start the response to a read.
const READ_RESPONSE_HEADER: usize = 2;

impl Node {
    /// Sends a request that reads registers, and returns them.
    ///
    /// This checks the response by itself, so that firmware which only polls does not link the parser
    /// of every function.
    pub(crate) fn registers<'a>(
        self,
        dialogue: &mut Dialogue<'a>,
        request: Request<'_>,
    ) -> Step<Registers<'a>> {
        let words = self.words(dialogue, request)?;
        Ok(Registers::from_bytes(words.as_flattened()).map_err(Damage::Pdu)?)
    }

    /// Does the same as [`registers`](Self::registers), and returns them as they are on the wire.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    pub(super) fn words<'a>(
        self,
        dialogue: &mut Dialogue<'a>,
        request: Request<'_>,
    ) -> Step<&'a [[u8; 2]]> {
        let response = self.exchange(dialogue, request, None, None)?;
        Ok(words_in(response, request).map_err(Damage::Pdu)?)
    }

    /// Sends any request, and returns the response's PDU once it has been checked against the request.
    pub(crate) fn ask<'a>(
        self,
        dialogue: &mut Dialogue<'a>,
        request: Request<'_>,
        rule: Option<LengthRule>,
    ) -> Step<&'a [u8]> {
        self.ask_before_deafness(dialogue, request, rule, None)
    }

    /// Does the same as [`ask`](Self::ask), for a request after which the device at `deaf_afterwards`
    /// may not answer for some seconds.
    pub(crate) fn ask_before_deafness<'a>(
        self,
        dialogue: &mut Dialogue<'a>,
        request: Request<'_>,
        rule: Option<LengthRule>,
        deaf_afterwards: Option<u8>,
    ) -> Step<&'a [u8]> {
        let response = self.exchange(dialogue, request, rule, deaf_afterwards)?;

        let is_broadcast = self.address == BROADCAST && dialogue.link != Link::ModbusTcp;
        // A vendor may give a public function code a layout of its own, which only the caller knows.
        let has_vendor_layout = rule.is_some() && response.first() == Some(&request.function().0);
        if !is_broadcast && !has_vendor_layout {
            request.parse_response(response).map_err(Damage::Pdu)?;
        }
        Ok(response)
    }

    /// Sends `request`, and returns the PDU that comes back without checking its content.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    fn exchange<'a>(
        self,
        dialogue: &mut Dialogue<'a>,
        request: Request<'_>,
        rule: Option<LengthRule>,
        deaf_afterwards: Option<u8>,
    ) -> Step<&'a [u8]> {
        match dialogue.recall(self.address) {
            Some(outcome) => outcome,
            None => self.send(dialogue, request, rule, deaf_afterwards),
        }
    }

    /// Does the work of [`exchange`](Self::exchange) on the run on which `request` is new.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    fn send<'a>(
        self,
        dialogue: &mut Dialogue<'a>,
        request: Request<'_>,
        rule: Option<LengthRule>,
        deaf_afterwards: Option<u8>,
    ) -> Step<&'a [u8]> {
        let pdu_len = request.response_len();
        let only_reads = only_reads(request);

        let mut info = RequestInfo {
            address: self.address,
            baud: self.baud,
            expected: ExpectedReply::Mbap,
            may_retry: only_reads,
            reply_len: pdu_len.map_or(MAX_FRAME, |len| len.saturating_add(RTU_OVERHEAD)),
            deaf_afterwards,
        };
        if dialogue.link == Link::ModbusTcp {
            // Unit id 0 is no broadcast here, but the server itself.
        } else if self.address != BROADCAST {
            info.expected = ExpectedReply::Rtu {
                pdu_len,
                rule,
                may_equal_request: !only_reads && !writes_a_block(request.function()),
            };
        } else if only_reads || request.function() == Function::READ_WRITE_MULTIPLE_REGISTERS {
            return Err(BROADCAST_READ.into());
        } else {
            info.expected = ExpectedReply::Nothing(None);
            info.reply_len = 0;
        }

        let link = dialogue.link;
        dialogue.send(
            info,
            #[inline(always)]
            |out| self.encode(link, request, out),
        )
    }

    #[cfg_attr(target_pointer_width = "64", inline(always))]
    fn encode(self, link: Link, request: Request<'_>, out: &mut [u8]) -> Result<usize, Error> {
        let encoded = if link == Link::ModbusTcp {
            let header = Header {
                // The receiver fills in a new id for each attempt.
                transaction: 0,
                unit: self.address,
            };
            daqwire_mbap::encode(header, &request, out)
        } else {
            daqwire_rtu::encode(self.address, &request, out)
        };
        encoded.map_err(Error::Request)
    }
}

/// Whether `request` changes nothing in the device, so that it may be retried.
fn only_reads(request: Request<'_>) -> bool {
    // Function 43 (0x2B) also carries other things than the device identification.
    let reads_identification = matches!(request, Request::ReadDeviceIdentification { .. });

    reads_identification
        || matches!(
            request.function(),
            Function::READ_COILS
                | Function::READ_DISCRETE_INPUTS
                | Function::READ_HOLDING_REGISTERS
                | Function::READ_INPUT_REGISTERS
                | Function::READ_EXCEPTION_STATUS
                | Function::GET_COMM_EVENT_COUNTER
                | Function::GET_COMM_EVENT_LOG
                | Function::REPORT_SERVER_ID
                | Function::READ_FILE_RECORD
                | Function::READ_FIFO_QUEUE
        )
}

/// Whether the request of `function` carries values that its response leaves out.
fn writes_a_block(function: Function) -> bool {
    matches!(
        function,
        Function::WRITE_MULTIPLE_COILS
            | Function::WRITE_MULTIPLE_REGISTERS
            | Function::READ_WRITE_MULTIPLE_REGISTERS
    )
}

/// Returns the registers in `response`, if that answers the read `request`.
#[cfg_attr(target_pointer_width = "64", inline(always))]
fn words_in<'a>(response: &'a [u8], request: Request<'_>) -> Result<&'a [[u8; 2]], pdu::Error> {
    let response_len = request.response_len().unwrap_or_default();
    let expected = response_len.saturating_sub(READ_RESPONSE_HEADER);
    let wrong_count = |found| pdu::Error::WrongByteCount { expected, found };

    let [function, byte_count, ref data @ ..] = *response else {
        return Err(wrong_count(0));
    };
    if Function(function) != request.function() {
        return Err(pdu::Error::WrongFunction {
            expected: request.function(),
            found: Function(function),
        });
    }
    if data.len() != expected {
        return Err(wrong_count(data.len()));
    }
    if usize::from(byte_count) != expected {
        return Err(wrong_count(byte_count.into()));
    }

    let (words, _) = data.as_chunks();
    Ok(words)
}
