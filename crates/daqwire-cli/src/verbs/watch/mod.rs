mod history;
mod screen;

use std::io::{self, IsTerminal};
use std::thread;
use std::time::{Duration, Instant};

use daqwire::{ErrorKind, Options};
use daqwire_bus::{Poller, Schedule};
use ratatui::DefaultTerminal;
use ratatui::crossterm::event::{self, KeyCode, KeyModifiers};
use screen::Screen;

use crate::board::Board;
use crate::connection::Connection;
use crate::failure::{Failure, Outcome};
use crate::options::{PollOptions, Target};
use crate::stop::Stop;

const FRAME: Duration = Duration::from_millis(100);

/// Show live values, charts, alarms and error counts in the terminal
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  daqwire watch sim://syad08a\n  daqwire watch /dev/ttyUSB0 --bus plant.toml"
)]
pub struct Arguments {
    #[command(flatten)]
    poll: PollOptions,
    #[command(flatten)]
    target: Target,
}

pub fn run(arguments: &Arguments) -> Outcome {
    if !io::stdout().is_terminal() {
        return Err(Failure::usage("watch needs a terminal")
            .with_hint("`daqwire log` writes to pipes and files"));
    } else if arguments.target.trace && io::stderr().is_terminal() {
        return Err(Failure::usage("--trace would write over the screen")
            .with_hint("send it to a file, with 2>trace.txt"));
    }
    let (stop, board) = (Stop::on_signals()?, Board::default());
    let interval = arguments
        .poll
        .interval
        .unwrap_or(Duration::from_millis(250));
    arguments.target.connect_with(
        arguments.poll.bus.as_deref(),
        Options::new(),
        |connection| {
            let mut terminal = ratatui::try_init()?;
            let (polled, shown) = thread::scope(|scope| {
                let poller = scope.spawn(|| {
                    poll(connection, interval, &board, &stop).inspect_err(|_| stop.ask())
                });
                let shown = show(
                    &mut terminal,
                    Screen::new(&arguments.target.endpoint),
                    &board,
                    &stop,
                );
                stop.ask();
                ratatui::restore();
                (
                    poller
                        .join()
                        .unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
                    shown,
                )
            });
            polled.and(shown.map_err(Failure::from))
        },
    )
}

fn poll(connection: &mut Connection, interval: Duration, board: &Board, stop: &Stop) -> Outcome {
    let mut poller = Poller::new(&mut connection.client, connection.members.clone()).with_alarms();
    let (schedule, mut is_first) = (Schedule::new(Instant::now(), interval), true);
    while !stop.is_asked() {
        for report in poller.round().take_while(|_| !stop.is_asked()) {
            if let Some(error) = report
                .error
                .as_deref()
                .filter(|error| is_first && error.kind() == ErrorKind::Usage)
            {
                return Err(error.into());
            }
            board.post(report);
        }
        (board.lock().counters, is_first) = (poller.counters(), false);
        stop.sleep(schedule.wait(Instant::now()));
    }
    Ok(())
}

fn show(
    terminal: &mut DefaultTerminal,
    mut screen: Screen,
    board: &Board,
    stop: &Stop,
) -> io::Result<()> {
    while !stop.is_asked() {
        terminal.draw(|frame| screen.draw(frame, &board.lock()))?;
        let Some(key) = event::poll(FRAME)?
            .then(event::read)
            .transpose()?
            .and_then(|event| event.as_key_press_event())
        else {
            continue;
        };
        match key.code {
            KeyCode::Char('q' | 'Q') | KeyCode::Esc => break,
            KeyCode::Char('c') if key.modifiers.contains(KeyModifiers::CONTROL) => break,
            KeyCode::Up | KeyCode::Char('k') => screen.scroll(-1),
            KeyCode::Down | KeyCode::Char('j') => screen.scroll(1),
            KeyCode::PageUp => screen.scroll(-16),
            KeyCode::PageDown => screen.scroll(16),
            _ => {}
        }
    }
    Ok(())
}
