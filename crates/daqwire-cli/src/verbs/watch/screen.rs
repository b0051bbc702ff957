//! Lays out the screen of `watch`.
//!
//! The title bar is at the top, and the line's counters are at the bottom. Between them, each
//! module has a heading and then a row for each channel. Those rows scroll if they do not fit.

use std::collections::BTreeMap;

use daqwire::Counters;
use daqwire_bus::{Point, Report};
use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::style::Stylize;
use ratatui::text::Line;

use super::channel_row::{ChannelRow, TextWidths};
use super::heading::module_heading;
use super::history::History;
use crate::output::{join, printable};
use crate::polling::{BoardState, event_counters};

/// The most lines that the row of a channel takes.
const MAX_CHART_HEIGHT: usize = 4;

/// What the screen remembers from one drawing to the next.
pub struct Screen {
    endpoint: String,
    /// The measurements of each channel, by address and channel number.
    histories: BTreeMap<(u8, u8), History>,
    /// How many rows are scrolled out of view at the top.
    first_row: usize,
}

/// A row of the part of the screen that scrolls.
enum Row<'a> {
    Heading(&'a Report),
    Channel(&'a Report, &'a Point),
}

impl Screen {
    /// Returns an empty screen with `endpoint` in its title bar.
    pub fn new(endpoint: &str) -> Self {
        Self {
            endpoint: printable(endpoint),
            histories: BTreeMap::new(),
            first_row: 0,
        }
    }

    /// Scrolls down by `rows`, or up if that is negative. The next drawing stops it at the end.
    pub fn scroll(&mut self, rows: isize) {
        self.first_row = self.first_row.saturating_add_signed(rows);
    }

    /// Adds any new measurements of `state` to the charts, and draws the whole screen.
    pub fn draw(&mut self, frame: &mut Frame<'_>, state: &BoardState) {
        for (report, point) in state.points() {
            let history = self.histories.entry(history_key(report, point));
            history.or_default().record(report.time, point);
        }

        let [top, body, bottom] =
            Layout::vertical([Length(1), Fill(1), Length(1)]).areas(frame.area());

        // When the rows do not fit, each is one line high.
        let rows = rows_of(state);
        let hidden_rows = rows.len().saturating_sub(body.height.into());
        self.first_row = self.first_row.min(hidden_rows);

        self.draw_rows(frame, body, state, &rows);
        self.draw_title_bar(frame, top, hidden_rows);
        frame.render_widget(counters_line(state.counters), bottom);
    }

    fn draw_rows(&self, frame: &mut Frame<'_>, body: Rect, state: &BoardState, rows: &[Row<'_>]) {
        let chart_height = chart_height(state, body);
        let widths = TextWidths::fitting(state, body);

        let mut free = body;
        for row in rows.iter().skip(self.first_row).take(body.height.into()) {
            match *row {
                Row::Heading(report) => {
                    let failures = state.failures_at(report.module.address());
                    let area = take_lines(&mut free, 1);
                    frame.render_widget(module_heading(report, failures), area);
                }
                Row::Channel(report, point) => {
                    let row = ChannelRow {
                        report,
                        point,
                        history: &self.histories[&history_key(report, point)],
                    };
                    row.draw(frame, take_lines(&mut free, chart_height), widths);
                }
            }
        }
    }

    fn draw_title_bar(&self, frame: &mut Frame<'_>, area: Rect, hidden_rows: usize) {
        let title = format!(" daqwire  {}", self.endpoint);
        let keys = if hidden_rows > 0 {
            "↑↓ scroll  q quits "
        } else {
            "q quits "
        };

        frame.render_widget(Line::from(title).reversed(), area);
        frame.render_widget(Line::from(keys).right_aligned(), area);
    }
}

fn history_key(report: &Report, point: &Point) -> (u8, u8) {
    (report.module.address(), point.channel)
}

fn rows_of(state: &BoardState) -> Vec<Row<'_>> {
    let mut rows = Vec::new();
    for report in state.reports.values() {
        rows.push(Row::Heading(report));
        for point in &report.points {
            rows.push(Row::Channel(report, point));
        }
    }
    rows
}

/// Returns the height of a channel's row: an equal share of the lines that the headings leave.
fn chart_height(state: &BoardState, body: Rect) -> u16 {
    let headings = state.reports.len();
    let channels = state.points().count().max(1);

    let free_lines = usize::from(body.height).saturating_sub(headings);
    (free_lines / channels).clamp(1, MAX_CHART_HEIGHT) as u16
}

/// Splits `height` lines off the top of `free`, and returns them.
fn take_lines(free: &mut Rect, height: u16) -> Rect {
    let [taken, rest] = Layout::vertical([Length(height), Fill(1)]).areas(*free);
    *free = rest;
    taken
}

fn counters_line(counters: Counters) -> Line<'static> {
    let texts =
        event_counters(counters).map(|counter| format!("{} {}", counter.name, counter.count));
    Line::from(format!(" {}", join(texts, "  "))).reversed()
}
