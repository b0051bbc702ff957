use std::io;

use crate::{Endpoint, ErrorKind};

/// Why a client or a server failed. [`kind`](Self::kind) sorts the causes.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the variants explain their fields")]
pub enum Error {
    /// The line works, but the operation failed.
    #[error(transparent)]
    Operation(#[from] daqwire_host::Error),
    /// The port or the connection could not be opened.
    #[error("cannot open {endpoint}: {cause}")]
    Open {
        endpoint: Endpoint,
        cause: io::Error,
    },
    /// It failed while in use. A client's next operation opens it again.
    #[error("lost {endpoint}: {cause}")]
    Lost {
        endpoint: Endpoint,
        cause: io::Error,
    },
    /// The text is not an endpoint.
    #[error("{text:?} is not an endpoint: {reason}")]
    Endpoint { text: String, reason: &'static str },
}

impl Error {
    /// The broad cause.
    pub fn kind(&self) -> ErrorKind {
        match self {
            Self::Operation(error) => error.kind(),
            Self::Open { .. } | Self::Lost { .. } => ErrorKind::Connection,
            Self::Endpoint { .. } => ErrorKind::Usage,
        }
    }

    /// An operation's result, with the system's own words for a lost connection.
    pub(crate) fn explain<T>(
        result: Result<T, daqwire_host::Error>,
        cause: Option<Self>,
    ) -> Result<T, Self> {
        result.map_err(|error| {
            cause
                .filter(|_| error == daqwire_host::Error::Disconnected)
                .unwrap_or(error.into())
        })
    }
}
