use daqwire_model::ascii::{AlarmMode, Checksum, CommandKind, Configuration};
use daqwire_model::format::{Code, Decimal, Format, Range};
use daqwire_model::{MAX_CHANNELS, Model, Protocol, RangeSource};

use crate::calibration::Calibration;

const MAGIC: [u8; 4] = *b"DAQW";
const FORMAT_VERSION: u8 = 1;
pub(crate) const STORED_REGISTERS: u16 = 62;

/// Where each field starts. Numbers have their high byte first.
mod at {
    pub const VERSION: usize = 4;
    pub const MODEL: usize = 5;
    pub const ADDRESS: usize = 29;
    pub const RANGE: usize = 30;
    pub const BAUD: usize = 31;
    pub const FLAGS: usize = 32;
    pub const PROTOCOL: usize = 33;
    pub const MASK: usize = 34;
    pub const IP: usize = 35;
    pub const PORT: usize = 39;
    pub const COLD_JUNCTION_OFFSET: usize = 41;
    pub const ALARM_MODE: usize = 45;
    pub const OUTPUTS: usize = 46;
    pub const LOW_LIMIT: usize = 47;
    pub const HIGH_LIMIT: usize = 54;
    pub const CALIBRATIONS: usize = 61;
    pub const REGISTERS: usize = 157;
    pub const END: usize = 283;
}

/// Why bytes are not a model's settings.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Error {
    /// They do not start as settings do. Erased flash gives this.
    #[error("these are not stored settings")]
    NotSettings,
    /// They are cut short, or their CRC is wrong.
    #[error("the stored settings are damaged")]
    Damaged,
    /// A later release wrote them, in this version of the format.
    #[error("the stored settings have the newer format version {0}")]
    NewerVersion(u8),
    /// They belong to another model.
    #[error("the stored settings are those of another model")]
    OtherModel,
    /// The model cannot have this setting's value.
    #[error("the model cannot have this {0}")]
    Illegal(&'static str),
}

/// All that a module keeps over a power cycle, held in the versioned and checksummed form in which it is stored.
///
/// The `with_` methods take any value; [`Device::power_up`](crate::Device::power_up) checks them against the model.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[repr(C)]
pub struct Settings {
    /// Whether the bytes have changed since they were last handed out for storing.
    pub(crate) changed: bool,
    bytes: [u8; at::END],
}

impl PartialEq for Settings {
    fn eq(&self, other: &Self) -> bool {
        self.bytes == other.bytes
    }
}

impl Eq for Settings {}

#[derive(Clone, Copy)]
pub(crate) enum Limit {
    Low = at::LOW_LIMIT as isize,
    High = at::HIGH_LIMIT as isize,
}

impl Settings {
    /// Room to reserve for [`as_bytes`](Self::as_bytes). No later format version will need more.
    pub const MAX_LEN: usize = 496;
    const BLANK: Self = Self {
        changed: false,
        bytes: [0; at::END],
    };

    /// The settings that `model` comes with.
    pub fn factory(model: &Model) -> Self {
        let mut settings = Self::BLANK;
        settings.reset(model);
        settings
    }

    pub(crate) fn reset(&mut self, model: &Model) {
        self.bytes = Self::BLANK.bytes;
        self.write(0, &MAGIC);
        self.write(at::VERSION, &[FORMAT_VERSION]);
        self.write(at::MODEL, stored_id(model));
        self.set_address(model.factory_address());
        self.set_baud_code(model.baud_code(model.factory_baud()).unwrap_or_default());
        self.set_protocol(model.factory_protocol());
        self.set_mask(model, u8::MAX);
        self.reset_range(model, model.factory_range());
        if let Some(ethernet) = model.ethernet() {
            self.set_ip(ethernet.ip().octets());
            self.set_port(ethernet.port());
        }
        (0..MAX_CHANNELS).for_each(|slot| self.set_calibration(slot, Calibration::NONE));
        self.changed = false;
    }

    /// Opens what [`as_bytes`](Self::as_bytes) gave, in this release or an earlier one. Any bytes may follow it, as
    /// they do when a whole slot of flash is read back.
    ///
    /// # Errors
    /// If the bytes are damaged, newer, or not for `model`.
    pub fn from_bytes(model: &Model, bytes: &[u8]) -> Result<Self, Error> {
        let mut settings = Self::BLANK;
        settings.load(model, bytes).map(|()| settings)
    }

    /// In place, which spares a small processor's stack. After an error they must be reset.
    pub(crate) fn load(&mut self, model: &Model, bytes: &[u8]) -> Result<(), Error> {
        let version = match bytes.split_first_chunk() {
            Some((&MAGIC, [version, ..])) => *version,
            Some((&MAGIC, [])) => return Err(Error::Damaged),
            _ => return Err(Error::NotSettings),
        };
        if version > FORMAT_VERSION && starts_with_sound_record(bytes) {
            return Err(Error::NewerVersion(version));
        }

        match bytes.first_chunk() {
            Some(record) if version == FORMAT_VERSION && daqwire_rtu::crc(record) == 0 => {
                self.bytes = *record
            }
            _ => return Err(Error::Damaged),
        }
        self.check(model)
    }

