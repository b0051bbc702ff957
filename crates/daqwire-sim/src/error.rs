//! The crate's error type, and the ways to make one.

use std::io;
use std::path::PathBuf;

use daqwire::Model;

/// The reason why a simulator cannot do what it is asked.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A text cannot be parsed, or a module cannot have the setting or take the action that was
    /// asked for. The string is the whole message.
    #[error("{0}")]
    Invalid(String),
    /// A state file holds something other than the module's settings. The file is left as it is.
    #[error("{}: {cause}; the file is left as it is", path.display())]
    State {
        /// This is the path of the state file.
        path: PathBuf,
        /// This says what is wrong with the file's content.
        cause: daqwire::device::Error,
    },
    /// An operation on a file, a pty or a socket failed.
    #[error("cannot {doing}: {cause}")]
    Io {
        /// This names the operation, such as `write module.state`.
        doing: String,
        /// This is the error of the operating system.
        cause: io::Error,
    },
    /// A serial port cannot be opened, or a serial port or pty has been lost.
    #[error(transparent)]
    Port(#[from] daqwire::Error),
}

/// Makes an [`Error::Invalid`] from the arguments of `format!`.
macro_rules! invalid {
    ($($message:tt)*) => { $crate::error::Error::Invalid(format!($($message)*)) };
}
pub(crate) use invalid;

impl Error {
    pub(crate) fn io(doing: String, cause: io::Error) -> Self {
        Self::Io { doing, cause }
    }

    pub(crate) fn no_such_channel(model: &Model, channel: u8) -> Self {
        let id = model.id();
        let last_channel = model.channels() - 1;
        invalid!("{id} has no channel {channel}, only 0 to {last_channel}")
    }
}

/// Runs all `attempts`, and succeeds if any of them does. Otherwise it returns the last error, or
/// `None` if there was no attempt.
pub(crate) fn succeed_if_any(
    attempts: impl Iterator<Item = Result<(), Error>>,
) -> Option<Result<(), Error>> {
    attempts.reduce(Result::or)
}
