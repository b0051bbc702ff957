//! The faults of each storm.
//!
//! The storms differ by their number, in cycles of different lengths, so that all combinations
//! occur.

use std::time::Duration;

use super::world::{HostFaults, World};
use crate::faults::Fault;

/// The storms take turns at hitting about these shares of the replies with each fault.
const RATES: [f64; 3] = [0.02, 0.1, 0.3];

/// Sets the faults of the storm with this `number`.
pub(super) fn start(world: &mut World, number: u64) {
    let rate = RATES[number as usize % RATES.len()];

    let mut faults = delays(number, rate);
    faults.extend([
        Fault::Junk(rate),
        Fault::Drop(rate),
        Fault::Damage(rate),
        Fault::Split(rate),
        Fault::Busy(rate / 2.0),
        Fault::Mute(rate / 10.0),
        Fault::Close(rate / 4.0),
    ]);

    // The faults without a rate are on for three storms, and then off for three.
    if (number / 3).is_multiple_of(2) {
        faults.extend([Fault::Echo, Fault::Greeting, Fault::UnitId]);
    }

    // Near a second master the host is wary of every reply, which must not hide the other faults
    // all the time.
    let has_other_master = world.is_serial() && number.is_multiple_of(4);
    let other_master_rate = if has_other_master { rate } else { 0.0 };
    faults.push(Fault::Master(other_master_rate));

    world.bus.faults = faults;
    world.rates = HostFaults {
        damaged_requests: if world.is_serial() { rate / 2.0 } else { 0.0 },
        uart_errors: rate / 4.0,
        other_masters_polls: other_master_rate,
    };
}

/// Switches all faults off.
pub(super) fn stop(world: &mut World) {
    world.bus.faults.clear();
    world.rates = HostFaults::default();
}

/// Returns the faults that make a reply late.
///
/// Together they stay just under the timeout and the guard time, of 300 ms each. That goes for the
/// data after exception 5 too, which comes 500 ms late, since the exception itself may be lost.
fn delays(number: u64, rate: f64) -> Vec<Fault> {
    let delay = |millis| Fault::Delay(Duration::from_millis(millis), rate);
    if number % 5 < 3 {
        vec![delay(90), delay(140), delay(340)]
    } else {
        vec![delay(70), Fault::Late(rate)]
    }
}
