//! Working out which ASCII commands make a change of settings. Nothing here sends a request.
//!
//! | Setting | Command | Example |
//! |---|---|---|
//! | address, type code, baud rate, format, checksum | `%AANNTTCCFF` | `%0102080600` |
//! | protocol | `$AAPV` | `$01P1` |
//! | IP address | `$AAD:xx-xx-xx-xx` | `$01D:C0-00-02-07` |
//! | TCP port | `$AAWxxxx` | `$01W01F6` |
//! | a DAM's range | `$AA7RR` | `$01704` |
//! | channel mask | `$AA5VV` | `$0150F` |
//! | cold junction's offset | `$AA9±xxxx` | `$019-0064` |
//!
//! A setting that the module reports, and that has its new value already, is not written.

use daqwire_model::ascii::{Command, Configuration};
use daqwire_model::format::{Format, Value};
use daqwire_model::{Protocol, RangeSource};

use super::checks::if_changed;
use crate::Error;
use crate::module::config::Config;
use crate::module::description::Module;

/// One count of the cold junction's offset is 0.009 °C. This is that step in billionths of a °C.
const OFFSET_STEP_NANOS: i64 = 9_000_000;

/// The command for the offset has a sign and four hex digits.
const MAX_OFFSET_COUNTS: u64 = 0xFFFF;

/// The commands that make a change of settings.
pub(super) struct Plan {
    /// The `%` command, if one is needed.
    pub(super) configure: Option<ConfigureCommand>,
    /// A place for each setting that has a command of its own, in the order of the table above.
    others: [Option<Command>; 6],
}

/// The arguments of `%AANNTTCCFF`, which sets all of them at once.
#[derive(Clone, Copy)]
pub(super) struct ConfigureCommand {
    pub(super) address: u8,
    pub(super) configuration: Configuration,
    /// Whether the baud rate or the checksum changes. Every model takes those only in
    /// configuration mode, and uses them from the next power-up.
    pub(super) changes_baud_or_checksum: bool,
}

impl Plan {
    /// Returns the commands other than `%`.
    pub(super) fn other_commands(&self) -> impl Iterator<Item = Command> {
        self.others.iter().flatten().copied()
    }
}

impl Module {
    /// Plans `changes` for a module that has the settings `old`, and has answered `$AA2` with
    /// `old_configuration`.
    pub(super) fn plan_commands(
        &self,
        changes: Config,
        old: Config,
        old_configuration: Configuration,
    ) -> Result<Plan, Error> {
        Ok(Plan {
            configure: self.plan_configure(changes, old, old_configuration)?,
            others: self.plan_other_commands(changes, old)?,
        })
    }

    fn plan_configure(
        &self,
        changes: Config,
        old: Config,
        old_configuration: Configuration,
    ) -> Result<Option<ConfigureCommand>, Error> {
        let configuration = self.new_configuration(changes, old, old_configuration)?;
        let address = changes.address.or(old.address);

        if changes.protocol == Some(Protocol::Rtu) {
            check_address_for_rtu(address)?;
        }
        if configuration == old_configuration && address == old.address {
            return Ok(None);
        }

        // `%` always stores an address. Writing 00 back would overwrite one that is hidden.
        let address = address.ok_or(Error::NeedsAddress)?;
        let changes_baud_or_checksum = configuration.baud_code != old_configuration.baud_code
            || configuration.checksum() != old_configuration.checksum();
        Ok(Some(ConfigureCommand {
            address,
            configuration,
            changes_baud_or_checksum,
        }))
    }

    /// Applies the changes to the `TTCCFF` that was read. Every other bit, such as that of an
    /// ADAM's mains filter, stays as it was.
    fn new_configuration(
        &self,
        changes: Config,
        old: Config,
        mut configuration: Configuration,
    ) -> Result<Configuration, Error> {
        if let Some(baud) = if_changed(changes.baud, old.baud) {
            configuration.baud_code = self.baud_code(baud)?;
        }

        if let Some(format) = changes.format {
            // No known model measures resistance, but an unknown one may.
            if format == Format::Ohms && self.model.is_some() {
                return Err(self.unsupported("report ohms"));
            }
            configuration = configuration.with_format(format);
        }

        if let Some(checksum) = changes.checksum {
            configuration = configuration.with_checksum(checksum);
        }

        if let Some(range) = changes.range
            && self.has_range_in_type_code()
        {
            configuration.type_code = self.range_code(range)?;
        }
        Ok(configuration)
    }

    fn plan_other_commands(
        &self,
        changes: Config,
        old: Config,
    ) -> Result<[Option<Command>; 6], Error> {
        let range_code = self.range_code_to_write(changes, old)?;
        let offset = changes
            .cold_junction_offset
            .map(offset_counts)
            .transpose()?;
        if changes.port == Some(0) {
            return Err(Error::Invalid("0 is not a TCP port"));
        }
        let mask = self.mask_to_write(changes, old)?;

        let protocol = if_changed(changes.protocol, old.protocol);
        let ip = if_changed(changes.ip, old.ip);
        let port = if_changed(changes.port, old.port);
        Ok([
            protocol.map(|protocol| Command::SetProtocol(protocol as u8)),
            ip.map(|ip| Command::SetIp(ip.octets())),
            port.map(Command::SetPort),
            range_code.map(Command::SetRange),
            mask.map(Command::SetMask),
            offset.map(Command::SetColdJunctionOffset),
        ])
    }

    /// Returns the code for `$AA7RR`, or `None` if the range stays or is set by `%`.
    fn range_code_to_write(&self, changes: Config, old: Config) -> Result<Option<u8>, Error> {
        let Some(range) = changes.range else {
            return Ok(None);
        };
        let code = self.range_code(range)?;

        let is_unchanged = self.as_read_back(changes).range == old.range;
        if is_unchanged || self.has_range_in_type_code() {
            Ok(None)
        } else {
            Ok(Some(code))
        }
    }

    fn has_range_in_type_code(&self) -> bool {
        self.model
            .is_some_and(|model| model.range_source() == RangeSource::TypeCode)
    }
}

/// Fails unless a module that is switched to RTU will have an address at which it can be reached.
fn check_address_for_rtu(address: Option<u8>) -> Result<(), Error> {
    match address {
        Some(0) => Err(Error::Invalid(
            "address 0 is the broadcast over RTU: give the module another address",
        )),
        Some(_) => Ok(()),
        // The hidden address may be 0.
        None => Err(Error::NeedsAddress),
    }
}

/// Converts an offset in °C to the nearest number of counts, with halves away from zero.
fn offset_counts(offset: Value) -> Result<i32, Error> {
    let half_counts = offset.nanos() / (OFFSET_STEP_NANOS / 2);
    let counts = half_counts.saturating_add(half_counts.signum()) / 2;

    if counts.unsigned_abs() > MAX_OFFSET_COUNTS {
        return Err(Error::Invalid(
            "the cold junction's offset is at most ±589.8 °C",
        ));
    }
    Ok(counts as i32)
}
