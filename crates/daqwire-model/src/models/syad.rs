use daqwire_ascii::CommandKind::*;
use daqwire_format::{Range, Value};

use crate::{Block, Commands, Content, Ethernet, Model, RangeOption, RegisterMap};

const fn ordered(code: u8, name: &'static str, range: Range) -> RangeOption {
    let reference = Value::from_nanos((range.full_scale().nanos() / 5).saturating_mul(6));
    RangeOption::new(code, range)
        .with_name(name)
        .with_gain_reference(reference)
}

const RANGES: &[RangeOption] = &[
    ordered(0x01, "U1", Range::V_0_5),
    ordered(0x02, "U2", Range::V_0_10),
    ordered(0x03, "U3", Range::MV_0_75),
    ordered(0x04, "U4", Range::V_0_2P5),
    ordered(0x05, "U5", Range::V_PM_5),
    ordered(0x06, "U6", Range::V_PM_10),
    ordered(0x07, "U7", Range::MV_PM_100),
    ordered(0x08, "U8", Range::PERCENT),
    ordered(0xA1, "A1", Range::MA_0_1),
    ordered(0xA2, "A2", Range::MA_0_10),
    ordered(0xA3, "A3", Range::MA_0_20),
    ordered(0xA4, "A4", Range::MA_4_20),
    ordered(0xA5, "A5", Range::MA_PM_1),
    ordered(0xA6, "A6", Range::MA_PM_10),
    ordered(0xA7, "A7", Range::MA_PM_20),
    ordered(0xA8, "A8", Range::PERCENT),
];

/// Both manuals give this word for every module of the family.
pub(super) const MODEL_WORD: u16 = 0x4021;

const fn registers(channels: u16) -> [Block; 3] {
    [
        Block::holding(0, channels, Content::Values),
        Block::holding(210, 1, Content::ModelWord(MODEL_WORD)),
        Block::holding(220, 1, Content::Mask),
    ]
}

const TCP: RegisterMap = RegisterMap::new(&[
    Block::input(0, 16, Content::Values),
    Block::holding(0, 32, Content::Zeros),
    Block::holding(32, 32, Content::Gains),
    Block::holding(0x40, 1, Content::AddressDigits),
    Block::holding(0x41, 1, Content::BaudDigit),
    Block::holding(0x42, 62, Content::Stored),
])
.with_functions(&[0x03, 0x04, 0x06, 0x10, RegisterMap::CALIBRATE]);

/// Sunyuan SYAD08A: 8 channels, ASCII and RTU.
pub static SYAD08A: Model = Model::new("syad08a")
    .with_name(Some("SYAD08"))
    .with_channels(8)
    .with_ranges(RANGES)
    .with_factory_range(0xA4)
    .with_bauds(super::bauds(0x01, 0x08))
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
        .and(&[CalibrateChannelOffset, CalibrateChannelGain, SetProtocol]),
    )
    .with_protected(Commands::of(&[SetProtocol]))
    .with_rtu(Some(&RegisterMap::new(&registers(8))));

/// Sunyuan SYAD04A: 4 channels, ASCII and RTU.
pub static SYAD04A: Model = SYAD08A
    .with_id("syad04a")
    .with_name(Some("SYAD04"))
    .with_channels(4)
    .with_rtu(Some(&RegisterMap::new(&registers(4))));

/// Sunyuan ISO 4021: 2 channels, ASCII and RTU.
pub static ISO_4021: Model = SYAD08A
    .with_id("iso-4021")
    .with_name(Some("ISO4021"))
    .with_channels(2)
    .with_rtu(Some(&RegisterMap::new(&registers(2))));

/// Sunyuan SY AD 08-RJ45: 8 channels, ASCII, RTU and Modbus TCP.
pub static SYAD08_RJ45: Model = SYAD08A
    .with_id("syad08-rj45")
    .with_name(Some("SYAD08-RJ45"))
    .with_commands(
        SYAD08A
            .commands()
            .and(&[ReadProtocol, SetPort, ReadPort, SetIp, ReadIp]),
    )
    .with_protected(Commands::of(&[Configure, SetProtocol, SetPort, SetIp]))
    .with_ethernet(Some(&Ethernet::new(
        core::net::Ipv4Addr::new(192, 168, 0, 80),
        80,
        TCP,
    )));
