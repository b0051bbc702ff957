//! The Sunyuan SYAD family: the SYAD08A, the SYAD04A, the ISO 4021 and the SY AD 08-RJ45.
//!
//! The range of these modules is fixed when they are ordered, and they never report it.

use core::net::Ipv4Addr;

use daqwire_ascii::CommandKind::{self, *};
use daqwire_format::{Range, Value};

use crate::bauds::usual_bauds;
use crate::registers::{
    READ_HOLDING_REGISTERS, READ_INPUT_REGISTERS, WRITE_MULTIPLE_REGISTERS, WRITE_SINGLE_REGISTER,
};
use crate::{Block, Commands, Content, Ethernet, Model, RangeOption, RegisterMap};

/// The ranges by their names in the order code. The numeric codes never appear on the wire, but
/// they are in stored settings and so must not change.
const RANGES: &[RangeOption] = &[
    ordered(0x01, "U1", Range::V_0_5),
    ordered(0x02, "U2", Range::V_0_10),
    ordered(0x03, "U3", Range::MV_0_75),
    ordered(0x04, "U4", Range::V_0_2P5),
    ordered(0x05, "U5", Range::V_PM_5),
    ordered(0x06, "U6", Range::V_PM_10),
    ordered(0x07, "U7", Range::MV_PM_100),
    ordered(0x08, "U8", Range::PERCENT), // made to order
    ordered(0xA1, "A1", Range::MA_0_1),
    ordered(0xA2, "A2", Range::MA_0_10),
    ordered(0xA3, "A3", Range::MA_0_20),
    ordered(0xA4, "A4", Range::MA_4_20),
    ordered(0xA5, "A5", Range::MA_PM_1),
    ordered(0xA6, "A6", Range::MA_PM_10),
    ordered(0xA7, "A7", Range::MA_PM_20),
    ordered(0xA8, "A8", Range::PERCENT), // made to order
];

/// Returns a range that can be ordered. A SYAD's gain is calibrated at 120 % of full scale.
const fn ordered(code: u8, name: &'static str, range: Range) -> RangeOption {
    let fifth_of_full_scale = range.full_scale().nanos() / 5;
    let reference = Value::from_nanos(fifth_of_full_scale.saturating_mul(6));

    RangeOption::new(code, range)
        .with_name(name)
        .with_gain_reference(reference)
}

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
]);

/// The commands that the SY AD 08-RJ45 adds.
const RJ45_COMMANDS: &[CommandKind] = &[
    ReadProtocol, // $AAP
    SetPort,      // $AAWxxxx
    ReadPort,     // $AAW
    SetIp,        // $AAD:xx-xx-xx-xx
    ReadIp,       // $AAD
];

/// The manuals give this one model word for every module of the family.
pub(super) const MODEL_WORD: u16 = 0x4021;

/// Returns the RTU registers of a SYAD with this many channels.
const fn rtu_blocks(channels: u16) -> [Block; 3] {
    [
        // The arguments are the first address, the number of registers and their content.
        Block::holding(0, channels, Content::Values),
        Block::holding(210, 1, Content::ModelWord(MODEL_WORD)),
        Block::holding(220, 1, Content::Mask),
    ]
}

/// The Modbus TCP registers of the SY AD 08-RJ45. They have room for 16 channels, and include
/// neither a model word nor a channel mask.
const TCP_MAP: RegisterMap = RegisterMap::new(&[
    Block::input(0x00, 16, Content::Values),
    Block::holding(0x00, 32, Content::Zeros),
    Block::holding(0x20, 32, Content::Gains),
    Block::holding(0x40, 1, Content::AddressDigits),
    Block::holding(0x41, 1, Content::BaudDigit),
    Block::holding(0x42, 62, Content::Stored),
])
.with_functions(&[
    READ_HOLDING_REGISTERS,
    READ_INPUT_REGISTERS,
    WRITE_SINGLE_REGISTER,
    WRITE_MULTIPLE_REGISTERS,
    RegisterMap::CALIBRATE,
]);

const ETHERNET: Ethernet = Ethernet::new(Ipv4Addr::new(192, 168, 0, 80), 80, TCP_MAP);

/// The Sunyuan SYAD08A has 8 channels, and speaks ASCII and Modbus RTU.
pub static SYAD08A: Model = Model::new("syad08a")
    .with_name(Some("SYAD08"))
    .with_channels(8)
    .with_ranges(RANGES)
    .with_factory_range(0xA4) // 4-20 mA
    .with_bauds(usual_bauds(0x01, 0x08)) // 300 to 38,400 baud
    .with_commands(COMMANDS)
    .with_protected(Commands::of(&[SetProtocol]))
    .with_rtu(Some(&RegisterMap::new(&rtu_blocks(8))));

/// The Sunyuan SYAD04A is like the [`SYAD08A`], but has 4 channels.
pub static SYAD04A: Model = SYAD08A
    .with_id("syad04a")
    .with_name(Some("SYAD04"))
    .with_channels(4)
    .with_rtu(Some(&RegisterMap::new(&rtu_blocks(4))));

/// The Sunyuan ISO 4021 is like the [`SYAD08A`], but has 2 channels.
pub static ISO_4021: Model = SYAD08A
    .with_id("iso-4021")
    .with_name(Some("ISO4021"))
    .with_channels(2)
    .with_rtu(Some(&RegisterMap::new(&rtu_blocks(2))));

/// The Sunyuan SY AD 08-RJ45 is like the [`SYAD08A`], and also speaks Modbus TCP over Ethernet.
pub static SYAD08_RJ45: Model = SYAD08A
    .with_id("syad08-rj45")
    .with_name(Some("SYAD08-RJ45"))
    .with_commands(COMMANDS.and(RJ45_COMMANDS))
    .with_protected(Commands::of(&[Configure, SetProtocol, SetPort, SetIp]))
    .with_ethernet(Some(&ETHERNET));
