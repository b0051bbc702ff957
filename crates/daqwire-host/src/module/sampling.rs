use daqwire_model::ascii::{Answer, Command, Reply};
use daqwire_model::format::{Format, Reading};

use super::lines::{NOT_A_REPLY, parse};
use super::read_ascii::{Setup, confirmed};
use crate::ErrorKind::Refusal;
use crate::dialogue::{Dialogue, Halt, Step, operation, tolerate};
use crate::{Damage, Error, Module, Operation};

/// Samples `modules` at one instant, with `#**`, and hands each one's index and reading to `found`. They must
/// share a baud rate and a checksum setting. One that fails does not stop the others.
///
/// Any sample that a module still holds is read off first, so that a module which misses `#**` gives an error and
/// not an old number.
pub fn sample_together(
    modules: &[Module],
    mut found: impl FnMut(usize, Result<Reading, Error>),
) -> impl Operation<Output = ()> {
    // A bit for each module that has been read off.
    let (mut cleared, mut next_to_clear, mut is_held, mut next_to_read) = ([0u32; 8], 0, false, 0);
    operation(move |dialogue| {
        let Some(first) = modules.first() else {
            return Ok(());
        };
        if modules.len() > 256
            || modules
                .iter()
                .any(|module| (module.baud, module.checksum) != (first.baud, first.checksum))
        {
            return Err(Error::Invalid(
                "up to 256 modules with one baud rate and checksum setting can be sampled together",
            )
            .into());
        }
        while let (Some(module), Some(word)) = (
            modules.get(next_to_clear),
            cleared.get_mut(next_to_clear / 32),
        ) {
            match settle(module.read_off(dialogue))? {
                Ok(()) => *word |= 1 << (next_to_clear % 32),
                Err(error) => found(next_to_clear, Err(error)),
            }
            next_to_clear = next_to_clear.wrapping_add(1);
            dialogue.forget();
        }
        if !is_held && cleared != [0; 8] {
            first.hold_samples(dialogue)?;
            is_held = true;
            dialogue.forget();
        }
        while let (Some(module), Some(word)) =
            (modules.get(next_to_read), cleared.get(next_to_read / 32))
        {
            if word >> (next_to_read % 32) & 1 == 1 {
                found(next_to_read, settle(module.read_held(dialogue))?);
            }
            next_to_read = next_to_read.wrapping_add(1);
            dialogue.forget();
        }
        Ok(())
    })
}

/// Makes one module's failure a result.
fn settle<T>(step: Step<T>) -> Step<Result<T, Error>> {
    if let Err(Halt::Failed(error)) = step {
        Ok(Err(error))
    } else {
        step.map(Ok)
    }
}

impl Module {
    fn read_off(&self, dialogue: &mut Dialogue<'_>) -> Step<()> {
        tolerate(
            self.line_once_if(dialogue, Command::ReadSample, false),
            &[Refusal],
        )
        .map(drop)
    }

    fn read_held(&self, dialogue: &mut Dialogue<'_>) -> Step<Reading> {
        let setup = self.setup(dialogue)?;
        let Setup { module, format, .. } = setup;
        let format = if format == Format::Hex {
            module.hex_format.unwrap_or(format)
        } else {
            format
        };
        let mut was_fresh = false;
        let field = confirmed(dialogue, format, |dialogue| {
            let Reply::From(_, Answer::Sample { fresh, field }) = parse(
                module.line(dialogue, Command::ReadSample)?,
                Command::ReadSample,
                format,
            )?
            else {
                return Err(NOT_A_REPLY.into());
            };
            was_fresh |= fresh;
            Ok(field)
        })?;
        if !was_fresh {
            let damage = Damage::Senseless(
                "the sample is an old one, so the module has missed the call to hold one",
            );
            return Err(Error::Damaged {
                address: self.address,
                damage,
            }
            .into());
        }
        setup.reading(dialogue, 0, field)
    }
}
