use std::str::FromStr;

use daqwire::device::Mode;
use daqwire::format::typed::Quantity;
use daqwire::{Unit, Value};

use crate::error::invalid;
use crate::{Error, Signal};

/// Something that is done to a module from outside its line. Each parses from the text shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Action {
    /// `input CH SIGNAL`: applies a signal to a channel.
    Input(u8, Signal),
    /// `input all SIGNAL`: applies it to every channel that can take its unit.
    InputAll(Signal),
    /// `open CH`: disconnects a channel until its next input.
    Open(u8),
    /// `cjc 24.9`: sets the temperature of the terminals, −50 to 150 °C.
    ColdJunction(Value),
    /// `digital-input 0|1`.
    DigitalInput(bool),
    /// `power-cycle`, `power-cycle config`. Connections and inputs outlast it.
    PowerCycle(Mode),
    /// `factory-reset`: restores the factory settings, but for a range that is fixed, and powers up.
    FactoryReset,
}

impl FromStr for Action {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let channel = |text: &str| {
            text.parse()
                .map_err(|_| invalid!("{text:?} is not a channel's number"))
        };
        let lower = text.to_ascii_lowercase();
        Ok(match lower.split_whitespace().collect::<Vec<_>>()[..] {
            ["input", "all", ref signal @ ..] => Self::InputAll(signal.join(" ").parse()?),
            ["input", number, ref signal @ ..] => {
                Self::Input(channel(number)?, signal.join(" ").parse()?)
            }
            ["open", number] => Self::Open(channel(number)?),
            ["cjc", ref temperature @ ..] if !temperature.is_empty() => {
                Self::ColdJunction(celsius(&temperature.join(" "))?)
            }
            ["digital-input", level @ ("0" | "1")] => Self::DigitalInput(level == "1"),
            ["power-cycle"] => Self::PowerCycle(Mode::Normal),
            ["power-cycle", "config"] => Self::PowerCycle(Mode::Config),
            ["factory-reset"] => Self::FactoryReset,
            _ => {
                let known = "input CH SIGNAL, open CH, cjc CELSIUS, digital-input 0|1, power-cycle [config], factory-reset";
                return Err(invalid!("{text:?} is none of: {known}"));
            }
        })
    }
}

fn celsius(text: &str) -> Result<Value, Error> {
    let quantity = Quantity::parse(text)
        .map_err(|cause| invalid!("{text:?} is not a temperature: {cause}"))?;
    if matches!(quantity.unit, "" | "°") || quantity.unit.parse() == Ok(Unit::Celsius) {
        Ok(quantity.value)
    } else {
        Err(invalid!("{text:?} is not a temperature in °C"))
    }
}
