//! Order codes, as the vendors' manuals define them and the modules' labels show them.

use daqwire_format::Range;

use super::*;
use crate::model::typed_letters;

/// The start of each order code, in which `#` is a digit or the `x` that stands for one.
static SERIES: &[(&str, &Model)] = &[
    ("SYAD08RJ45", &SYAD08_RJ45),
    ("SYAD08TRJ45", &SYAD08_RJ45),
    ("SYAD08A", &SYAD08A),
    ("SYAD08", &SYAD08A),
    ("SYAD04A", &SYAD04A),
    ("SYAD04", &SYAD04A),
    ("ISO4021", &ISO_4021),
    // P is the supply voltage. After it, A means alarms, and B a switch between RS-485 and RS-232.
    ("ISO4011P#", &ISO_4011),
    ("ISO4011P#A", &ISO_4011_A),
    ("ISO4011P", &ISO_4011),
    ("ISO4011PA", &ISO_4011_A),
    ("ISO4011", &ISO_4011),
    ("ISO4011A", &ISO_4011_A),
    ("DAM802#", &DAM_802X),
    ("DAM804#", &DAM_804X),
    ("DAM808#", &DAM_808X),
    ("DAM816#", &DAM_816X),
    ("DAM902#", &DAM_902X),
    ("DAM904#", &DAM_904X),
    ("DAM908#", &DAM_908X),
    // The name in the example of the DAM 804x's manual.
    ("DAM8804", &DAM_804X),
    ("AI14016", &AI_140_16),
    ("AI14016A", &AI_140_16A),
    ("AI14016V", &AI_140_16V),
];

/// What may end an order code. It names the interface, which changes nothing on the wire.
const INTERFACES: &[&str] = &[
    "",
    "B",
    "485/232",
    "232/485",
    "485",
    "232",
    "RS485/232",
    "RS485",
    "RS232",
    "MODBUS",
];

/// Reads the order code on a module's label, and returns the model, with the range if the code holds one.
///
/// Letter case, spaces and hyphens do not matter. A range made to order (U8, A8) is [`Range::PERCENT`].
///
/// ```
/// use daqwire_model::{format::Range, models};
///
/// let (model, range) = models::from_label("SYAD04A-A4-485/232").expect("it is in the manual");
/// assert_eq!((model.id(), range), ("syad04a", Some(Range::MA_4_20)));
/// ```
pub fn from_label(label: &str) -> Option<(&'static Model, Option<Range>)> {
    for &(series, model) in SERIES {
        let Some(rest) = after(typed_letters(label), series) else {
            continue;
        };
        if is_interface(rest.clone()) {
            return Some((model, None));
        }

        for option in model.ranges() {
            if option
                .name()
                .and_then(|code| after(rest.clone(), code))
                .is_some_and(is_interface)
            {
                return Some((model, Some(option.range())));
            }
        }
    }
    None
}

/// Returns the letters that follow `pattern`, if they start with it.
fn after<Letters: Iterator<Item = char>>(mut letters: Letters, pattern: &str) -> Option<Letters> {
    for expected in pattern.chars() {
        let letter = letters.next()?;
        let fits = if expected == '#' {
            matches!(letter, '0'..='9' | 'X')
        } else {
            letter == expected
        };
        if !fits {
            return None;
        }
    }
    Some(letters)
}

fn is_interface(letters: impl Iterator<Item = char> + Clone) -> bool {
    INTERFACES
        .iter()
        .any(|interface| letters.clone().eq(interface.chars()))
}
