use std::fmt::Debug;
use std::net::{SocketAddr, ToSocketAddrs};
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use daqwire::{Endpoint, Limits, Serving, Stream};

use crate::bus::Bus;
use crate::error::invalid;
use crate::pump::{Port, Shared, Tuned, pump};
use crate::wire::Wire;
use crate::{Action, Error, Fault, SimModule};

/// Shorter than any model's time between conversions, so that an alarm latches with nobody asking.
const TICK: Duration = Duration::from_millis(20);

/// Modules on one line, running in the background until this is dropped. Every endpoint leads to the same modules.
#[derive(Debug)]
pub struct Simulator {
    shared: Arc<Shared>,
    limits: Limits,
    listeners: Vec<Serving>,
    threads: Vec<JoinHandle<()>>,
}

impl Simulator {
    /// Powers up `modules`.
    ///
    /// # Errors
    /// If there is none, one cannot be as it is described, its state file cannot be used, or two share an address.
    pub fn new(modules: impl IntoIterator<Item = SimModule>) -> Result<Self, Error> {
        let modules: Vec<_> = modules.into_iter().collect();
        if modules.is_empty() {
            return Err(invalid!("there is no module to simulate"));
        }
        let shared = Arc::new(Shared::new(Bus::new(&modules)?));
        let mut simulator = Self {
            shared,
            limits: Limits::new(),
            listeners: Vec::new(),
            threads: Vec::new(),
        };
        simulator.spawn(|shared| {
            while shared.is_running() {
                shared
                    .bus()
                    .modules
                    .iter_mut()
                    .for_each(|module| module.convert_if_due(shared.now()));
                thread::sleep(TICK);
            }
        });
        Ok(simulator)
    }

    /// Sets the faults of every endpoint from now on.
    pub fn set_faults(&self, faults: impl IntoIterator<Item = Fault>) {
        self.shared.bus().faults = faults.into_iter().collect();
    }

    /// Seeds the faults of the connections to come. The same seed, by default 0, gives the same faults.
    pub fn set_seed(&self, seed: u64) {
        self.shared.bus().seeds.seed(seed);
    }

    /// Sets the limits of the sockets to come.
    pub fn set_limits(&mut self, limits: Limits) {
        self.limits = limits;
    }

    /// Carries the serial side over TCP, as a device server does. Port 0 picks a free one.
    ///
    /// # Errors
    /// If the address cannot be bound.
    pub fn listen_tcp(&mut self, address: impl ToSocketAddrs + Debug) -> Result<Endpoint, Error> {
        let address = self.listen(address, |bus| Wire::serial(bus, false))?;
        Ok(Endpoint::tcp(address.ip().to_string(), address.port()))
    }

    /// Serves Modbus TCP: a lone module's Ethernet side if it has one, else a gateway whose unit ids are the
    /// modules' addresses. Port 0 picks a free one.
    ///
    /// # Errors
    /// If the address cannot be bound.
    pub fn listen_modbus_tcp(
        &mut self,
        address: impl ToSocketAddrs + Debug,
    ) -> Result<Endpoint, Error> {
        let address = self.listen(address, Wire::mbap)?;
        Ok(Endpoint::modbus_tcp(
            address.ip().to_string(),
            address.port(),
        ))
    }

    /// Carries the serial side on a new pty, at the symbolic link `link`. Clients may close it and open it again.
    /// With `strict_baud`, a module answers only while the client has set the port to its rate.
    ///
    /// # Errors
    /// If there is something at `link` other than a link to an earlier pty.
    #[cfg(unix)]
    pub fn open_pty(
        &mut self,
        link: impl AsRef<std::path::Path>,
        strict_baud: bool,
    ) -> Result<Endpoint, Error> {
        let (link, baud) = (link.as_ref(), self.first_baud());
        let pty = crate::pty::Pty::open(link, baud, strict_baud)
            .map_err(Error::io(format!("make a pty at {}", link.display())))?;
        let endpoint = Endpoint::serial(link).with_baud(baud);
        self.serve(pty, &endpoint, false);
        Ok(endpoint)
    }

    /// Carries the serial side on a real port, at the first module's rate. `echo` says that its adapter repeats
    /// what is sent.
    ///
    /// # Errors
    /// If it cannot be opened.
    pub fn open_serial(&mut self, endpoint: Endpoint, echo: bool) -> Result<(), Error> {
        let baud = self.first_baud();
        let endpoint = endpoint.with_baud(baud);
        self.serve(Tuned(Stream::open(&endpoint)?, Some(baud)), &endpoint, echo);
        Ok(())
    }

    /// Does `action` to every module that can take it, and returns once a conversion has run.
    ///
    /// # Errors
    /// If none can.
    pub fn apply(&self, action: Action) -> Result<(), Error> {
        self.shared.bus().apply(self.shared.now(), None, action)
    }

    /// Does `action` to the module that answers at `address`, and returns once a conversion has run.
    ///
    /// # Errors
    /// If there is none, or it cannot take the action.
    pub fn apply_to(&self, address: u8, action: Action) -> Result<(), Error> {
        self.shared
            .bus()
            .apply(self.shared.now(), Some(address), action)
    }

    /// The latest thing to go wrong in the background, once: a lost port, or a state file that could not be
    /// written. The module has then dropped the change and not acknowledged it.
    pub fn take_failure(&self) -> Option<Error> {
        self.shared.bus().failure.take()
    }

    fn first_baud(&self) -> u32 {
        self.shared.bus().modules[0].device.baud()
    }

    fn listen(
        &mut self,
        address: impl ToSocketAddrs + Debug,
        wire: fn(&mut Bus) -> Wire,
    ) -> Result<SocketAddr, Error> {
        let (shared, idle, failed) = (
            Arc::clone(&self.shared),
            self.limits.idle(),
            Error::io(format!("listen at {address:?}")),
        );
        let serve = move |stream| {
            let mut wire = wire(&mut shared.bus());
            wire.outbox
                .handle_connect(shared.now(), &shared.bus().faults);
            pump(&shared, Tuned(stream, None), wire, Some(idle))
        };
        let serving = Serving::start(address, self.limits, serve).map_err(failed)?;
        let address = serving.address();
        self.listeners.push(serving);
        Ok(address)
    }

    fn serve(&mut self, port: impl Port + Send + 'static, endpoint: &Endpoint, echo: bool) {
        let (wire, endpoint) = (Wire::serial(&mut self.shared.bus(), echo), endpoint.clone());
        self.spawn(move |shared| {
            if let Err(cause) = pump(shared, port, wire, None) {
                shared.bus().failure = Some(daqwire::Error::Lost { endpoint, cause }.into());
            }
        });
    }

    fn spawn(&mut self, work: impl FnOnce(&Shared) + Send + 'static) {
        let shared = Arc::clone(&self.shared);
        self.threads.push(thread::spawn(move || work(&shared)));
    }
}

impl Drop for Simulator {
    fn drop(&mut self) {
        self.shared.stop();
        self.listeners.clear();
        for thread in self.threads.drain(..) {
            thread.join().ok();
        }
    }
}