    /// The bytes to store.
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// With another address.
    #[must_use]
    pub fn with_address(mut self, address: u8) -> Self {
        self.set_address(address);
        self
    }

    /// With another baud rate, by its [code](Model::baud_code).
    #[must_use]
    pub fn with_baud_code(mut self, code: u8) -> Self {
        self.set_baud_code(code);
        self
    }

    /// With another of `model`'s ranges, by its code, and the alarm limits at that range's ends.
    #[must_use]
    pub fn with_range(mut self, model: &Model, code: u8) -> Self {
        self.reset_range(model, code);
        self
    }

    /// With another serial protocol.
    #[must_use]
    pub fn with_protocol(mut self, protocol: Protocol) -> Self {
        self.set_protocol(protocol);
        self
    }

    /// With another data format.
    #[must_use]
    pub fn with_format(mut self, format: Format) -> Self {
        self.set_flags(self.flags().with_format(format));
        self
    }

    /// With the checksum on or off.
    #[must_use]
    pub fn with_checksum(mut self, checksum: Checksum) -> Self {
        self.set_flags(self.flags().with_checksum(checksum));
        self
    }

    pub(crate) fn check(&self, model: &Model) -> Result<(), Error> {
        let id = self.read::<{ at::ADDRESS - at::MODEL }>(at::MODEL);
        if !id
            .iter()
            .take_while(|&&byte| byte != 0)
            .eq(stored_id(model))
        {
            return Err(Error::OtherModel);
        }
        let require = |legal, setting| {
            if legal {
                Ok(())
            } else {
                Err(Error::Illegal(setting))
            }
        };
        let protocol = Protocol::from_code(self.byte(at::PROTOCOL));
        require(
            protocol.is_some_and(|protocol| model.speaks(protocol)),
            "protocol",
        )?;
        require(model.range(self.range_code()).is_some(), "range")?;
        require(model.baud(self.baud_code()).is_some(), "baud rate")?;
        require(takes_flags(model, self.flags()), "format")?;
        let alarm = || {
            AlarmMode::from_code(self.byte(at::ALARM_MODE))
                .and(self.limit(Limit::Low))
                .and(self.limit(Limit::High))
        };
        require(
            !has_alarm(model) || (alarm().is_some() && self.outputs() <= 3),
            "alarm",
        )
    }

    fn read<const N: usize>(&self, at: usize) -> [u8; N] {
        self.bytes
            .get(at..)
            .and_then(<[u8]>::first_chunk)
            .copied()
            .unwrap_or([0; N])
    }

    fn byte(&self, at: usize) -> u8 {
        u8::from_be_bytes(self.read(at))
    }

    fn write(&mut self, at: usize, bytes: &[u8]) {
        let [body @ .., low, high] = &mut self.bytes;
        for (slot, &byte) in body.iter_mut().skip(at).zip(bytes) {
            self.changed |= core::mem::replace(slot, byte) != byte;
        }
        [*low, *high] = daqwire_rtu::crc(body).to_le_bytes();
    }
}

/// The fields, for the rest of the crate.
impl Settings {
    pub(crate) fn address(&self) -> u8 {
        self.byte(at::ADDRESS)
    }

    pub(crate) fn set_address(&mut self, address: u8) {
        self.write(at::ADDRESS, &[address]);
    }

    pub(crate) fn range_code(&self) -> u8 {
        self.byte(at::RANGE)
    }

    pub(crate) fn reset_range(&mut self, model: &Model, code: u8) {
        self.write(at::RANGE, &[code]);
        if !has_alarm(model) {
            return;
        }
        let range = model
            .range(code)
            .map_or(Range::PERCENT, |option| option.range());
        for (limit, end) in [(Limit::Low, range.low()), (Limit::High, range.full_scale())] {
            if let Some(end) = Decimal::from_value(end, range.decimals()) {
                self.set_limit(limit, end);
            }
        }
    }

    pub(crate) fn baud_code(&self) -> u8 {
        self.byte(at::BAUD)
    }

    pub(crate) fn set_baud_code(&mut self, code: u8) {
        self.write(at::BAUD, &[code]);
    }

    pub(crate) fn flags(&self) -> Configuration {
        Configuration {
            flags: self.byte(at::FLAGS),
            ..Configuration::default()
        }
    }

    pub(crate) fn set_flags(&mut self, configuration: Configuration) {
        self.write(at::FLAGS, &[configuration.flags]);
    }

    pub(crate) fn configuration(&self, model: &Model) -> Configuration {
        let type_code = if model.range_source() == RangeSource::TypeCode {
            self.range_code()
        } else {
            0
        };
        Configuration {
            type_code,
            baud_code: self.baud_code(),
            ..self.flags()
        }
    }

