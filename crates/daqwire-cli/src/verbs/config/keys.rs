//! The names of a module's settings, which are the same for `--set`, the table and the JSON.

/// A setting that `config` shows and can change.
#[derive(Clone, Copy, PartialEq)]
pub enum Key {
    Address,
    Baud,
    Format,
    Checksum,
    Protocol,
    Range,
    Channels,
    Ip,
    Port,
    ColdJunctionOffset,
}

/// Every setting with its name, in the order of the output.
pub const KEYS: [(&str, Key); 10] = [
    ("address", Key::Address),
    ("baud", Key::Baud),
    ("format", Key::Format),
    ("checksum", Key::Checksum),
    ("protocol", Key::Protocol),
    ("range", Key::Range),
    ("channels", Key::Channels),
    ("ip", Key::Ip),
    ("port", Key::Port),
    ("cjc-offset", Key::ColdJunctionOffset),
];
