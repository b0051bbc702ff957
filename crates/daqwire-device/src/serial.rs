use core::borrow::Borrow;

use daqwire_model::ascii::{Framer, MAX_LINE, MAX_REQUEST};
use daqwire_model::{Model, Protocol};
use daqwire_rtu::{Instant, Server, Timing};

use crate::Device;

/// These modules use 8N1.
const BITS: u8 = 10;

/// What the caller must do, before it polls again. A change is stored before it is acknowledged, and a new baud
/// rate comes after the last reply at the old one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Output<'a> {
    /// Store these settings. If that fails, call [`SerialSide::handle_store_failure`], or [`Device::restore`] what is
    /// still stored. Either drops the reply.
    Store(&'a [u8]),
    /// Send these bytes, and wait until the last has left.
    Transmit(&'a [u8]),
    /// Set the UART to this rate, 8N1.
    SetBaud(u32),
    /// Set the digital outputs, as [`Device::outputs`] has them.
    SetOutputs(u8),
}

/// A device's serial port, in whichever protocol the device speaks. One device can have several.
#[derive(Clone, Debug)]
#[repr(C)]
pub struct SerialSide {
    power_ups: Option<u8>,
    outputs: Option<u8>,
    echo: bool,
    /// The length of a reply that has not been handed out yet.
    unsent: usize,
    baud: u32,
    receiver: Receiver,
}

#[derive(Clone, Debug)]
enum Receiver {
    /// Until it has seen the device.
    Off,
    Ascii(Framer<MAX_REQUEST>, [u8; MAX_LINE]),
    Rtu(Server),
}

impl SerialSide {
    /// A port that has heard nothing.
    pub const fn new() -> Self {
        Self {
            power_ups: None,
            outputs: None,
            echo: false,
            unsent: 0,
            baud: 0,
            receiver: Receiver::Off,
        }
    }

    /// Says whether the receiver hears what is sent, as [`Server::set_echo`] does.
    pub const fn set_echo(&mut self, echo: bool) {
        self.echo = echo;
    }

    /// Takes bytes up to the end of the next request and returns how many. Poll until `None` before offering
    /// the rest.
    pub fn handle_bytes<M: Borrow<Model>>(
        &mut self,
        now: Instant,
        device: &mut Device<M>,
        bytes: &[u8],
    ) -> usize {
        self.follow(device);
        match &mut self.receiver {
            Receiver::Off => 0,
            _ if self.unsent > 0 => 0,
            Receiver::Rtu(server) => server.handle_bytes(now, bytes),
            Receiver::Ascii(framer, reply) => {
                let taken = framer.handle_bytes(bytes);
                if let Some(Ok(line)) = framer.poll_line() {
                    self.unsent = device.answer_line(now, line, reply).unwrap_or_default();
                }
                taken
            }
        }
    }

    /// Takes a parity, framing or overrun error from the UART. The line or frame that it hits is not answered.
    pub fn handle_line_error(&mut self, now: Instant) {
        match &mut self.receiver {
            Receiver::Off => {}
            Receiver::Ascii(framer, _) => *framer = Framer::requests(),
            Receiver::Rtu(server) => server.handle_line_error(now),
        }
    }

    /// Says that an [`Output::Store`] has failed, as [`Device::handle_store_failure`] does, and drops the reply.
    pub fn handle_store_failure<M: Borrow<Model>>(&mut self, device: &mut Device<M>) {
        self.unsent = 0;
        device.handle_store_failure();
    }

    /// When to poll again if no byte comes before.
    pub fn poll_deadline(&self) -> Option<Instant> {
        if let Receiver::Rtu(server) = &self.receiver {
            server.poll_deadline()
        } else {
            None
        }
    }

    /// The next thing to do. Poll after bytes, after a conversion and at the deadline.
    pub fn poll_output<'a, M: Borrow<Model>>(
        &'a mut self,
        now: Instant,
        device: &'a mut Device<M>,
    ) -> Option<Output<'a>> {
        self.follow(device);
        if let (Receiver::Rtu(server), 0) = (&mut self.receiver, self.unsent) {
            self.unsent = server
                .poll_transmit(now, &mut device.rtu_handler())
                .map_or(0, <[u8]>::len);
        }
        if device.settings.changed || (device.has_store_failed && self.unsent > 0) {
            device.poll_store().map(Output::Store)
        } else if self.unsent > 0 {
            let reply = match &self.receiver {
                Receiver::Off => &[][..],
                Receiver::Ascii(_, reply) => reply,
                Receiver::Rtu(server) => server.response(),
            };
            reply
                .get(..core::mem::take(&mut self.unsent))
                .map(Output::Transmit)
        } else if self.baud != device.baud() {
            self.baud = device.baud();
            if let Receiver::Rtu(server) = &mut self.receiver {
                server.set_timing(Timing::new(self.baud, BITS));
            }
            Some(Output::SetBaud(self.baud))
        } else {
            let outputs = device.outputs();
            (self.outputs.replace(outputs) != Some(outputs)).then_some(Output::SetOutputs(outputs))
        }
    }

    fn follow<M: Borrow<Model>>(&mut self, device: &Device<M>) {
        if self.power_ups.replace(device.power_ups) != Some(device.power_ups) {
            self.unsent = 0;
            self.receiver = match device.active.protocol {
                Protocol::Rtu => Receiver::Rtu(Server::new(0, Timing::new(device.baud(), BITS))),
                _ => Receiver::Ascii(Framer::requests(), [0; MAX_LINE]),
            };
        }
        if let Receiver::Rtu(server) = &mut self.receiver {
            server.set_address(device.address());
            server.set_echo(self.echo);
        }
    }
}

impl Default for SerialSide {
    fn default() -> Self {
        Self::new()
    }
}