    pub(crate) fn protocol(&self) -> Protocol {
        Protocol::from_code(self.byte(at::PROTOCOL)).unwrap_or(Protocol::Ascii)
    }

    pub(crate) fn set_protocol(&mut self, protocol: Protocol) {
        self.write(at::PROTOCOL, &[protocol as u8]);
    }

    /// A bit for each channel that is on. The stored byte covers the first eight; the others are always on.
    pub(crate) fn mask(&self, model: &Model) -> u16 {
        (0xFF00 | u16::from(self.byte(at::MASK))) & all_channels(model)
    }

    pub(crate) fn set_mask(&mut self, model: &Model, mask: u8) {
        self.write(at::MASK, &[mask & all_channels(model) as u8]);
    }

    pub(crate) fn ip(&self) -> [u8; 4] {
        self.read(at::IP)
    }

    pub(crate) fn set_ip(&mut self, ip: [u8; 4]) {
        self.write(at::IP, &ip);
    }

    pub(crate) fn port(&self) -> u16 {
        u16::from_be_bytes(self.read(at::PORT))
    }

    pub(crate) fn set_port(&mut self, port: u16) {
        self.write(at::PORT, &port.to_be_bytes());
    }

    pub(crate) fn cold_junction_offset(&self) -> i32 {
        i32::from_be_bytes(self.read(at::COLD_JUNCTION_OFFSET))
    }

    pub(crate) fn set_cold_junction_offset(&mut self, counts: i32) {
        self.write(at::COLD_JUNCTION_OFFSET, &counts.to_be_bytes());
    }

    pub(crate) fn alarm_mode(&self) -> AlarmMode {
        AlarmMode::from_code(self.byte(at::ALARM_MODE)).unwrap_or_default()
    }

    pub(crate) fn outputs(&self) -> u8 {
        self.byte(at::OUTPUTS)
    }

    pub(crate) fn set_alarm(&mut self, mode: AlarmMode, outputs: u8) {
        self.write(at::ALARM_MODE, &[mode as u8, outputs]);
    }

    /// Sets the outputs without asking for a store, and returns whether they have changed.
    pub(crate) fn set_outputs_unstored(&mut self, outputs: u8) -> bool {
        let was_changed = core::mem::take(&mut self.changed);
        self.write(at::OUTPUTS, &[outputs]);
        core::mem::replace(&mut self.changed, was_changed)
    }

    pub(crate) fn limit(&self, limit: Limit) -> Option<Decimal> {
        Decimal::parse(&self.read::<7>(limit as usize)).ok()
    }

    pub(crate) fn set_limit(&mut self, limit: Limit, number: Decimal) {
        let mut text = [0; 7];
        number.encode(&mut text);
        self.write(limit as usize, &text);
    }

    pub(crate) fn calibration(&self, slot: usize) -> Calibration {
        let [a, b, c, d, e, f] = self.read(calibration_at(slot));
        Calibration {
            zero: Code::from_bits(u32::from_be_bytes([0, a, b, c])),
            gain: u32::from_be_bytes([0, d, e, f]),
        }
    }

    pub(crate) fn set_calibration(&mut self, slot: usize, calibration: Calibration) {
        let ([_, a, b, c], [_, d, e, f]) = (
            calibration.zero.bits().to_be_bytes(),
            calibration.gain.to_be_bytes(),
        );
        self.write(calibration_at(slot), &[a, b, c, d, e, f]);
    }

    pub(crate) fn register(&self, index: u16) -> u16 {
        u16::from_be_bytes(self.read(register_at(index)))
    }

    pub(crate) fn set_register(&mut self, index: u16, value: u16) {
        self.write(register_at(index), &value.to_be_bytes());
    }
}

#[inline(always)]
pub(crate) fn has_alarm(model: &Model) -> bool {
    model.has(CommandKind::ReadDigital)
}

/// Whether `bytes` have a good CRC at any length that a version may have, since a later version's own is not known.
fn starts_with_sound_record(bytes: &[u8]) -> bool {
    let mut records = (at::MODEL..=Settings::MAX_LEN).filter_map(|len| bytes.get(..len));
    records.any(|record| daqwire_rtu::crc(record) == 0)
}

fn calibration_at(slot: usize) -> usize {
    at::CALIBRATIONS.wrapping_add((slot % MAX_CHANNELS).wrapping_mul(6))
}

fn register_at(index: u16) -> usize {
    at::REGISTERS.wrapping_add(usize::from(index).wrapping_mul(2))
}

fn stored_id(model: &Model) -> &[u8] {
    let id = model.id().as_bytes();
    id.get(..at::ADDRESS - at::MODEL).unwrap_or(id)
}

fn all_channels(model: &Model) -> u16 {
    !(u32::MAX << (model.channels() & 31)) as u16
}

pub(crate) fn takes_flags(model: &Model, configuration: Configuration) -> bool {
    configuration.format() != Format::Ohms
        && configuration.other_flags() & !model.stored_flags() == 0
}
