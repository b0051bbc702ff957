use daqwire_model::ascii;
use daqwire_model::format::Range;
use daqwire_rtu::pdu::{self, Exception};

use crate::ModelMismatch;

/// Why an operation failed. [`kind`](Self::kind) sorts the causes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
#[expect(missing_docs, reason = "the variants explain their fields")]
pub enum Error {
    /// Nothing came back in time.
    #[error("no reply from address {address} ({address:02X}h)")]
    NoReply { address: u8 },
    /// No reply to the request came in time, but a reply to something else did.
    #[error("no reply from address {address} ({address:02X}h), but {stray}")]
    Unanswered { address: u8, stray: Stray },
    /// The module answered `?AA`.
    #[error("the module at address {address} ({address:02X}h) refused the command")]
    Refused { address: u8 },
    /// The device, or a gateway on its behalf, answered with a Modbus exception.
    #[error("address {address} ({address:02X}h) answered with {exception}")]
    Exception { address: u8, exception: Exception },
    /// Something came back, but no good reply.
    #[error("bad reply from address {address} ({address:02X}h): {damage}")]
    Damaged { address: u8, damage: Damage },
    /// The port or the connection is gone. The next operation connects again.
    #[error("the connection is lost")]
    Disconnected,
    /// The module refused a change that it takes only in configuration mode.
    #[error("the module lets you {0} only in configuration mode")]
    NeedsConfigMode(&'static str),
    /// A module at address 00 does not tell its stored address, which this change would overwrite or depend on.
    #[error(
        "at address 00 the module may be hiding another stored address, so the change must name the address to store"
    )]
    NeedsAddress,
    /// Registers mean nothing without the model.
    #[error("over Modbus the model must be given")]
    NeedsModel,
    /// The model lacks what was asked for.
    #[error("{model} cannot {what}")]
    Unsupported {
        model: &'static str,
        what: &'static str,
    },
    /// The module has fewer channels.
    #[error("there is no channel {channel}: the module has {channels}, counted from 0")]
    NoSuchChannel { channel: u8, channels: u8 },
    /// The range that was given is not the module's.
    #[error("the module is on the range {found}, not {given}")]
    WrongRange { given: Range, found: Range },
    /// A range was given, but the module shows a type or range code that its model does not have.
    #[error(
        "the module shows the range code {code:02X}h, which {model} does not have, so it may not be on the range given"
    )]
    UnknownRangeCode { model: &'static str, code: u8 },
    /// The module's registers are not those of the model that was given.
    #[error(transparent)]
    WrongModel(ModelMismatch),
    /// The model has no such range.
    #[error("{model} has no range {range}")]
    NoSuchRange { model: &'static str, range: Range },
    /// Something already answers at the address to which a module was to move.
    #[error("another device already answers at address {address} ({address:02X}h)")]
    AddressTaken { address: u8 },
    /// The module acknowledged a change, but does not show it.
    #[error("the module acknowledged the new {0}, but does not show it")]
    NotApplied(&'static str),
    /// The request cannot be made.
    #[error("{0}")]
    Invalid(&'static str),
    /// The request breaks a limit of the Modbus specification.
    #[error(transparent)]
    Request(pdu::Error),
}

/// What was wrong with a reply.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
#[expect(missing_docs, reason = "the variants explain their fields")]
pub enum Damage {
    /// A line's checksum, length or grammar.
    #[error(transparent)]
    Line(ascii::Error),
    /// A frame's CRC.
    #[error(transparent)]
    Rtu(daqwire_rtu::Error),
    /// A TCP frame's header.
    #[error(transparent)]
    Mbap(daqwire_mbap::Error),
    /// A sound frame that does not answer the request.
    #[error(transparent)]
    Pdu(pdu::Error),
    /// It stopped part of the way through.
    #[error("it was cut short")]
    Cut,
    /// Bytes came, but nothing like a reply. Another baud rate, or two devices on one address, look like this.
    #[error("only noise came")]
    Noise,
    /// The readings are more or fewer than the channels.
    #[error("it has {found} fields for {expected} channels")]
    FieldCount { expected: u8, found: u8 },
    /// It is well formed, but cannot be true.
    #[error("{0}")]
    Senseless(&'static str),
    /// There was traffic that this host did not cause, so the reply could be the answer to another request.
    #[error("another master seems to be on the line, so the reply could be one to its request")]
    AnotherMaster,
    /// A Modbus TCP response has the right transaction id, but this unit id.
    #[error("it comes from unit {0} ({0:02X}h)")]
    OtherUnit(u8),
    /// The peer has answered in the protocol that this names.
    #[error("it is in another protocol: {0}")]
    OtherProtocol(&'static str),
    /// The UART reported a parity, framing or overrun error while the reply came.
    #[error("the UART lost or misread a byte of it")]
    Uart,
}

/// What came in the place of a reply.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
#[expect(missing_docs, reason = "the variants explain their fields")]
pub enum Stray {
    /// A reply from this other address.
    #[error(
        "address {0} ({0:02X}h) answered: ask that one, or look for another master on the line"
    )]
    Address(u8),
    /// A reply that does not fit the request, and names no other sender.
    #[error(
        "a reply came that does not fit the request: another master seems to be on the line, or the timeout is too short"
    )]
    OtherRequest,
    /// A Modbus TCP response with another transaction id.
    #[error(
        "a response with transaction id {found} came in place of {expected}: the timeout may be too short, or the server does not echo the id"
    )]
    Transaction { expected: u16, found: u16 },
}

/// The broad cause of an [`Error`](enum@Error).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum ErrorKind {
    /// Nothing answered.
    Silence,
    /// The device said no.
    Refusal,
    /// The reply was damaged or senseless.
    Damage,
    /// The port or the connection failed.
    Connection,
    /// What was asked cannot be done as it stands.
    Usage,
}

impl Error {
    /// The broad cause. A gateway's report that its device is silent counts as silence.
    pub const fn kind(&self) -> ErrorKind {
        match self {
            Self::NoReply { .. }
            | Self::Unanswered { .. }
            | Self::Exception {
                exception: Exception::GATEWAY_TARGET_FAILED,
                ..
            } => ErrorKind::Silence,
            Self::Refused { .. } | Self::Exception { .. } | Self::NeedsConfigMode(_) => {
                ErrorKind::Refusal
            }
            Self::Damaged { .. } | Self::NotApplied(_) => ErrorKind::Damage,
            Self::Disconnected => ErrorKind::Connection,
            _ => ErrorKind::Usage,
        }
    }

    /// Returns the Modbus exception code, if the device or a gateway answered with an exception.
    ///
    /// An ASCII refusal (`?AA`) has no code, and gives `None` like every other error.
    ///
    /// ```
    /// use daqwire_host::Error;
    /// use daqwire_host::pdu::Exception;
    ///
    /// let refusal = Error::Exception { address: 1, exception: Exception(2) };
    /// assert_eq!(refusal.exception(), Some(Exception::ILLEGAL_DATA_ADDRESS));
    /// assert_eq!(Error::NoReply { address: 1 }.exception(), None);
    /// ```
    pub const fn exception(&self) -> Option<Exception> {
        match *self {
            Self::Exception { exception, .. } => Some(exception),
            _ => None,
        }
    }
}
