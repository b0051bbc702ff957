//! The error that the drivers return.

/// The reason why a driver has stopped. `E` is the UART's own error type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Error<E> {
    /// The UART works, but the host's operation failed, for example with a timeout or a refusal.
    #[error(transparent)]
    Operation(daqwire_host::Error),

    /// The UART failed to write or to flush. The RS-485 driver has been switched off.
    #[error("cannot send: {0}")]
    Write(E),

    /// A socket that stands in for the UART has closed, or the host wants a new connection.
    ///
    /// Open the connection again. If you run a host, then call
    /// [`Host::handle_connect`](daqwire_host::Host::handle_connect).
    #[error("the connection has ended")]
    Closed,

    /// The board could not store a change of settings, so the change has not been acknowledged.
    ///
    /// Pass what is still stored to [`Device::restore`](daqwire_device::Device::restore). If you go
    /// on serving instead, each request tries the store again, and is answered only if the store
    /// succeeds.
    #[error("the settings could not be stored")]
    NotStored,
}
