use core::borrow::Borrow;

use daqwire_device::model::Model;
use daqwire_device::rtu::Server;
use daqwire_device::rtu::pdu::Handler;
use daqwire_device::{Device, Instant, SerialSide};
use daqwire_host::{Host, Operation, Output};
use embassy_futures::select::{Either, select};
use embassy_futures::yield_now;
use embedded_io_async::{Read, Write};

use crate::port::{CHUNK, Driving, Received, advance, carry_out, convert_if_due};
use crate::{Board, Error, ModuleBoard, Port};

const REST_AFTER_ERROR_MICROS: u32 = 1000;

/// A board with a timer to wait on.
pub trait Sleep: Board {
    /// Returns once [`Board::now`] has reached `deadline`.
    fn sleep_until(&mut self, deadline: Instant) -> impl Future<Output = ()>;
}

impl<U: Read + Write, B: Sleep> Port<U, B> {
    /// Runs `operation` to its end. The future may be dropped; the next operation then waits out the reply.
    ///
    /// # Errors
    ///
    /// If the operation or the UART fails. The host stays usable.
    pub async fn run_async<O: Operation>(
        &mut self,
        host: &mut Host,
        operation: O,
    ) -> Result<O::Output, Error<U::Error>> {
        let (mut task, mut buffer) = (host.start(operation), [0; CHUNK]);
        loop {
            match host.poll_output(&mut task, self.board.now()) {
                Output::Transmit(bytes) => self.send_async(bytes).await?,
                Output::Listen { until } => {
                    let Received {
                        bytes,
                        has_line_error,
                    } = self.receive_async(&mut buffer, Some(until)).await?;
                    let now = self.board.now();
                    if has_line_error {
                        host.handle_line_error(now);
                    }
                    host.handle_bytes(&mut task, now, bytes);
                }
                Output::SetBaud(baud) => self.board.set_baud(baud),
                Output::Connect { .. } => return Err(Error::Closed),
                Output::Done(result) => return result.map_err(Error::Operation),
            }
        }
    }

    /// Waits until something is due for a module, and does it. Call it in a loop.
    ///
    /// # Errors
    ///
    /// If the UART or the storing fails.
    pub async fn serve_async(
        &mut self,
        device: &mut Device<impl Borrow<Model>>,
        serial: &mut SerialSide,
    ) -> Result<(), Error<U::Error>>
    where
        B: ModuleBoard,
    {
        let mut buffer = [0; CHUNK];
        let due = serial
            .poll_deadline()
            .into_iter()
            .fold(device.poll_conversion(), Instant::min);
        let Received {
            mut bytes,
            has_line_error,
        } = self.receive_async(&mut buffer, Some(due)).await?;
        let now = self.board.now();
        if has_line_error {
            serial.handle_line_error(now);
        }

        loop {
            convert_if_due(&mut self.board, device, now);
            let taken = serial.handle_bytes(now, device, bytes);
            while let Some(output) = serial.poll_output(now, device) {
                match carry_out(&mut self.board, output) {
                    Ok(Some(reply)) => self.send_async(reply).await?,
                    Ok(None) => {}
                    Err(error) => {
                        serial.handle_store_failure(device);
                        return Err(error);
                    }
                }
            }
            if !advance(&mut bytes, taken) {
                return Ok(());
            }
        }
    }

    /// Waits until something is due for a Modbus RTU server, and does it. Call it in a loop.
    ///
    /// # Errors
    ///
    /// If the UART fails.
    pub async fn serve_rtu_async(
        &mut self,
        server: &mut Server,
        handler: &mut (impl Handler + ?Sized),
    ) -> Result<(), Error<U::Error>> {
        let mut buffer = [0; CHUNK];
        let Received {
            mut bytes,
            has_line_error,
        } = self
            .receive_async(&mut buffer, server.poll_deadline())
            .await?;
        let now = self.board.now();
        if has_line_error {
            server.handle_line_error(now);
        }
        loop {
            let taken = server.handle_bytes(now, bytes);
            if let Some(response) = server.poll_transmit(now, handler) {
                self.send_async(response).await?;
            }
            if !advance(&mut bytes, taken) {
                return Ok(());
            }
        }
    }

    async fn receive_async<'a>(
        &mut self,
        buffer: &'a mut [u8],
        until: Option<Instant>,
    ) -> Result<Received<'a>, Error<U::Error>> {
        let first = match until {
            Some(until) => select(self.uart.read(buffer), self.board.sleep_until(until)).await,
            None => Either::First(self.uart.read(buffer).await),
        };
        let Either::First(read) = first else {
            return Ok(Received::default());
        };

        let received = Received::of(read, buffer)?;
        if received.has_line_error {
            // A UART may fail at once at every read, as during a break. Other tasks must still get their turn.
            let rested = self.board.now().after_micros(REST_AFTER_ERROR_MICROS);
            self.board.sleep_until(rested).await;
            yield_now().await;
        }
        Ok(received)
    }

    async fn send_async(&mut self, mut bytes: &[u8]) -> Result<(), Error<U::Error>> {
        let _driving = Driving::start(&mut self.board);
        while let written @ 1.. = self.uart.write(bytes).await.map_err(Error::Write)? {
            if !advance(&mut bytes, written) {
                return self.uart.flush().await.map_err(Error::Write);
            }
        }
        Err(Error::Closed)
    }
}
