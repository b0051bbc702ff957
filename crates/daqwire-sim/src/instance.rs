//! One running module, with the world around it.

use std::path::PathBuf;

use daqwire::ascii::CommandKind;
use daqwire::device::{Device, Instant, Mode, Sample, Settings};
use daqwire::its90::{self, Thermocouple};
use daqwire::model::{RangeOption, RangeSource};
use daqwire::{Model, Range, Unit, Value};

use crate::error::invalid;
use crate::module::no_such_channel;
use crate::signal::{Source, convert};
use crate::{Action, Error, Signal, SimModule, state};

#[derive(Clone, Copy, Debug)]
enum Input {
    /// A wave that follows the range.
    Idle,
    Applied(Source),
    Open,
}

#[derive(Debug)]
pub(crate) struct Instance {
    pub(crate) device: Device<Model>,
    stored: Settings,
    state: Option<PathBuf>,
    mode: Mode,
    /// What a range made to order measures.
    custom: Option<Range>,
    inputs: Vec<Input>,
    cold_junction: Value,
    random: fastrand::Rng,
}

impl Instance {
    pub(crate) fn new(module: &SimModule) -> Result<Self, Error> {
        let (model, (described, jumpers)) = (module.named_model()?, module.settings()?);
        let loaded = module
            .state
            .as_deref()
            .map(|path| state::load(path, &model))
            .transpose()?
            .flatten();
        let (mut device, stored) = (Device::new(model), loaded.unwrap_or(described));
        device.set_jumpers(jumpers);
        // A file does not wear out as flash does.
        device.set_stores_every_output_change(true);
        device
            .power_up(&stored, module.mode)
            .map_err(|cause| invalid!("{}: {cause}", model.id()))?;
        let is_custom = |range: &Range| {
            model
                .option_for(*range)
                .is_some_and(|option| !option.measures(*range))
        };
        let mut instance = Self {
            random: fastrand::Rng::with_seed(device.address().into()),
            device,
            stored,
            state: module.state.clone(),
            mode: module.mode,
            custom: module
                .ranges
                .last()
                .map(|&(_, range)| range)
                .filter(is_custom),
            inputs: vec![Input::Idle; model.channels().into()],
            cold_junction: Value::from(25),
        };
        if !module.inputs.is_empty() {
            instance.apply(Action::InputAll(Signal::steady(Value::ZERO, Unit::Percent)))?;
        }
        module
            .inputs
            .iter()
            .try_for_each(|&input| instance.apply(input))?;
        Ok(instance)
    }

    /// Makes the state file, if there is to be one and is none yet.
    pub(crate) fn create_state(&self) -> Result<(), Error> {
        self.state
            .iter()
            .filter(|path| !path.exists())
            .try_for_each(|path| state::store(path, self.stored.as_bytes()))
    }

    pub(crate) fn apply(&mut self, action: Action) -> Result<(), Error> {
        let model = *self.device.model();
        match action {
            Action::Input(channel, signal) => {
                *self.input(channel)? = Input::Applied(self.source(channel, signal)?)
            }
            Action::InputAll(signal) => {
                let results: Vec<_> = (0..model.channels())
                    .map(|channel| self.apply(Action::Input(channel, signal)))
                    .collect();
                results.into_iter().reduce(Result::or).transpose()?;
            }
            Action::Open(channel) => *self.input(channel)? = Input::Open,
            Action::ColdJunction(celsius)
                if (Value::from(-50)..=Value::from(150)).contains(&celsius) =>
            {
                self.cold_junction = celsius
            }
            Action::ColdJunction(_) => {
                return Err(invalid!("the cold junction is at -50 to 150 °C"));
            }
            Action::DigitalInput(high) if model.has(CommandKind::ReadDigital) => {
                self.device.handle_digital_input(high)
            }
            Action::DigitalInput(_) => return Err(invalid!("{} has no digital input", model.id())),
            Action::PowerCycle(mode) => {
                self.mode = mode;
                self.device.power_cycle(mode);
            }
            Action::FactoryReset => {
                let is_settable = model.range_source() == RangeSource::TypeCode
                    || model.has(CommandKind::SetRange);
                let fixed = self
                    .device
                    .range(0)
                    .filter(|_| !is_settable)
                    .map(RangeOption::code);
                self.mode = Mode::Normal;
                self.power_up(
                    &Settings::factory(&model)
                        .with_range(&model, fixed.unwrap_or(model.factory_range())),
                );
                self.store()?;
            }
        }
        Ok(())
    }

