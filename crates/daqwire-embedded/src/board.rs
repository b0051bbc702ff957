//! The traits that firmware implements for its hardware.

use daqwire_device::model::RangeOption;
use daqwire_device::model::format::Value;
use daqwire_device::{Instant, Sample};

/// The hardware that every driver needs besides the UART's bytes: a clock, the baud rate and the
/// RS-485 driver.
///
/// [`Port`](crate::Port) has an example.
pub trait Board {
    /// Returns the current time, in microseconds, from a clock that never goes back.
    fn now(&mut self) -> Instant;

    /// Sets the UART's baud rate, in bits per second. This is never called while bytes are being
    /// sent.
    fn set_baud(&mut self, baud: u32);

    /// Switches the RS-485 driver (the transceiver's DE pin): on before the first byte, and off
    /// after the UART's `flush`.
    ///
    /// The default does nothing, which suits RS-232 and transceivers that switch by themselves.
    fn set_driver_enable(&mut self, _on: bool) {}
}

/// The further hardware of an analog-input module: its converter, its storage and its digital pins.
pub trait ModuleBoard: Board {
    /// Returns the latest sample of `channel`, which counts from 0 and is to be measured on
    /// `range`.
    ///
    /// The sample is the signal before calibration, in the range's
    /// [`signal_unit`](RangeOption::signal_unit). Do not wait for the converter here, as the UART
    /// is not read meanwhile.
    fn sample(&mut self, channel: u8, range: &RangeOption) -> Sample;

    /// Stores `settings`, and returns whether that succeeded.
    ///
    /// A reset at any moment must leave either these settings or the earlier ones. At start-up,
    /// pass the stored bytes to [`Device::restore`](daqwire_device::Device::restore).
    fn store(&mut self, settings: &[u8]) -> bool;

    /// Returns the temperature of the terminals in °C, for a model with thermocouples.
    ///
    /// With `None`, which is the default, the device keeps the temperature that it has.
    fn cold_junction(&mut self) -> Option<Value> {
        None
    }

    /// Returns whether the digital input is high, for a model that has one. The default is low.
    fn digital_input(&mut self) -> bool {
        false
    }

    /// Sets the digital outputs, for a model that has them: bit 0 is DO0 and bit 1 is DO1. The
    /// default does nothing.
    fn set_outputs(&mut self, _outputs: u8) {}
}
