//! The nRF51's UART, polled.

use embedded_io::{ErrorKind, ErrorType, Read, ReadReady, Write};
use nrf51_pac::{GPIO, UART0};

/// The pins that lead to the micro:bit's USB bridge.
const TX: u32 = 24;
const RX: u32 = 25;

/// The UART at 8N1, polled. Its FIFO holds six bytes.
pub struct Uart(UART0);

impl Uart {
    /// Starts the UART at 9600 baud. Start the crystal first.
    ///
    /// The order is the reference manual's: the pins are set up and selected while the UART is still disabled.
    pub fn start(uart: UART0, gpio: &GPIO) -> Self {
        // The idle level, so that the line does not see a start bit.
        // SAFETY: this is a pin of the chip.
        gpio.outset.write(|w| unsafe { w.bits(1 << TX) });
        gpio.pin_cnf[TX as usize].write(|w| w.dir().output());
        gpio.pin_cnf[RX as usize].write(|w| w.input().connect());
        // SAFETY: these are pins of the chip.
        unsafe {
            uart.pseltxd.write(|w| w.bits(TX));
            uart.pselrxd.write(|w| w.bits(RX));
        }
        uart.baudrate.write(|w| w.baudrate().baud9600());

        uart.enable.write(|w| w.enable().enabled());
        // SAFETY: a task takes any value, and 1 triggers it.
        unsafe {
            uart.tasks_starttx.write(|w| w.bits(1));
            uart.tasks_startrx.write(|w| w.bits(1));
        }
        Self(uart)
    }

    /// Returns whether an overrun, a framing error or a break has occurred since the last call.
    fn take_error(&mut self) -> bool {
        let sources = self.0.errorsrc.read().bits();
        // SAFETY: writing a 1 clears that source, and these are the bits that were just read.
        self.0.errorsrc.write(|w| unsafe { w.bits(sources) });
        sources != 0
    }

    /// Returns the next byte if one has come. It ignores the UART's errors, which leaves them to a CRC.
    pub fn poll_byte(&mut self) -> Option<u8> {
        (self.0.events_rxdrdy.read().bits() != 0).then(|| {
            self.0.events_rxdrdy.reset();
            self.0.rxd.read().rxd().bits()
        })
    }

    /// Returns when the byte has left.
    pub fn send_byte(&mut self, byte: u8) {
        self.0.events_txdrdy.reset();
        // SAFETY: any byte can be sent.
        self.0.txd.write(|w| unsafe { w.txd().bits(byte) });
        while self.0.events_txdrdy.read().bits() == 0 {}
    }
}

/// The register holds the rate in steps of 16 MHz ÷ 2³², and only its top 20 bits count.
pub fn set_baud(baud: u32) {
    let steps = (((baud * 4295) >> 4) + 0x800) & !0xFFF;
    // SAFETY: `Uart` leaves this register alone once it has started.
    unsafe { (*UART0::ptr()).baudrate.write(|w| w.bits(steps)) }
}

impl ErrorType for Uart {
    type Error = ErrorKind;
}

impl ReadReady for Uart {
    fn read_ready(&mut self) -> Result<bool, ErrorKind> {
        Ok(self.0.events_rxdrdy.read().bits() != 0)
    }
}

impl Read for Uart {
    /// Reads one byte. After an error the bytes in the FIFO are dropped, as it is not known which of them is bad.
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

    fn flush(&mut self) -> Result<(), ErrorKind> {
        Ok(())
    }
}
