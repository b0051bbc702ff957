//! The little that the images need of the BBC micro:bit (nRF51).

#![no_std]
#![warn(clippy::undocumented_unsafe_blocks)]

mod clock;
mod flash;
mod memory;
mod pins;
mod uart;

pub use clock::{Clock, start_crystal};
pub use flash::Flash;
use nrf51_pac::Peripherals;
pub use pins::Pins;
pub use uart::{Uart, set_baud};

/// Call it once, at the start of `main`.
pub fn peripherals() -> Peripherals {
    // SAFETY: there are no interrupts, so nothing else can be in the middle of using them.
    unsafe { Peripherals::steal() }
}

/// No such function exists, so an image links only if the optimiser has removed every path to a panic. In your own
/// firmware, put a handler here that resets the processor.
#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    unsafe extern "C" {
        safe fn a_panic_is_reachable() -> !;
    }
    a_panic_is_reachable()
}
