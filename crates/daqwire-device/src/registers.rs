//! The answers to Modbus requests.

use core::borrow::Borrow;

use daqwire_model::{Content, Model, RegisterMap, Table};
use daqwire_rtu::pdu::{Encode, Exception, Filled, Function, Handler, RegisterRead, Registers};

use crate::Device;
use crate::calibration::Step;
use crate::settings::STORED_REGISTERS;

impl<M: Borrow<Model>> Device<M> {
    /// Serves the model's RTU map, as behind a gateway. Call [`poll_store`](Self::poll_store) before sending
    /// the response.
    pub fn rtu_handler(&mut self) -> impl Handler {
        Served::<M, false> { device: self }
    }

    /// Serves the map of the model's Ethernet side, for `daqwire_mbap::Frame::serve`. Call
    /// [`poll_store`](Self::poll_store) before sending the response.
    pub fn tcp_handler(&mut self) -> impl Handler {
        Served::<M, true> { device: self }
    }
}

struct Served<'a, M, const ETHERNET: bool> {
    device: &'a mut Device<M>,
}

enum Write {
    Mask(u8),
    Line {
        address: u8,
        baud_code: u8,
        baud: u32,
    },
    Address(u8),
    BaudCode(u8),
    Stored(u16, u16),
}

impl<M: Borrow<Model>, const ETHERNET: bool> Served<'_, M, ETHERNET> {
    #[inline(always)]
    fn map(&self) -> Result<&'static RegisterMap, Exception> {
        let model = self.device.model();
        let map = if ETHERNET {
            model.ethernet().map(|ethernet| ethernet.map())
        } else {
            model.rtu()
        };
        map.ok_or(Exception::ILLEGAL_FUNCTION)
    }

    /// The register at hand is known to be the map's. Asking again with a constant lets the compiler drop its arm.
    #[inline(always)]
    fn holds(&self, content: Content) -> bool {
        matches!(self.map(), Ok(map) if map.holds(content))
    }

    fn read(&self, table: Table, read: RegisterRead<'_>) -> Result<Filled, Exception> {
        let map = self.map()?;
        if read.count() > map.max_read() {
            return Err(Exception::ILLEGAL_DATA_VALUE);
        }
        read.fill_with(|address| {
            let (content, index) = map
                .at(table, address)
                .ok_or(Exception::ILLEGAL_DATA_ADDRESS)?;
            self.register(content, index)
                .ok_or(Exception::SERVER_DEVICE_BUSY)
        })
    }

    /// `None` before the first conversion.
    fn register(&self, content: Content, index: u16) -> Option<u16> {
        let (device, settings) = (&*self.device, &self.device.settings);
        let channel = |index: u16| u8::try_from(index).unwrap_or(u8::MAX);
        let (pair, is_first) = (channel(index / 2), index.is_multiple_of(2));
        let half = |bits: u32| {
            if is_first {
                (bits >> 16) as u16
            } else {
                bits as u16
            }
        };
        Some(match content {
            Content::Values => device.code(channel(index))?.register().cast_unsigned(),
            Content::Codes if self.holds(Content::Codes) => half(device.code(pair)?.bits()),
            Content::VoltsAndMilliamps(channel) if self.holds(Content::VoltsAndMilliamps(0)) => {
                let (value, range) = device.reading(channel)?;
                let nanos = value.min(range.limits().1).nanos().max(0).unsigned_abs();
                let full_scale = range.full_scale().nanos().unsigned_abs();
                let scaled = nanos.wrapping_mul(if is_first { 1000 } else { 2000 });
                scaled
                    .wrapping_add(full_scale / 2)
                    .checked_div(full_scale)? as u16
            }
            Content::ModelWord(word) => word,
            Content::Mask => settings.mask(device.model()),
            Content::AddressAndBaud if self.holds(Content::AddressAndBaud) => {
                u16::from_be_bytes([settings.address(), settings.baud_code()])
            }
            Content::AddressDigits if self.holds(Content::AddressDigits) => {
                u16::from_be_bytes([digit(settings.address() >> 4), digit(settings.address())])
            }
            Content::BaudDigit if self.holds(Content::BaudDigit) => {
                digit(settings.baud_code()).into()
            }
            Content::Zeros if self.holds(Content::Zeros) && pair < device.model().channels() => {
                half(device.calibration(pair).zero.bits())
            }
            Content::Gains if self.holds(Content::Gains) && pair < device.model().channels() => {
                half(device.calibration(pair).gain)
            }
            Content::Stored if self.holds(Content::Stored) && index < STORED_REGISTERS => {
                settings.register(index)
            }
            _ => 0,
        })
    }

    fn plan_write(&self, address: u16, value: u16) -> Result<Write, Exception> {
        let (model, [high, low]) = (self.device.model(), value.to_be_bytes());
        let write = match self.map()?.at(Table::Holding, address) {
            Some((Content::Mask, _)) => Some(Write::Mask(low)),
            Some((Content::AddressAndBaud, _)) if self.holds(Content::AddressAndBaud) => {
                let baud = model.baud(low).filter(|_| (1..=247).contains(&high));
                baud.map(|baud| Write::Line {
                    address: high,
                    baud_code: low,
                    baud,
                })
            }
            Some((Content::AddressDigits, _)) if self.holds(Content::AddressDigits) => nibble(high)
                .zip(nibble(low))
                .map(|(high, low)| Write::Address(high << 4 | low)),
            Some((Content::BaudDigit, _)) if self.holds(Content::BaudDigit) => nibble(low)
                .filter(|&code| high == 0 && model.baud(code).is_some())
                .map(Write::BaudCode),
            Some((Content::Stored, index @ ..STORED_REGISTERS)) if self.holds(Content::Stored) => {
                Some(Write::Stored(index, value))
            }
            _ => return Err(Exception::ILLEGAL_DATA_ADDRESS),
        };
        write.ok_or(Exception::ILLEGAL_DATA_VALUE)
    }

    fn apply(&mut self, write: Write) {
        let Device {
            settings,
            model,
            active,
            ..
        } = &mut *self.device;
        match write {
            Write::Mask(mask) => settings.set_mask((*model).borrow(), mask),
            Write::Line {
                address,
                baud_code,
                baud,
            } => {
                settings.set_address(address);
                settings.set_baud_code(baud_code);
                (active.address, active.baud) = (address, baud);
            }
            Write::Address(address) => settings.set_address(address),
            Write::BaudCode(code) => settings.set_baud_code(code),
            Write::Stored(index, value) => settings.set_register(index, value),
        }
    }
}

