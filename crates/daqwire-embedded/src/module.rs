//! The work of a module that needs only its board and no UART, and so is the same for `serve` and
//! `serve_async`.

use core::borrow::Borrow;

use daqwire_device::model::Model;
use daqwire_device::{Device, Instant, Output};

use crate::board::ModuleBoard;

/// What is left for the driver after [`carry_out`].
pub(crate) enum Outcome<'a> {
    /// The board has done all that was asked.
    Done,
    /// The driver must send this reply.
    Send(&'a [u8]),
    /// The board could not store the settings. The driver must tell the serial side, which then
    /// drops the acknowledgement.
    NotStored,
}

/// Hands the board's latest inputs to the device, if the device is due for a conversion.
pub(crate) fn convert_if_due(
    board: &mut impl ModuleBoard,
    device: &mut Device<impl Borrow<Model>>,
    now: Instant,
) {
    if now < device.poll_conversion() {
        return;
    }

    if let Some(celsius) = board.cold_junction() {
        device.handle_cold_junction(celsius);
    }
    device.handle_digital_input(board.digital_input());
    device.handle_conversion(now, |channel, range| board.sample(channel, range));
}

/// Carries out one output of the serial side, as far as the board can.
pub(crate) fn carry_out<'a>(board: &mut impl ModuleBoard, output: Output<'a>) -> Outcome<'a> {
    match output {
        Output::Transmit(reply) => return Outcome::Send(reply),
        Output::Store(settings) => {
            if !board.store(settings) {
                return Outcome::NotStored;
            }
        }
        Output::SetBaud(baud) => board.set_baud(baud),
        Output::SetOutputs(outputs) => board.set_outputs(outputs),
    }
    Outcome::Done
}
