//! The two GPIO pins of a module: the CONFIG input, and the enable of the RS-485 driver.

use nrf51_pac::GPIO;

/// P0.17 is the micro:bit's button A, which grounds the pin while it is held.
const CONFIG_PIN: usize = 17;

/// P0.03 is ring 0 of the micro:bit's edge connector.
const DRIVER_ENABLE_PIN: usize = 3;

/// The CONFIG input and the output that enables the RS-485 driver.
pub struct Pins {
    gpio: GPIO,
}

impl Pins {
    /// Sets up CONFIG as an input with a pull-up, and the driver's enable as an output.
    pub fn start(gpio: GPIO) -> Self {
        gpio.pin_cnf[CONFIG_PIN].write(|w| w.input().connect().pull().pullup());
        gpio.pin_cnf[DRIVER_ENABLE_PIN].write(|w| w.dir().output());
        Self { gpio }
    }

    /// Returns whether the CONFIG pin is low, which asks for configuration mode.
    pub fn is_config_grounded(&self) -> bool {
        let levels = self.gpio.in_.read().bits();
        levels & (1 << CONFIG_PIN) == 0
    }

    /// Switches the RS-485 driver on, with a high level, or off.
    pub fn set_driver_enable(&mut self, on: bool) {
        // nrf51-pac has a method for each pin, and this one must match `DRIVER_ENABLE_PIN`.
        self.gpio.out.modify(|_, w| w.pin3().bit(on));
    }
}
