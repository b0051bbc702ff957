//! Checks the conversions against NIST's reference functions, and the tables against their
//! generator.

#[path = "../examples/generate/fit.rs"]
mod fit;
#[path = "../examples/generate/nist.rs"]
mod nist;

use daqwire_its90::{Error, Thermocouple};
use fit::microdegrees;
use nist::{Piece, REFERENCES, Reference};

/// Returns the voltage that the reference function gives at `degrees`.
fn reference_nanovolts(reference: &Reference, degrees: f64) -> f64 {
    let mut pieces = reference.pieces.iter();
    let piece = pieces.rfind(|&&Piece(from, ..)| from <= degrees).unwrap();
    reference.millivolts_on(piece, degrees) * 1e6
}

/// Returns temperatures `step` degrees apart over the invertible range. They keep 0.01 °C from its
/// ends, so that an error within the tolerance does not leave the range.
fn tip_temperatures(reference: &Reference, step: f64) -> impl Iterator<Item = f64> {
    let first = reference.invertible_from + 0.01;
    let last = reference.end() - 0.01;
    (0..)
        .map(move |index| first + step * f64::from(index))
        .take_while(move |&tip| tip < last)
        .chain([last])
}

#[test]
fn the_tables_are_what_the_generator_prints() {
    let generated = fit::source();
    let committed = include_str!("../src/tables.rs");
    assert!(generated.lines().eq(committed.lines()));
}

#[test]
fn voltages_match_the_tables_that_nist_prints() {
    for (thermocouple, degrees, microvolts) in [
        (Thermocouple::B, 1000, 4834),
        (Thermocouple::E, 400, 28946),
        (Thermocouple::J, 100, 5269),
        (Thermocouple::K, 400, 16397),
        (Thermocouple::K, -200, -5891),
        (Thermocouple::R, 1200, 13228),
        (Thermocouple::S, 1700, 17947),
        (Thermocouple::T, -50, -1819),
    ] {
        let nanovolts = thermocouple.nanovolts(degrees * 1_000_000).unwrap();

        // The printed tables are rounded to whole microvolts.
        let error = (nanovolts - microvolts * 1000).abs();
        assert!(error <= 500, "{thermocouple:?} {degrees}: {nanovolts}");
    }
}

#[test]
fn compensated_temperatures_are_within_a_hundredth_of_a_degree() {
    for reference in &REFERENCES {
        let thermocouple = Thermocouple::from_letter(reference.letter).unwrap();
        let junctions = (-45..=85).cycle().map(f64::from);

        for (tip, junction) in tip_temperatures(reference, 0.173).zip(junctions) {
            let at_terminals =
                reference_nanovolts(reference, tip) - reference_nanovolts(reference, junction);
            let compensation = thermocouple.nanovolts(microdegrees(junction)).unwrap();
            let compensated = at_terminals.round() as i32 + compensation;

            let found = thermocouple.microdegrees(compensated).unwrap();
            assert!(
                (found - microdegrees(tip)).abs() <= 10_000,
                "{thermocouple:?} at {tip} against {junction}: {found}"
            );
        }
    }
}

#[test]
fn a_round_trip_loses_two_thousandths_of_a_degree_at_most() {
    for reference in &REFERENCES {
        let letter = reference.letter.to_ascii_lowercase();
        let thermocouple = Thermocouple::from_letter(letter).unwrap();

        // The curve may have a small step where two of NIST's pieces meet.
        let pieces = reference.pieces.iter();
        let joints = pieces.flat_map(|&Piece(_, to, _)| [to - 0.0005, to]);

        for degrees in tip_temperatures(reference, 0.191).chain(joints) {
            let tip = microdegrees(degrees);
            let nanovolts = thermocouple.nanovolts(tip).unwrap();
            let back = thermocouple.microdegrees(nanovolts).unwrap();
            assert!(
                (back - tip).abs() <= 2_000,
                "{thermocouple:?} at {tip}: {back}"
            );
        }
    }
}

#[test]
fn a_temperature_beyond_the_ends_is_an_error() {
    for reference in &REFERENCES {
        let thermocouple = Thermocouple::from_letter(reference.letter).unwrap();
        let Piece(start, ..) = reference.pieces[0];
        let coldest = microdegrees(start);
        let hottest = microdegrees(reference.end());

        assert!(thermocouple.nanovolts(coldest).is_ok());
        assert_eq!(thermocouple.nanovolts(coldest - 1), Err(Error::BelowRange));
        assert_eq!(thermocouple.nanovolts(hottest + 1), Err(Error::AboveRange));
    }
}

#[test]
fn a_voltage_beyond_the_ends_is_an_error() {
    for reference in &REFERENCES {
        let thermocouple = Thermocouple::from_letter(reference.letter).unwrap();
        let voltage_at = |degrees| thermocouple.nanovolts(microdegrees(degrees)).unwrap();
        let too_low = voltage_at(reference.invertible_from) - 1;
        let too_high = voltage_at(reference.end()) + 1;

        assert_eq!(thermocouple.microdegrees(too_low), Err(Error::BelowRange));
        assert_eq!(thermocouple.microdegrees(too_high), Err(Error::AboveRange));
        assert_eq!(thermocouple.microdegrees(i32::MIN), Err(Error::BelowRange));
    }
}

#[test]
fn an_unsupported_letter_has_no_type() {
    assert_eq!(Thermocouple::from_letter('N'), None);
}
