//! Options that could do nothing where they stand. They are refused, so that nobody believes them to be in force.
//!
//! An option that only says what happens anyway, such as `--protocol rtu` for `modbus`, is taken.

use std::fmt::Display;

use daqwire::host::Link;
use daqwire::{Endpoint, Protocol};
use daqwire_bus::Member;

use crate::failure::{Failure, Outcome};
use crate::options::{LineOptions, Target};
use crate::text::note;

/// Refuses `option` if it `is_idle`, and gives the reason.
pub fn refuse_if(is_idle: bool, option: &str, reason: impl Display) -> Outcome {
    if is_idle {
        Err(Failure::usage(format!(
            "{option} would do nothing here: {reason}"
        )))
    } else {
        Ok(())
    }
}

impl LineOptions {
    /// Refuses `--baud` if the bus file gives every module another rate.
    pub fn refuse_baud_beside(&self, members: &[Member]) -> Outcome {
        let is_overridden = |member: &Member| member.baud.is_some() && member.baud != self.baud;
        let is_idle = self.baud.is_some() && members.iter().all(is_overridden);
        refuse_if(
            is_idle,
            "--baud",
            "the bus file gives every module another rate",
        )
    }
}

impl Target {
    /// Refuses the options that do not fit the endpoint, or the protocol in which `member` is spoken to.
    pub fn check_fit(&self, endpoint: &Endpoint, member: &Member) -> Outcome {
        let is_modbus_tcp = endpoint.link() == Link::ModbusTcp;
        let speaks_modbus = is_modbus_tcp || member.module().protocol() == Protocol::Rtu;
        refuse_if(
            self.module.checksum && speaks_modbus,
            "--checksum",
            "it is for ASCII lines, and this is Modbus",
        )?;
        refuse_if(
            self.line.rs485 && !endpoint.is_serial(),
            "--rs485",
            "it is for a serial port of this machine",
        )?;

        if is_modbus_tcp {
            let use_tcp =
                "modbus-tcp:// always speaks Modbus TCP, and tcp:// carries the serial protocols";
            refuse_if(
                self.module.protocol == Some(Protocol::Ascii),
                "--protocol ascii",
                use_tcp,
            )?;
            refuse_if(
                self.line.echo,
                "--echo",
                "a Modbus TCP connection has no echo",
            )?;
            if self.module.protocol == Some(Protocol::Rtu) {
                note!(
                    "note: --protocol rtu is taken to describe the line behind a gateway: {use_tcp}"
                );
            }
        }

        let sets_rate = self.line.baud.is_some() && !self.is_simulated();
        if !endpoint.is_serial() && (sets_rate || self.line.sets_character()) {
            note!(
                "note: a remote line cannot be set from here, so --baud, --parity and --stop-bits only say how long its bytes take"
            );
        }
        Ok(())
    }

    /// Refuses `--range` in a verb that shows no readings. A simulated module and a trace still use it.
    pub fn refuse_range(&self, verb: &str) -> Outcome {
        let is_idle = !self.module.range.is_empty() && !self.is_simulated() && !self.trace;
        refuse_if(
            is_idle,
            "--range",
            format_args!("`{verb}` shows no readings, and `read` does"),
        )
    }

    /// Refuses `--retries` for a request that is sent only once.
    pub fn refuse_retries(&self, reason: &str) -> Outcome {
        refuse_if(
            self.retries.is_some_and(|retries| retries > 0),
            "--retries",
            reason,
        )
    }
}
