//! Polls modules on a virtual line at 9600 baud, and prints how much of the line the readings get.
//!
//! ```sh
//! cargo run --release -p daqwire-benches --bin wire
//! ```
//!
//! The clock is virtual, so the figures are the same on every machine. The modules answer as early
//! as their protocol allows, and the timeout, the guard time and the retries are the defaults.

use std::time::Duration;

use daqwire::{Protocol, models};
use daqwire_benches::wire::{
    Bus, kept_rounds, limit_of_line, longest_time_to_notice, requests_per_module,
    rounds_per_second, share_of_dead,
};

/// The virtual time of each measurement.
const SPAN: Duration = Duration::from_secs(300);

/// The same for the time to notice a module, which runs a copy of the line for each probe.
const NOTICE_SPAN: Duration = Duration::from_secs(100);

const PROTOCOLS: [Protocol; 2] = [Protocol::Ascii, Protocol::Rtu];
const BUS_SIZES: [usize; 3] = [1, 8, 32];
const DEAD_COUNTS: [usize; 6] = [1, 3, 8, 9, 16, 31];

/// The default interval of `daqwire watch`.
const SHORT_INTERVAL: Duration = Duration::from_millis(250);

const SHARE_OF_LIMIT: Target = Target::AtLeast(90.0);
const REQUESTS_PER_MODULE: Target = Target::AtMost(1.1);
const SHARE_OF_DEAD: Target = Target::AtMost(10.0);
const SECONDS_TO_NOTICE: Target = Target::AtMost(10.0);
const KEPT_ROUNDS: Target = Target::AtLeast(80.0);

#[derive(Clone, Copy)]
enum Target {
    AtLeast(f64),
    AtMost(f64),
}

impl Target {
    /// Returns a table cell with `figure`, this target, and `MISSED` if the figure misses it.
    fn judge(self, figure: f64, unit: &str) -> String {
        let (relation, target, is_met) = match self {
            Self::AtLeast(target) => (">=", target, figure >= target),
            Self::AtMost(target) => ("<=", target, figure <= target),
        };
        let verdict = if is_met { "" } else { "MISSED" };
        format!("{figure:6.2}{unit} ({relation} {target}) {verdict:6}")
    }
}

fn main() {
    print_rounds();
    print_requests();
    print_dead_modules();
}

fn print_rounds() {
    println!("Rounds a second of SYAD08As, back to back");
    println!("protocol  alive  dead  rounds/s   limit   share of the limit");

    for protocol in PROTOCOLS {
        for alive in BUS_SIZES {
            for dead in [0, 1] {
                let bus = Bus::of(alive, protocol).with_dead(dead);
                let rate = rounds_per_second(bus, SPAN);
                let limit = limit_of_line(bus);

                let percent = 100.0 * rate / limit;
                let share = match dead {
                    0 => SHARE_OF_LIMIT.judge(percent, " %"),
                    _ => format!("{percent:6.2} %"),
                };
                let name = protocol.to_string();
                print_row(format!(
                    "{name:8} {alive:6} {dead:5} {rate:9.3} {limit:7.3}  {share}"
                ));
            }
        }
    }
}

fn print_requests() {
    println!("\nRequests for each module and round, back to back");
    println!("protocol  model     modules  requests");

    for protocol in PROTOCOLS {
        for model in [&models::SYAD08A, &models::DAM_808X] {
            for alive in BUS_SIZES {
                let bus = Bus {
                    model,
                    ..Bus::of(alive, protocol)
                };
                let requests = REQUESTS_PER_MODULE.judge(requests_per_module(bus, SPAN), "");

                let name = protocol.to_string();
                print_row(format!("{name:9} {:9} {alive:7} {requests}", model.id()));
            }
        }
    }
}

fn print_dead_modules() {
    println!(
        "\nDead modules beside live SYAD08As. The time to notice one is the worst, back to back"
    );
    println!("and at an interval of {SHORT_INTERVAL:?}.");
    println!(
        "protocol  alive  dead   {:24}{:24}rounds kept at {SHORT_INTERVAL:?}",
        "share of the line", "time to notice"
    );

    for protocol in PROTOCOLS {
        for dead in DEAD_COUNTS {
            print_dead_row(Bus::of(3, protocol).with_dead(dead));
        }
        for alive in [0, 32] {
            for dead in [1, 3, 31] {
                print_dead_row(Bus::of(alive, protocol).with_dead(dead));
            }
        }
    }
}

fn print_dead_row(bus: Bus) {
    // Without a live module, there is nobody whose share the dead could take.
    let share = match bus.alive {
        0 => String::new(),
        _ => SHARE_OF_DEAD.judge(100.0 * share_of_dead(bus, SPAN), " %"),
    };

    let back_to_back = longest_time_to_notice(bus, Duration::ZERO, NOTICE_SPAN);
    let at_interval = longest_time_to_notice(bus, SHORT_INTERVAL, NOTICE_SPAN);
    let notice = SECONDS_TO_NOTICE.judge(back_to_back.max(at_interval).as_secs_f64(), " s");

    // Only three modules fit into the interval at all, and the target is for one dead module.
    let percent_kept = || 100.0 * kept_rounds(bus, SHORT_INTERVAL, SPAN);
    let kept = match (bus.alive, bus.dead) {
        (3, 1) => KEPT_ROUNDS.judge(percent_kept(), " %"),
        (3, _) => format!("{:6.2} %", percent_kept()),
        _ => String::new(),
    };

    let Bus { alive, dead, .. } = bus;
    let name = bus.protocol.to_string();
    print_row(format!(
        "{name:8} {alive:6} {dead:5}  {share:23} {notice} {kept}"
    ));
}

fn print_row(row: String) {
    println!("{}", row.trim_end());
}
