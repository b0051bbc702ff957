//! `daqwire watch`: shows live values in the terminal.
//!
//! One thread polls the modules and posts their reports on a [`Board`]. The main thread draws that
//! board and reads the keys, so the screen stays responsive while a module times out.

mod channel_row;
mod heading;
mod history;
mod screen;

use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};
use std::{panic, thread};

use daqwire::Options;
use daqwire_bus::{Poller, Schedule};
use ratatui::DefaultTerminal;
use ratatui::crossterm::event::{self, KeyCode, KeyEvent, KeyModifiers};

use self::screen::Screen;
use crate::connection::{self, Connection};
use crate::failure::{Failure, Outcome};
use crate::options::{PollOptions, Target};
use crate::polling::{Board, check_first_report};
use crate::stop::Stop;

const AFTER_HELP: &str = "\
Examples:
  daqwire watch sim://syad08a
  daqwire watch /dev/ttyUSB0 --bus plant.toml";

const DEFAULT_INTERVAL: Duration = Duration::from_millis(250);

/// How often the screen is drawn while no key is pressed.
const REDRAW_INTERVAL: Duration = Duration::from_millis(100);

/// How many rows Page Up and Page Down scroll.
const PAGE_ROWS: isize = 16;

/// Show live values, charts, alarms and error counts in the terminal
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub struct Arguments {
    #[command(flatten)]
    poll: PollOptions,

    #[command(flatten)]
    target: Target,
}

/// Polls and draws until the user quits.
pub fn run(arguments: &Arguments) -> Outcome {
    check_terminal(&arguments.target)?;
    let stop = Stop::on_signals()?;
    let bus_path = arguments.poll.bus.as_deref();

    connection::with_line(&arguments.target, bus_path, Options::new(), |connection| {
        watch(arguments, connection, &stop)
    })
}

fn check_terminal(target: &Target) -> Outcome {
    if !io::stdout().is_terminal() {
        let failure = Failure::usage("watch needs a terminal");
        return Err(failure.with_hint("`daqwire log` writes to pipes and files"));
    }
    if target.trace && io::stderr().is_terminal() {
        let failure = Failure::usage("--trace would write over the screen");
        return Err(failure.with_hint("send it to a file, with 2>trace.txt"));
    }
    Ok(())
}

/// Runs the two threads. Whichever ends first stops the other.
fn watch(arguments: &Arguments, connection: &mut Connection, stop: &Stop) -> Outcome {
    let interval = arguments.poll.interval.unwrap_or(DEFAULT_INTERVAL);
    let board = Board::default();
    let screen = Screen::new(&arguments.target.endpoint);
    let mut terminal = ratatui::try_init()?;

    thread::scope(|scope| {
        let polling_thread = scope.spawn(|| {
            let polled = poll(connection, interval, &board, stop);
            stop.request();
            polled
        });

        let shown = show(&mut terminal, screen, &board, stop);
        stop.request();

        // The terminal is restored before the join, which may have to wait for a timeout.
        ratatui::restore();
        match polling_thread.join() {
            Ok(polled) => polled?,
            Err(payload) => panic::resume_unwind(payload),
        }
        Ok(shown?)
    })
}

/// Posts the modules' reports on `board`, round after round, until a stop is requested.
fn poll(connection: &mut Connection, interval: Duration, board: &Board, stop: &Stop) -> Outcome {
    let mut poller = Poller::new(&mut connection.client, connection.members.clone())
        .with_interval(interval)
        .with_alarms();
    let schedule = Schedule::new(Instant::now(), interval);
    let mut is_first_round = true;

    while !stop.is_requested() {
        for report in poller.round() {
            if stop.is_requested() {
                break;
            }
            if is_first_round {
                check_first_report(&report)?;
            }
            board.post(report);
        }
        board.lock().counters = poller.counters();
        is_first_round = false;

        stop.sleep(schedule.wait(Instant::now()));
    }
    Ok(())
}

/// Draws `board` and acts on keys, until the user quits or a stop is requested.
fn show(
    terminal: &mut DefaultTerminal,
    mut screen: Screen,
    board: &Board,
    stop: &Stop,
) -> io::Result<()> {
    while !stop.is_requested() {
        terminal.draw(|frame| screen.draw(frame, &board.lock()))?;

        let Some(key) = wait_for_key(REDRAW_INTERVAL)? else {
            continue;
        };
        match key.code {
            KeyCode::Char('q' | 'Q') | KeyCode::Esc => break,
            // In the terminal's raw mode, Ctrl-C is a key and not a signal.
            KeyCode::Char('c') if key.modifiers.contains(KeyModifiers::CONTROL) => break,
            KeyCode::Up | KeyCode::Char('k') => screen.scroll(-1),
            KeyCode::Down | KeyCode::Char('j') => screen.scroll(1),
            KeyCode::PageUp => screen.scroll(-PAGE_ROWS),
            KeyCode::PageDown => screen.scroll(PAGE_ROWS),
            _ => {}
        }
    }
    Ok(())
}

/// Returns the next key press, or `None` after `timeout` or after any other event.
fn wait_for_key(timeout: Duration) -> io::Result<Option<KeyEvent>> {
    if !event::poll(timeout)? {
        return Ok(None);
    }
    Ok(event::read()?.as_key_press_event())
}
