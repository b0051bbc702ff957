#[path = "../examples/generate/fit.rs"]
mod fit;
#[path = "../examples/generate/nist.rs"]
mod nist;

use daqwire_its90::{Error, Thermocouple};
use nist::{REFERENCES, Reference};

fn nanovolts(reference: &Reference, degrees: f64) -> f64 {
    let piece = reference
        .pieces
        .iter()
        .rfind(|piece| piece.0 <= degrees)
        .unwrap();
    reference.millivolts_on(piece, degrees) * 1e6
}

fn micro(degrees: f64) -> i32 {
    (degrees * 1e6).round() as i32
}

fn tips(reference: &Reference, step: f64) -> impl Iterator<Item = f64> {
    let (from, to) = (
        reference.invertible_from + 0.01,
        reference.pieces.last().unwrap().1 - 0.01,
    );
    (0..)
        .map(move |index| from + step * f64::from(index))
        .take_while(move |&tip| tip < to)
        .chain([to])
}

#[test]
fn the_tables_are_the_generators() {
    assert!(
        fit::source()
            .lines()
            .eq(include_str!("../src/tables.rs").lines())
    );
}

#[test]
fn voltages_match_nists_printed_tables() {
    use Thermocouple::*;
    let printed = [
        (B, 1000, 4834),
        (E, 400, 28946),
        (J, 100, 5269),
        (K, 400, 16397),
        (K, -200, -5891),
    ];
    for (kind, degrees, microvolts) in
        printed
            .into_iter()
            .chain([(R, 1200, 13228), (S, 1700, 17947), (T, -50, -1819)])
    {
        let found = kind.nanovolts(degrees * 1_000_000).unwrap();
        assert!(
            (found - microvolts * 1000).abs() <= 500,
            "{kind:?} {degrees}: {found}"
        );
    }
}

#[test]
fn compensated_temperatures_are_within_a_hundredth_of_a_degree() {
    for reference in &REFERENCES {
        let kind = Thermocouple::from_letter(reference.letter).unwrap();
        for (tip, junction) in tips(reference, 0.173).zip((-45..=85).cycle().map(f64::from)) {
            let terminals =
                (nanovolts(reference, tip) - nanovolts(reference, junction)).round() as i32;
            let found = kind
                .microdegrees(terminals + kind.nanovolts(micro(junction)).unwrap())
                .unwrap();
            assert!(
                (found - micro(tip)).abs() <= 10_000,
                "{kind:?} at {tip} against {junction}: {found}"
            );
        }
    }
}

#[test]
fn there_and_back_loses_two_thousandths_at_most() {
    for reference in &REFERENCES {
        let kind = Thermocouple::from_letter(reference.letter.to_ascii_lowercase()).unwrap();
        let joints = reference
            .pieces
            .iter()
            .flat_map(|piece| [piece.1 - 0.0005, piece.1]);
        for tip in tips(reference, 0.191).chain(joints).map(micro) {
            let back = kind.microdegrees(kind.nanovolts(tip).unwrap()).unwrap();
            assert!((back - tip).abs() <= 2_000, "{kind:?} at {tip}: {back}");
        }
    }
}

#[test]
fn beyond_the_ends_is_an_error() {
    for reference in &REFERENCES {
        let kind = Thermocouple::from_letter(reference.letter).unwrap();
        let (low, high) = (
            micro(reference.pieces[0].0),
            micro(reference.pieces.last().unwrap().1),
        );
        assert!(kind.nanovolts(low).is_ok());
        assert_eq!(kind.nanovolts(low - 1), Err(Error::BelowRange));
        assert_eq!(kind.nanovolts(high + 1), Err(Error::AboveRange));
        let lowest = kind.nanovolts(micro(reference.invertible_from)).unwrap();
        assert_eq!(kind.microdegrees(lowest - 1), Err(Error::BelowRange));
        assert_eq!(
            kind.microdegrees(kind.nanovolts(high).unwrap() + 1),
            Err(Error::AboveRange)
        );
        assert_eq!(kind.microdegrees(i32::MIN), Err(Error::BelowRange));
    }
    assert_eq!(Thermocouple::from_letter('N'), None);
}
