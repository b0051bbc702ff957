//! `daqwire scan`.

use serde_json::json;

use crate::harness::Sandbox;
use crate::harness::status::{NO_REPLY, USAGE};

const BUS: &str = "
[[module]]
model = 'syad04a'
checksum = true
baud = 19200

[[module]]
model = 'ai-140-16'
address = 2
baud = 9600
";

#[test]
fn finds_modules_at_several_baud_rates() {
    let sandbox = Sandbox::new().with_file("bus.toml", BUS);
    let _sim = sandbox.start_sim("--bus bus.toml --strict-baud");

    let found = sandbox
        .run("scan ./pty --addresses 0-2 --bauds 9600,19200 --timeout 200 --json")
        .json_lines();
    let expected = [
        json!({
            "address": 2, "baud": 9600, "protocol": "rtu", "checksum": false,
            "model": "ai-140-16", "name": null,
        }),
        json!({
            "address": 1, "baud": 19200, "protocol": "ascii", "checksum": true,
            "model": "syad04a", "name": "SYAD04",
        }),
    ];
    assert_eq!(found, expected);

    sandbox
        .run("scan ./pty --addresses 3 --bauds 4800")
        .fails(NO_REPLY, "no module answered");
    sandbox
        .run("scan ./pty --addresses 9-3")
        .fails(USAGE, "backwards");
}
