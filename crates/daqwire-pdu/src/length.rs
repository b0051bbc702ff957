use crate::codes::{DEVICE_IDENTIFICATION, EXCEPTION_BIT};

/// Which way a PDU travels. The two have different lengths for the same function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Direction {
    /// From client to server.
    Request,
    /// From server to client.
    Response,
}

/// What the first bytes of a PDU say of its length.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Length {
    /// So many bytes, with the function code. Damage can make this more than a PDU may have.
    Known(usize),
    /// The byte that tells has not come yet.
    NeedMore,
    /// A vendor's function: its bytes do not tell.
    Unknown,
}

const UNKNOWN: u8 = 0;
/// So many bytes end in a count of those that follow.
const COUNTED: u8 = 0x80;

/// The length of each function's request and response. A table is smaller than the code of a `match`.
#[allow(clippy::indexing_slicing, reason = "runs at compile time")]
static LAYOUTS: [[u8; 2]; 0x19] = {
    let (mut layouts, mut function) = ([[UNKNOWN; 2]; 0x19], 0);
    while function < layouts.len() {
        layouts[function] = match function {
            0x01..=0x04 => [5, 2 | COUNTED],
            0x05 | 0x06 | 0x08 => [5, 5],
            0x07 => [1, 2],
            0x0B => [1, 5],
            0x0C | 0x11 => [1, 2 | COUNTED],
            0x0F | 0x10 => [6 | COUNTED, 5],
            0x14 | 0x15 => [2 | COUNTED, 2 | COUNTED],
            0x16 => [7, 7],
            0x17 => [10 | COUNTED, 2 | COUNTED],
            0x18 => [3, 3 | COUNTED],
            _ => [UNKNOWN; 2],
        };
        function += 1;
    }
    layouts
};

impl Length {
    /// The length of the PDU that starts with `prefix`.
    ///
    /// Diagnostics (08) are taken to have one data word, which is true of all but a longer loopback test.
    #[inline]
    pub fn of(prefix: &[u8], direction: Direction) -> Self {
        let Some(&function) = prefix.first() else {
            return Self::NeedMore;
        };
        let layout = match (LAYOUTS.get(usize::from(function)), direction) {
            (Some(&[layout, _]), Direction::Request)
            | (Some(&[_, layout]), Direction::Response) => layout,
            _ if function == 0x2B => return Self::of_encapsulated(prefix, direction),
            (_, Direction::Response) if function > EXCEPTION_BIT => 2,
            _ => UNKNOWN,
        };
        let len = usize::from(layout & !COUNTED);
        match prefix.get(len.wrapping_sub(1)) {
            _ if layout == UNKNOWN => Self::Unknown,
            _ if layout & COUNTED == 0 => Self::Known(len),
            Some(&count) => Self::Known(len.wrapping_add(count.into())),
            None => Self::NeedMore,
        }
    }

    fn of_encapsulated(prefix: &[u8], direction: Direction) -> Self {
        match (prefix, direction) {
            ([_, DEVICE_IDENTIFICATION, ..], Direction::Request) => Self::Known(4),
            ([_, DEVICE_IDENTIFICATION, _, _, _, _, objects, ..], _) => {
                let after_object = |start: usize, _| {
                    let len = prefix.get(start.wrapping_add(1))?;
                    Some(start.wrapping_add(2).wrapping_add((*len).into()))
                };
                (0..*objects)
                    .try_fold(7, after_object)
                    .map_or(Self::NeedMore, Self::Known)
            }
            ([_] | [_, DEVICE_IDENTIFICATION, ..], _) => Self::NeedMore,
            _ => Self::Unknown,
        }
    }
}
