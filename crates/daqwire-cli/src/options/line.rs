//! The options that set up a serial line.

use clap::Args;
use daqwire::{DataBits, Endpoint, Parity, Protocol, StopBits};
use daqwire_bus::{Member, choose};

use crate::failure::{Failure, Outcome};
use crate::no_effect::refuse_if;

const PARITIES: [(&str, Parity); 6] = [
    ("none", Parity::None),
    ("even", Parity::Even),
    ("odd", Parity::Odd),
    ("n", Parity::None),
    ("e", Parity::Even),
    ("o", Parity::Odd),
];

const DATA_BITS: [(&str, DataBits); 2] = [("7", DataBits::Seven), ("8", DataBits::Eight)];

const STOP_BITS: [(&str, StopBits); 2] = [("1", StopBits::One), ("2", StopBits::Two)];

/// The settings of the serial line and its adapter.
#[derive(Args)]
#[command(next_help_heading = "Line")]
pub struct LineOptions {
    /// The baud rate [default: the model's, else 9600]
    #[arg(short, long, value_parser = clap::value_parser!(u32).range(1..))]
    pub baud: Option<u32>,

    /// The number of data bits: 8, or 7 as is usual in Modbus ASCII
    #[arg(long, default_value = "8", value_name = "N", value_parser = parse_data_bits)]
    data_bits: DataBits,

    /// The parity: none, even or odd
    #[arg(long, default_value = "none", value_parser = parse_parity)]
    parity: Parity,

    /// The number of stop bits: 1 or 2
    #[arg(long, default_value = "1", value_name = "N", value_parser = parse_stop_bits)]
    stop_bits: StopBits,

    /// Have the kernel switch the RS-485 driver with RTS (Linux; USB adapters do not need this)
    #[arg(long)]
    pub rs485: bool,

    /// Expect the adapter to echo every byte that is sent
    #[arg(long)]
    pub echo: bool,
}

impl LineOptions {
    /// Returns whether the character format is other than 8N1.
    pub fn sets_character_format(&self) -> bool {
        self.data_bits != DataBits::Eight
            || self.parity != Parity::None
            || self.stop_bits != StopBits::One
    }

    /// Refuses seven data bits if one of the `members` speaks Modbus RTU.
    pub fn check_data_bits(&self, members: &[Member]) -> Outcome {
        let speaks_rtu = |member: &Member| member.module().protocol() == Protocol::Rtu;
        if self.data_bits == DataBits::Seven && members.iter().any(speaks_rtu) {
            let failure = Failure::usage("Modbus RTU needs 8 data bits");
            return Err(failure.with_hint("--data-bits 7 goes with --protocol modbus-ascii"));
        }
        Ok(())
    }

    /// Returns `endpoint` with the character format and the RS-485 mode. The baud rate is left
    /// out, because it also depends on the modules.
    pub fn apply_to(&self, endpoint: Endpoint) -> Endpoint {
        endpoint
            .with_data_bits(self.data_bits)
            .with_parity(self.parity)
            .with_stop_bits(self.stop_bits)
            .with_rs485(self.rs485)
    }

    /// Gives the rate of `--baud` to the members that have no baud rate of their own.
    ///
    /// # Errors
    ///
    /// Refuses `--baud` if the bus file gives every module another rate.
    pub fn fill_in_baud(&self, members: &mut [Member]) -> Outcome {
        let Some(baud) = self.baud else {
            return Ok(());
        };

        let has_another_rate = |member: &Member| member.baud.is_some_and(|own| own != baud);
        refuse_if(
            members.iter().all(has_another_rate),
            "--baud",
            "the bus file gives every module another rate",
        )?;

        for member in members {
            member.baud.get_or_insert(baud);
        }
        Ok(())
    }
}

pub fn parse_data_bits(text: &str) -> Result<DataBits, daqwire_bus::Error> {
    choose("number of data bits", text, &DATA_BITS)
}

pub fn parse_parity(text: &str) -> Result<Parity, daqwire_bus::Error> {
    choose("parity", text, &PARITIES)
}

pub fn parse_stop_bits(text: &str) -> Result<StopBits, daqwire_bus::Error> {
    choose("number of stop bits", text, &STOP_BITS)
}
