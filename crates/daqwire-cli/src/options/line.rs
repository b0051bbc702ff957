//! The options that set up a serial line.

use clap::Args;
use daqwire::{Endpoint, Parity, StopBits};
use daqwire_bus::{Member, choose};

use crate::failure::Outcome;
use crate::no_effect::refuse_if;

const PARITIES: [(&str, Parity); 6] = [
    ("none", Parity::None),
    ("even", Parity::Even),
    ("odd", Parity::Odd),
    ("n", Parity::None),
    ("e", Parity::Even),
    ("o", Parity::Odd),
];

const STOP_BITS: [(&str, StopBits); 2] = [("1", StopBits::One), ("2", StopBits::Two)];

/// The settings of the serial line and its adapter.
#[derive(Args)]
#[command(next_help_heading = "Line")]
pub struct LineOptions {
    /// The baud rate [default: the model's, else 9600]
    #[arg(short, long, value_parser = clap::value_parser!(u32).range(1..))]
    pub baud: Option<u32>,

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
    pub fn sets_parity_or_stop_bits(&self) -> bool {
        self.parity != Parity::None || self.stop_bits != StopBits::One
    }

    /// Returns `endpoint` with the parity, the stop bits and the RS-485 mode. The baud rate is left
    /// out, because it also depends on the modules.
    pub fn apply_to(&self, endpoint: Endpoint) -> Endpoint {
        endpoint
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

fn parse_parity(text: &str) -> Result<Parity, daqwire_bus::Error> {
    choose("parity", text, &PARITIES)
}

fn parse_stop_bits(text: &str) -> Result<StopBits, daqwire_bus::Error> {
    choose("number of stop bits", text, &STOP_BITS)
}
