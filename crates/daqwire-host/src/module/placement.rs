//! Which field of a `>` line belongs to which channel.

use daqwire_model::MAX_CHANNELS;
use daqwire_model::ascii::Fields;
use daqwire_model::format::{Field, Format};

use crate::List;

/// A field for each channel.
pub(super) type Placed = List<Field, MAX_CHANNELS>;

const OFF: Field = Field::Blank(1);

/// A run of spaces counts by `mask` if that is given, and else by its width. Spaces at the end may also be mere
/// padding. `None` if the line does not add up.
pub(super) fn place(
    fields: Fields<'_>,
    format: Format,
    channels: Option<u8>,
    mask: Option<u8>,
) -> Option<Placed> {
    let is_on = |channel: usize| mask.map(|mask| channel >= 8 || mask >> channel & 1 == 1);
    let limit = channels.map_or(MAX_CHANNELS, usize::from);
    let (mut placed, mut fields) = (Placed::new(OFF), fields.iter().peekable());
    while let Some(field) = fields.next() {
        let Field::Blank(spaces) = field else {
            is_on(placed.len()).unwrap_or(true).then_some(())?;
            placed.push(field)?;
            continue;
        };
        let (spaces, is_last) = (usize::from(spaces), fields.peek().is_none());
        let by_width = spaces.checked_div(format.width())?;
        let by_mask = (placed.len()..limit)
            .take_while(|&channel| is_on(channel) == Some(false))
            .count();
        let off = match (mask, is_last) {
            (None, true) => by_width.min(limit.saturating_sub(placed.len())),
            (None, false) => spaces.is_multiple_of(format.width()).then_some(by_width)?,
            (Some(_), true) if channels.is_none() => by_mask.min(by_width),
            (Some(_), true) => by_mask,
            (Some(_), false) => (by_mask > 0).then_some(by_mask)?,
        };
        (0..off).try_for_each(|_| placed.push(OFF))?;
    }
    (!placed.is_empty() && (channels.is_none() || placed.len() == limit)).then_some(placed)
}

pub(super) fn is_blank(field: Field) -> bool {
    matches!(field, Field::Blank(_))
}
