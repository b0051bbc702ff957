use core::borrow::Borrow;

use daqwire_model::Model;
use daqwire_model::ascii::{AlarmMode, Answer, Command, DigitalState};
use daqwire_model::format::Format;

use daqwire_rtu::Instant;

use crate::Device;
use crate::settings::{Limit, has_alarm};

const LOW: u8 = 0b01;
const HIGH: u8 = 0b10;

impl<M: Borrow<Model>> Device<M> {
    /// Takes the level of the digital input.
    pub fn handle_digital_input(&mut self, high: bool) {
        self.digital_input = high;
    }

    /// The digital outputs: bit 0 is DO0, the low alarm, and bit 1 is DO1, the high alarm.
    pub fn outputs(&self) -> u8 {
        let are_set_by_host =
            has_alarm(self.model()) && self.settings.alarm_mode() == AlarmMode::Off;
        if are_set_by_host {
            self.settings.outputs()
        } else {
            self.alarm_outputs
        }
    }

    pub(crate) fn check_alarm(&mut self) {
        let mode = self.settings.alarm_mode();
        if has_alarm(self.model())
            && mode != AlarmMode::Off
            && let Some(crossed) = self.crossed_limits()
            && (crossed != 0 || mode == AlarmMode::Momentary)
        {
            self.alarm_outputs = crossed;
        }
    }

    fn crossed_limits(&self) -> Option<u8> {
        // The reading as a host sees it, so that one that shows the limit is not beyond it.
        let (value, range) = self.reading(0)?;
        let shown = range
            .encode(value, Format::Engineering)
            .decode(Some(range))
            .reported()?;
        let limit = |limit| self.settings.limit(limit).map(|number| number.value());
        Some(if shown > limit(Limit::High)? {
            HIGH
        } else if shown < limit(Limit::Low)? {
            LOW
        } else {
            0
        })
    }

    /// Carries out an `@` command; `None` refuses it.
    pub(crate) fn alarm_command(
        &mut self,
        now: Instant,
        command: Command,
    ) -> Option<Answer<'static>> {
        let alarm = self.settings.alarm_mode();
        match command {
            Command::ReadDigital => {
                let inputs = self.digital_input.into();
                return Some(Answer::Digital(DigitalState {
                    alarm,
                    outputs: self.outputs(),
                    inputs,
                }));
            }
            Command::ReadHighLimit => return self.settings.limit(Limit::High).map(Answer::Limit),
            Command::ReadLowLimit => return self.settings.limit(Limit::Low).map(Answer::Limit),
            Command::SetHighLimit(limit) => self.settings.set_limit(Limit::High, limit),
            Command::SetLowLimit(limit) => self.settings.set_limit(Limit::Low, limit),
            Command::SetOutputs(outputs @ 0..=3) if alarm == AlarmMode::Off => {
                if self.settings.set_outputs_unstored(outputs) {
                    self.output_stores.handle_change(now);
                    self.store_outputs_if_due(now);
                }
            }
            Command::EnableMomentaryAlarm => self.restart_alarm(AlarmMode::Momentary),
            Command::EnableLatchingAlarm => self.restart_alarm(AlarmMode::Latching),
            Command::DisableAlarm => self.restart_alarm(AlarmMode::Off),
            Command::ClearAlarm => self.alarm_outputs = 0,
            _ => return None,
        }
        Some(Answer::Done)
    }

    pub(crate) fn store_outputs_if_due(&mut self, now: Instant) {
        if has_alarm(self.model()) && self.output_stores.poll_store(now) {
            self.settings.changed = true;
        }
    }

    fn restart_alarm(&mut self, mode: AlarmMode) {
        if self.settings.alarm_mode() == AlarmMode::Latching && mode != AlarmMode::Latching {
            self.alarm_outputs_before_change = self.alarm_outputs;
        }
        self.settings.set_alarm(mode, 0);
        self.alarm_outputs = 0;
    }
}
