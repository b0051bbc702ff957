//! Cuts each reference function into stretches and puts a polynomial through six points of each.

use crate::nist::{Piece, REFERENCES, Reference};

/// The longest stretch, and the unit of a polynomial's variable, in degrees.
const STRETCH: f64 = (1 << 26) as f64 / 1e6;
/// Near the Chebyshev-Lobatto points. With both ends among them, neighbouring stretches meet.
const NODES: [f64; 6] = [0.0, 0.1, 0.35, 0.65, 0.9, 1.0];

pub fn source() -> String {
    let header = "//! Printed by the `generate` example.\n\nuse crate::curve::{Curve, Segment};\n";
    header.to_owned() + &REFERENCES.iter().map(curve).collect::<String>()
}

fn microdegrees(degrees: f64) -> i32 {
    (degrees * 1e6).round() as i32
}

fn curve(reference: &Reference) -> String {
    let (from, end) = (
        reference.invertible_from,
        reference.pieces.last().map_or(0.0, |piece| piece.1),
    );
    let segments: String = reference
        .pieces
        .iter()
        .map(|piece| segments(reference, piece))
        .collect();
    format!(
        "\npub(crate) static {}: Curve = Curve {{ invertible_from: {}, end: {}, segments: &[\n{segments}] }};\n",
        reference.letter,
        microdegrees(from),
        microdegrees(end)
    )
}

fn segments(reference: &Reference, piece @ Piece(from, to, _): &Piece) -> String {
    let count = ((to - from) / STRETCH).ceil();
    let width = (to - from) / count;
    let segment = |index| {
        let start = microdegrees(from + f64::from(index) * width);
        let xs = NODES.map(|node| node * width / STRETCH);
        let ys =
            xs.map(|x| reference.millivolts_on(piece, f64::from(start) / 1e6 + x * STRETCH) * 16e6);
        format!(
            "    Segment({start}, {:?}),\n",
            through(xs, ys).map(|coefficient| coefficient.round() as i32)
        )
    };
    (0..count as u32).map(segment).collect()
}

/// The polynomial through the points, highest coefficient first, by Newton's divided differences.
fn through(xs: [f64; 6], mut ys: [f64; 6]) -> [f64; 6] {
    for order in 1..6 {
        for index in (order..6).rev() {
            ys[index] = (ys[index] - ys[index - 1]) / (xs[index] - xs[index - order]);
        }
    }
    xs.iter().zip(ys).rfold([0.0; 6], |sum, (x, difference)| {
        std::array::from_fn(|index| sum.get(index + 1).unwrap_or(&difference) - sum[index] * x)
    })
}
