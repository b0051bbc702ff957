use daqwire_mbap::Header;
use daqwire_rtu::pdu::{self, Bits, Function, Length, Registers, Request, Response};
use daqwire_rtu::{BROADCAST, MAX_FRAME};

use crate::dialogue::{Dialogue, Step, operation};
use crate::question::{Expect, LengthRule, Terms};
use crate::{Damage, Error, Link, List, Operation};

/// Any Modbus device: over RTU on a serial link, else over Modbus TCP. Addresses of registers and coils are those
/// on the wire, counted from 0.
///
/// Reads are repeated after silence, damage or a busy device. Writes are not, since a register may stand for a command.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Node {
    pub(crate) address: u8,
    pub(crate) baud: Option<u32>,
}

impl Node {
    /// The device with this address or unit id. On a serial link 0 is the broadcast: a write to it returns after
    /// the turnaround time, and a read is an error.
    pub const fn new(address: u8) -> Self {
        Self {
            address,
            baud: None,
        }
    }

    /// At a baud rate other than the line's.
    #[must_use]
    pub const fn with_baud(self, baud: u32) -> Self {
        Self {
            baud: Some(baud),
            ..self
        }
    }

    /// Function 01.
    pub fn read_coils(self, start: u16, count: u16) -> impl Operation<Output = List<bool, 2000>> {
        operation(move |dialogue| self.bits(dialogue, Request::ReadCoils { start, count }))
    }

    /// Function 02.
    pub fn read_discrete_inputs(
        self,
        start: u16,
        count: u16,
    ) -> impl Operation<Output = List<bool, 2000>> {
        operation(move |dialogue| self.bits(dialogue, Request::ReadDiscreteInputs { start, count }))
    }

    /// Function 03.
    pub fn read_holding_registers(
        self,
        start: u16,
        count: u16,
    ) -> impl Operation<Output = List<u16, 125>> {
        self.words(Request::ReadHoldingRegisters { start, count })
    }

    /// Function 04.
    pub fn read_input_registers(
        self,
        start: u16,
        count: u16,
    ) -> impl Operation<Output = List<u16, 125>> {
        self.words(Request::ReadInputRegisters { start, count })
    }

    /// Function 05.
    pub fn write_single_coil(self, address: u16, value: bool) -> impl Operation<Output = ()> {
        self.write(Request::WriteSingleCoil { address, value })
    }

    /// Function 06.
    pub fn write_single_register(self, address: u16, value: u16) -> impl Operation<Output = ()> {
        self.write(Request::WriteSingleRegister { address, value })
    }

    /// Function 0F.
    pub fn write_multiple_coils(self, start: u16, values: &[bool]) -> impl Operation<Output = ()> {
        self.write(Request::WriteMultipleCoils {
            start,
            values: Bits::from(values),
        })
    }

    /// Function 10.
    pub fn write_multiple_registers(
        self,
        start: u16,
        values: &[u16],
    ) -> impl Operation<Output = ()> {
        self.write(Request::WriteMultipleRegisters {
            start,
            values: values.into(),
        })
    }

    /// Function 16.
    pub fn mask_write_register(
        self,
        address: u16,
        and_mask: u16,
        or_mask: u16,
    ) -> impl Operation<Output = ()> {
        self.write(Request::MaskWriteRegister {
            address,
            and_mask,
            or_mask,
        })
    }

    /// Function 17, which writes first.
    pub fn read_write_multiple_registers(
        self,
        read_start: u16,
        read_count: u16,
        write_start: u16,
        values: &[u16],
    ) -> impl Operation<Output = List<u16, 125>> {
        self.words(Request::ReadWriteMultipleRegisters {
            read_start,
            read_count,
            write_start,
            values: values.into(),
        })
    }

    /// Any request. It gives the response's PDU, which has been checked against the request and parses with
    /// [`Response::parse`], or no bytes after a broadcast.
    pub fn request(self, request: Request<'_>) -> impl Operation<Output = List<u8, 253>> {
        operation(move |dialogue| Ok(List::of(self.ask(dialogue, request, None)?.iter().copied())))
    }

    /// A vendor's function. It gives the bytes after the response's function code. Over RTU, `length` tells the
    /// response's length from its first bytes, starting with the function code; where it returns
    /// [`Length::Unknown`], the response ends when the line falls silent.
    pub fn vendor(
        self,
        function: u8,
        data: &[u8],
        length: fn(&[u8]) -> Length,
    ) -> impl Operation<Output = List<u8, 253>> {
        let request = Request::Other {
            function: Function(function),
            data,
        };
        operation(move |dialogue| {
            Ok(List::of(
                self.ask(dialogue, request, Some(length))?
                    .iter()
                    .skip(1)
                    .copied(),
            ))
        })
    }

    fn words(self, request: Request<'_>) -> impl Operation<Output = List<u16, 125>> {
        operation(move |dialogue| Ok(List::of(self.registers(dialogue, request)?.iter())))
    }

