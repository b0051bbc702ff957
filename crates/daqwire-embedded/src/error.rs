/// Why a driver has stopped. `E` is the UART's error.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Error<E> {
    /// The line works, but the operation failed.
    #[error(transparent)]
    Operation(daqwire_host::Error),
    /// The UART could not send.
    #[error("cannot send: {0}")]
    Write(E),
    /// A socket in the UART's place has ended, or must be opened anew. Do so, and tell a host with
    /// [`handle_connect`](daqwire_host::Host::handle_connect).
    #[error("the connection has ended")]
    Closed,
    /// A change could not be stored, and has not been acknowledged. [Restore](daqwire_device::Device::restore)
    /// what is still stored. If you serve on instead, each request tries the store again, and is answered only if that
    /// succeeds.
    #[error("the settings could not be stored")]
    NotStored,
}
