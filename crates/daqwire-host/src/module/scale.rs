//! Deciding which range a channel is on, from what the user gave, what the module reported and what
//! its model allows. Nothing here sends a request.

use daqwire_model::format::{Field, Range, Reading};
use daqwire_model::{Model, RangeOption, RangeSource};

use super::description::Module;
use crate::Error;

const NOT_MADE_TO_ORDER: Error = Error::Invalid(
    "the range given is none of the model's, and the module does not print percent as one made to order does",
);

/// How the ranges that the user has given relate to each other and to the model.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) enum RangeSummary {
    /// The channels differ.
    Mixed,
    /// All channels have the same range, or none has any.
    AllAlike,
    /// All channels have the same range, and the model is known to measure it.
    OneOfTheModels,
}

/// How one channel's fields become readings.
#[derive(Clone, Copy)]
pub(super) struct Scale {
    pub(super) range: Option<Range>,
    /// Whether the range is made to order. The module then prints percent in place of the unit,
    /// even in engineering format: `+050.00` is 125 V on 0-250 V.
    is_made_to_order: bool,
}

impl Scale {
    fn standard(range: Option<Range>) -> Self {
        Self {
            range,
            is_made_to_order: false,
        }
    }

    pub(super) fn decode(self, field: Field) -> Result<Reading, Error> {
        let number = match field {
            Field::Engineering(number) if self.is_made_to_order => number,
            _ => return Ok(field.decode(self.range)),
        };

        // A field such as `+04.000` is not laid out as percent, so the module is on a standard
        // range and the range given is wrong. A marker has a layout of its own, and proves nothing.
        let reading = Field::Percent(number).decode(self.range);
        let looks_like_percent = number.decimals() == Range::PERCENT.decimals();
        let is_marker = reading.reported().is_none();
        if looks_like_percent || is_marker {
            Ok(reading)
        } else {
            Err(NOT_MADE_TO_ORDER)
        }
    }
}

impl Module {
    /// Returns the scale of `channel`, or an error if the range that was given cannot be right.
    pub(super) fn scale(
        &self,
        reported: Option<&RangeOption>,
        channel: u8,
    ) -> Result<Scale, Error> {
        let given = self.given_ranges.get(usize::from(channel));
        match (self.model, given.copied().flatten()) {
            (None, given) => Ok(Scale::standard(given)),
            (Some(model), Some(given)) => scale_of_given_range(model, reported, given),
            (Some(model), None) => {
                let option = self.implied_range(model, reported, channel);
                Ok(Scale::standard(option.map(RangeOption::range)))
            }
        }
    }

    /// Returns the scale of every channel, if they all have the same one and it is not made to order.
    #[inline(always)]
    pub(super) fn common_scale(&self, reported: Option<&RangeOption>) -> Option<Scale> {
        let is_known = self.range_summary == RangeSummary::OneOfTheModels && reported.is_none();
        if !is_known && !self.has_common_scale(reported) {
            return None;
        }

        let range = match (self.given_ranges, self.model) {
            ([None, ..], Some(model)) => self
                .implied_range(model, reported, 0)
                .map(RangeOption::range),
            ([given, ..], _) => given,
        };
        Some(Scale::standard(range))
    }

    #[inline(never)]
    fn has_common_scale(&self, reported: Option<&RangeOption>) -> bool {
        let range_source = self.model.map(Model::range_source);
        let has_jumpers = matches!(range_source, Some(RangeSource::Jumpers(_)));
        let is_standard = self
            .scale(reported, 0)
            .is_ok_and(|scale| !scale.is_made_to_order);

        self.range_summary != RangeSummary::Mixed && !has_jumpers && is_standard
    }

    /// Returns the summary for when `range` is given for every channel.
    pub(super) const fn summary_for(&self, range: Range) -> RangeSummary {
        // While there are candidates, the model may still change.
        let (Some(model), []) = (self.model, self.candidates) else {
            return RangeSummary::AllAlike;
        };

        // A `const fn` has no iterators.
        let mut options = model.ranges();
        while let [option, others @ ..] = options {
            if option.measures(range) {
                return RangeSummary::OneOfTheModels;
            }
            options = others;
        }
        RangeSummary::AllAlike
    }

    /// Returns the range of a channel for which the user has given none.
    fn implied_range<'a>(
        &self,
        model: &Model,
        reported: Option<&'a RangeOption>,
        channel: u8,
    ) -> Option<&'a RangeOption> {
        match model.range_source() {
            // The variants of an AI-140 differ only in their jumpers and look alike on the wire, so
            // the factory's jumpers count only if the user has named the variant.
            RangeSource::Jumpers(jumpers) if !self.is_model_inferred => {
                let code = jumpers.wrapping_shr(channel.into()) & 1;
                model.range(code as u8)
            }
            RangeSource::Ordered if model.ranges().len() == 1 => model.ranges().first(),
            _ => reported,
        }
    }
}

/// Checks the range that the user gave against the reported one, or else against the model's.
fn scale_of_given_range(
    model: &Model,
    reported: Option<&RangeOption>,
    given: Range,
) -> Result<Scale, Error> {
    let Some(option) = reported.or_else(|| model.option_for(given)) else {
        return Err(Error::NoSuchRange {
            model: model.id(),
            range: given,
        });
    };

    // The two need not be equal: a module on ±20 mA measures 4-20 mA too.
    if option.measures(given) {
        return Ok(Scale::standard(Some(given)));
    }

    // A model lists a range made to order as percent. That can be any range but a thermocouple's.
    if option.range() == Range::PERCENT && given.thermocouple().is_none() {
        return Ok(Scale {
            range: Some(given),
            is_made_to_order: true,
        });
    }

    Err(Error::WrongRange {
        given,
        found: option.range(),
    })
}
