use daqwire_format::{Decimal, Field};

use crate::writer::Writer;
use crate::{Checksum, Command, Error, grammar};

/// A line from the host.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Request {
    /// A command for the module at an address.
    To(u8, Command),
    /// `#**`: every module holds a sample. None replies.
    SampleAll,
    /// `~**`: the host's heartbeat on DCON buses. None replies.
    Heartbeat,
}

impl Request {
    /// Parses a line, with or without its CR. `#**` counts whatever follows it, as modules act on its third
    /// character.
    ///
    /// # Errors
    /// If the checksum is wrong or missing, or the line is no request.
    pub fn parse(line: &[u8], checksum: Checksum) -> Result<Self, Error> {
        match line {
            [b'#', b'*', b'*', ..] => Ok(Self::SampleAll),
            // Only a reply may have spaces after its checksum.
            [.., b' '] | [.., b' ', b'\r'] if checksum.is_on() => Err(Error::NoChecksum),
            _ => grammar::request::request(checksum.verify(line)?),
        }
    }

    /// Writes the line, with its CR, to the start of `out` and returns its length.
    ///
    /// # Errors
    /// If `out` is too short, or an argument does not fit its digits.
    pub fn encode(self, checksum: Checksum, out: &mut [u8]) -> Result<usize, Error> {
        let mut writer = Writer::new(out);
        match self {
            Self::To(address, command) => write_command(&mut writer, address, command),
            Self::SampleAll => writer.bytes(b"#**"),
            Self::Heartbeat => writer.bytes(b"~**"),
        };
        writer.finish(checksum)
    }
}

fn write_command<'a, 'b>(
    writer: &'a mut Writer<'b>,
    address: u8,
    command: Command,
) -> &'a mut Writer<'b> {
    use Command::*;
    let (lead, letters): (u8, &[u8]) = match command {
        ReadAll | ReadChannel(_) => (b'#', b""),
        Configure(..) => (b'%', b""),
        CalibrateGain | CalibrateChannelGain(_) => (b'$', b"0"),
        CalibrateOffset | CalibrateChannelOffset(_) => (b'$', b"1"),
        ReadConfiguration => (b'$', b"2"),
        ReadColdJunction => (b'$', b"3"),
        ReadSample => (b'$', b"4"),
        SetMask(_) => (b'$', b"5"),
        ReadMask => (b'$', b"6"),
        SetRange(_) => (b'$', b"7"),
        ReadRange => (b'$', b"8"),
        SetColdJunctionOffset(count) => (b'$', if count < 0 { b"9-" } else { b"9+" }),
        ReadOpen => (b'$', b"B"),
        ReadIp => (b'$', b"D"),
        SetIp(_) => (b'$', b""),
        ReadFirmware => (b'$', b"F"),
        ReadName => (b'$', b"M"),
        ReadProtocol | SetProtocol(_) => (b'$', b"P"),
        ReadVersion => (b'$', b"V"),
        ReadPort | SetPort(_) => (b'$', b"W"),
        ClearAlarm => (b'@', b"CA"),
        DisableAlarm => (b'@', b"DA"),
        ReadDigital => (b'@', b"DI"),
        SetOutputs(_) => (b'@', b"DO"),
        EnableMomentaryAlarm => (b'@', b"EAM"),
        EnableLatchingAlarm => (b'@', b"EAL"),
        SetHighLimit(_) => (b'@', b"HI"),
        SetLowLimit(_) => (b'@', b"LO"),
        ReadHighLimit => (b'@', b"RH"),
        ReadLowLimit => (b'@', b"RL"),
    };
    writer.byte(lead).hex2(address).bytes(letters);
    match command {
        ReadChannel(digit)
        | CalibrateChannelOffset(digit)
        | CalibrateChannelGain(digit)
        | SetProtocol(digit) => writer.hex1(digit),
        SetMask(byte) | SetRange(byte) | SetOutputs(byte) => writer.hex2(byte),
        Configure(address, configuration) => writer.hex2(address).configuration(configuration),
        SetPort(port) => writer.hex4(port),
        SetIp(ip) => writer.ip(ip),
        SetColdJunctionOffset(count) => writer
            .require(count.unsigned_abs() <= 0xFFFF)
            .hex4(count.unsigned_abs() as u16),
        SetHighLimit(limit) | SetLowLimit(limit) => writer
            .require(is_limit(limit))
            .field(Field::Engineering(limit)),
        _ => writer,
    }
}

fn is_limit(number: Decimal) -> bool {
    let mut text = [0; 7];
    number.encode(&mut text).is_some() && grammar::limit(&text).is_ok()
}
