//! Board support for the BBC micro:bit (nRF51): the little that the images in `bin` need.
//!
//! Everything is polled, and no interrupt is ever enabled. `rtu-minimal` uses [`Clock`] and
//! [`Uart`] and has next to no flash to spare, so check its size after changing them.

#![no_std]
#![warn(missing_docs, clippy::undocumented_unsafe_blocks)]

mod clock;
mod flash;
mod memory;
mod pins;
mod registers;
mod uart;

pub use clock::{Clock, start_crystal};
pub use flash::Flash;
use nrf51_pac::Peripherals;
pub use pins::Pins;
pub use uart::{Uart, set_baud};

/// Returns the chip's peripherals. Call this once, at the start of `main`.
pub fn peripherals() -> Peripherals {
    // SAFETY: there are no interrupts, so nothing else can be in the middle of using them.
    unsafe { Peripherals::steal() }
}

/// Calls a function that does not exist, so that an image links only if the optimiser has removed
/// every path to a panic. In your own firmware, put a handler here that resets the processor.
#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    unsafe extern "C" {
        safe fn a_panic_is_reachable() -> !;
    }
    a_panic_is_reachable()
}