impl<M: Borrow<Model>, const ETHERNET: bool> Handler for Served<'_, M, ETHERNET> {
    #[inline(always)] // So that the compiler drops the code of the other functions.
    fn serves(&self, function: Function) -> bool {
        matches!(self.map(), Ok(map) if map.serves(function.0))
    }

    fn read_holding_registers(&mut self, read: RegisterRead<'_>) -> Result<Filled, Exception> {
        self.read(Table::Holding, read)
    }

    fn read_input_registers(&mut self, read: RegisterRead<'_>) -> Result<Filled, Exception> {
        self.read(Table::Input, read)
    }

    fn write_registers(&mut self, start: u16, values: Registers<'_>) -> Result<(), Exception> {
        let mut refusal = None;
        for (index, value) in values.iter().enumerate() {
            match self.plan_write(start.wrapping_add(index as u16), value) {
                // A wrong address goes before a wrong value, wherever each stands.
                Err(Exception::ILLEGAL_DATA_ADDRESS) => {
                    return Err(Exception::ILLEGAL_DATA_ADDRESS);
                }
                planned => refusal = refusal.or(planned.err()),
            }
        }
        refusal.map_or(Ok(()), Err)?;
        for (index, value) in values.iter().enumerate() {
            self.apply(self.plan_write(start.wrapping_add(index as u16), value)?);
        }
        Ok(())
    }

    fn other(&mut self, request: &[u8], response: &mut [u8]) -> Result<usize, Exception> {
        if !self.serves(Function(RegisterMap::CALIBRATE)) {
            return Err(Exception::ILLEGAL_FUNCTION);
        }
        let (step, channel) = match *request {
            [_, 1, channel] => (Step::Offset, channel),
            [_, 0, channel] => (Step::Gain, channel),
            _ => return Err(Exception::ILLEGAL_DATA_VALUE),
        };
        self.device
            .range(channel)
            .ok_or(Exception::ILLEGAL_DATA_ADDRESS)?;
        self.device
            .calibrate(step, channel)
            .ok_or(Exception::SERVER_DEVICE_FAILURE)?;
        Ok(request.encode(response)?)
    }
}

fn digit(nibble: u8) -> u8 {
    b"0123456789ABCDEF"
        .get(usize::from(nibble & 0x0F))
        .copied()
        .unwrap_or_default()
}

fn nibble(text: u8) -> Option<u8> {
    (0..16).find(|&nibble| digit(nibble) == text)
}
