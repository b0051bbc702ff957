use std::io;
use std::path::PathBuf;

/// Why a simulator cannot do what it is asked.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the variants explain their fields")]
pub enum Error {
    /// A text cannot be parsed, or a module cannot be as it is described.
    #[error("{0}")]
    Invalid(String),
    /// A state file holds something other than the module's settings. It is left as it is.
    #[error("{}: {cause}; the file is left as it is", path.display())]
    State {
        path: PathBuf,
        cause: daqwire::device::Error,
    },
    /// A file, a pty or a socket failed.
    #[error("cannot {doing}: {cause}")]
    Io { doing: String, cause: io::Error },
    /// A serial port cannot be opened, or is lost.
    #[error(transparent)]
    Port(#[from] daqwire::Error),
}

impl Error {
    pub(crate) fn io(doing: impl Into<String>) -> impl FnOnce(io::Error) -> Self {
        |cause| Self::Io {
            doing: doing.into(),
            cause,
        }
    }
}

macro_rules! invalid {
    ($($message:tt)*) => { $crate::Error::Invalid(format!($($message)*)) };
}
pub(crate) use invalid;
