//! The models that come with the library. None has been checked against hardware.

mod adam;
mod ai140;
mod dam;
mod iso4011;
mod labels;
mod syad;

pub use adam::{ADAM_4017, I_7017};
pub use ai140::{AI_140_16, AI_140_16A, AI_140_16V};
pub use dam::{DAM_802X, DAM_804X, DAM_808X, DAM_816X, DAM_902X, DAM_904X, DAM_908X};
pub use iso4011::{ISO_4011, ISO_4011_A};
pub use labels::from_label;
pub use syad::{ISO_4021, SYAD04A, SYAD08_RJ45, SYAD08A};

use crate::Model;

/// Every model. Of those that a host cannot tell apart, it takes the first.
pub static ALL: &[&Model] = &[
    &SYAD08A,
    &SYAD08_RJ45,
    &SYAD04A,
    &ISO_4021,
    &ISO_4011,
    &ISO_4011_A,
    &DAM_802X,
    &DAM_804X,
    &DAM_808X,
    &DAM_816X,
    &DAM_902X,
    &DAM_904X,
    &DAM_908X,
    &AI_140_16,
    &AI_140_16A,
    &AI_140_16V,
    &ADAM_4017,
    &I_7017,
];

/// The usual baud codes of the ASCII command set, with their rates.
pub const BAUDS: &[(u8, u32)] = &[
    (0x01, 300),
    (0x02, 600),
    (0x03, 1200),
    (0x04, 2400),
    (0x05, 4800),
    (0x06, 9600),
    (0x07, 19_200),
    (0x08, 38_400),
    (0x09, 57_600),
    (0x0A, 115_200),
];

/// The rate of a baud code: by the model if that is known and has the code, else by [`BAUDS`]. Some modules report
/// a usual code where their manual has another.
pub fn baud(model: Option<&Model>, code: u8) -> Option<u32> {
    model
        .and_then(|model| model.baud(code))
        .or(BAUDS.iter().find(|baud| baud.0 == code).map(|baud| baud.1))
}

/// The usual codes from `first` to `last`.
const fn bauds(first: usize, last: usize) -> &'static [(u8, u32)] {
    BAUDS.split_at(last).0.split_at(first.saturating_sub(1)).1
}

/// Finds the model with this id, name or [order code](from_label), apart from letter case, spaces and hyphens.
pub fn find(id: &str) -> Option<&'static Model> {
    let mut models = ALL.iter().copied();
    models
        .clone()
        .find(|model| crate::model::same_typed_word(model.id(), id))
        .or_else(|| models.find(|model| model.is_named(id)))
        .or_else(|| Some(from_label(id)?.0))
}
