//! The DAM series. The 8xxx modules have a fixed range, and a host can set that of the 9xxx.
//!
//! No manual confirms the names, the model words, or the factory address and baud rate, so those
//! are assumed.

use daqwire_ascii::CommandKind::*;
use daqwire_format::Range;

use crate::{Block, Commands, ConfigMode, Content, Model, RangeOption, RangeSource, RegisterMap};

/// The ranges by the code that `$AA8` reads and `$AA7RR` sets.
const RANGES: &[RangeOption] = &[
    RangeOption::new(0x00, Range::MA_PM_20),
    RangeOption::new(0x01, Range::V_PM_1),
    RangeOption::new(0x02, Range::V_PM_2P5),
    RangeOption::new(0x03, Range::V_PM_5),
    RangeOption::new(0x04, Range::V_PM_10),
    RangeOption::new(0x05, Range::MV_PM_200),
    RangeOption::new(0x06, Range::MV_PM_100),
    RangeOption::new(0x07, Range::MV_PM_75),
    RangeOption::new(0x08, Range::MV_PM_55),
    RangeOption::new(0x09, Range::PERCENT), // made to order
];

/// These are the usual baud codes, except that 115,200 baud is 0x00 instead of 0x0A.
const BAUDS: &[(u8, u32)] = &[
    (0x01, 300),
    (0x02, 600),
    (0x03, 1200),
    (0x04, 2400),
    (0x05, 4800),
    (0x06, 9600),
    (0x07, 19_200),
    (0x08, 38_400),
    (0x09, 57_600),
    (0x00, 115_200),
];

const COMMANDS: Commands = Commands::of(&[
    ReadAll,                // #AA
    ReadChannel,            // #AAN
    Configure,              // %AANNTTCCFF
    ReadConfiguration,      // $AA2
    ReadName,               // $AAM
    SetMask,                // $AA5VV
    ReadMask,               // $AA6
    CalibrateChannelOffset, // $AA1N
    CalibrateChannelGain,   // $AA0N
    SetProtocol,            // $AAPV
    ReadRange,              // $AA8
    ReadVersion,            // $AAV
]);

/// A DAM takes every command that changes something only in configuration mode.
const PROTECTED: Commands = Commands::of(&[
    Configure,
    SetMask,
    CalibrateChannelOffset,
    CalibrateChannelGain,
    SetProtocol,
]);

/// The most registers that a DAM returns in one read.
const MAX_READ: u16 = 18;

/// Returns the registers of a DAM. Every DAM has room for 16 channels, however many it has.
const fn rtu_blocks(model_word: u16) -> [Block; 8] {
    [
        // The arguments are the first address, the number of registers and their content.
        Block::holding(0, 1, Content::ModelWord(model_word)),
        Block::holding(1, 1, Content::Mask),
        Block::holding(2, 16, Content::Values),
        // The same follow again, with readings of 24 bits instead of 16.
        Block::holding(1999, 1, Content::ModelWord(model_word)),
        Block::holding(2000, 1, Content::Mask),
        Block::holding(2001, 32, Content::Codes),
        // All other addresses read 0: those from 18 to 1998, and those from 2033 to 65535.
        Block::holding(18, 1981, Content::Reserved),
        Block::holding(2033, 63_503, Content::Reserved),
    ]
}

/// Makes a DAM's map of its blocks. This is apart from [`rtu_blocks`] because only the initialiser
/// of a static can give the blocks the `'static` lifetime that a map needs.
const fn rtu_map(blocks: &'static [Block]) -> RegisterMap {
    RegisterMap::new(blocks)
        .with_max_read(MAX_READ)
        .with_assumed_word(&[])
}

/// What all DAMs have in common. Each model adds its id, name, channels and registers.
const FIXED_RANGE: Model = Model::new("")
    .with_family(Some("DAM"))
    .with_firmware("Vr0.1")
    .with_ranges(RANGES)
    .with_range_source(RangeSource::Command)
    .with_factory_range(0x03) // ±5 V
    .with_bauds(BAUDS)
    .with_commands(COMMANDS)
    .with_protected(PROTECTED)
    .with_config_mode(ConfigMode::AsStored)
    .with_refuses_unknown(true)
    .with_conversion_micros(50_000); // 20 conversions a second

/// The 9xxx modules also have `$AA7RR`, which sets the range.
const SWITCHABLE_RANGE: Model = FIXED_RANGE
    .with_commands(COMMANDS.and(&[SetRange]))
    .with_protected(PROTECTED.and(&[SetRange]));

/// The DAM-802x has 2 channels and a range that is fixed when ordered. It speaks ASCII and RTU.
pub static DAM_802X: Model = FIXED_RANGE
    .with_id("dam-802x")
    .with_name(Some("DAM8020"))
    .with_channels(2)
    .with_rtu(Some(&rtu_map(&rtu_blocks(0x8020))));

/// The DAM-804x has 4 channels and a range that is fixed when ordered. It speaks ASCII and RTU.
pub static DAM_804X: Model = FIXED_RANGE
    .with_id("dam-804x")
    .with_name(Some("DAM8040"))
    .with_channels(4)
    .with_rtu(Some(&rtu_map(&rtu_blocks(0x8040))));

/// The DAM-808x has 8 channels and a range that is fixed when ordered. It speaks ASCII and RTU.
pub static DAM_808X: Model = FIXED_RANGE
    .with_id("dam-808x")
    .with_name(Some("DAM8080"))
    .with_channels(8)
    .with_rtu(Some(&rtu_map(&rtu_blocks(0x8080))));

/// The DAM-816x has 16 channels and a range that is fixed when ordered. It speaks ASCII and RTU.
pub static DAM_816X: Model = FIXED_RANGE
    .with_id("dam-816x")
    .with_name(Some("DAM8160"))
    .with_channels(16)
    .with_rtu(Some(&rtu_map(&rtu_blocks(0x8160))));

/// The DAM-902x has 2 channels and a range that a host can set. It speaks ASCII and RTU.
pub static DAM_902X: Model = SWITCHABLE_RANGE
    .with_id("dam-902x")
    .with_name(Some("DAM9020"))
    .with_channels(2)
    .with_rtu(Some(&rtu_map(&rtu_blocks(0x9020))));

/// The DAM-904x has 4 channels and a range that a host can set. It speaks ASCII and RTU.
pub static DAM_904X: Model = SWITCHABLE_RANGE
    .with_id("dam-904x")
    .with_name(Some("DAM9040"))
    .with_channels(4)
    .with_rtu(Some(&rtu_map(&rtu_blocks(0x9040))));

/// The DAM-908x has 8 channels and a range that a host can set. It speaks ASCII and RTU.
pub static DAM_908X: Model = SWITCHABLE_RANGE
    .with_id("dam-908x")
    .with_name(Some("DAM9080"))
    .with_channels(8)
    .with_rtu(Some(&rtu_map(&rtu_blocks(0x9080))));
