//! [`Find`], some bytes that a part of a line may stand for.

use std::mem;
use std::ops::Range;

use super::notation::Notation;
use crate::stream::Verdict;

/// Some bytes that a part of a line may stand for.
#[derive(Clone, Debug)]
pub(super) struct Find {
    pub(super) span: Range<usize>,
    pub(super) form: Form,
    pub(super) notation: Notation,
    pub(super) bytes: Vec<u8>,
    pub(super) verdict: Verdict,
    pub(super) looks: Looks,
    /// Whether it is one number of nothing but digits.
    pub(super) is_bare_number: bool,
    pub(super) certainty: Certainty,
}

/// What is known about the notation of a find.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Certainty {
    /// Nothing speaks for another notation.
    Assumed,
    /// The numbers could have been in another notation, which the verdict has ruled out.
    Proved,
    /// The bytes are read in hex, and would be these others in decimal.
    Open { as_decimal: Vec<u8> },
}

/// How bytes are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Form {
    /// A number for each byte.
    Bytes,
    /// The same, with a mark such as `0x`.
    MarkedBytes,
    /// Several bytes in each number.
    Packed,
    Literal,
    /// A line of the ASCII command set as it is, or a part of one.
    AsciiLine,
    /// A Modbus ASCII frame as it is.
    ModbusAscii,
}

/// How much a find looks like bytes by the way it is written, from the least to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Looks {
    /// A count, a time or a list of values would be written the same way.
    Doubtful,
    /// It is bytes if the line has nothing else to say: `Rx: 01`.
    Likely,
    /// It is bytes wherever it stands: `01 03 0A`.
    Certain,
}

impl Find {
    /// Returns the find for the ASCII line at `span`. Its `bytes` end in a CR if the log has written one.
    pub(super) fn ascii_line(span: Range<usize>, bytes: Vec<u8>) -> Self {
        Self {
            bytes,
            span,
            form: Form::AsciiLine,
            notation: Notation::Hex,
            verdict: Verdict::Resembles,
            is_bare_number: false,
            looks: Looks::Certain,
            certainty: Certainty::Assumed,
        }
    }

    /// Settles a find that may be hex or decimal on `notation`.
    pub(super) fn settle(&mut self, notation: Notation) {
        if let Certainty::Open { as_decimal } =
            mem::replace(&mut self.certainty, Certainty::Assumed)
            && notation == Notation::Decimal
        {
            self.bytes = as_decimal;
            self.notation = notation;
        }
    }

    /// Returns the notation, unless the numbers would be the same bytes in any.
    pub(super) fn telling_notation(&self) -> Option<Notation> {
        Some(self.notation).filter(|notation| !notation.is_also_hex(&self.bytes))
    }

    /// Returns this find, whose notation has beaten any other, with the certainty that this gives.
    pub(super) fn proved(mut self) -> Self {
        if self.verdict > Verdict::Nothing {
            self.certainty = Certainty::Proved;
        }
        self
    }
}
