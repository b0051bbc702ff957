//! The AI-140-16 in its three variants, which differ only in how their jumpers are delivered.

use daqwire_format::Range;

use crate::{Block, ConfigMode, Content, Model, RangeOption, RangeSource, RegisterMap};

/// The ranges by the position of a channel's jumper.
const RANGES: &[RangeOption] = &[
    RangeOption::new(0, Range::MA_4_20),
    RangeOption::new(1, Range::V_0_10),
];

/// The baud codes of register 0, which are not those of the ASCII command set.
const BAUDS: &[(u8, u32)] = &[
    (1, 2400),
    (2, 4800),
    (3, 9600),
    (4, 14_400),
    (5, 19_200),
    (6, 38_400),
    (7, 115_200),
];

/// The addresses between the blocks are assumed to get exception 02, so a host reads one channel at
/// a time.
const RTU_MAP: RegisterMap = RegisterMap::new(&[
    // The arguments are the first address, the number of registers and their content.
    Block::holding(0, 1, Content::AddressAndBaud),
    Block::holding(4, 2, Content::VoltsAndMilliamps(0)),
    Block::holding(8, 2, Content::VoltsAndMilliamps(1)),
    Block::holding(12, 2, Content::VoltsAndMilliamps(2)),
    Block::holding(16, 2, Content::VoltsAndMilliamps(3)),
]);

/// The AI-140-16 has 4 channels and speaks only Modbus RTU. It is delivered with 4-20 mA on
/// channels 0 and 1, and 0-10 V on channels 2 and 3. That order is assumed.
pub static AI_140_16: Model = Model::new("ai-140-16")
    .with_channels(4)
    .with_ranges(RANGES)
    .with_range_source(RangeSource::Jumpers(0b1100))
    .with_bauds(BAUDS)
    .with_factory_baud(38_400)
    .with_config_mode(ConfigMode::Absent)
    .with_rtu(Some(&RTU_MAP));

/// The AI-140-16A is an [`AI_140_16`] that is delivered with 4-20 mA on every channel.
pub static AI_140_16A: Model = AI_140_16
    .with_id("ai-140-16a")
    .with_range_source(RangeSource::Jumpers(0b0000));

/// The AI-140-16V is an [`AI_140_16`] that is delivered with 0-10 V on every channel.
pub static AI_140_16V: Model = AI_140_16
    .with_id("ai-140-16v")
    .with_range_source(RangeSource::Jumpers(0b1111));
