//! Finds the contradictions in a model's description.
//!
//! Each rule is a call of [`require`], with the condition that must hold and the message for a
//! model that breaks it. In the messages, "it" is the model.

use daqwire_ascii::CommandKind;
use daqwire_format::Format;

use crate::model::{MAX_CHANNELS, Model};
use crate::protocol::Protocol;
use crate::ranges::{RangeOption, RangeSource};
use crate::registers::{
    Block, Content, READ_HOLDING_REGISTERS, READ_INPUT_REGISTERS, RegisterMap, Table,
};
use crate::spelling::is_same_typed_word;

/// The bits of `FF` that hold the checksum (bit 6) and the data format (bits 1 and 0).
const FORMAT_AND_CHECKSUM_FLAGS: u8 = 0b0100_0011;
/// How many registers of [`Content::Stored`] a device's stored settings have room for.
const STORED_REGISTERS: u16 = 62;
/// How many calibrations a device's stored settings have room for.
const CALIBRATION_SLOTS: usize = MAX_CHANNELS;
/// How many addresses a Modbus table has.
const TABLE_SIZE: u32 = 0x1_0000;
/// No module answers at this unit id in Modbus RTU.
const BROADCAST_ADDRESS: u8 = 0;

/// A contradiction that [`Model::check`] has found in a model's description. `Display` explains it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[error("{0}")]
pub struct Error(&'static str);

impl Model {
    /// Checks that the model's properties fit together.
    ///
    /// Call this in a test of your own model. The simulator also calls it before it runs a model.
    ///
    /// ```
    /// use daqwire_model::models;
    ///
    /// let too_fast = models::SYAD08A.with_factory_baud(115_200);
    ///
    /// let error = too_fast.check().unwrap_err();
    /// assert_eq!(error.to_string(), "its factory baud rate is none of its rates");
    /// ```
    ///
    /// # Errors
    ///
    /// Returns an error that describes the first contradiction, if there is one.
    pub fn check(&self) -> Result<(), Error> {
        self.check_protocols()?;
        self.check_bauds()?;
        self.check_flags()?;
        self.check_range_list()?;
        self.check_range_source()?;
        self.check_thermocouples()?;

        if let Some(map) = self.rtu() {
            self.check_map(map)?;
        }
        if let Some(ethernet) = self.ethernet() {
            self.check_map(ethernet.map())?;
        }
        Ok(())
    }

    fn check_protocols(&self) -> Result<(), Error> {
        // A model that speaks ASCII starts in it, and in ASCII 0 is an ordinary address.
        if self.speaks(Protocol::Ascii) {
            return Ok(());
        }

        require(
            self.speaks(Protocol::Rtu),
            "it has neither commands nor an RTU map",
        )?;
        require(
            self.factory_address() != BROADCAST_ADDRESS,
            "its factory address is the RTU broadcast",
        )
    }

    fn check_bauds(&self) -> Result<(), Error> {
        require(
            self.baud_code(self.factory_baud()).is_some(),
            "its factory baud rate is none of its rates",
        )?;
        require(self.baud_code(0).is_none(), "0 is not a baud rate")?;

        let repeats_code = any_pair(self.bauds(), |(code, _), (other, _)| code == other);
        require(!repeats_code, "two baud rates have the same code")
    }

    fn check_flags(&self) -> Result<(), Error> {
        require(
            matches!(self.hex_format(), Format::Hex | Format::Hex16),
            "its `hex_format` is no hex format",
        )?;
        require(
            self.stored_flags() & FORMAT_AND_CHECKSUM_FLAGS == 0,
            "its `stored_flags` include bits of the format or the checksum",
        )
    }

    fn check_range_list(&self) -> Result<(), Error> {
        let ranges = self.ranges();
        require(
            self.range(self.factory_range()).is_some(),
            "its factory range is none of its ranges",
        )?;

        let repeats_code = any_pair(ranges, |one, other| one.code() == other.code());
        require(!repeats_code, "two ranges have the same code")?;

        let repeats_name = any_pair(ranges, have_same_name);
        require(!repeats_name, "two ranges have the same name")?;

        require(
            !self.calibrates_each_range() || ranges.len() <= CALIBRATION_SLOTS,
            "only 16 ranges can have a calibration each",
        )
    }

    fn check_range_source(&self) -> Result<(), Error> {
        match self.range_source() {
            RangeSource::Jumpers(_) => require(
                self.range(0).is_some() && self.range(1).is_some(),
                "jumpers need ranges with the codes 0 and 1",
            ),
            RangeSource::Command if self.speaks(Protocol::Ascii) => require(
                self.has(CommandKind::ReadRange),
                "it lacks the command that tells its range",
            ),
            _ => Ok(()),
        }
    }

    /// A device takes `thermocouple_micros` as the sign that its model has thermocouples. Without
    /// that property it would report millivolts as if they were degrees.
    fn check_thermocouples(&self) -> Result<(), Error> {
        let is_thermocouple = |option: &RangeOption| option.range().thermocouple().is_some();
        let has_thermocouples = self.ranges().iter().any(is_thermocouple);
        require(
            !has_thermocouples || self.thermocouple_micros().is_some(),
            "thermocouple ranges need `thermocouple_micros`",
        )
    }

    fn check_map(&self, map: &RegisterMap) -> Result<(), Error> {
        let blocks = map.blocks();
        for block in blocks {
            self.check_block(map, block)?;
        }

        require(
            !any_pair(blocks, hides),
            "a block lies under an earlier one, which would be read for it",
        )?;

        let is_stored = |block: &&Block| block.content() == Content::Stored;
        require(
            blocks.iter().filter(is_stored).count() <= 1,
            "two blocks of stored registers would share their storage",
        )
    }

    fn check_block(&self, map: &RegisterMap, block: &Block) -> Result<(), Error> {
        require(
            block.count() >= self.registers_needed(block.content()),
            "a block has too few registers for what it holds",
        )?;
        require(
            block.end() <= TABLE_SIZE,
            "a block runs past register 65535",
        )?;

        let read_function = match block.table() {
            Table::Holding => READ_HOLDING_REGISTERS,
            Table::Input => READ_INPUT_REGISTERS,
        };
        require(
            map.serves(read_function),
            "a map lacks the function that reads one of its blocks",
        )?;

        match block.content() {
            Content::Stored => require(
                block.count() <= STORED_REGISTERS,
                "only 62 registers can be stored",
            ),
            Content::VoltsAndMilliamps(channel) => require(
                channel < self.channels(),
                "a block is for a channel that it does not have",
            ),
            _ => Ok(()),
        }
    }

    /// Returns the fewest registers that a block of `content` must have on this model.
    fn registers_needed(&self, content: Content) -> u16 {
        let channels = u16::from(self.channels());
        match content {
            Content::Values => channels,
            Content::Codes | Content::Zeros | Content::Gains => channels.saturating_mul(2),
            Content::VoltsAndMilliamps(_) => 2,
            _ => 1,
        }
    }
}

/// Returns an error with `message` unless `condition` holds.
fn require(condition: bool, message: &'static str) -> Result<(), Error> {
    if condition {
        Ok(())
    } else {
        Err(Error(message))
    }
}

/// Returns whether `clash` is true for any item and an item that comes after it.
fn any_pair<T>(mut items: &[T], clash: impl Fn(&T, &T) -> bool) -> bool {
    while let [earlier, rest @ ..] = items {
        if rest.iter().any(|later| clash(earlier, later)) {
            return true;
        }
        items = rest;
    }
    false
}

/// Returns whether both options have a name, and a user could not tell the two names apart.
fn have_same_name(one: &RangeOption, other: &RangeOption) -> bool {
    match (one.name(), other.name()) {
        (Some(one), Some(other)) => is_same_typed_word(one, other),
        _ => false,
    }
}

/// Returns whether `earlier` takes addresses at which a host would look for what `later` holds.
fn hides(earlier: &Block, later: &Block) -> bool {
    // Hosts do not look for reserved or stored registers, so such a block may lie under others in
    // order to fill the gaps between them.
    let is_filler = matches!(later.content(), Content::Reserved | Content::Stored);
    earlier.overlaps(later) && !is_filler
}
