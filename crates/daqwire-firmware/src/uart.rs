//! The nRF51's UART, polled.
//!
//! | Register | Use |
//! |---|---|
//! | `PSELTXD`, `PSELRXD` | They select the pins. |
//! | `BAUDRATE` | It holds the baud rate, as a fraction of the 16 MHz clock. |
//! | `RXD`, `EVENTS_RXDRDY` | The event says that a received byte has moved from the FIFO to `RXD`. |
//! | `TXD`, `EVENTS_TXDRDY` | Writing `TXD` sends a byte, and the event says that it has been sent. |
//! | `ERRORSRC` | It has a bit each for an overrun, a parity error, a framing error and a break. |

use embedded_io::{ErrorKind, ErrorType, Read, ReadReady, Write};
use nrf51_pac::{GPIO, UART0};

use crate::registers::{NO_EVENT, TRIGGER};

/// P0.24 and P0.25 lead to the micro:bit's USB bridge.
const TX_PIN: u32 = 24;
const RX_PIN: u32 = 25;

/// `BAUDRATE` counts steps of 16 MHz ÷ 2³², so one baud is 268.435 steps. This is that in sixteenths.
const SIXTEENTHS_OF_A_STEP_PER_BAUD: u32 = 4295;

/// Only the top 20 bits of `BAUDRATE` count, so its value is a multiple of this.
const BAUDRATE_RESOLUTION: u32 = 1 << 12;

/// The UART at 8N1, polled. Its receive FIFO holds six bytes, so poll at least that often.
pub struct Uart {
    registers: UART0,
}

impl Uart {
    /// Starts the UART at 9600 baud. Call [`start_crystal`](crate::start_crystal) first.
    pub fn start(uart: UART0, gpio: &GPIO) -> Self {
        // The order is the reference manual's: the pins are set up and selected while the UART is
        // still disabled. TX is high before it is an output, so that the line sees no start bit.
        // SAFETY: this is a pin of the chip.
        gpio.outset.write(|w| unsafe { w.bits(1 << TX_PIN) });
        gpio.pin_cnf[TX_PIN as usize].write(|w| w.dir().output());
        gpio.pin_cnf[RX_PIN as usize].write(|w| w.input().connect());
        // SAFETY: these are pins of the chip.
        unsafe {
            uart.pseltxd.write(|w| w.bits(TX_PIN));
            uart.pselrxd.write(|w| w.bits(RX_PIN));
        }
        uart.baudrate.write(|w| w.baudrate().baud9600());

        uart.enable.write(|w| w.enable().enabled());
        // SAFETY: a task register takes any value.
        unsafe {
            uart.tasks_starttx.write(|w| w.bits(TRIGGER));
            uart.tasks_startrx.write(|w| w.bits(TRIGGER));
        }
        Self { registers: uart }
    }

    /// Returns the next byte if one has come. This ignores the UART's errors, and so leaves it to a
    /// CRC to find them.
    pub fn poll_byte(&mut self) -> Option<u8> {
        if !self.has_byte() {
            return None;
        }

        // The event is cleared first, since reading `RXD` may raise it again for the next byte.
        self.registers.events_rxdrdy.reset();
        Some(self.registers.rxd.read().rxd().bits())
    }

    /// Sends `byte`, and returns when it has left.
    pub fn send_byte(&mut self, byte: u8) {
        self.registers.events_txdrdy.reset();
        // SAFETY: any byte can be sent.
        self.registers.txd.write(|w| unsafe { w.txd().bits(byte) });
        while self.registers.events_txdrdy.read().bits() == NO_EVENT {}
    }

    fn has_byte(&self) -> bool {
        self.registers.events_rxdrdy.read().bits() != NO_EVENT
    }

    /// Returns whether an overrun, a framing error or a break has occurred since the last call.
    fn take_error(&mut self) -> bool {
        let errors = self.registers.errorsrc.read().bits();
        // SAFETY: writing a 1 clears that error, and these are the bits that were just read.
        self.registers.errorsrc.write(|w| unsafe { w.bits(errors) });
        errors != 0
    }
}

/// Sets the UART's baud rate to the nearest that it can make. `baud` must be at most 921,600.
///
/// This is no method of [`Uart`], because a `Port` holds the UART while its `Board` sets the rate.
pub fn set_baud(baud: u32) {
    let steps = baud * SIXTEENTHS_OF_A_STEP_PER_BAUD / 16;
    let rounded = (steps + BAUDRATE_RESOLUTION / 2) & !(BAUDRATE_RESOLUTION - 1);

    // SAFETY: `Uart` leaves this register alone once it has started.
    unsafe { (*UART0::ptr()).baudrate.write(|w| w.bits(rounded)) }
}

impl ErrorType for Uart {
    type Error = ErrorKind;
}

impl ReadReady for Uart {
    fn read_ready(&mut self) -> Result<bool, ErrorKind> {
        Ok(self.has_byte())
    }
}

impl Read for Uart {
    /// Waits for one byte, and reads it.
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, ErrorKind> {
        let Some(slot) = buffer.first_mut() else {
            return Ok(0);
        };
        *slot = loop {
            if let Some(byte) = self.poll_byte() {
                break byte;
            }
        };

        if self.take_error() {
            // Any byte in the FIFO may be the bad one, so all are dropped.
            while self.poll_byte().is_some() {}
            return Err(ErrorKind::InvalidData);
        }
        Ok(1)
    }
}

impl Write for Uart {
    fn write(&mut self, bytes: &[u8]) -> Result<usize, ErrorKind> {
        bytes.iter().for_each(|&byte| self.send_byte(byte));
        Ok(bytes.len())
    }

    /// Does nothing, since `write` has already waited for each byte to leave.
    fn flush(&mut self) -> Result<(), ErrorKind> {
        Ok(())
    }
}
