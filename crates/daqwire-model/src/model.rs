use core::fmt;
use core::net::Ipv4Addr;

use daqwire_ascii::CommandKind;
use daqwire_format::{Format, Range};

use crate::{Commands, MAX_CHANNELS, RangeOption, RangeSource, RegisterMap};

/// What a module speaks on its serial side. `as u8` gives the code of `$AAPV`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Protocol {
    /// The ASCII command set.
    Ascii = 0,
    /// Modbus RTU.
    Rtu = 1,
}

impl Protocol {
    /// The protocol with this code on the wire.
    pub const fn from_code(code: u8) -> Option<Self> {
        match code {
            0 => Some(Self::Ascii),
            1 => Some(Self::Rtu),
            _ => None,
        }
    }
}

impl fmt::Display for Protocol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(if *self == Self::Ascii { "ascii" } else { "rtu" })
    }
}

/// Where a module answers after powering up with its CONFIG pin tied to ground. It then speaks ASCII.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum ConfigMode {
    /// It has no such mode.
    Absent,
    /// At address 00 and 9600 baud, without checksum. It does not tell its stored address.
    AtZero,
    /// The same, but the reply to `$002` carries the stored address.
    AtZeroTellingAddress,
    /// At its stored address, baud rate and checksum.
    AsStored,
}

/// A model's Modbus TCP side.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Ethernet {
    #[cfg_attr(feature = "defmt", defmt(Display2Format))]
    ip: Ipv4Addr,
    port: u16,
    map: RegisterMap,
}

impl Ethernet {
    /// Serves `map`, from the factory and in configuration mode at `ip` and `port`.
    pub const fn new(ip: Ipv4Addr, port: u16, map: RegisterMap) -> Self {
        Self { ip, port, map }
    }

    /// The factory IP address.
    pub const fn ip(&self) -> Ipv4Addr {
        self.ip
    }

    /// The factory port.
    pub const fn port(&self) -> u16 {
        self.port
    }

    /// The registers.
    pub const fn map(&self) -> &RegisterMap {
        &self.map
    }
}

