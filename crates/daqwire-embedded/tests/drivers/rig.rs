//! A port on the mock, with one set of methods for both kinds of driver.

use std::cell::RefMut;

use daqwire_embedded::device::{Device, SerialSide};
use daqwire_embedded::host::{Host, Operation, small};
use daqwire_embedded::rtu::Server;
use daqwire_embedded::rtu::pdu::Handler;
use daqwire_embedded::{Error, Port};
#[cfg(feature = "async")]
use embassy_futures::block_on;
use embedded_io::ErrorKind;

use crate::mock::{Incoming, Mock, State};

type Result<T> = std::result::Result<T, Error<ErrorKind>>;

/// The methods of [`Port`] that a test calls.
#[derive(Clone, Copy)]
pub enum Driver {
    Blocking,
    #[cfg(feature = "async")]
    Async,
}

pub struct Rig {
    pub port: Port<Mock, Mock>,
    driver: Driver,
}

impl Rig {
    pub fn new(driver: Driver) -> Self {
        let mock = Mock::default();
        let port = Port::new(mock.clone(), mock);
        Self { port, driver }
    }

    pub fn state(&self) -> RefMut<'_, State> {
        self.port.board.state()
    }

    /// Puts `incoming` into the UART's receive buffer.
    pub fn receive(&self, incoming: Vec<Incoming>) {
        self.state().incoming.extend(incoming);
    }

    /// Returns the log, whose notation is explained in `mock.rs`.
    pub fn log(&self) -> String {
        self.state().log.clone()
    }

    #[track_caller]
    pub fn assert_nothing_was_sent(&self) {
        let log = self.log();
        assert!(!log.contains('['), "{log}");
    }

    pub fn run<O: Operation>(&mut self, host: &mut Host, operation: O) -> Result<O::Output> {
        match self.driver {
            Driver::Blocking => self.port.run(host, operation),
            #[cfg(feature = "async")]
            Driver::Async => block_on(self.port.run_async(host, operation)),
        }
    }

    pub fn run_small<O: small::Operation>(
        &mut self,
        host: &mut small::Host<O::Protocol>,
        operation: O,
    ) -> Result<O::Output> {
        match self.driver {
            Driver::Blocking => self.port.run_small(host, operation),
            #[cfg(feature = "async")]
            Driver::Async => block_on(self.port.run_small_async(host, operation)),
        }
    }

    pub fn serve(&mut self, device: &mut Device, serial: &mut SerialSide) -> Result<()> {
        match self.driver {
            Driver::Blocking => self.port.serve(device, serial),
            #[cfg(feature = "async")]
            Driver::Async => block_on(self.port.serve_async(device, serial)),
        }
    }

    pub fn serve_rtu(&mut self, server: &mut Server, handler: &mut impl Handler) -> Result<()> {
        match self.driver {
            Driver::Blocking => self.port.serve_rtu(server, handler),
            #[cfg(feature = "async")]
            Driver::Async => block_on(self.port.serve_rtu_async(server, handler)),
        }
    }
}
