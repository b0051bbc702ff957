//! What went wrong, what to try next, and the exit status.

use std::fmt::Display;
use std::io;
use std::process::ExitCode;

use daqwire::ErrorKind;
use daqwire::host::{Damage, Error as HostError, Stray};
use daqwire::pdu::Exception;

use crate::text::{note, printable};

pub type Outcome<T = ()> = Result<T, Failure>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Status {
    /// The reader of the output has gone, as `head` does.
    Done = 0,
    Other = 1,
    Usage = 2,
    NoReply = 3,
    Refused = 4,
    Damaged = 5,
}

#[derive(Debug)]
pub struct Failure {
    pub status: Status,
    message: String,
    hint: Option<String>,
}

impl Failure {
    pub fn new(status: Status, message: impl Display) -> Self {
        Self {
            status,
            message: message.to_string(),
            hint: None,
        }
    }

    pub fn usage(message: impl Display) -> Self {
        Self::new(Status::Usage, message)
    }

    pub fn io(doing: impl Display) -> impl FnOnce(io::Error) -> Self {
        move |cause| Self::new(Status::Other, format!("cannot {doing}: {cause}"))
    }

    pub fn with_hint(self, hint: impl Into<String>) -> Self {
        Self {
            hint: Some(hint.into()),
            ..self
        }
    }

    pub fn report(self) -> ExitCode {
        if self.status != Status::Done {
            note!("error: {}", printable(&self.message));
            self.hint.into_iter().for_each(|hint| note!("hint: {hint}"));
        }
        ExitCode::from(self.status as u8)
    }
}

/// A bare I/O error is one of the output. Those of other files go through [`Failure::io`].
impl From<io::Error> for Failure {
    fn from(cause: io::Error) -> Self {
        match cause.kind() {
            io::ErrorKind::BrokenPipe => Self::new(Status::Done, cause),
            _ => Self::io("write the output")(cause),
        }
    }
}

impl From<daqwire_bus::Error> for Failure {
    fn from(error: daqwire_bus::Error) -> Self {
        Self::usage(error)
    }
}

impl From<daqwire_sim::Error> for Failure {
    fn from(error: daqwire_sim::Error) -> Self {
        match error {
            daqwire_sim::Error::Invalid(_) => Self::usage(error),
            daqwire_sim::Error::Port(error) => error.into(),
            daqwire_sim::Error::State { .. } => Self::new(Status::Other, error)
                .with_hint("name another file, or move this one away to start afresh"),
            _ => Self::new(Status::Other, error),
        }
    }
}

impl From<daqwire::Error> for Failure {
    fn from(error: daqwire::Error) -> Self {
        Self::from(&error)
    }
}

impl From<&daqwire::Error> for Failure {
    fn from(error: &daqwire::Error) -> Self {
        let status = match error.kind() {
            ErrorKind::Silence => Status::NoReply,
            ErrorKind::Refusal => Status::Refused,
            ErrorKind::Damage => Status::Damaged,
            ErrorKind::Usage => Status::Usage,
            _ => Status::Other,
        };
        Self {
            hint: hint(error).map(str::to_owned),
            ..Self::new(status, error)
        }
    }
}

fn hint(error: &daqwire::Error) -> Option<&'static str> {
    Some(match error {
        daqwire::Error::Operation(error) => return operation_hint(error),
        daqwire::Error::Open { endpoint, cause } if endpoint.is_serial() => match cause.kind() {
            io::ErrorKind::PermissionDenied => {
                "join the group that owns the port, which is often dialout"
            }
            io::ErrorKind::ResourceBusy => {
                "stop the other program; two masters on one line take each other's replies"
            }
            _ => {
                "check that the adapter is plugged in, and its name; a network endpoint starts with tcp:// or modbus-tcp://"
            }
        },
        daqwire::Error::Open { .. } => {
            "check the host and the port, and that the server is running"
        }
        daqwire::Error::Lost { .. } => {
            "check the cable or the server, and that the endpoint's scheme is what the server speaks"
        }
        _ => return None,
    })
}

fn operation_hint(error: &HostError) -> Option<&'static str> {
    Some(match error {
        HostError::Unanswered {
            stray: Stray::Transaction { .. },
            ..
        } => "try a longer --timeout; --trace shows the transaction ids",
        HostError::Unanswered { .. } => {
            "check --address, and try a longer --timeout; `daqwire scan` shows which addresses answer"
        }
        _ if error.kind() == ErrorKind::Silence => {
            "check the power, the wiring, --address, --baud, --protocol and --checksum; a slow device may need --timeout, --pause or --connect-delay; `daqwire scan` searches for modules"
        }
        HostError::Damaged {
            damage: Damage::AnotherMaster,
            ..
        } => {
            "stop the other program or PLC, as a line can have only one master; --trace shows its traffic"
        }
        HostError::Damaged {
            damage: Damage::OtherProtocol(_),
            ..
        } => {
            "check the port and the scheme: modbus-tcp:// speaks Modbus TCP, and tcp:// or a serial port speaks what --protocol says, ascii or rtu"
        }
        HostError::Damaged {
            damage: Damage::OtherUnit(_),
            ..
        } => "give that unit id with --address, if it is the device that you mean",
        HostError::Exception { exception, .. } if exception.means_later() => {
            "the device or its gateway is busy; try again, or with a --pause; a read can also have more --retries"
        }
        HostError::WrongModel(_) | HostError::UnknownRangeCode { .. } => {
            "check --model against the module's label; `daqwire scan` recognises most models"
        }
        HostError::Damaged {
            damage: Damage::FieldCount { .. },
            ..
        } => "check the line, and --model if you gave one; --trace shows the reply",
        HostError::Damaged { .. } => {
            "check --baud, --parity, --checksum and the termination, and that no two devices share the address; --trace shows the bytes"
        }
        HostError::Exception {
            exception: Exception::ILLEGAL_DATA_ADDRESS,
            ..
        } => {
            "check the model, or the register and the count; addresses are those on the wire, so 40001 is 0"
        }
        HostError::Refused { .. }
        | HostError::Exception { .. }
        | HostError::Unsupported { .. }
        | HostError::NoSuchRange { .. } => {
            "`daqwire models MODEL` lists a model's ranges, commands and registers"
        }
        HostError::NeedsModel => {
            "add --model; `daqwire models` lists them, and `daqwire scan` recognises most"
        }
        HostError::NeedsAddress => {
            "add --set address=N with the address that the module is to have, be that 0"
        }
        HostError::WrongRange { .. } => {
            "leave the range out, or change the module's with `daqwire config --set range=…`"
        }
        HostError::AddressTaken { .. } => {
            "choose another address; `daqwire scan` shows those in use"
        }
        _ => return None,
    })
}