    fn input(&mut self, channel: u8) -> Result<&mut Input, Error> {
        self.inputs
            .get_mut(usize::from(channel))
            .ok_or_else(|| no_such_channel(self.device.model(), channel))
    }

    fn source(&self, channel: u8, signal: Signal) -> Result<Source, Error> {
        let option = self
            .device
            .range(channel)
            .ok_or_else(|| no_such_channel(self.device.model(), channel))?;
        let range = measured(option, self.custom);
        signal.on(range).ok_or_else(|| {
            invalid!(
                "channel {channel} is on the range {range}, and cannot take a signal in that unit"
            )
        })
    }

    /// Keeps the device's settings. If the file cannot be written, the device goes back to those that it holds.
    pub(crate) fn store(&mut self) -> Result<(), Error> {
        let written = self
            .state
            .iter()
            .try_for_each(|path| state::store(path, self.device.settings().as_bytes()));
        match written {
            Ok(()) => self.stored.clone_from(self.device.settings()),
            Err(_) => self
                .device
                .restore(self.stored.as_bytes(), self.mode)
                .expect("these have been its settings"),
        }
        written
    }

    fn power_up(&mut self, settings: &Settings) {
        self.device
            .power_up(settings, self.mode)
            .expect("these are the factory's settings");
    }

    pub(crate) fn convert_if_due(&mut self, now: Instant) {
        if now >= self.device.poll_conversion() {
            self.convert(now);
        }
    }

    pub(crate) fn convert(&mut self, now: Instant) {
        self.device.handle_cold_junction(self.cold_junction);
        self.device.handle_conversion(now, |channel, option| {
            let range = measured(option, self.custom);
            let source = match self.inputs[usize::from(channel)] {
                Input::Idle => Source::idle(range, channel),
                Input::Applied(source) => source,
                Input::Open => return Sample::Open,
            };
            let value = source.at(now.since(Instant::default()), &mut self.random);
            let signal = match range.thermocouple().and_then(Thermocouple::from_letter) {
                Some(kind) if source.unit == Unit::Celsius => Some(
                    millivolts(kind, value).saturating_sub(millivolts(kind, self.cold_junction)),
                ),
                _ if range != option.range() => {
                    convert(value, source.unit, range.unit()).map(|value| percent(value, range))
                }
                _ => convert(value, source.unit, option.signal_unit()),
            };
            // After a change of range, a signal in another unit is not there.
            Sample::Signal(signal.unwrap_or_default())
        });
    }
}

fn measured(option: &RangeOption, custom: Option<Range>) -> Range {
    custom
        .filter(|_| option.range() == Range::PERCENT)
        .unwrap_or(option.range())
}

fn percent(value: Value, range: Range) -> Value {
    let nanos =
        i128::from(value.nanos()) * 100_000_000_000 / i128::from(range.full_scale().nanos());
    Value::from_nanos(nanos.clamp(i64::MIN.into(), i64::MAX.into()) as i64)
}

/// Beyond what the type defines, a voltage beyond every range.
fn millivolts(kind: Thermocouple, celsius: Value) -> Value {
    match kind.nanovolts((celsius.nanos() / 1000).clamp(i32::MIN.into(), i32::MAX.into()) as i32) {
        Ok(nanovolts) => Value::new(nanovolts, 6),
        Err(its90::Error::BelowRange) => Value::from(-100),
        Err(its90::Error::AboveRange) => Value::from(100),
    }
}
