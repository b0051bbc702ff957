//! The error type of the clients and servers.

use std::io;

use crate::ErrorKind;
use crate::endpoint::Endpoint;
use crate::pdu::Exception;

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

    /// Returns the Modbus exception code, if the device or a gateway answered with an exception.
    ///
    /// Every other error gives `None`, also an ASCII refusal (`?AA`), which has no code.
    ///
    /// ```
    /// use daqwire::pdu::Exception;
    /// use daqwire::{Client, Node, Protocol, models};
    /// use daqwire_sim::{SimModule, Simulator};
    ///
    /// let module = SimModule::new(&models::SYAD04A).with_protocol(Protocol::Rtu);
    /// let mut simulator = Simulator::new([module])?;
    /// let mut client = Client::open(simulator.listen_tcp("127.0.0.1:0")?)?;
    ///
    /// let error = client.run(Node::new(1).read_holding_registers(9000, 1)).unwrap_err();
    /// assert_eq!(error.exception(), Some(Exception::ILLEGAL_DATA_ADDRESS));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn exception(&self) -> Option<Exception> {
        match self {
            Self::Operation(error) => error.exception(),
            Self::Open { .. } | Self::Lost { .. } | Self::Endpoint { .. } => None,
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