    fn write(self, request: Request<'_>) -> impl Operation<Output = ()> {
        operation(move |dialogue| self.ask(dialogue, request, None).map(drop))
    }

    fn bits(self, dialogue: &mut Dialogue<'_>, request: Request<'_>) -> Step<List<bool, 2000>> {
        match request.parse_response(self.ask(dialogue, request, None)?) {
            Ok(Response::ReadCoils(bits) | Response::ReadDiscreteInputs(bits)) => {
                Ok(List::of(bits.iter()))
            }
            _ => Err(Damage::Senseless("it holds no bits").into()),
        }
    }

    /// Reads registers. It checks the response itself, so that a poller's firmware links no other function's parser.
    pub(crate) fn registers<'a>(
        self,
        dialogue: &mut Dialogue<'a>,
        request: Request<'_>,
    ) -> Step<Registers<'a>> {
        let pdu = self.exchange(dialogue, request, None, None)?;
        Ok(registers_in(pdu, request).map_err(Damage::Pdu)?)
    }

    /// The PDU that answers `request`.
    pub(crate) fn ask<'a>(
        self,
        dialogue: &mut Dialogue<'a>,
        request: Request<'_>,
        rule: Option<LengthRule>,
    ) -> Step<&'a [u8]> {
        self.ask_before_rest(dialogue, request, rule, None)
    }

    /// As [`ask`](Self::ask), for a request after which the device at `rests` may be deaf for a while.
    pub(crate) fn ask_before_rest<'a>(
        self,
        dialogue: &mut Dialogue<'a>,
        request: Request<'_>,
        rule: Option<LengthRule>,
        rests: Option<u8>,
    ) -> Step<&'a [u8]> {
        let pdu = self.exchange(dialogue, request, rule, rests)?;

        let is_broadcast = self.address == BROADCAST && dialogue.link != Link::ModbusTcp;
        // A vendor may give a public code a layout of its own.
        let is_as_ruled = rule.is_some() && pdu.first() == Some(&request.function().0);
        if !is_broadcast && !is_as_ruled {
            request.parse_response(pdu).map_err(Damage::Pdu)?;
        }
        Ok(pdu)
    }

    /// Sends `request`, and returns the PDU that comes back without checking its content.
    fn exchange<'a>(
        self,
        dialogue: &mut Dialogue<'a>,
        request: Request<'_>,
        rule: Option<LengthRule>,
        rests: Option<u8>,
    ) -> Step<&'a [u8]> {
        let (Self { address, baud }, function, pdu_len) =
            (self, request.function().0, request.response_len());
        let only_reads = matches!(
            function,
            0x01..=0x04 | 0x07 | 0x0B | 0x0C | 0x11 | 0x14 | 0x18
        ) || matches!(request, Request::ReadDeviceIdentification { .. });
        let expect = match dialogue.link {
            Link::ModbusTcp => Expect::Mbap,
            _ if address != BROADCAST => Expect::Rtu {
                pdu_len,
                rule,
                mirrored: !only_reads && !matches!(function, 0x0F | 0x10 | 0x17),
            },
            _ if only_reads || function == 0x17 => {
                return Err(Error::Invalid(
                    "address 0 is the broadcast over RTU, and cannot be read",
                )
                .into());
            }
            _ => Expect::Nothing(None),
        };
        let is_broadcast = matches!(expect, Expect::Nothing(_));
        let reply_len = if is_broadcast {
            0
        } else {
            pdu_len.map_or(MAX_FRAME, |len| len.saturating_add(3))
        };
        dialogue.ask(
            Terms {
                address,
                baud,
                expect,
                repeatable: only_reads,
                reply_len,
                rests,
            },
            |out| {
                match expect {
                    Expect::Mbap => daqwire_mbap::encode(
                        Header {
                            transaction: 0,
                            unit: address,
                        },
                        &request,
                        out,
                    ),
                    _ => daqwire_rtu::encode(address, &request, out),
                }
                .map_err(Error::Request)
            },
        )
    }
}

/// The registers in `pdu`, if it answers the read `request`.
fn registers_in<'a>(pdu: &'a [u8], request: Request<'_>) -> Result<Registers<'a>, pdu::Error> {
    let expected = request.response_len().unwrap_or_default().saturating_sub(2);
    let [function, byte_count, ref data @ ..] = *pdu else {
        return Err(pdu::Error::WrongByteCount { expected, found: 0 });
    };
    if Function(function) != request.function() {
        return Err(pdu::Error::WrongFunction {
            expected: request.function(),
            found: Function(function),
        });
    }

    match [data.len(), byte_count.into()]
        .into_iter()
        .find(|&count| count != expected)
    {
        Some(found) => Err(pdu::Error::WrongByteCount { expected, found }),
        None => Registers::from_bytes(data),
    }
}
