//! Parses lists of faults, for `--fault` and for the control line `fault`.

use daqwire_sim::Fault;

use crate::parse::split_list;

/// The faults of one list, such as `echo,junk=0.1`.
///
/// This is a type of its own because clap needs one value for each occurrence of an option.
#[derive(Clone)]
pub struct FaultList {
    /// The faults, in the order of the list.
    pub faults: Vec<Fault>,
}

impl FaultList {
    /// Parses faults that are separated by commas.
    pub fn parse(list: &str) -> Result<Self, daqwire_sim::Error> {
        let mut faults = Vec::new();
        for item in split_list(list) {
            faults.push(item.parse()?);
        }
        Ok(Self { faults })
    }
}
