//! Finding the contradictions in a model's description.

use daqwire_ascii::CommandKind;
use daqwire_format::Format;

use crate::model::same_typed_word;
use crate::{
    Block, Content, MAX_CHANNELS, Model, Protocol, RangeOption, RangeSource, RegisterMap, Table,
};

/// The bits of `FF` that hold the data format and the checksum.
const FORMAT_AND_CHECKSUM: u8 = 0x43;
/// How many registers of [`Content::Stored`] the settings have room for.
const STORED_REGISTERS: u16 = 62;

/// How a model's description contradicts itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[error("{0}")]
pub struct Error(&'static str);

fn require(holds: bool, otherwise: &'static str) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error(otherwise)) }
}

/// Whether `clash` holds for any item and one that comes after it.
fn any_pair<T>(mut items: &[T], clash: impl Fn(&T, &T) -> bool) -> bool {
    while let [earlier, rest @ ..] = items {
        if rest.iter().any(|later| clash(earlier, later)) {
            return true;
        }
        items = rest;
    }
    false
}

impl Model {
    /// Checks that the properties fit together. Call it in a test of your own model; the simulator does too.
    ///
    /// # Errors
    ///
    /// Returns an error that describes the first contradiction.
    pub fn check(&self) -> Result<(), Error> {
        self.check_line()?;
        self.check_ranges()?;
        let mut maps = self
            .rtu()
            .into_iter()
            .chain(self.ethernet().map(|ethernet| ethernet.map()));
        maps.try_for_each(|map| self.check_map(map))
    }

    fn check_line(&self) -> Result<(), Error> {
        let speaks_ascii = self.speaks(Protocol::Ascii);
        require(
            speaks_ascii || self.speaks(Protocol::Rtu),
            "it has neither commands nor an RTU map",
        )?;
        require(
            speaks_ascii || self.factory_address() != 0,
            "its factory address is the RTU broadcast",
        )?;

        require(
            self.baud_code(self.factory_baud()).is_some(),
            "its factory baud rate is none of its rates",
        )?;
        require(self.baud_code(0).is_none(), "0 is not a baud rate")?;
        require(
            !any_pair(self.bauds(), |one, other| one.0 == other.0),
            "two baud rates have the same code",
        )?;

        require(
            matches!(self.hex_format(), Format::Hex | Format::Hex16),
            "its `hex_format` is no hex format",
        )?;
        require(
            self.stored_flags() & FORMAT_AND_CHECKSUM == 0,
            "its `stored_flags` include bits of the format or the checksum",
        )
    }

    fn check_ranges(&self) -> Result<(), Error> {
        let ranges = self.ranges();
        require(
            self.range(self.factory_range()).is_some(),
            "its factory range is none of its ranges",
        )?;
        require(
            !any_pair(ranges, |one, other| one.code() == other.code()),
            "two ranges have the same code",
        )?;
        require(
            !any_pair(ranges, have_same_name),
            "two ranges have the same name",
        )?;
        require(
            !self.calibrates_each_range() || ranges.len() <= MAX_CHANNELS,
            "only 16 ranges can have a calibration each",
        )?;

        match self.range_source() {
            RangeSource::Jumpers(_) => {
                require(
                    self.range(0).and(self.range(1)).is_some(),
                    "jumpers need ranges with the codes 0 and 1",
                )?;
            }
            RangeSource::Command if self.speaks(Protocol::Ascii) => {
                require(
                    self.has(CommandKind::ReadRange),
                    "it lacks the command that tells its range",
                )?;
            }
            _ => {}
        }

        let has_thermocouples = ranges
            .iter()
            .any(|option| option.range().thermocouple().is_some());
        require(
            !has_thermocouples || self.thermocouple_micros().is_some(),
            "thermocouple ranges need `thermocouple_micros`",
        )
    }

    fn check_map(&self, map: &RegisterMap) -> Result<(), Error> {
        map.blocks()
            .iter()
            .try_for_each(|block| self.check_block(map, block))?;
        require(
            !any_pair(map.blocks(), hides),
            "a block lies under an earlier one, which would be read for it",
        )?;

        let stored = map
            .blocks()
            .iter()
            .filter(|block| block.content() == Content::Stored);
        require(
            stored.count() <= 1,
            "two blocks of stored registers would share their storage",
        )
    }

    fn check_block(&self, map: &RegisterMap, block: &Block) -> Result<(), Error> {
        require(
            block.count() >= self.registers_needed(block),
            "a block has too few registers for what it holds",
        )?;
        require(end(block) <= 0x1_0000, "a block runs past register 65535")?;
        require(
            map.serves(if block.table() == Table::Input {
                0x04
            } else {
                0x03
            }),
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

    fn registers_needed(&self, block: &Block) -> u16 {
        match block.content() {
            Content::Values => self.channels().into(),
            Content::Codes | Content::Zeros | Content::Gains => u16::from(self.channels()) << 1,
            Content::VoltsAndMilliamps(_) => 2,
            _ => 1,
        }
    }
}

fn have_same_name(one: &RangeOption, other: &RangeOption) -> bool {
    one.name()
        .zip(other.name())
        .is_some_and(|(one, other)| same_typed_word(one, other))
}

/// Whether `earlier` takes addresses at which a host would look for what `later` holds. Hosts do not look for
/// reserved or stored registers, so those may fill the gaps between other blocks.
fn hides(earlier: &Block, later: &Block) -> bool {
    let overlaps =
        u32::from(earlier.start()) < end(later) && u32::from(later.start()) < end(earlier);
    overlaps
        && earlier.table() == later.table()
        && !matches!(later.content(), Content::Reserved | Content::Stored)
}

/// The address after the block's last.
fn end(block: &Block) -> u32 {
    u32::from(block.start()).wrapping_add(block.count().into())
}
