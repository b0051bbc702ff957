//! The description of a model's Modbus TCP side.

use core::net::Ipv4Addr;

use crate::registers::RegisterMap;

/// The Modbus TCP side of a model: its factory IP address, its factory port and its registers.
///
/// ```
/// use daqwire_model::models;
///
/// let ethernet = models::SYAD08_RJ45.ethernet().unwrap();
/// assert_eq!(ethernet.ip().octets(), [192, 168, 0, 80]);
/// assert_eq!(ethernet.port(), 80);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Ethernet {
    #[cfg_attr(feature = "defmt", defmt(Display2Format))]
    ip: Ipv4Addr,
    port: u16,
    map: RegisterMap,
}

impl Ethernet {
    /// Describes an Ethernet side that serves `map`. The module listens at `ip` and `port` when it
    /// leaves the factory, and whenever it is in configuration mode.
    pub const fn new(ip: Ipv4Addr, port: u16, map: RegisterMap) -> Self {
        Self { ip, port, map }
    }

    /// Returns the IP address with which the module leaves the factory.
    pub const fn ip(&self) -> Ipv4Addr {
        self.ip
    }

    /// Returns the TCP port with which the module leaves the factory.
    pub const fn port(&self) -> u16 {
        self.port
    }

    /// Returns the registers that the module serves over Modbus TCP.
    pub const fn map(&self) -> &RegisterMap {
        &self.map
    }
}
