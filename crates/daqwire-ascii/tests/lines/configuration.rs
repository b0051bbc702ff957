//! Reading and changing the flags of a configuration.

use daqwire_ascii::{Checksum, Configuration};
use daqwire_format::Format;

use crate::common::CONFIGURATION;

/// Has the checksum on, the format ohms, and bits 7 and 5 for a model's own use.
const WITH_OTHER_FLAGS: Configuration = Configuration {
    flags: 0xE3,
    ..CONFIGURATION
};

#[test]
fn changing_the_format_keeps_the_other_flags() {
    for (format, flags) in [
        (Format::Engineering, 0xE0),
        (Format::Percent, 0xE1),
        (Format::Hex, 0xE2),
        (Format::Ohms, 0xE3),
    ] {
        let changed = WITH_OTHER_FLAGS.with_format(format);
        assert_eq!(changed.flags, flags);
        assert_eq!(changed.format(), format);
    }
}

#[test]
fn changing_the_checksum_keeps_the_other_flags() {
    let on = WITH_OTHER_FLAGS;
    assert_eq!(on.checksum(), Checksum::On);

    let off = on.with_checksum(Checksum::Off);
    assert_eq!(off.flags, 0xA3);
    assert_eq!(off.checksum(), Checksum::Off);
    assert_eq!(off.other_flags(), 0xA0);

    assert_eq!(off.with_checksum(Checksum::On), on);
    assert_eq!(on.with_checksum(Checksum::On), on);
}
