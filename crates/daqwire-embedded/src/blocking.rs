use core::borrow::Borrow;

use daqwire_device::model::Model;
use daqwire_device::rtu::Server;
use daqwire_device::rtu::pdu::Handler;
use daqwire_device::{Device, SerialSide};
use daqwire_host::{Host, Operation, Output};
use embedded_io::{Read, ReadReady, Write};

use crate::port::{CHUNK, Driving, Received, advance, carry_out, convert_if_due};
use crate::{Board, Error, ModuleBoard, Port};

impl<U: Read + ReadReady + Write, B: Board> Port<U, B> {
    /// Runs `operation` to its end, polling the UART meanwhile.
    ///
    /// # Errors
    ///
    /// If the operation or the UART fails. The host stays usable.
    pub fn run<O: Operation>(
        &mut self,
        host: &mut Host,
        operation: O,
    ) -> Result<O::Output, Error<U::Error>> {
        let (mut task, mut buffer) = (host.start(operation), [0; CHUNK]);
        loop {
            match host.poll_output(&mut task, self.board.now()) {
                Output::Transmit(bytes) => self.send(bytes)?,
                Output::Listen { .. } => {
                    let Received {
                        bytes,
                        has_line_error,
                    } = self.receive(&mut buffer)?;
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

    /// Does what is due for a module: a conversion, and the answers to the bytes that have come. It does not wait
    /// for more, so call it in a loop.
    ///
    /// # Errors
    ///
    /// If the UART or the storing fails.
    pub fn serve(
        &mut self,
        device: &mut Device<impl Borrow<Model>>,
        serial: &mut SerialSide,
    ) -> Result<(), Error<U::Error>>
    where
        B: ModuleBoard,
    {
        let mut buffer = [0; CHUNK];
        let Received {
            mut bytes,
            has_line_error,
        } = self.receive(&mut buffer)?;
        let now = self.board.now();
        if has_line_error {
            serial.handle_line_error(now);
        }

        loop {
            convert_if_due(&mut self.board, device, now);
            let taken = serial.handle_bytes(now, device, bytes);
            while let Some(output) = serial.poll_output(now, device) {
                match carry_out(&mut self.board, output) {
                    Ok(Some(reply)) => self.send(reply)?,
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

    /// Does what is due for a Modbus RTU server. It does not wait for more, so call it in a loop.
    ///
    /// # Errors
    ///
    /// If the UART fails.
    pub fn serve_rtu(
        &mut self,
        server: &mut Server,
        handler: &mut (impl Handler + ?Sized),
    ) -> Result<(), Error<U::Error>> {
        let mut buffer = [0; CHUNK];
        let Received {
            mut bytes,
            has_line_error,
        } = self.receive(&mut buffer)?;
        let now = self.board.now();
        if has_line_error {
            server.handle_line_error(now);
        }
        loop {
            let taken = server.handle_bytes(now, bytes);
            server
                .poll_transmit(now, handler)
                .map_or(Ok(()), |response| self.send(response))?;
            if !advance(&mut bytes, taken) {
                return Ok(());
            }
        }
    }

    fn receive<'a>(&mut self, buffer: &'a mut [u8]) -> Result<Received<'a>, Error<U::Error>> {
        match self.uart.read_ready() {
            Ok(false) => Ok(Received::default()),
            ready => Received::of(ready.and_then(|_| self.uart.read(buffer)), buffer),
        }
    }

    /// Not by `write_all`, which has a panic in it.
    fn send(&mut self, mut bytes: &[u8]) -> Result<(), Error<U::Error>> {
        let _driving = Driving::start(&mut self.board);
        while let written @ 1.. = self.uart.write(bytes).map_err(Error::Write)? {
            if !advance(&mut bytes, written) {
                return self.uart.flush().map_err(Error::Write);
            }
        }
        Err(Error::Closed)
    }
}
