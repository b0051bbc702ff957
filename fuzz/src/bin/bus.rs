//! A bus file gives modules on different addresses or a mistake on one of its lines, whatever its line ends.
#![no_main]

use std::collections::BTreeSet;

use daqwire::{Range, Value};
use daqwire_bus::Bus;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = String::from_utf8_lossy(bytes).replace('\r', "");
    let parsed = text.parse::<Bus>();
    assert_eq!(
        format!("{:?}", text.replace('\n', "\r\n").parse::<Bus>()),
        format!("{parsed:?}")
    );
    let members = match parsed {
        Ok(bus) => bus.members,
        Err(error) => {
            return assert!(
                error
                    .line()
                    .is_none_or(|line| (1..=text.split('\n').count()).contains(&line))
            );
        }
    };
    assert_eq!(
        members
            .iter()
            .map(|member| member.module().address())
            .collect::<BTreeSet<_>>()
            .len(),
        members.len()
    );
    for scale in members
        .iter()
        .flat_map(|member| member.channels.values())
        .filter_map(|channel| channel.scale.as_ref())
    {
        let [low, middle, high] = [4, 12, 20]
            .map(|milliamps| scale.apply(Range::MA_4_20, Value::from(milliamps)).unwrap());
        assert!((low.min(high)..=low.max(high)).contains(&middle));
    }
});
