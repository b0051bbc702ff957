//! Sampling many modules at one instant.
//!
//! | Phase | Requests | Why |
//! |---|---|---|
//! | 1. Discard | `$014` to each module | an old, unread sample would pass for the new one |
//! | 2. Hold | `#**` to all at once | each module holds a sample, and none answers |
//! | 3. Read | `$012` and so on (see `setup.rs`), then `$014` | `!011+04.000` is the sample |
//!
//! The digit after the address in the reply to `$AA4` is 1 the first time that a sample is read,
//! and 0 after that. It is the only sign that a module has heard `#**`.
//!
//! The replies of a whole bus do not fit the transcript, so this script keeps its [`Progress`] and
//! calls `forget` after each step. `mod.rs` has the rules for that.

use daqwire_model::ascii::{Answer, Command, Reply};
use daqwire_model::format::{Format, Reading};

use super::description::Module;
use super::fields::ask_confirmed_field;
use super::lines::{NOT_A_REPLY, Retry, parse_reply};
use crate::ErrorKind::Refusal;
use crate::dialogue::{Dialogue, Halt, Step, tolerate};
use crate::operation::operation;
use crate::{Damage, Error, Operation};

/// A line has this many addresses.
const MAX_MODULES: usize = 256;

const STALE_SAMPLE: Damage =
    Damage::Senseless("the sample is an old one, so the module has missed the call to hold one");

/// Samples `modules` at one instant, with `#**`, and hands each one's index and result to `found`.
///
/// `found` is called once for each module, though not always in their order. A module that fails
/// does not stop the others. Any sample that a module still holds is read and discarded first, so
/// that a module which misses `#**` gives an error and not an old number.
///
/// # Errors
///
/// The operation fails with [`Error::Invalid`] if there are more than 256 modules, or if they
/// differ in their baud rate or their checksum setting.
///
/// # Examples
///
/// `run` stands in for a client, and lists each request next to its reply.
///
/// ```
/// use daqwire_host::model::models;
/// use daqwire_host::{Module, sample_together};
#[doc = include_str!("doctest_run.txt")]
///
/// let modules = [1, 2].map(|address| Module::of(&models::ISO_4011).with_address(address));
/// let mut samples = Vec::new();
/// run(
///     sample_together(&modules, |_, result| samples.push(result.unwrap().to_string())),
///     &[
///         ("$014", "?01"), // Neither module holds an old sample.
///         ("$024", "?02"),
///         ("#**", ""),
///         ("$012", "!01020600"),
///         ("$014", "!011+010.00"),
///         ("$022", "!02020600"),
///         ("$024", "!021+020.00"),
///     ],
/// )?;
/// assert_eq!(samples, ["10.00 mV", "20.00 mV"]);
/// # Ok::<(), daqwire_host::Error>(())
/// ```
pub fn sample_together(
    modules: &[Module],
    mut found: impl FnMut(usize, Result<Reading, Error>),
) -> impl Operation<Output = ()> {
    let mut progress = Progress::default();

    operation(move |dialogue| {
        let Some(first) = modules.first() else {
            return Ok(());
        };
        check_modules(first, modules)?;

        while let Some(module) = modules.get(progress.next_to_discard) {
            let index = progress.next_to_discard;
            match catch_failure(module.discard_sample(dialogue))? {
                Ok(()) => progress.ready.insert(index),
                Err(error) => found(index, Err(error)),
            }
            progress.next_to_discard = index.wrapping_add(1);
            dialogue.forget();
        }

        if !progress.has_sent_hold && !progress.ready.is_empty() {
            first.hold_samples(dialogue)?;
            progress.has_sent_hold = true;
            dialogue.forget();
        }

        while let Some(module) = modules.get(progress.next_to_read) {
            let index = progress.next_to_read;
            if progress.ready.contains(index) {
                let result = catch_failure(module.read_sample(dialogue))?;
                found(index, result);
            }
            progress.next_to_read = index.wrapping_add(1);
            dialogue.forget();
        }
        Ok(())
    })
}

/// How far the script has come. It outlives each run, and takes the place of the transcript.
#[derive(Default)]
struct Progress {
    next_to_discard: usize,
    /// The modules that hold no unread sample any more. The others have failed, and are skipped.
    ready: IndexSet,
    has_sent_hold: bool,
    next_to_read: usize,
}

/// A set of indices below [`MAX_MODULES`], with a bit for each.
#[derive(Default)]
struct IndexSet([u8; MAX_MODULES / 8]);

impl IndexSet {
    fn insert(&mut self, index: usize) {
        if let Some(byte) = self.0.get_mut(index / 8) {
            *byte |= 1 << (index % 8);
        }
    }

    fn contains(&self, index: usize) -> bool {
        self.0
            .get(index / 8)
            .is_some_and(|byte| byte & (1 << (index % 8)) != 0)
    }

    fn is_empty(&self) -> bool {
        self.0.iter().all(|&byte| byte == 0)
    }
}

/// Fails unless one `#**`, sent as to `first`, reaches all `modules`.
fn check_modules(first: &Module, modules: &[Module]) -> Result<(), Error> {
    let is_like_first =
        |module: &Module| module.baud == first.baud && module.checksum == first.checksum;
    if modules.len() <= MAX_MODULES && modules.iter().all(is_like_first) {
        Ok(())
    } else {
        Err(Error::Invalid(
            "up to 256 modules with one baud rate and checksum setting can be sampled together",
        ))
    }
}

/// Turns one module's failure into a value, so that it does not end the operation.
fn catch_failure<T>(step: Step<T>) -> Step<Result<T, Error>> {
    match step {
        Ok(value) => Ok(Ok(value)),
        Err(Halt::Failed(error)) => Ok(Err(error)),
        Err(halt) => Err(halt),
    }
}

impl Module {
    /// Reads any old sample, so that it is no longer marked as fresh. A module that holds none
    /// refuses. A retry does no harm here, as the sample is not wanted.
    fn discard_sample(&self, dialogue: &mut Dialogue<'_>) -> Step<()> {
        let outcome = self.ask_line_with(dialogue, Command::ReadSample, Retry::Allowed);
        tolerate(outcome, &[Refusal])?;
        Ok(())
    }

    fn read_sample(&self, dialogue: &mut Dialogue<'_>) -> Step<Reading> {
        let setup = self.ask_setup(dialogue)?;
        let module = setup.module;
        let format = match module.hex_format {
            Some(hex_format) if setup.format == Format::Hex => hex_format,
            _ => setup.format,
        };

        // If the field has to be asked for twice, only the first reply is marked as fresh.
        let mut was_fresh = false;
        let field = ask_confirmed_field(dialogue, format, |dialogue| {
            let line = module.ask_line(dialogue, Command::ReadSample)?;
            let reply = parse_reply(line, Command::ReadSample, format)?;
            let Reply::From(_, Answer::Sample { fresh, field }) = reply else {
                return Err(NOT_A_REPLY.into());
            };
            was_fresh |= fresh;
            Ok(field)
        })?;

        if !was_fresh {
            // This is an error and not a rejected reply, since no better reply can come.
            let error = Error::Damaged {
                address: self.address,
                damage: STALE_SAMPLE,
            };
            return Err(error.into());
        }
        setup.decode(dialogue, 0, field)
    }
}
