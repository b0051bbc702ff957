//! The part of sending that the blocking and the async drivers share.

use crate::board::Board;

/// Keeps the RS-485 driver on for as long as this value lives.
///
/// So neither an error nor a dropped future can leave the driver on, which would block the whole
/// bus.
pub(crate) struct DriverEnabled<'a, B: Board> {
    board: &'a mut B,
}

impl<'a, B: Board> DriverEnabled<'a, B> {
    pub(crate) fn new(board: &'a mut B) -> Self {
        board.set_driver_enable(true);
        Self { board }
    }
}

impl<B: Board> Drop for DriverEnabled<'_, B> {
    fn drop(&mut self) {
        self.board.set_driver_enable(false);
    }
}
