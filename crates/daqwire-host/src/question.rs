use daqwire_model::ascii::Checksum;
use daqwire_rtu::pdu::Length;

use crate::options::Micros;
use crate::receive::Framing;

/// Tells a vendor's response's length from its first bytes.
pub(crate) type LengthRule = fn(&[u8]) -> Length;

/// All that the host must know of a request besides its bytes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Terms {
    pub(crate) address: u8,
    /// The line's own rate if `None`.
    pub(crate) baud: Option<u32>,
    pub(crate) expect: Expect,
    /// Whether asking again does no harm.
    pub(crate) repeatable: bool,
    /// The most bytes that the reply is likely to have.
    pub(crate) reply_len: usize,
    /// The address at which a module may be deaf for some seconds after it has carried the request out.
    pub(crate) rests: Option<u8>,
}

impl Terms {
    /// The framing of the reply, if one is to come.
    pub(crate) fn framing(&self) -> Option<Framing> {
        match self.expect {
            Expect::Line { .. } => Some(Framing::Ascii),
            Expect::Rtu { .. } => Some(Framing::Rtu),
            Expect::Mbap => Some(Framing::Mbap),
            Expect::Nothing(_) => None,
        }
    }

    /// Whether a good reply may not name the module that was asked.
    pub(crate) fn is_anonymous(&self) -> bool {
        matches!(self.expect, Expect::Line { sender, .. } if !matches!(sender, Sender::Named(_)))
    }
}

/// Which address an ASCII reply carries, unless it is a refusal.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Sender {
    /// The one that was asked.
    Named(u8),
    /// The one to which the module is being moved.
    Moved(u8),
    /// None, as it is a `>` line.
    Unnamed,
    /// This one or none, as the command is not known.
    NamedOrUnnamed(u8),
    /// Any.
    Unknown,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Expect {
    Line {
        checksum: Checksum,
        sender: Sender,
    },
    /// `pdu_len` is that of a normal response, where the request tells it. `mirrored` if one can equal the request.
    Rtu {
        pdu_len: Option<usize>,
        rule: Option<LengthRule>,
        mirrored: bool,
    },
    Mbap,
    /// Only a pause, which is the turnaround time if `None`.
    Nothing(Option<Micros>),
}

/// The request under way.
#[derive(Clone, Debug)]
pub(crate) struct Question {
    pub(crate) terms: Terms,
    pub(crate) buffer: [u8; daqwire_mbap::MAX_FRAME],
    pub(crate) len: usize,
}

impl Question {
    pub(crate) const fn new() -> Self {
        let terms = Terms {
            address: 0,
            baud: None,
            expect: Expect::Nothing(None),
            repeatable: false,
            reply_len: 0,
            rests: None,
        };
        Self {
            terms,
            buffer: [0; daqwire_mbap::MAX_FRAME],
            len: 0,
        }
    }

    /// Whether the request is an RTU frame with this PDU.
    pub(crate) fn has_rtu_pdu(&self, pdu: &[u8]) -> bool {
        matches!((self.terms.expect, self.bytes()), (Expect::Rtu { .. }, [_, own @ .., _, _]) if own == pdu)
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        self.buffer.get(..self.len).unwrap_or_default()
    }
}
