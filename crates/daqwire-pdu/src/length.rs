//! Telling the length of a PDU from its first bytes, since an RTU frame has no length field.

use crate::codes::{DEVICE_IDENTIFICATION, EXCEPTION_BIT, Function};

/// The way in which a PDU travels. The two have different lengths for the same function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Direction {
    /// The PDU goes from the client (master) to the server (slave).
    Request,
    /// The PDU goes from the server (slave) to the client (master).
    Response,
}

/// What the first bytes of a PDU say of its length.
///
/// ```
/// use daqwire_pdu::{Direction, Length};
///
/// assert_eq!(Length::of(&[0x03], Direction::Request), Length::Known(5));
/// // The response has a byte count, which comes second.
/// assert_eq!(Length::of(&[0x03], Direction::Response), Length::NeedMore);
/// assert_eq!(Length::of(&[0x03, 4], Direction::Response), Length::Known(6));
/// assert_eq!(Length::of(&[0x41, 4], Direction::Response), Length::Unknown);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Length {
    /// The PDU has so many bytes, with the function code. Damage can make this more than
    /// [`MAX_PDU`](crate::MAX_PDU).
    Known(usize),
    /// The byte that tells the length has not come yet.
    NeedMore,
    /// The function is a vendor's or none at all, so its bytes do not tell the length.
    Unknown,
}

impl Length {
    /// Returns the length of the PDU that starts with `prefix` and travels in `direction`.
    ///
    /// Diagnostics (function 08) are taken to have one data word, which is true of all but a
    /// longer loopback test.
    #[inline]
    pub fn of(prefix: &[u8], direction: Direction) -> Self {
        let Some(&function) = prefix.first() else {
            return Self::NeedMore;
        };

        let layout = match (LAYOUTS.get(usize::from(function)), direction) {
            (Some(layouts), Direction::Request) => layouts.request,
            (Some(layouts), Direction::Response) => layouts.response,
            (None, _) if function == Function::ENCAPSULATED_INTERFACE.0 => {
                return Self::of_encapsulated(prefix, direction);
            }
            (None, Direction::Response) if function > EXCEPTION_BIT => Layout::EXCEPTION,
            (None, _) => Layout::UNKNOWN,
        };
        layout.length(prefix)
    }

    /// Returns the length for function 43 (0x2B), of whose interfaces only one has a known layout.
    fn of_encapsulated(prefix: &[u8], direction: Direction) -> Self {
        // The function, the MEI type, the code and the object id.
        const REQUEST_LEN: usize = 4;

        match prefix.get(1) {
            None => Self::NeedMore,
            Some(&DEVICE_IDENTIFICATION) => match direction {
                Direction::Request => Self::Known(REQUEST_LEN),
                Direction::Response => Self::of_identification_response(prefix),
            },
            Some(_) => Self::Unknown,
        }
    }

    /// Walks the objects of a device identification, which has no count of all its bytes.
    #[inline]
    fn of_identification_response(prefix: &[u8]) -> Self {
        // The header ends in the number of objects.
        const HEADER_LEN: usize = 7;
        // Each object starts with its id and the length of its value.
        const OBJECT_HEADER_LEN: usize = 2;

        let Some(&[.., object_count]) = prefix.first_chunk::<HEADER_LEN>() else {
            return Self::NeedMore;
        };

        let mut len = HEADER_LEN;
        for _ in 0..object_count {
            let Some(&value_len) = prefix.get(len.wrapping_add(1)) else {
                return Self::NeedMore;
            };
            len = len
                .wrapping_add(OBJECT_HEADER_LEN)
                .wrapping_add(value_len.into());
        }
        Self::Known(len)
    }
}

/// How long the PDU of one function is in one direction.
///
/// The length and a flag share a byte, which halves the flash that [`LAYOUTS`] takes.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Layout(u8);

impl Layout {
    const COUNTED_FLAG: u8 = 0x80;

    const UNKNOWN: Self = Self(0);
    /// The function code and the exception code.
    const EXCEPTION: Self = Self::fixed(2);

    /// The PDU has `len` bytes.
    const fn fixed(len: u8) -> Self {
        Self(len)
    }

    /// The PDU has a header of `header_len` bytes, whose last byte counts those that follow.
    const fn counted(header_len: u8) -> Self {
        Self(header_len | Self::COUNTED_FLAG)
    }

    /// Returns the length of the PDU of this layout that starts with `prefix`.
    #[inline]
    fn length(self, prefix: &[u8]) -> Length {
        if self == Self::UNKNOWN {
            return Length::Unknown;
        }

        let len = usize::from(self.0 & !Self::COUNTED_FLAG);
        if self.0 & Self::COUNTED_FLAG == 0 {
            return Length::Known(len);
        }
        match prefix.get(len.wrapping_sub(1)) {
            Some(&byte_count) => Length::Known(len.wrapping_add(byte_count.into())),
            None => Length::NeedMore,
        }
    }
}

/// The layouts of one function.
#[derive(Clone, Copy)]
struct Layouts {
    request: Layout,
    response: Layout,
}

impl Layouts {
    const fn of(function: Function) -> Self {
        let (request, response) = match function {
            Function::READ_COILS
            | Function::READ_DISCRETE_INPUTS
            | Function::READ_HOLDING_REGISTERS
            | Function::READ_INPUT_REGISTERS => (Layout::fixed(5), Layout::counted(2)),
            Function::WRITE_SINGLE_COIL
            | Function::WRITE_SINGLE_REGISTER
            | Function::DIAGNOSTICS => (Layout::fixed(5), Layout::fixed(5)),
            Function::READ_EXCEPTION_STATUS => (Layout::fixed(1), Layout::fixed(2)),
            Function::GET_COMM_EVENT_COUNTER => (Layout::fixed(1), Layout::fixed(5)),
            Function::GET_COMM_EVENT_LOG | Function::REPORT_SERVER_ID => {
                (Layout::fixed(1), Layout::counted(2))
            }
            Function::WRITE_MULTIPLE_COILS | Function::WRITE_MULTIPLE_REGISTERS => {
                (Layout::counted(6), Layout::fixed(5))
            }
            Function::READ_FILE_RECORD | Function::WRITE_FILE_RECORD => {
                (Layout::counted(2), Layout::counted(2))
            }
            Function::MASK_WRITE_REGISTER => (Layout::fixed(7), Layout::fixed(7)),
            Function::READ_WRITE_MULTIPLE_REGISTERS => (Layout::counted(10), Layout::counted(2)),
            // This byte count is a word, but its high byte is 0 in any PDU that fits a frame.
            Function::READ_FIFO_QUEUE => (Layout::fixed(3), Layout::counted(3)),
            _ => (Layout::UNKNOWN, Layout::UNKNOWN),
        };
        Self { request, response }
    }
}

const TABLE_LEN: usize = Function::READ_FIFO_QUEUE.0 as usize + 1;

/// [`Layouts::of`] for the codes 0 to 0x18. A table is smaller than the code of the `match`.
#[allow(clippy::indexing_slicing, reason = "runs at compile time")]
static LAYOUTS: [Layouts; TABLE_LEN] = {
    let mut table = [Layouts::of(Function(0)); TABLE_LEN];
    let mut code = 0;
    while code < TABLE_LEN {
        table[code] = Layouts::of(Function(code as u8));
        code += 1;
    }
    table
};
