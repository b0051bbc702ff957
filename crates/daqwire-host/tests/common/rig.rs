//! A real `daqwire-device` as the host's peer.

use daqwire_device::model::format::Value;
use daqwire_device::model::{MAX_CHANNELS, Model, Protocol};
use daqwire_device::{Device, Mode, Output, Sample, SerialSide, Settings};
use daqwire_host::Instant;

use super::line::{Peer, Pieces};

const SERIAL_DELAY_MILLIS: u32 = 10;
const ETHERNET_DELAY_MILLIS: u32 = 1;

/// The device is polled this long after a request, when any wait before its reply is over.
const POLL_AFTER_MICROS: u32 = 200_000;

/// A device with the signals at its terminals.
pub struct Rig {
    pub device: Device,
    /// The signal on each channel. A channel beyond the end of this list is open.
    pub signals: Vec<Value>,
    /// Whether requests go to the device's Modbus TCP side rather than to its serial port.
    pub is_ethernet: bool,
    serial: SerialSide,
}

impl Rig {
    /// Powers a device up in `mode`, with the factory's settings as `change_settings` leaves them.
    /// All signals are zero, and so is the cold junction.
    pub fn new(
        model: &'static Model,
        mode: Mode,
        change_settings: impl FnOnce(Settings) -> Settings,
    ) -> Self {
        let settings = change_settings(Settings::factory(model));
        let mut device = Device::new(model);
        device.power_up(&settings, mode).unwrap();
        device.handle_cold_junction(Value::ZERO);

        Self {
            device,
            signals: vec![Value::ZERO; MAX_CHANNELS],
            is_ethernet: false,
            serial: SerialSide::new(),
        }
    }

    /// Powers a device up as it comes from the factory.
    pub fn of(model: &'static Model) -> Self {
        Self::new(model, Mode::Normal, |settings| settings)
    }

    /// Powers a device up at address 1, in Modbus RTU.
    pub fn over_rtu(model: &'static Model) -> Self {
        Self::new(model, Mode::Normal, |settings| {
            settings.with_address(1).with_protocol(Protocol::Rtu)
        })
    }

    fn convert_signals(&mut self, now: Instant) {
        self.device.handle_conversion(now, |channel, _| {
            match self.signals.get(usize::from(channel)) {
                Some(&signal) => Sample::Signal(signal),
                None => Sample::Open,
            }
        });
    }

    fn answer_on_ethernet(&mut self, request: &[u8]) -> Pieces {
        let frame = daqwire_mbap::Frame::parse(request).unwrap();
        let mut buffer = [0; daqwire_mbap::MAX_FRAME];
        let response = frame.serve(&mut self.device.tcp_handler(), &mut buffer);
        vec![(ETHERNET_DELAY_MILLIS, response.to_vec())]
    }

    fn answer_on_serial(&mut self, now: Instant, request: &[u8]) -> Pieces {
        let later = now.after_micros(POLL_AFTER_MICROS);
        let mut pieces = Vec::new();

        let mut rest = request;
        while !rest.is_empty() {
            let taken = self.serial.handle_bytes(now, &mut self.device, rest);
            rest = &rest[taken..];

            while let Some(output) = self.serial.poll_output(later, &mut self.device) {
                if let Output::Transmit(reply) = output {
                    pieces.push((SERIAL_DELAY_MILLIS, reply.to_vec()));
                }
            }
        }
        pieces
    }
}

impl Peer for Rig {
    fn answer(&mut self, now: Instant, request: &[u8]) -> Pieces {
        self.convert_signals(now);
        if self.is_ethernet {
            self.answer_on_ethernet(request)
        } else {
            self.answer_on_serial(now, request)
        }
    }
}

/// A bus, on which every device hears every request.
impl Peer for Vec<Rig> {
    fn answer(&mut self, now: Instant, request: &[u8]) -> Pieces {
        self.iter_mut()
            .flat_map(|rig| rig.answer(now, request))
            .collect()
    }
}
