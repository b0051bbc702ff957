use daqwire_format::Range;

use crate::{Block, ConfigMode, Content, Model, RangeOption, RangeSource, RegisterMap};

const RTU: RegisterMap = RegisterMap::new(&[
    Block::holding(0, 1, Content::AddressAndBaud),
    Block::holding(4, 2, Content::VoltsAndMilliamps(0)),
    Block::holding(8, 2, Content::VoltsAndMilliamps(1)),
    Block::holding(12, 2, Content::VoltsAndMilliamps(2)),
    Block::holding(16, 2, Content::VoltsAndMilliamps(3)),
]);

/// AI-140-16: 4-20 mA on channels 0 and 1, 0-10 V on 2 and 3, RTU only.
pub static AI_140_16: Model = Model::new("ai-140-16")
    .with_channels(4)
    .with_ranges(&[
        RangeOption::new(0, Range::MA_4_20),
        RangeOption::new(1, Range::V_0_10),
    ])
    .with_range_source(RangeSource::Jumpers(0b1100))
    .with_bauds(&[
        (1, 2400),
        (2, 4800),
        (3, 9600),
        (4, 14_400),
        (5, 19_200),
        (6, 38_400),
        (7, 115_200),
    ])
    .with_factory_baud(38_400)
    .with_config_mode(ConfigMode::Absent)
    .with_rtu(Some(&RTU));

/// The AI-140-16 with 4-20 mA on every channel.
pub static AI_140_16A: Model = AI_140_16
    .with_id("ai-140-16a")
    .with_range_source(RangeSource::Jumpers(0b0000));

/// The AI-140-16 with 0-10 V on every channel.
pub static AI_140_16V: Model = AI_140_16
    .with_id("ai-140-16v")
    .with_range_source(RangeSource::Jumpers(0b1111));
