//! Turning a byte of the fuzzer's input into a choice.

use daqwire::{Model, models};

/// Returns one of `choices`. Any `index` will do, as it wraps around.
pub fn pick<T: Copy>(choices: &[T], index: u8) -> T {
    choices[usize::from(index) % choices.len()]
}

/// Returns one of the models that come with the library.
pub fn model(index: u8) -> &'static Model {
    pick(models::ALL, index)
}
