//! The places that a scan tries, with the likeliest first.
//!
//! A silent place costs a whole timeout, so all addresses take minutes at each baud rate. But most
//! modules have one of a few addresses. So the addresses are put in [tiers](Tier), and each tier is
//! tried at every rate before the next one starts. The loops are, from the outermost in: tier, baud
//! rate, dialect, address.

use daqwire::host::Link;
use daqwire::rtu::BROADCAST;
use daqwire::{Checksum, Module, Protocol, models};

/// The ways in which a module on a serial line may speak, in the order in which they are tried.
///
/// ASCII without checksum must come before ASCII with one. A DAM without checksum refuses a line
/// that has one, so it has to be found before it is sent such a line.
const SERIAL_DIALECTS: [(Protocol, Checksum); 3] = [
    (Protocol::Ascii, Checksum::Off),
    (Protocol::Ascii, Checksum::On),
    (Protocol::Rtu, Checksum::Off),
];

/// The address at which most modules answer in configuration mode.
const CONFIG_MODE_ADDRESS: u8 = 0;

/// People number their modules from 1 upwards, and few lines have more than this many.
const LAST_LOW_ADDRESS: u8 = 16;

/// A group of addresses that are about equally likely to be in use.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Tier {
    /// The address of a module that is new, or is in configuration mode.
    Factory,
    Low,
    Rest,
}

impl Tier {
    const LIKELIEST_FIRST: [Self; 3] = [Self::Factory, Self::Low, Self::Rest];

    fn of(address: u8) -> Self {
        let is_factory_address = models::ALL
            .iter()
            .any(|model| model.factory_address() == address);

        if is_factory_address || address == CONFIG_MODE_ADDRESS {
            Self::Factory
        } else if address <= LAST_LOW_ADDRESS {
            Self::Low
        } else {
            Self::Rest
        }
    }
}

/// Returns every place that `addresses` and `bauds` make on `link`. Within a tier, the rates and
/// the addresses keep the order in which they are given.
pub(super) fn places(link: Link, addresses: &[u8], bauds: &[u32]) -> Vec<Module> {
    let mut places = Vec::new();
    for tier in Tier::LIKELIEST_FIRST {
        let mut in_tier = addresses.to_vec();
        in_tier.retain(|&address| Tier::of(address) == tier);

        match link {
            Link::ModbusTcp => places.extend(in_tier.into_iter().map(unit)),
            _ => places.extend(serial_places(&in_tier, bauds)),
        }
    }
    places
}

fn unit(id: u8) -> Module {
    Module::at(id).with_protocol(Protocol::Rtu)
}

fn serial_places(addresses: &[u8], bauds: &[u32]) -> Vec<Module> {
    let mut places = Vec::new();
    for &baud in bauds {
        for (protocol, checksum) in SERIAL_DIALECTS {
            for &address in addresses {
                if protocol == Protocol::Rtu && address == BROADCAST {
                    continue;
                }
                let place = Module::at(address)
                    .with_baud(baud)
                    .with_protocol(protocol)
                    .with_checksum(checksum);
                places.push(place);
            }
        }
    }
    places
}
