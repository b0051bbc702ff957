//! The Advantech ADAM-4017 and the ICP DAS I-7017, which behave almost alike.
//!
//! These two follow excerpts of their manuals and public drivers. The rest is assumed.

use daqwire_ascii::CommandKind::*;
use daqwire_format::{Format, Range};

use crate::bauds::usual_bauds;
use crate::{Commands, ConfigMode, Model, RangeOption, RangeSource};

/// The ranges by type code.
const RANGES: &[RangeOption] = &[
    RangeOption::new(0x08, Range::V_PM_10),
    RangeOption::new(0x09, Range::V_PM_5),
    RangeOption::new(0x0A, Range::V_PM_1),
    RangeOption::new(0x0B, Range::MV_PM_500),
    RangeOption::new(0x0C, Range::MV_PM_150),
    RangeOption::new(0x0D, Range::MA_PM_20),
];

const COMMANDS: Commands = Commands::of(&[
    ReadAll,           // #AA
    ReadChannel,       // #AAN
    Configure,         // %AANNTTCCFF
    ReadConfiguration, // $AA2
    ReadName,          // $AAM
    SetMask,           // $AA5VV
    ReadMask,          // $AA6
    CalibrateOffset,   // $AA1
    CalibrateGain,     // $AA0
    ReadFirmware,      // $AAF
]);

/// The bit of `FF` that selects the mains filter. A device only stores it.
const MAINS_FILTER_FLAG: u8 = 1 << 7;
/// A further bit of `FF` that the I-7017 accepts. A device only stores it.
const I_7017_EXTRA_FLAG: u8 = 1 << 5;

/// The Advantech ADAM-4017 has 8 channels for voltage or current, and speaks only ASCII.
pub static ADAM_4017: Model = Model::new("adam-4017")
    .with_name(Some("4017"))
    .with_channels(8)
    .with_ranges(RANGES)
    .with_range_source(RangeSource::TypeCode)
    .with_factory_range(0x08) // ±10 V
    .with_bauds(usual_bauds(0x03, 0x08)) // 1200 to 38,400 baud
    .with_commands(COMMANDS)
    .with_config_mode(ConfigMode::AtZeroTellingAddress)
    .with_stored_flags(MAINS_FILTER_FLAG)
    .with_hex_format(Format::Hex16);

/// The ICP DAS I-7017 is like the [`ADAM_4017`], but runs at up to 115,200 baud.
pub static I_7017: Model = ADAM_4017
    .with_id("i-7017")
    .with_name(Some("7017"))
    .with_bauds(usual_bauds(0x03, 0x0A)) // 1200 to 115,200 baud
    .with_stored_flags(MAINS_FILTER_FLAG | I_7017_EXTRA_FLAG);