/// Declares each property once: its field, its default, its getter and its builder.
macro_rules! properties {
    ($($(#[$doc:meta])* $name:ident $with:ident: $type:ty = $default:expr;)*) => {
        /// All that sets one kind of module apart from the others.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[cfg_attr(feature = "defmt", derive(defmt::Format))]
        pub struct Model {
            channels: u8,
            $($name: $type,)*
        }

        impl Model {
            /// A model with one channel that speaks nothing yet.
            pub const fn new(id: &'static str) -> Self {
                Self { channels: 1, $($name: $default,)* }.with_id(id)
            }

            $(
                $(#[$doc])*
                #[inline]
                pub const fn $name(&self) -> $type {
                    self.$name
                }

                #[doc = concat!("Sets [`", stringify!($name), "`](Self::", stringify!($name), ").")]
                #[must_use]
                pub const fn $with(self, $name: $type) -> Self {
                    Self { $name, ..self }
                }
            )*
        }
    };
}

properties! {
    /// What users call it. Stored settings keep its first 24 bytes.
    id with_id: &'static str = "";
    /// The reply to `$AAM`.
    name with_name: Option<&'static str> = None;
    /// How the names start of modules that are like this one but for their number of channels.
    family with_family: Option<&'static str> = None;
    /// The reply to `$AAV` or `$AAF`.
    firmware with_firmware: &'static str = "1.0";
    /// The ranges.
    ranges with_ranges: &'static [RangeOption] = &[];
    /// What decides the range.
    range_source with_range_source: RangeSource = RangeSource::Ordered;
    /// The code of the range that it comes with, which must be one of its ranges.
    factory_range with_factory_range: u8 = 0;
    /// The address that it comes with.
    factory_address with_factory_address: u8 = 1;
    /// The baud rate that it comes with.
    factory_baud with_factory_baud: u32 = 9600;
    /// Each baud code with its rate.
    bauds with_bauds: &'static [(u8, u32)] = crate::models::BAUDS;
    /// Its ASCII commands; none if it speaks only Modbus.
    commands with_commands: Commands = Commands::NONE;
    /// The commands that it takes only in configuration mode.
    protected with_protected: Commands = Commands::NONE;
    /// Where it answers in configuration mode.
    config_mode with_config_mode: ConfigMode = ConfigMode::AtZero;
    /// Whether it refuses a line that is no command, rather than staying silent.
    refuses_unknown with_refuses_unknown: bool = false;
    /// The bits of `FF`, besides format and checksum, that it takes and stores.
    stored_flags with_stored_flags: u8 = 0;
    /// Its two's complement: [`Format::Hex`] or [`Format::Hex16`].
    hex_format with_hex_format: Format = Format::Hex;
    /// Whether it keeps a calibration for each of its first 16 ranges, rather than for each channel.
    calibrates_each_range with_calibrates_each_range: bool = false;
    /// Its registers over Modbus RTU.
    rtu with_rtu: Option<&'static RegisterMap> = None;
    /// Its Modbus TCP side.
    ethernet with_ethernet: Option<&'static Ethernet> = None;
    /// The time from one conversion to the next.
    conversion_micros with_conversion_micros: u32 = 100_000;
    /// That time on its thermocouple ranges. A model that has such ranges needs it.
    thermocouple_micros with_thermocouple_micros: Option<u32> = None;
}

impl Model {
    /// The number of channels.
    #[inline]
    pub const fn channels(&self) -> u8 {
        self.channels
    }

    /// Sets the number of channels, held within 1 and [`MAX_CHANNELS`].
    #[must_use]
    pub const fn with_channels(self, channels: u8) -> Self {
        let channels = if channels as usize > MAX_CHANNELS {
            MAX_CHANNELS as u8
        } else {
            channels
        };
        Self {
            channels: if channels == 0 { 1 } else { channels },
            ..self
        }
    }

    /// Whether it has this command.
    #[inline]
    pub const fn has(&self, kind: CommandKind) -> bool {
        self.commands.contains(kind)
    }

    /// Whether it can speak `protocol`.
    pub fn speaks(&self, protocol: Protocol) -> bool {
        match protocol {
            Protocol::Ascii => self.commands != Commands::NONE,
            Protocol::Rtu => self.rtu.is_some(),
        }
    }

    /// The protocol that it comes with.
    pub fn factory_protocol(&self) -> Protocol {
        if self.speaks(Protocol::Ascii) {
            Protocol::Ascii
        } else {
            Protocol::Rtu
        }
    }

    /// The rate of a baud code.
    pub fn baud(&self, code: u8) -> Option<u32> {
        self.bauds
            .iter()
            .find(|baud| baud.0 == code)
            .map(|baud| baud.1)
    }

    /// The code of a baud rate.
    pub fn baud_code(&self, rate: u32) -> Option<u8> {
        self.bauds
            .iter()
            .find(|baud| baud.1 == rate)
            .map(|baud| baud.0)
    }

    /// The range with this code.
    pub fn range(&self, code: u8) -> Option<&'static RangeOption> {
        self.ranges.iter().find(|option| option.code() == code)
    }

    /// The option under which the model measures `range`: that very range, else one with its unit and full scale,
    /// else the one made to order.
    pub fn option_for(&self, range: Range) -> Option<&'static RangeOption> {
        let find =
            |fits: &dyn Fn(&RangeOption) -> bool| self.ranges.iter().find(|option| fits(option));
        find(&|option| option.range() == range)
            .or_else(|| find(&|option| option.measures(range)))
            .or_else(|| {
                find(&|option| option.range() == Range::PERCENT && range.thermocouple().is_none())
            })
    }

    /// The range that `text` spells, or that has it as its order code, in any letter case.
    pub fn parse_range(&self, text: &str) -> Option<Range> {
        let is_named = |option: &&RangeOption| {
            option
                .name()
                .is_some_and(|name| same_typed_word(name, text))
        };
        self.ranges
            .iter()
            .find(is_named)
            .map(RangeOption::range)
            .or_else(|| text.parse().ok())
    }

    /// Whether `name` is this model's reply to `$AAM`, apart from letter case, spaces and hyphens.
    pub fn is_named(&self, name: &str) -> bool {
        self.name.is_some_and(|own| same_word(own, name))
    }

    /// Whether `name` starts as those of this model's family do.
    pub fn is_kin_of(&self, name: &str) -> bool {
        self.family.is_some_and(|family| {
            letters(name)
                .take(letters(family).count())
                .eq(letters(family))
        })
    }
}

fn letters(text: &str) -> impl Iterator<Item = u8> {
    text.bytes()
        .filter(|byte| !matches!(byte, b' ' | b'-' | b'_'))
        .map(|byte| byte.to_ascii_uppercase())
}

/// The characters of a typed word that count: in upper case, plain width, and without spaces and hyphens.
pub(crate) fn typed_letters(text: &str) -> impl Iterator<Item = char> + Clone {
    let plain = text.chars().map(daqwire_format::typed::plain);
    plain
        .filter(|letter| !matches!(letter, ' ' | '-' | '_'))
        .map(|letter| letter.to_ascii_uppercase())
}

pub(crate) fn same_typed_word(one: &str, other: &str) -> bool {
    typed_letters(one).eq(typed_letters(other))
}

fn same_word(one: &str, other: &str) -> bool {
    letters(one).eq(letters(other))
}
