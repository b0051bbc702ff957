use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use daqwire_host::{Host, Instant, Link, Options};

use crate::Error;

/// A serial line's parity bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum Parity {
    /// No such bit, as on all the modules.
    #[default]
    None,
    /// Even, the Modbus specification's default.
    Even,
    /// Odd.
    Odd,
}

/// A serial line's stop bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum StopBits {
    /// One.
    #[default]
    One,
    /// Two.
    Two,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Place {
    Serial(PathBuf),
    Tcp {
        host: String,
        port: Option<u16>,
        modbus: bool,
    },
}

/// Where a line is, and how it is set: by default 9600 baud, 8N1. It parses from and prints as one of these.
///
/// | Text | Meaning |
/// |---|---|
/// | `/dev/ttyUSB0`, `COM3`, any path | a serial port |
/// | `tcp://HOST:PORT` | the serial bytes through a device server, ASCII or RTU |
/// | `modbus-tcp://HOST[:PORT]` | Modbus TCP, by default on port 502 |
///
/// Behind a device server or a gateway, the line's settings only say how long the bytes take.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[must_use]
pub struct Endpoint {
    pub(crate) place: Place,
    pub(crate) baud: u32,
    pub(crate) parity: Parity,
    pub(crate) stop_bits: StopBits,
    pub(crate) rs485: bool,
}

impl Endpoint {
    fn at(place: Place) -> Self {
        Self {
            place,
            baud: 9600,
            parity: Parity::None,
            stop_bits: StopBits::One,
            rs485: false,
        }
    }

    /// A serial port.
    pub fn serial(path: impl Into<PathBuf>) -> Self {
        Self::at(Place::Serial(path.into()))
    }

    /// A device server. `host` is a name or an IP address.
    pub fn tcp(host: impl Into<String>, port: u16) -> Self {
        Self::at(Place::Tcp {
            host: host.into(),
            port: Some(port),
            modbus: false,
        })
    }

    /// A Modbus TCP server. `host` is a name or an IP address.
    pub fn modbus_tcp(host: impl Into<String>, port: u16) -> Self {
        Self::at(Place::Tcp {
            host: host.into(),
            port: Some(port),
            modbus: true,
        })
    }

    /// With another baud rate.
    pub fn with_baud(self, baud: u32) -> Self {
        Self { baud, ..self }
    }

    /// With another parity.
    pub fn with_parity(self, parity: Parity) -> Self {
        Self { parity, ..self }
    }

    /// With other stop bits.
    pub fn with_stop_bits(self, stop_bits: StopBits) -> Self {
        Self { stop_bits, ..self }
    }

    /// Whether the kernel is to switch an RS-485 driver with RTS. Only Linux can, and only for some UARTs; USB
    /// adapters switch by themselves and need no such setting.
    pub fn with_rs485(self, rs485: bool) -> Self {
        Self { rs485, ..self }
    }

    /// With this port in place of 502, if the text named none.
    pub fn with_default_port(mut self, default: u16) -> Self {
        if let Place::Tcp { port, .. } = &mut self.place {
            port.get_or_insert(default);
        }
        self
    }

    /// Whether it is a serial port of this machine.
    pub fn is_serial(&self) -> bool {
        matches!(self.place, Place::Serial(_))
    }

    /// The host and the port, unless it is a serial port.
    pub fn socket(&self) -> Option<(&str, u16)> {
        let Place::Tcp { host, port, .. } = &self.place else {
            return None;
        };
        Some((host, port.unwrap_or(daqwire_mbap::PORT)))
    }

    /// What a host must know of it.
    pub fn link(&self) -> Link {
        match self.place {
            Place::Tcp { modbus: true, .. } => Link::ModbusTcp,
            _ => Link::Serial {
                baud: self.baud,
                bits: self.character_bits(),
            },
        }
    }

    /// Creates the host for this endpoint, which has been opened at `now`.
    pub(crate) fn host(&self, options: Options, now: Instant) -> Host {
        let host = Host::new(self.link(), options);
        let mut host = match self.place {
            Place::Serial(_) => host,
            Place::Tcp { modbus: false, .. } => host.with_device_server(),
            Place::Tcp { modbus: true, .. } => {
                host.with_gateway_line(self.baud, self.character_bits())
            }
        };
        host.handle_connect_at(now);
        host
    }

    /// The bits of a character, with start, parity and stop.
    fn character_bits(&self) -> u8 {
        10 + u8::from(self.parity != Parity::None) + u8::from(self.stop_bits == StopBits::Two)
    }
}

impl fmt::Display for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scheme = if self.link() == Link::ModbusTcp {
            "modbus-tcp"
        } else {
            "tcp"
        };
        match (&self.place, self.socket().unwrap_or_default()) {
            (Place::Serial(path), _) => path.display().fmt(f),
            (_, (host, port)) if host.contains(':') => write!(f, "{scheme}://[{host}]:{port}"),
            (_, (host, port)) => write!(f, "{scheme}://{host}:{port}"),
        }
    }
}

impl FromStr for Endpoint {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let wrong = |reason| Error::Endpoint {
            text: text.to_owned(),
            reason,
        };
        let Some((scheme, rest)) = text.split_once("://") else {
            return if text.is_empty() {
                Err(wrong("it is empty"))
            } else {
                Ok(Self::serial(text))
            };
        };
        let modbus = match scheme.to_ascii_lowercase().as_str() {
            "tcp" => false,
            "modbus-tcp" => true,
            _ => {
                return Err(wrong(
                    "give a serial port, tcp://HOST:PORT or modbus-tcp://HOST[:PORT]",
                ));
            }
        };
        let rest = rest.trim_end_matches('/');
        let (host, port) = match rest.rsplit_once(':').filter(|_| !rest.ends_with(']')) {
            Some((host, port)) => (
                host,
                Some(
                    port.parse()
                        .ok()
                        .filter(|&port| port != 0)
                        .ok_or(wrong("a port is 1 to 65535"))?,
                ),
            ),
            None if modbus => (rest, None),
            None => return Err(wrong("a device server needs a port, as in tcp://HOST:4001")),
        };
        match host
            .strip_prefix('[')
            .and_then(|host| host.strip_suffix(']'))
        {
            None if host.is_empty() => Err(wrong("it names no host")),
            None if host.contains(':') => Err(wrong("an IPv6 address goes in square brackets")),
            bare => Ok(Self::at(Place::Tcp {
                host: bare.unwrap_or(host).to_owned(),
                port,
                modbus,
            })),
        }
    }
}

/// What a client can be opened on: an [`Endpoint`], a text that spells one, or a serial port's path.
pub trait ToEndpoint {
    /// The endpoint.
    ///
    /// # Errors
    ///
    /// [`Error::Endpoint`], if a text spells none.
    fn to_endpoint(&self) -> Result<Endpoint, Error>;
}

macro_rules! to_endpoint {
    ($($($type:ty),+ => $convert:expr;)*) => {$($(
        impl ToEndpoint for $type {
            fn to_endpoint(&self) -> Result<Endpoint, Error> {
                $convert(self)
            }
        }
    )+)*};
}

to_endpoint! {
    Endpoint => |endpoint: &Endpoint| Ok(endpoint.clone());
    str, String => Endpoint::from_str;
    Path, PathBuf => |path| Ok(Endpoint::serial(path));
}

impl<T: ToEndpoint + ?Sized> ToEndpoint for &T {
    fn to_endpoint(&self) -> Result<Endpoint, Error> {
        (**self).to_endpoint()
    }
}
