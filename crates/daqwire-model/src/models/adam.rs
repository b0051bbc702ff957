use daqwire_ascii::CommandKind::*;
use daqwire_format::{Format, Range};

use crate::{Commands, ConfigMode, Model, RangeOption, RangeSource};

const RANGES: &[RangeOption] = &[
    RangeOption::new(0x08, Range::V_PM_10),
    RangeOption::new(0x09, Range::V_PM_5),
    RangeOption::new(0x0A, Range::V_PM_1),
    RangeOption::new(0x0B, Range::MV_PM_500),
    RangeOption::new(0x0C, Range::MV_PM_150),
    RangeOption::new(0x0D, Range::MA_PM_20),
];

/// Advantech ADAM-4017: 8 channels, ASCII only.
pub static ADAM_4017: Model = Model::new("adam-4017")
    .with_name(Some("4017"))
    .with_channels(8)
    .with_ranges(RANGES)
    .with_range_source(RangeSource::TypeCode)
    .with_factory_range(0x08)
    .with_bauds(super::bauds(0x03, 0x08))
    .with_commands(
        Commands::of(&[
            ReadAll,
            ReadChannel,
            Configure,
            ReadConfiguration,
            ReadName,
            SetMask,
            ReadMask,
        ])
        .and(&[CalibrateOffset, CalibrateGain, ReadFirmware]),
    )
    .with_config_mode(ConfigMode::AtZeroTellingAddress)
    .with_stored_flags(0x80)
    .with_hex_format(Format::Hex16);

/// ICP DAS I-7017: 8 channels, ASCII only.
pub static I_7017: Model = ADAM_4017
    .with_id("i-7017")
    .with_name(Some("7017"))
    .with_bauds(super::bauds(0x03, 0x0A))
    .with_stored_flags(0xA0);
