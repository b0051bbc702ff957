//! Operations on analog-input modules.

mod alarm;
mod calibrate;
mod config;
mod configure;
mod identify;
mod lines;
mod model_check;
mod placement;
mod read_ascii;
mod read_modbus;
mod readings;
mod sampling;

pub use alarm::{Alarm, AlarmChange};
pub use calibrate::{CalibrationStep, Coefficients};
pub use config::Config;
pub use configure::Configured;
use daqwire_model::ascii::{Checksum, CommandKind};
use daqwire_model::format::{Format, Range};
use daqwire_model::{MAX_CHANNELS, Model, Protocol, RegisterMap, models};
pub use identify::Identity;
pub(crate) use lines::hex_pair;
pub use lines::send_line;
use model_check::ModelCheck;
pub use model_check::ModelMismatch;
pub use readings::Readings;
pub use sampling::sample_together;

use crate::dialogue::Dialogue;
use crate::{Error, Link, Node};

/// An analog-input module: where it is, and what is known of it. Its operations ask the module for the rest.
///
/// On a Modbus TCP link every module is reached by Modbus, whatever its protocol: through its Ethernet side if the
/// model has one, and else through a gateway to its RTU map.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Module {
    address: u8,
    protocol: Protocol,
    checksum: Checksum,
    baud: Option<u32>,
    model: Option<&'static Model>,
    /// The models that it may be. Empty once that is settled, so that firmware links only the model it names.
    candidates: &'static [&'static Model],
    /// Whether the model was found out rather than given, and may be a look-alike.
    inferred: bool,
    model_check: ModelCheck,
    channels: Option<u8>,
    hex_format: Option<Format>,
    format: Option<Format>,
    ranges: [Option<Range>; MAX_CHANNELS],
}

