use crate::Error;

/// A stretch from a temperature on, and the coefficients of its polynomial, highest first. They are sixteenths of
/// a nanovolt, and the variable counts 2^26 microdegrees from the stretch's start.
pub(crate) struct Segment(pub(crate) i32, pub(crate) [i32; 6]);

pub(crate) struct Curve {
    pub(crate) segments: &'static [Segment],
    /// Below this temperature the curve is too flat to be inverted.
    pub(crate) invertible_from: i32,
    pub(crate) end: i32,
}

impl Curve {
    pub(crate) fn nanovolts(&self, microdegrees: i32) -> Result<i32, Error> {
        if microdegrees > self.end {
            return Err(Error::AboveRange);
        }
        let reached = |segment: &&Segment| segment.0 <= microdegrees;
        let Segment(start, coefficients) = self
            .segments
            .iter()
            .rfind(reached)
            .ok_or(Error::BelowRange)?;
        let x = i64::from(microdegrees.wrapping_sub(*start));
        let step = |sum: i64, &coefficient: &i32| {
            (sum.wrapping_mul(x) >> 26).wrapping_add(coefficient.into())
        };
        Ok((coefficients.iter().fold(0, step).wrapping_add(8) >> 4) as i32)
    }

    /// Bisects the one curve, so that the two directions cannot disagree.
    pub(crate) fn microdegrees(&self, nanovolts: i32) -> Result<i32, Error> {
        let (mut low, mut high) = (self.invertible_from, self.end);
        if nanovolts < self.nanovolts(low)? {
            return Err(Error::BelowRange);
        } else if nanovolts > self.nanovolts(high)? {
            return Err(Error::AboveRange);
        }
        while low < high {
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
