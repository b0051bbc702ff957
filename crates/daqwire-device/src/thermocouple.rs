//! Turns the voltage of a thermocouple into a temperature, with cold-junction compensation.

use daqwire_its90::Thermocouple;
use daqwire_model::format::{Range, Value};

/// Returns the temperature in °C, held within `range`, of a thermocouple that gives `millivolts`
/// while its terminals are at `cold_junction` °C.
///
/// Returns `None` if the cold junction, or an end of the range, lies outside the temperatures for
/// which this type of thermocouple is defined.
pub(crate) fn temperature(
    kind: Thermocouple,
    range: Range,
    millivolts: Value,
    cold_junction: Value,
) -> Option<Value> {
    let nanovolts_at = |celsius: Value| kind.nanovolts(millionths(celsius)).ok();

    // ITS-90 gives voltages against a junction at 0 °C, so the voltage of the terminals is added.
    let nanovolts = millionths(millivolts).saturating_add(nanovolts_at(cold_junction)?);

    // The ends are compared as voltages, because a voltage far beyond them has no temperature.
    if nanovolts <= nanovolts_at(range.low())? {
        return Some(range.low());
    }
    if nanovolts >= nanovolts_at(range.full_scale())? {
        return Some(range.full_scale());
    }

    let microdegrees = kind.microdegrees(nanovolts).ok()?;
    Some(Value::new(microdegrees, 6))
}

/// Returns `value` in millionths of its unit, which makes nanovolts of millivolts, and
/// microdegrees of °C.
fn millionths(value: Value) -> i32 {
    let millionths = value.nanos() / 1000;
    millionths.clamp(i32::MIN.into(), i32::MAX.into()) as i32
}