/// Declares a value of optional fields, each with a getter and a builder.
macro_rules! optional_fields {
    ($(#[$doc:meta])* $type:ident { $($(#[$field_doc:meta])* $name:ident $with:ident: $field:ty;)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Default)]
        #[cfg_attr(feature = "defmt", derive(defmt::Format))]
        pub struct $type {
            $(pub(super) $name: Option<$field>,)*
        }

        impl $type {
            /// With nothing set.
            pub const fn new() -> Self {
                Self { $($name: None,)* }
            }

            $(
                $(#[$field_doc])*
                pub const fn $name(&self) -> Option<$field> {
                    self.$name
                }

                #[doc = concat!("Sets [`", stringify!($name), "`](Self::", stringify!($name), ").")]
                #[must_use]
                pub const fn $with(self, $name: $field) -> Self {
                    Self { $name: Some($name), ..self }
                }
            )*
        }
    };
}
use optional_fields;

impl Module {
    /// A module of any model at `address`, in ASCII without checksum. It is asked for its name.
    pub fn at(address: u8) -> Self {
        Self::blank(address, Protocol::Ascii, models::ALL)
    }

    /// A module of this model, at its factory address and in its factory protocol, at the line's baud rate.
    pub fn of(model: &'static Model) -> Self {
        Self::blank(model.factory_address(), model.factory_protocol(), &[]).known_as(model)
    }

    fn blank(address: u8, protocol: Protocol, candidates: &'static [&'static Model]) -> Self {
        Self {
            address,
            protocol,
            checksum: Checksum::Off,
            baud: None,
            model: None,
            candidates,
            inferred: false,
            model_check: ModelCheck::Pending,
            channels: None,
            hex_format: None,
            format: None,
            ranges: [None; MAX_CHANNELS],
        }
    }

    fn known_as(self, model: &'static Model) -> Self {
        let (channels, hex_format) = (Some(model.channels()), Some(model.hex_format()));
        Self {
            model: Some(model),
            inferred: !self.candidates.is_empty(),
            candidates: &[],
            channels,
            hex_format,
            ..self
        }
    }

    /// At another address.
    #[must_use]
    pub const fn with_address(self, address: u8) -> Self {
        Self {
            address,
            model_check: ModelCheck::Pending,
            ..self
        }
    }

    /// In another protocol.
    #[must_use]
    pub const fn with_protocol(self, protocol: Protocol) -> Self {
        Self { protocol, ..self }
    }

    /// With the ASCII checksum on or off.
    #[must_use]
    pub const fn with_checksum(self, checksum: Checksum) -> Self {
        Self { checksum, ..self }
    }

    /// At a baud rate other than the line's.
    #[must_use]
    pub const fn with_baud(self, baud: u32) -> Self {
        Self {
            baud: Some(baud),
            ..self
        }
    }

    /// With every channel on `range`. A SYAD never tells its range, and no module does over Modbus. Where the module
    /// does tell, another range is an error.
    #[must_use]
    pub const fn with_range(self, range: Range) -> Self {
        Self {
            ranges: [Some(range); MAX_CHANNELS],
            ..self
        }
    }

    /// With one channel on `range`. A channel above 15 is ignored.
    #[must_use]
    pub fn with_channel_range(mut self, channel: u8, range: Range) -> Self {
        if let Some(slot) = self.ranges.get_mut(usize::from(channel)) {
            *slot = Some(range);
        }
        self
    }

    /// Promises the data format, and the range if that is given too, so that a read does not ask for them first.
    /// That halves the traffic, but the numbers are wrong if something else then reconfigures the module.
    #[must_use]
    pub const fn assuming_format(self, format: Format) -> Self {
        Self {
            format: Some(format),
            ..self
        }
    }

    /// The address.
    pub const fn address(&self) -> u8 {
        self.address
    }

    /// The protocol on a serial link.
    pub const fn protocol(&self) -> Protocol {
        self.protocol
    }

    /// The ASCII checksum.
    pub const fn checksum(&self) -> Checksum {
        self.checksum
    }

    /// The baud rate, if it has its own.
    pub const fn baud(&self) -> Option<u32> {
        self.baud
    }

    /// The model, if it is known.
    pub const fn model(&self) -> Option<&'static Model> {
        self.model
    }

    /// The module as a plain Modbus device.
    pub const fn node(&self) -> Node {
        Node {
            address: self.address,
            baud: self.baud,
        }
    }

    fn uses_modbus(&self, dialogue: &Dialogue<'_>) -> bool {
        dialogue.link == Link::ModbusTcp || self.protocol != Protocol::Ascii
    }

    /// The model and the registers that it shows on this link.
    fn register_map(
        &self,
        dialogue: &Dialogue<'_>,
    ) -> Result<(&'static Model, &'static RegisterMap), Error> {
        let model = self.model.ok_or(Error::NeedsModel)?;
        Ok((
            model,
            map_of(model, dialogue.link).ok_or(self.unsupported("speak Modbus"))?,
        ))
    }

    /// An unknown model may have any command.
    fn may_have(&self, kind: CommandKind) -> bool {
        self.model.is_none_or(|model| model.has(kind))
    }

    fn unsupported(&self, what: &'static str) -> Error {
        Error::Unsupported {
            model: self.model.map_or("a module of unknown model", Model::id),
            what,
        }
    }

    fn check_channel(&self, channel: u8) -> Result<(), Error> {
        let channels = self.channels.unwrap_or(MAX_CHANNELS as u8);
        if channel < channels {
            Ok(())
        } else {
            Err(Error::NoSuchChannel { channel, channels })
        }
    }
}

/// With the model's id, in the place of the whole model and of every one that it may be.
impl core::fmt::Debug for Module {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        let mut fields = f.debug_struct("Module");
        fields
            .field("address", &self.address)
            .field("protocol", &self.protocol)
            .field("checksum", &self.checksum);
        fields
            .field("baud", &self.baud)
            .field("model", &self.model.map(Model::id))
            .finish_non_exhaustive()
    }
}

fn map_of(model: &Model, link: Link) -> Option<&'static RegisterMap> {
    model
        .ethernet()
        .filter(|_| link == Link::ModbusTcp)
        .map(|ethernet| ethernet.map())
        .or(model.rtu())
}
