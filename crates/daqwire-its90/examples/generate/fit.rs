//! Cuts each reference function into segments, puts a polynomial through six points of each, and
//! writes the result as Rust source. `src/curve.rs` describes the fixed-point form.

use crate::nist::{Piece, REFERENCES, Reference};

/// The longest segment, which is also the unit of a polynomial's variable: 2^26 microdegrees.
const MAX_SEGMENT_DEGREES: f64 = (1 << 26) as f64 / 1e6;

/// A coefficient counts sixteenths of a nanovolt.
const COUNTS_PER_MILLIVOLT: f64 = 16e6;

/// The number of points that a polynomial goes through, and so of its coefficients.
const POINTS: usize = 6;

/// Where those points lie, as fractions of a segment. They are near the Chebyshev-Lobatto points,
/// and with both ends among them, neighbouring segments meet.
const NODES: [f64; POINTS] = [0.0, 0.1, 0.35, 0.65, 0.9, 1.0];

const HEADER: &str = "\
//! The voltage curve of each type of thermocouple, in the form that `curve.rs` describes.
//!
//! The `generate` example prints this file. Change that example, and do not edit here.

use crate::curve::{Curve, Segment};
";

/// Returns the text of `src/tables.rs`.
pub fn source() -> String {
    let mut source = HEADER.to_owned();
    for reference in &REFERENCES {
        source += &curve_source(reference);
    }
    source
}

/// Converts degrees to the nearest whole microdegree.
pub fn microdegrees(degrees: f64) -> i32 {
    (degrees * 1e6).round() as i32
}

/// Returns the `static` for one type of thermocouple.
fn curve_source(reference: &Reference) -> String {
    let letter = reference.letter;
    let invertible_from = microdegrees(reference.invertible_from);
    let end = microdegrees(reference.end());

    let mut rows = String::new();
    for piece in reference.pieces {
        rows += &segment_rows(reference, piece);
    }

    format!(
        "\npub(crate) static {letter}: Curve = Curve {{ \
         invertible_from: {invertible_from}, end: {end}, segments: &[\n{rows}] }};\n"
    )
}

/// Cuts `piece` into the fewest equal segments that are short enough, and returns a row for each.
fn segment_rows(reference: &Reference, piece: &Piece) -> String {
    let &Piece(from, to, _) = piece;
    let piece_degrees = to - from;
    let count = (piece_degrees / MAX_SEGMENT_DEGREES).ceil();
    let segment_degrees = piece_degrees / count;
    let variables = NODES.map(|node| node * segment_degrees / MAX_SEGMENT_DEGREES);

    let mut rows = String::new();
    for index in 0..count as u32 {
        // The fit starts from the rounded temperature, because the table holds that one.
        let start = microdegrees(from + f64::from(index) * segment_degrees);
        let voltages = variables.map(|variable| {
            let degrees = f64::from(start) / 1e6 + variable * MAX_SEGMENT_DEGREES;
            reference.millivolts_on(piece, degrees) * COUNTS_PER_MILLIVOLT
        });

        let polynomial = interpolate(variables, voltages);
        let coefficients = polynomial.map(|coefficient| coefficient.round() as i32);
        rows += &format!("    Segment({start}, {coefficients:?}),\n");
    }
    rows
}

/// Returns the polynomial that has `values` at `nodes`, highest power first.
fn interpolate(nodes: [f64; POINTS], values: [f64; POINTS]) -> [f64; POINTS] {
    let differences = divided_differences(nodes, values);

    // Newton's form is d0 + (x - x0)(d1 + (x - x1)(d2 + ...)). It is multiplied out from the
    // inside.
    let mut polynomial = [0.0; POINTS];
    for (node, difference) in nodes.into_iter().zip(differences).rev() {
        // Multiplying by x moves each coefficient up a power, and frees the last for the
        // difference.
        let mut next = polynomial;
        next.rotate_left(1);
        next[POINTS - 1] = difference;

        for (coefficient, previous) in next.iter_mut().zip(polynomial) {
            *coefficient -= previous * node;
        }
        polynomial = next;
    }
    polynomial
}

/// Returns Newton's divided differences, lowest order first.
fn divided_differences(nodes: [f64; POINTS], values: [f64; POINTS]) -> [f64; POINTS] {
    let mut differences = values;
    for order in 1..POINTS {
        for index in (order..POINTS).rev() {
            let rise = differences[index] - differences[index - 1];
            let run = nodes[index] - nodes[index - order];
            differences[index] = rise / run;
        }
    }
    differences
}
