//! Searching a bus for modules.

use std::collections::VecDeque;

use daqwire::host::{Identity, Link};
use daqwire::rtu::BROADCAST;
use daqwire::{Checksum, Client, Error, ErrorKind, Module, Protocol};

/// The ways in which a module on a serial line may speak, in the order in which they are tried.
const SERIAL_DIALECTS: [(Protocol, Checksum); 3] = [
    (Protocol::Ascii, Checksum::Off),
    (Protocol::Ascii, Checksum::On),
    (Protocol::Rtu, Checksum::Off),
];

/// A search for modules, which only reads and changes nothing.
///
/// A *place* is an address with a baud rate, a protocol and a checksum setting. The scan is an
/// iterator that tries one place at a time. It asks once at each, and waits for the client's
/// timeout, so a short timeout makes it faster. Modules answer within 100 ms.
///
/// ```
/// use daqwire::{Client, models};
/// use daqwire_bus::Scan;
/// use daqwire_sim::{SimModule, Simulator};
///
/// let mut simulator = Simulator::new([SimModule::new(&models::SYAD04A).with_address(7)])?;
/// let mut client = Client::open(simulator.listen_tcp("127.0.0.1:0")?)?;
///
/// let mut found = Vec::new();
/// for probe in Scan::new(&mut client, &[7], &[9600]) {
///     if let Some(identity) = probe.found? {
///         found.push(identity.module.model());
///     }
/// }
/// assert_eq!(found, [Some(&models::SYAD04A)]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Scan<'a> {
    client: &'a mut Client,
    places: VecDeque<Module>,
}

/// The result of trying one place in a [`Scan`].
#[derive(Debug)]
#[non_exhaustive]
pub struct Probe {
    /// The address, baud rate, protocol and checksum setting that were tried.
    pub place: Module,
    /// The module that answered, or `Ok(None)` after silence. A damaged reply can mean two devices
    /// on one address, or a device at another baud rate.
    pub found: Result<Option<Identity>, Error>,
}

impl<'a> Scan<'a> {
    /// Creates a scan of `addresses` at each of the baud rates in `bauds`.
    ///
    /// At each rate it tries ASCII without checksum, ASCII with checksum, and then Modbus RTU,
    /// where it leaves out the broadcast address 0. Over Modbus TCP it tries the addresses as unit
    /// ids, and ignores `bauds`.
    pub fn new(client: &'a mut Client, addresses: &[u8], bauds: &[u32]) -> Self {
        let places = match client.endpoint().link() {
            Link::ModbusTcp => addresses
                .iter()
                .map(|&unit| place(unit, Protocol::Rtu, Checksum::Off))
                .collect(),
            _ => serial_places(addresses, bauds),
        };
        Self { client, places }
    }

    /// Returns the number of places that are still to be tried.
    pub fn remaining(&self) -> usize {
        self.places.len()
    }

    /// Leaves out the places for which `keep` returns `false`.
    pub fn retain(&mut self, keep: impl FnMut(&Module) -> bool) {
        self.places.retain(keep);
    }

    /// Asks once at `place`, and again with the usual retries if there is any sign of life.
    fn identify(&mut self, place: Module) -> Result<Identity, Error> {
        let usual = self.client.options();
        let requests_before = self.client.counters().requests;

        // Silence is what a scan expects, and no sign of a connection that has fallen mute.
        let ask_once = usual.with_retries(0).with_redial_after(0);
        self.client.set_options(ask_once);
        let result = self.client.run(place.identify());
        self.client.set_options(usual);

        let Err(error) = &result else {
            return result;
        };
        let sent_one_request = self.client.counters().requests == requests_before + 1;
        match error.kind() {
            // Silence after a later request means that the first one was answered.
            ErrorKind::Silence if sent_one_request => result,
            ErrorKind::Connection => result,
            _ => self.client.run(place.identify()),
        }
    }
}

impl Iterator for Scan<'_> {
    type Item = Probe;

    fn next(&mut self) -> Option<Probe> {
        let place = self.places.pop_front()?;
        let result = self.identify(place);

        if result.is_ok() && place.protocol() == Protocol::Ascii {
            // A DAM without checksum would refuse a line that has one, which looks like damage.
            let with_checksum = place.with_checksum(Checksum::On);
            self.retain(|other| *other != with_checksum);
        }

        let found = match result {
            Ok(identity) => Ok(Some(identity)),
            Err(error) if error.kind() == ErrorKind::Silence => Ok(None),
            Err(error) => Err(error),
        };
        Some(Probe { place, found })
    }
}

fn place(address: u8, protocol: Protocol, checksum: Checksum) -> Module {
    Module::at(address)
        .with_protocol(protocol)
        .with_checksum(checksum)
}

fn serial_places(addresses: &[u8], bauds: &[u32]) -> VecDeque<Module> {
    let mut places = VecDeque::new();
    for &baud in bauds {
        for (protocol, checksum) in SERIAL_DIALECTS {
            for &address in addresses {
                let is_broadcast = protocol == Protocol::Rtu && address == BROADCAST;
                if !is_broadcast {
                    places.push_back(place(address, protocol, checksum).with_baud(baud));
                }
            }
        }
    }
    places
}
