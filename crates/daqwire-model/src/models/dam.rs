use daqwire_ascii::CommandKind::*;
use daqwire_format::Range;

use crate::{Block, Commands, ConfigMode, Content, Model, RangeOption, RangeSource, RegisterMap};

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
    RangeOption::new(0x09, Range::PERCENT),
];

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

const fn registers(word: u16) -> [Block; 8] {
    [
        Block::holding(0, 1, Content::ModelWord(word)),
        Block::holding(1, 1, Content::Mask),
        Block::holding(2, 16, Content::Values),
        Block::holding(1999, 1, Content::ModelWord(word)),
        Block::holding(2000, 1, Content::Mask),
        Block::holding(2001, 32, Content::Codes),
        Block::holding(18, 1981, Content::Reserved),
        Block::holding(2033, 63_503, Content::Reserved),
    ]
}

const FIXED: Model = Model::new("")
    .with_family(Some("DAM"))
    .with_firmware("Vr0.1")
    .with_ranges(RANGES)
    .with_range_source(RangeSource::Command)
    .with_factory_range(0x03)
    .with_bauds(BAUDS)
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
        .and(&[
            CalibrateChannelOffset,
            CalibrateChannelGain,
            SetProtocol,
            ReadRange,
            ReadVersion,
        ]),
    )
    .with_protected(Commands::of(&[
        Configure,
        SetMask,
        CalibrateChannelOffset,
        CalibrateChannelGain,
        SetProtocol,
    ]))
    .with_config_mode(ConfigMode::AsStored)
    .with_refuses_unknown(true)
    .with_conversion_micros(50_000);

const SWITCHABLE: Model = FIXED
    .with_commands(FIXED.commands().and(&[SetRange]))
    .with_protected(FIXED.protected().and(&[SetRange]));

macro_rules! dam {
    ($($model:ident $base:ident $id:literal $name:literal $word:literal $channels:literal $range:literal;)*) => {$(
        #[doc = concat!("A DAM with ", $channels, " channels and ", $range, ", ASCII and RTU.")]
        pub static $model: Model = $base.with_id($id).with_name(Some($name)).with_channels($channels)
            .with_rtu(Some(&RegisterMap::new(&registers($word)).with_max_read(18).with_assumed_word(&[])));
    )*};
}

dam! {
    DAM_802X FIXED "dam-802x" "DAM8020" 0x8020 2 "a fixed range";
    DAM_804X FIXED "dam-804x" "DAM8040" 0x8040 4 "a fixed range";
    DAM_808X FIXED "dam-808x" "DAM8080" 0x8080 8 "a fixed range";
    DAM_816X FIXED "dam-816x" "DAM8160" 0x8160 16 "a fixed range";
    DAM_902X SWITCHABLE "dam-902x" "DAM9020" 0x9020 2 "a range that can be set";
    DAM_904X SWITCHABLE "dam-904x" "DAM9040" 0x9040 4 "a range that can be set";
    DAM_908X SWITCHABLE "dam-908x" "DAM9080" 0x9080 8 "a range that can be set";
}
