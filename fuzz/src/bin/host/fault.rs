//! What the line does to a reply on its way to the host.

use daqwire::Checksum;
use daqwire::host::Link;
use daqwire_fuzz::{as_line, looks_like_line, with_crc};
use libfuzzer_sys::arbitrary::{self, Arbitrary};

/// How long after its request a reply normally arrives.
const REPLY_MILLIS: u32 = 5;
const ECHO_MILLIS: u32 = 1;
/// The second part of a split reply comes 16 ms after the first, as from a USB adapter.
const SECOND_PART_MILLIS: u32 = REPLY_MILLIS + 16;

/// The bytes of an MBAP header that its length field does not count. That field is the last two.
const MBAP_PREFIX_LEN: usize = 6;

/// The fate of one reply. An offset wraps around at the reply's length, except in `Damage`.
#[derive(Arbitrary, Debug)]
pub enum Fault {
    None,
    /// The reply is lost.
    Drop,
    /// The request comes back before the reply.
    Echo,
    /// The connection closes in place of the reply.
    Disconnect,
    /// The reply comes after so many steps of 2 ms.
    Delay {
        steps: u8,
    },
    /// The reply comes in two parts.
    Split {
        offset: u8,
    },
    /// These bytes come before the reply.
    Junk([u8; 3]),
    /// These bits of one byte are flipped, if the reply is long enough.
    Damage {
        offset: u8,
        bits: u8,
    },
    /// Forges a reply: bytes are overwritten, and the CRC, checksum or length is mended.
    Patch {
        offset: u8,
        bytes: Vec<u8>,
    },
    /// Forges a reply: its end is cut off, and the CRC, checksum or length is mended.
    Cut {
        offset: u8,
    },
    /// Forges a reply: these bytes come in its place, as they are.
    Raw(Vec<u8>),
}

/// Something that reaches the host.
#[derive(PartialEq)]
pub enum Arrival {
    Bytes(Vec<u8>),
    Disconnect,
}

impl Fault {
    /// Returns whether the host has the means to avoid a wrong reading after this fault.
    pub fn is_honest(&self, link: Link, request: &[u8]) -> bool {
        let is_rtu = !request.is_ascii();
        let has_checksum = Checksum::On.verify(request).is_ok();
        let is_guarded = link != Link::ModbusTcp && (is_rtu || has_checksum);

        match self {
            Self::Patch { .. } | Self::Cut { .. } | Self::Raw(_) => false,
            Self::Damage { .. } | Self::Junk(_) | Self::Echo => is_guarded,
            Self::None | Self::Drop | Self::Disconnect => true,
            Self::Delay { .. } | Self::Split { .. } => true,
        }
    }

    /// Returns what reaches the host in place of `reply`, each after so many milliseconds.
    pub fn apply(self, link: Link, request: &[u8], mut reply: Vec<u8>) -> Vec<(u32, Arrival)> {
        let after = |millis, bytes| (millis, Arrival::Bytes(bytes));
        let on_time = |bytes| after(REPLY_MILLIS, bytes);

        match self {
            Self::None => vec![on_time(reply)],
            Self::Drop => vec![],
            Self::Echo => vec![after(ECHO_MILLIS, request.to_vec()), on_time(reply)],
            Self::Disconnect => vec![(REPLY_MILLIS, Arrival::Disconnect)],
            Self::Delay { steps } => vec![after(2 * u32::from(steps), reply)],
            Self::Split { offset } => {
                let second_part = reply.split_off(wrap(offset, &reply));
                vec![on_time(reply), after(SECOND_PART_MILLIS, second_part)]
            }
            Self::Junk(junk) => vec![on_time([&junk[..], &reply].concat())],
            Self::Damage { offset, bits } => {
                if let Some(byte) = reply.get_mut(usize::from(offset)) {
                    *byte ^= bits;
                }
                vec![on_time(reply)]
            }
            Self::Patch { offset, bytes } => {
                let forged = forge(link, &reply, |body| {
                    let start = wrap(offset, body);
                    let end = (start + bytes.len()).min(body.len());
                    body.splice(start..end, bytes);
                });
                vec![on_time(forged)]
            }
            Self::Cut { offset } => {
                let forged = forge(link, &reply, |body| body.truncate(wrap(offset, body)));
                vec![on_time(forged)]
            }
            Self::Raw(bytes) => vec![on_time(bytes)],
        }
    }
}

/// Turns any `offset` into a place in `bytes`, which may be their end.
fn wrap(offset: u8, bytes: &[u8]) -> usize {
    usize::from(offset) % (bytes.len() + 1)
}

/// Applies `edit` to the body of `reply`, and mends what would give the change away.
fn forge(link: Link, reply: &[u8], edit: impl FnOnce(&mut Vec<u8>)) -> Vec<u8> {
    let is_tcp = link == Link::ModbusTcp;
    let is_line = looks_like_line(reply);
    let has_checksum = is_line && Checksum::On.verify(reply).is_ok();

    let trailer_len = if is_tcp {
        0
    } else if has_checksum {
        "00\r".len()
    } else if is_line {
        "\r".len()
    } else {
        size_of::<u16>()
    };
    let mut body = reply[..reply.len().saturating_sub(trailer_len)].to_vec();
    edit(&mut body);

    if is_tcp && body.len() >= MBAP_PREFIX_LEN {
        // Only the low byte of the length is mended, so a patch of the high byte stays.
        body[MBAP_PREFIX_LEN - 1] = (body.len() - MBAP_PREFIX_LEN) as u8;
        body
    } else if is_line {
        as_line(&body, has_checksum.into())
    } else {
        with_crc(&body)
    }
}
