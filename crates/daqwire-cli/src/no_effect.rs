//! Refuses an option that would have no effect, so that nobody believes it to be in force.
//!
//! An option that only states what happens anyway is accepted, such as `--protocol rtu` for the
//! verb `modbus`.

use std::fmt::Display;

use crate::failure::{Failure, Outcome};

/// Returns a usage failure that names `option` and gives `reason`, if the option has no effect.
pub fn refuse_if(has_no_effect: bool, option: &str, reason: impl Display) -> Outcome {
    if has_no_effect {
        let message = format!("{option} would do nothing here: {reason}");
        return Err(Failure::usage(message));
    }
    Ok(())
}
