//! `daqwire send`.

use crate::harness::Sandbox;
use crate::harness::status::{NO_REPLY, REFUSED};

#[test]
fn adds_the_checksum_and_prints_any_reply() {
    let sandbox = Sandbox::new();
    let _sim = sandbox.start_sim("--model iso-4011 --checksum");

    let reply = sandbox.run("send ./pty --checksum $002(cr)").succeeds();
    assert_eq!(reply, "!00020640AD\n");

    // `#**` is a broadcast, which no module answers.
    assert_eq!(sandbox.run("send ./pty --checksum #**").succeeds(), "");

    let refused = sandbox.run("send ./pty --checksum $00B");
    assert_eq!(refused.status, REFUSED);
    assert_eq!(refused.stdout, "?009F\n");

    // The module ignores a line without a checksum.
    sandbox.run("send ./pty $002").fails(NO_REPLY, "no reply");
}

/// A shell turns an unquoted `$01M` into something that ends with `1M`.
#[test]
fn suggests_quotes_for_a_line_that_has_lost_its_dollar_sign() {
    let sandbox = Sandbox::new();
    let _sim = sandbox.start_sim("--model syad04a --range U1 --input 0=5.5V");

    sandbox
        .run("send ./pty 1M")
        .fails(NO_REPLY, "single quotes");
}
