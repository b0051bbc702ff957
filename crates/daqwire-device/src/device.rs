use core::borrow::Borrow;
use core::net::SocketAddrV4;

use daqwire_model::ascii::{AlarmMode, Checksum};
use daqwire_model::format::Value;
use daqwire_model::{ConfigMode, Ethernet, MAX_CHANNELS, Model, Protocol, RangeSource};
use daqwire_rtu::Instant;

use crate::measurement::Held;
use crate::wear::OutputStores;
use crate::{Error, Settings};

/// The state of the CONFIG pin at power-up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Default)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Mode {
    /// Open.
    #[default]
    Normal,
    /// Tied to ground: configuration mode, on a model that has one.
    Config,
}

/// How the module talks now, which can differ from what it has stored for the next power-up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Active {
    pub(crate) address: u8,
    pub(crate) protocol: Protocol,
    pub(crate) checksum: Checksum,
    pub(crate) baud: u32,
}

/// A module's settings, samples and alarms. Bytes reach it through a [`SerialSide`](crate::SerialSide), or through
/// one of its Modbus handlers.
///
/// `M` holds the model. In firmware, a unit struct whose `Borrow` returns one static model lets the compiler drop
/// the code for all that this model lacks.
#[derive(Clone, Debug)]
#[repr(C)] // The large fields come last, so that a small processor reaches the others with short offsets.
pub struct Device<M = &'static Model> {
    pub(crate) active: Active,
    pub(crate) mode: Mode,
    /// Lets each `SerialSide` notice a power cycle.
    pub(crate) power_ups: u8,
    /// Whether the signals were taken on the present range.
    pub(crate) converted: bool,
    pub(crate) alarm_outputs: u8,
    /// The alarm's outputs from before a change of its mode that may yet fail to be stored.
    pub(crate) alarm_outputs_before_change: u8,
    /// Whether the settings differ from what is stored, because storing them has failed.
    pub(crate) has_store_failed: bool,
    pub(crate) digital_input: bool,
    pub(crate) open: u16,
    pub(crate) jumpers: u16,
    socket: Option<SocketAddrV4>,
    pub(crate) next_conversion: Instant,
    pub(crate) cold_junction: Option<Value>,
    pub(crate) held: Option<Held>,
    pub(crate) output_stores: OutputStores,
    pub(crate) model: M,
    pub(crate) settings: Settings,
    pub(crate) signals: [Value; MAX_CHANNELS],
}

impl<M: Borrow<Model>> Device<M> {
    /// A module that has just powered up with its factory settings. It refuses to be read until its first
    /// conversion.
    #[inline(never)] // Inlined, its parts would stay on a small processor's stack for good.
    pub fn new(model: M) -> Self {
        let factory = model.borrow();
        Self {
            active: Active {
                address: factory.factory_address(),
                protocol: factory.factory_protocol(),
                checksum: Checksum::Off,
                baud: factory.factory_baud(),
            },
            mode: Mode::Normal,
            power_ups: 0,
            converted: false,
            alarm_outputs: 0,
            alarm_outputs_before_change: 0,
            has_store_failed: false,
            digital_input: false,
            open: 0,
            jumpers: if let RangeSource::Jumpers(jumpers) = factory.range_source() {
                jumpers
            } else {
                0
            },
            socket: factory.ethernet().map(factory_socket),
            next_conversion: Instant::default(),
            cold_junction: None,
            held: None,
            output_stores: OutputStores::new(),
            settings: Settings::factory(factory),
            model,
            signals: [Value::ZERO; MAX_CHANNELS],
        }
    }

    /// Starts again from `settings`, which count as stored.
    ///
    /// # Errors
    /// If the model cannot have them. Nothing changes then.
    pub fn power_up(&mut self, settings: &Settings, mode: Mode) -> Result<(), Error> {
        settings.check(self.model())?;
        self.settings.clone_from(settings);
        self.power_cycle(mode);
        Ok(())
    }

