use std::collections::VecDeque;

use daqwire::host::{Identity, Link};
use daqwire::{Checksum, Client, Error, ErrorKind, Module, Protocol};

/// A search for modules, which only reads. As an iterator it tries one place at a time.
///
/// It asks once at each place, for the client's timeout. Modules answer within 100 ms.
#[derive(Debug)]
pub struct Scan<'a> {
    client: &'a mut Client,
    places: VecDeque<Module>,
}

/// What was at one place.
#[derive(Debug)]
#[non_exhaustive]
pub struct Probe {
    /// The address, baud rate, protocol and checksum that were tried.
    pub place: Module,
    /// What answered, if anything. A damaged reply can mean two devices on one address, or another baud rate.
    pub found: Result<Option<Identity>, Error>,
}

impl<'a> Scan<'a> {
    /// Tries `addresses` at each of `bauds`, in ASCII without and with checksum, then in RTU but for its broadcast
    /// address. Over Modbus TCP it tries them as unit ids.
    pub fn new(client: &'a mut Client, addresses: &[u8], bauds: &[u32]) -> Self {
        let ways = [
            (Protocol::Ascii, Checksum::Off),
            (Protocol::Ascii, Checksum::On),
            (Protocol::Rtu, Checksum::Off),
        ];
        let at = |(protocol, checksum)| {
            addresses.iter().map(move |&address| {
                Module::at(address)
                    .with_protocol(protocol)
                    .with_checksum(checksum)
            })
        };
        let places = match client.endpoint().link() {
            Link::ModbusTcp => at(ways[2]).collect(),
            _ => {
                let places = ways
                    .into_iter()
                    .flat_map(at)
                    .filter(|place| place.address() != 0 || place.protocol() != Protocol::Rtu);
                bauds
                    .iter()
                    .flat_map(|&baud| places.clone().map(move |place| place.with_baud(baud)))
                    .collect()
            }
        };
        Self { client, places }
    }

    /// The number of places left.
    pub fn remaining(&self) -> usize {
        self.places.len()
    }

    /// Leaves out the places for which `keep` is false.
    pub fn retain(&mut self, keep: impl FnMut(&Module) -> bool) {
        self.places.retain(keep);
    }
}

impl Iterator for Scan<'_> {
    type Item = Probe;

    fn next(&mut self) -> Option<Probe> {
        let (place, usual) = (self.places.pop_front()?, self.client.options());
        let sent_before = self.client.counters().requests;
        // Silence is what a scan expects, and no sign of a mute connection.
        self.client
            .set_options(usual.with_retries(0).with_redial_after(0));
        let mut result = self.client.run(place.identify());
        self.client.set_options(usual);
        // Where there was any sign of life, it is worth the usual retries.
        let was_silent = |error: &Error| {
            error.kind() == ErrorKind::Silence && self.client.counters().requests == sent_before + 1
        };
        if result
            .as_ref()
            .is_err_and(|error| !was_silent(error) && error.kind() != ErrorKind::Connection)
        {
            result = self.client.run(place.identify());
        }
        if result.is_ok() && place.protocol() == Protocol::Ascii {
            // A DAM without checksum would refuse the line that has one, which looks like damage.
            self.retain(|other| *other != place.with_checksum(Checksum::On));
        }
        let found = result.map(Some).or_else(|error| {
            if error.kind() == ErrorKind::Silence {
                Ok(None)
            } else {
                Err(error)
            }
        });
        Some(Probe { place, found })
    }
}
