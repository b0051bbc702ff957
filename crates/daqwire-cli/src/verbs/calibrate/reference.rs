//! The reference signal that each step of a calibration needs at the terminals.

use daqwire::{CalibrationStep, Model, Range, Reading, Unit, Value};

/// The share of the reference by which a reading may differ from it after the gain step.
const GAIN_TOLERANCE: f64 = 0.02;

/// Describes the signal for `step`, as exactly as the model and the range are known.
pub fn signal_to_apply(
    model: Option<&Model>,
    range: Option<Range>,
    step: CalibrationStep,
) -> String {
    let reference = gain_reference(model, range);
    match step {
        CalibrationStep::Offset => match reference {
            None | Some((_, Unit::Percent)) => "a signal of 0".to_owned(),
            Some((_, unit)) => format!("0 {unit}"),
        },
        CalibrationStep::Gain => match reference {
            None => "the reference signal that its manual names".to_owned(),
            Some((percent, Unit::Percent)) => {
                format!("{percent} % of full scale (--range names the signal)")
            }
            Some((value, unit)) => format!("{value} {unit}"),
        },
    }
}

/// Returns the signal of the gain step with its unit, which is percent if the range is unknown.
fn gain_reference(model: Option<&Model>, range: Option<Range>) -> Option<(Value, Unit)> {
    let option = model?.option_for(range.unwrap_or(Range::PERCENT))?;
    let reference = option.gain_reference();

    match range {
        // The range is made to order, so the model has its reference in percent of full scale.
        Some(range) if !option.measures(range) => Some((range.at_percent(reference), range.unit())),
        _ => Some((reference, option.signal_unit())),
    }
}

/// Returns whether the reading after the gain step is far from the reference of `range`.
///
/// A module calibrates to the reference of its true range, so this reveals a wrong `--range`.
pub fn is_missed(model: Option<&Model>, range: Option<Range>, reading: Reading) -> bool {
    if let Some(reference) = expected_reading(model, range)
        && let Some(value) = reading.reported()
    {
        let deviation = value.to_f64() / reference.to_f64() - 1.0;
        deviation.abs() > GAIN_TOLERANCE
    } else {
        false
    }
}

/// Returns what the channel should read after the gain step, if the model has its reference in the
/// unit of the readings.
fn expected_reading(model: Option<&Model>, range: Option<Range>) -> Option<Value> {
    let range = range?;
    let option = model?.option_for(range)?;

    // A made-to-order range has its reference in percent, and a thermocouple in millivolts.
    if !option.measures(range) || range.thermocouple().is_some() {
        return None;
    }
    Some(option.gain_reference())
}
