//! What the blocking and the async drivers share.

use core::borrow::Borrow;

use daqwire_device::model::Model;
use daqwire_device::{Device, Instant, Output};
use embedded_io::ErrorKind;

use crate::{Board, Error, ModuleBoard};

/// How many bytes are read at once.
pub(crate) const CHUNK: usize = 16;

/// A UART and the board around it. Both stay yours to use between calls.
#[derive(Debug)]
#[non_exhaustive]
pub struct Port<U, B> {
    /// The UART.
    pub uart: U,
    /// The board.
    pub board: B,
}

impl<U, B> Port<U, B> {
    /// Puts the two together.
    pub const fn new(uart: U, board: B) -> Self {
        Self { uart, board }
    }
}

/// Keeps the RS-485 driver on until it is dropped, be that by an error or with a future.
pub(crate) struct Driving<'a, B: Board>(&'a mut B);

impl<'a, B: Board> Driving<'a, B> {
    pub(crate) fn start(board: &'a mut B) -> Self {
        board.set_driver_enable(true);
        Self(board)
    }
}

impl<B: Board> Drop for Driving<'_, B> {
    fn drop(&mut self) {
        self.0.set_driver_enable(false);
    }
}

/// What one read of the UART has given.
#[derive(Clone, Copy, Default)]
pub(crate) struct Received<'a> {
    pub(crate) bytes: &'a [u8],
    /// A parity, framing or overrun error: a byte is wrong or missing, so its frame must not be believed.
    pub(crate) has_line_error: bool,
}

impl<'a> Received<'a> {
    pub(crate) fn of<E: embedded_io::Error>(
        read: Result<usize, E>,
        buffer: &'a [u8],
    ) -> Result<Self, Error<E>> {
        match read.map_err(|error| error.kind()) {
            // A socket in the UART's place would give the same error at every later read.
            Ok(0)
            | Err(
                ErrorKind::BrokenPipe
                | ErrorKind::ConnectionAborted
                | ErrorKind::ConnectionReset
                | ErrorKind::NotConnected,
            ) => Err(Error::Closed),
            Ok(len) => Ok(Self {
                bytes: buffer.get(..len).unwrap_or_default(),
                has_line_error: false,
            }),
            Err(_) => Ok(Self {
                bytes: &[],
                has_line_error: true,
            }),
        }
    }
}

/// Drops the `taken` bytes, and says whether any are left.
pub(crate) fn advance(bytes: &mut &[u8], taken: usize) -> bool {
    *bytes = bytes.get(taken..).unwrap_or_default();
    !bytes.is_empty()
}

pub(crate) fn convert_if_due(
    board: &mut impl ModuleBoard,
    device: &mut Device<impl Borrow<Model>>,
    now: Instant,
) {
    if now >= device.poll_conversion() {
        board
            .cold_junction()
            .into_iter()
            .for_each(|celsius| device.handle_cold_junction(celsius));
        device.handle_digital_input(board.digital_input());
        device.handle_conversion(now, |channel, range| board.sample(channel, range));
    }
}

/// Does all but the sending, and gives the bytes for that.
pub(crate) fn carry_out<'a, E>(
    board: &mut impl ModuleBoard,
    output: Output<'a>,
) -> Result<Option<&'a [u8]>, Error<E>> {
    match output {
        Output::Transmit(bytes) => return Ok(Some(bytes)),
        Output::Store(settings) if board.store(settings) => {}
        Output::Store(_) => return Err(Error::NotStored),
        Output::SetBaud(baud) => board.set_baud(baud),
        Output::SetOutputs(outputs) => board.set_outputs(outputs),
    }
    Ok(None)
}
