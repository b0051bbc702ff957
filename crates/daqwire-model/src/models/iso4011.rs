use daqwire_ascii::CommandKind::*;
use daqwire_format::{Range, Value};

use crate::{Block, Commands, Content, Model, RangeOption, RangeSource, RegisterMap};

const fn thermocouple(code: u8, range: Range, reference_millivolts: i32) -> RangeOption {
    RangeOption::new(code, range).with_gain_reference(Value::new(reference_millivolts, 0))
}

const RANGES: &[RangeOption] = &[
    RangeOption::new(0x00, Range::MV_PM_15),
    RangeOption::new(0x01, Range::MV_PM_50),
    RangeOption::new(0x02, Range::MV_PM_100),
    RangeOption::new(0x03, Range::MV_PM_500),
    RangeOption::new(0x04, Range::V_PM_1),
    RangeOption::new(0x05, Range::V_PM_2P5),
    RangeOption::new(0x06, Range::MA_PM_20),
    thermocouple(0x0E, Range::TYPE_J, 50),
    thermocouple(0x0F, Range::TYPE_K, 45),
    thermocouple(0x10, Range::TYPE_T, 25),
    thermocouple(0x11, Range::TYPE_E, 78),
    thermocouple(0x12, Range::TYPE_R, 22),
    thermocouple(0x13, Range::TYPE_S, 20),
    thermocouple(0x14, Range::TYPE_B, 15),
];

const RTU: RegisterMap = RegisterMap::new(&[
    Block::holding(0, 1, Content::Values),
    Block::holding(210, 1, Content::ModelWord(0x4011)),
])
.with_assumed_word(&[super::syad::MODEL_WORD]);

/// Sunyuan ISO 4011: one channel for voltage, current or a thermocouple, ASCII and RTU.
pub static ISO_4011: Model = Model::new("iso-4011")
    .with_name(Some("ISO4011"))
    .with_ranges(RANGES)
    .with_range_source(RangeSource::TypeCode)
    .with_factory_range(0x02)
    .with_factory_address(0)
    .with_bauds(super::bauds(0x01, 0x08))
    .with_commands(
        Commands::of(&[
            ReadAll,
            Configure,
            ReadConfiguration,
            ReadName,
            CalibrateOffset,
            CalibrateGain,
        ])
        .and(&[
            SetProtocol,
            ReadColdJunction,
            SetColdJunctionOffset,
            ReadOpen,
            ReadSample,
        ]),
    )
    .with_protected(Commands::of(&[SetProtocol]))
    .with_calibrates_each_range(true)
    .with_rtu(Some(&RTU))
    .with_conversion_micros(66_667)
    .with_thermocouple_micros(Some(265_957));

/// The ISO 4011 with alarms, two digital outputs and a digital input.
pub static ISO_4011_A: Model = ISO_4011.with_id("iso-4011-a").with_commands(
    ISO_4011
        .commands()
        .and(&[
            SetOutputs,
            ReadDigital,
            EnableMomentaryAlarm,
            EnableLatchingAlarm,
            DisableAlarm,
        ])
        .and(&[
            ClearAlarm,
            SetHighLimit,
            SetLowLimit,
            ReadHighLimit,
            ReadLowLimit,
        ]),
);
