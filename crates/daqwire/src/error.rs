//! The error type of the clients and servers.

use std::io;

use crate::ErrorKind;
use crate::endpoint::Endpoint;

/// The reason why a client or a server failed. [`kind`](Self::kind) sorts the reasons into a few
/// broad causes.
///
/// ```
/// use daqwire::{Client, ErrorKind};
///
/// let error = Client::open("tcp://127.0.0.1").unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Usage);
/// assert!(error.to_string().contains("needs a port"));
/// ```
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The port or the connection works, but the operation failed.
    #[error(transparent)]
    Operation(#[from] daqwire_host::Error),
    /// The port or the connection could not be opened.
    #[error("cannot open {endpoint}: {cause}")]
    Open {
        /// The endpoint that was to be opened.
        endpoint: Endpoint,
        /// The error that the operating system reported.
        cause: io::Error,
    },
    /// The port or the connection failed while in use. A client's next operation opens it again.
    #[error("lost {endpoint}: {cause}")]
    Lost {
        /// The endpoint that was in use.
        endpoint: Endpoint,
        /// The error that the operating system reported.
        cause: io::Error,
    },
    /// A text does not spell an endpoint, or spells one that cannot be used for this purpose.
    #[error("{text:?} is not an endpoint: {reason}")]
    Endpoint {
        /// The text as it was given.
        text: String,
        /// A phrase that says what is wrong with the text.
        reason: &'static str,
    },
}

impl Error {
    /// Returns the broad cause, such as silence, a refusal or a lost connection.
    pub fn kind(&self) -> ErrorKind {
        match self {
            Self::Operation(error) => error.kind(),
            Self::Open { .. } | Self::Lost { .. } => ErrorKind::Connection,
            Self::Endpoint { .. } => ErrorKind::Usage,
        }
    }

    pub(crate) fn open(endpoint: &Endpoint, cause: io::Error) -> Self {
        Self::Open {
            endpoint: endpoint.clone(),
            cause,
        }
    }

    pub(crate) fn lost(endpoint: &Endpoint, cause: io::Error) -> Self {
        Self::Lost {
            endpoint: endpoint.clone(),
            cause,
        }
    }
}