    /// Starts again from stored `bytes`, as firmware does after a reset, and after a change could not be stored.
    ///
    /// An alarm that has latched stays latched if the stored alarm is a latching one.
    ///
    /// # Errors
    ///
    /// As [`Settings::from_bytes`]. It has then started from its factory settings.
    pub fn restore(&mut self, bytes: &[u8], mode: Mode) -> Result<(), Error> {
        let latched = self.alarm_outputs | self.alarm_outputs_before_change;
        let loaded = self.settings.load(self.model.borrow(), bytes);
        if loaded.is_err() {
            self.settings.reset(self.model.borrow());
        }

        self.power_cycle(mode);
        if self.settings.alarm_mode() == AlarmMode::Latching {
            self.alarm_outputs = latched;
        }
        loaded
    }

    /// Starts again from the present settings, which count as stored. A latched alarm is lost, as it is without power.
    pub fn power_cycle(&mut self, mode: Mode) {
        let (model, settings) = (self.model.borrow(), &self.settings);
        let stored = Active {
            address: settings.address(),
            protocol: settings.protocol(),
            checksum: settings.flags().checksum(),
            baud: model
                .baud(settings.baud_code())
                .unwrap_or(model.factory_baud()),
        };
        (self.mode, self.active) = match (mode, model.config_mode()) {
            (Mode::Normal, _) | (_, ConfigMode::Absent) => (Mode::Normal, stored),
            (_, ConfigMode::AsStored) => (
                mode,
                Active {
                    protocol: Protocol::Ascii,
                    ..stored
                },
            ),
            _ => (
                mode,
                Active {
                    address: 0,
                    protocol: Protocol::Ascii,
                    checksum: Checksum::Off,
                    baud: 9600,
                },
            ),
        };
        self.socket = model.ethernet().map(|factory| match self.mode {
            Mode::Normal => SocketAddrV4::new(settings.ip().into(), settings.port()),
            Mode::Config => factory_socket(factory),
        });
        self.settings.changed = false;
        self.has_store_failed = false;
        self.power_ups = self.power_ups.wrapping_add(1);
        self.alarm_outputs = 0;
        self.alarm_outputs_before_change = 0;
        self.forget_signals();
    }

    /// The model.
    #[inline]
    pub fn model(&self) -> &Model {
        self.model.borrow()
    }

    /// The settings, with every change so far.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The address at which it answers now.
    pub fn address(&self) -> u8 {
        self.active.address
    }

    /// The baud rate at which it talks now.
    pub fn baud(&self) -> u32 {
        self.active.baud
    }

    /// Where its Ethernet side should listen, if it has one.
    pub fn socket(&self) -> Option<SocketAddrV4> {
        self.socket
    }

    /// The settings to store, once after each change. Store them before sending the response that acknowledges
    /// it. If that fails, send nothing, and either [`restore`](Self::restore) what is still stored or call
    /// [`handle_store_failure`](Self::handle_store_failure).
    pub fn poll_store(&mut self) -> Option<&[u8]> {
        let is_due = self.settings.changed || self.has_store_failed;
        self.settings.changed = false;
        self.has_store_failed = false;
        if !is_due {
            return None;
        }
        self.output_stores.handle_store();
        Some(self.settings.as_bytes())
    }

    /// Says that the settings could not be stored. The device keeps them, and asks for them to be stored again before
    /// each later response, so that a host's retry is not acknowledged unless they are.
    pub fn handle_store_failure(&mut self) {
        self.has_store_failed = true;
    }

    /// Says whether every change of the digital outputs is to be stored before it is acknowledged.
    ///
    /// Switch this on for storage that does not wear out, such as FRAM or a file. By default a device stores the first
    /// four changes at once. After those it stores outputs that have been steady for 10 s, eight more times. It earns
    /// one such store back every two hours, so a host cannot cause more than 4,392 writes a year.
    pub fn set_stores_every_output_change(&mut self, every: bool) {
        self.output_stores.is_unlimited = every;
    }

    /// Says where the range jumpers are, as [`RangeSource::Jumpers`] does.
    pub fn set_jumpers(&mut self, jumpers: u16) {
        self.jumpers = jumpers;
        self.forget_signals();
    }

    /// A signal taken on one range must not be shown on another.
    pub(crate) fn forget_signals(&mut self) {
        (self.converted, self.held, self.next_conversion) = (false, None, Instant::default());
    }
}

fn factory_socket(ethernet: &Ethernet) -> SocketAddrV4 {
    SocketAddrV4::new(ethernet.ip(), ethernet.port())
}
