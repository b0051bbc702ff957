//! Evaluates and inverts a thermocouple's voltage curve in fixed-point arithmetic.
//!
//! A curve is cut into segments of 2^26 microdegrees (about 67 °C) at most, each with a polynomial
//! of the fifth degree. The polynomial's variable is the distance from the segment's start in units
//! of 2^26 microdegrees, so it runs from 0 to 1 at most.

use crate::Error;

/// The binary places of a polynomial's variable. `examples/generate/fit.rs` must agree.
const VARIABLE_FRACTION_BITS: u32 = 26;

/// The binary places of a coefficient, which thus counts sixteenths of a nanovolt.
/// `examples/generate/fit.rs` must agree.
const COEFFICIENT_FRACTION_BITS: u32 = 4;
const HALF_NANOVOLT: i64 = 1 << (COEFFICIENT_FRACTION_BITS - 1);

/// A piece of a curve, which lasts until the next one starts.
pub(crate) struct Segment(
    /// The temperature at which it starts, in microdegrees.
    pub(crate) i32,
    /// The coefficients of its polynomial, highest power first, in sixteenths of a nanovolt.
    pub(crate) [i32; 6],
);

impl Segment {
    /// Evaluates the polynomial by Horner's rule, at a temperature within this segment.
    fn nanovolts(&self, microdegrees: i32) -> i32 {
        let Self(start, coefficients) = self;
        let variable = i64::from(microdegrees.wrapping_sub(*start));

        // As the variable is 1 at most, the sum stays below that of six `i32`s, or 2^34. A product
        // is then below 2^60 and cannot wrap.
        let mut sum = 0i64;
        for &coefficient in coefficients {
            let product = sum.wrapping_mul(variable) >> VARIABLE_FRACTION_BITS;
            sum = product.wrapping_add(coefficient.into());
        }

        (sum.wrapping_add(HALF_NANOVOLT) >> COEFFICIENT_FRACTION_BITS) as i32
    }
}

/// The voltage of one type of thermocouple over its temperature, against a junction at 0 °C.
pub(crate) struct Curve {
    /// The segments, from cold to hot.
    pub(crate) segments: &'static [Segment],
    /// Below this temperature, in microdegrees, the curve is too flat to be inverted.
    pub(crate) invertible_from: i32,
    /// The highest temperature, in microdegrees.
    pub(crate) end: i32,
}

impl Curve {
    pub(crate) fn nanovolts(&self, microdegrees: i32) -> Result<i32, Error> {
        if microdegrees > self.end {
            return Err(Error::AboveRange);
        }

        let segment = self
            .segments
            .iter()
            .rfind(|Segment(start, _)| *start <= microdegrees)
            .ok_or(Error::BelowRange)?;
        Ok(segment.nanovolts(microdegrees))
    }

    /// Searches for the temperature at which the curve reaches `nanovolts`.
    ///
    /// It bisects the one curve instead of using inverse polynomials, so that the two directions
    /// cannot disagree.
    pub(crate) fn microdegrees(&self, nanovolts: i32) -> Result<i32, Error> {
        let mut low = self.invertible_from;
        let mut high = self.end;
        if nanovolts < self.nanovolts(low)? {
            return Err(Error::BelowRange);
        }
        if nanovolts > self.nanovolts(high)? {
            return Err(Error::AboveRange);
        }

        while low < high {
            // The widest search spans 1818.1 °C, which fits an `i32` of microdegrees.
            let middle = low.wrapping_add(high.wrapping_sub(low) / 2);
            if self.nanovolts(middle)? < nanovolts {
                low = middle.wrapping_add(1);
            } else {
                high = middle;
            }
        }
        Ok(low)
    }
}
