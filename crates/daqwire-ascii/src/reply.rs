use core::fmt;

use daqwire_format::{Decimal, Field, Format};

use crate::writer::Writer;
use crate::{Checksum, Command, Configuration, Error, Fields, grammar};

/// A line from a module.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Reply<'a> {
    /// `>` and readings. It does not name its sender.
    Fields(Fields<'a>),
    /// `>` and the cold junction's temperature in °C. It does not name its sender.
    ColdJunction(Decimal),
    /// `!`, the sender's address (the new one after `%`) and its answer.
    From(u8, Answer<'a>),
    /// `?` and the sender's address.
    Refused(u8),
}

/// What follows `!AA`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Answer<'a> {
    /// Nothing: the command was carried out.
    Done,
    /// To `$AA2`.
    Configuration(Configuration),
    /// A name or a firmware version: printable ASCII without `!`, `>` and `?`, which would start a new line.
    Text(&'a str),
    /// To `$AA6`: a bit for each channel that is on.
    Mask(u8),
    /// To `$AAP`: 0 is ASCII, 1 is Modbus RTU.
    Protocol(u8),
    /// To `$AAW`.
    Port(u16),
    /// To `$AAD`.
    Ip([u8; 4]),
    /// To `$AA8`: the range's code.
    Range(u8),
    /// To `$AAB`: whether the thermocouple is open.
    Open(bool),
    /// To `$AA4`.
    Sample {
        /// Whether this is the first time that the sample is read.
        fresh: bool,
        /// The sample.
        field: Field,
    },
    /// To `@AADI`.
    Digital(DigitalState),
    /// To `@AARH` and `@AARL`.
    Limit(Decimal),
}

/// The answer to `@AADI`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Default)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct DigitalState {
    /// What drives the outputs.
    pub alarm: AlarmMode,
    /// Bit 0 is DO0, the low alarm; bit 1 is DO1, the high alarm.
    pub outputs: u8,
    /// Bit 0 is the digital input.
    pub inputs: u8,
}

/// How the outputs follow the limits. `as u8` gives the code on the wire.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Default)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum AlarmMode {
    /// They do not: the host sets them.
    #[default]
    Off = 0,
    /// An output is on while the reading is beyond its limit.
    Momentary = 1,
    /// An output stays on until it is cleared or the opposite limit is crossed.
    Latching = 2,
}

impl AlarmMode {
    /// The mode with this code on the wire.
    pub const fn from_code(code: u8) -> Option<Self> {
        match code {
            0 => Some(Self::Off),
            1 => Some(Self::Momentary),
            2 => Some(Self::Latching),
            _ => None,
        }
    }
}

impl fmt::Display for AlarmMode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Off => "off",
            Self::Momentary => "momentary",
            Self::Latching => "latching",
        })
    }
}

impl<'a> Reply<'a> {
    /// Parses a line, with or without its CR, as the reply to `command` from a module set to `format`.
    ///
    /// # Errors
    /// If the checksum is wrong or missing, or the line does not answer this command.
    #[inline]
    pub fn parse(
        line: &'a [u8],
        command: Command,
        format: Format,
        checksum: Checksum,
    ) -> Result<Self, Error> {
        let body = checksum.verify(line)?;
        if matches!(command, Command::ReadAll)
            && let Some(fields) = Fields::regular(body, format)
        {
            return Ok(Self::Fields(fields));
        }
        grammar::reply::reply(body, command, format)
    }

    /// Writes the line, with its CR, to the start of `out` and returns its length.
    ///
    /// # Errors
    /// If `out` is too short, or a value has no spelling.
    #[inline]
    pub fn encode(&self, checksum: Checksum, out: &mut [u8]) -> Result<usize, Error> {
        let mut writer = Writer::new(out);
        match *self {
            Self::Fields(fields) => fields.write(writer.byte(b'>')),
            Self::ColdJunction(temperature) => {
                writer.byte(b'>').field(Field::Engineering(temperature))
            }
            Self::From(address, answer) => answer.write(writer.byte(b'!').hex2(address)),
            Self::Refused(address) => writer.byte(b'?').hex2(address),
        };
        writer.finish(checksum)
    }
}

impl Answer<'_> {
    fn write<'a, 'b>(self, writer: &'a mut Writer<'b>) -> &'a mut Writer<'b> {
        match self {
            Self::Done => writer,
            Self::Configuration(configuration) => writer.configuration(configuration),
            Self::Text(text) => {
                let plain = text
                    .bytes()
                    .all(|byte| matches!(byte, b' '..=b'~') && !crate::framer::is_reply_lead(byte));
                writer
                    .require(plain && !text.is_empty())
                    .bytes(text.as_bytes())
            }
            Self::Mask(byte) | Self::Range(byte) => writer.hex2(byte),
            Self::Protocol(protocol) => writer.byte(b'P').hex1(protocol),
            Self::Port(port) => writer.byte(b'W').hex4(port),
            Self::Ip(ip) => writer.ip(ip),
            Self::Open(open) => writer.hex1(open.into()),
            Self::Sample { fresh, field } => writer.hex1(fresh.into()).field(field),
            Self::Digital(state) => writer
                .hex1(state.alarm as u8)
                .hex2(state.outputs)
                .hex2(state.inputs),
            Self::Limit(limit) => writer.field(Field::Engineering(limit)),
        }
    }
}
