use std::collections::BTreeMap;

use daqwire::host::Alarm;
use daqwire::{AlarmMode, Model, Status};
use daqwire_bus::{Point, Report};
use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::style::{Color, Stylize};
use ratatui::text::{Line, Span};
use ratatui::widgets::Sparkline;

use super::history::{History, TOP};
use crate::board::{Standing, named};
use crate::records::{failure_word, status_word};
use crate::text::{both_forms, joined, printable};

const TALLEST_CHART: usize = 4;
const CHART_COLOURS: [Color; 2] = [Color::Cyan, Color::Blue];

pub struct Screen {
    endpoint: String,
    /// By address and channel.
    histories: BTreeMap<(u8, u8), History>,
    first_row: usize,
}

impl Screen {
    pub fn new(endpoint: &str) -> Self {
        Self {
            endpoint: printable(endpoint),
            histories: BTreeMap::new(),
            first_row: 0,
        }
    }

    pub fn scroll(&mut self, rows: isize) {
        self.first_row = self.first_row.saturating_add_signed(rows);
    }

    pub fn draw(&mut self, frame: &mut Frame<'_>, standing: &Standing) {
        let [top, mut body, bottom] =
            Layout::vertical([Length(1), Fill(1), Length(1)]).areas(frame.area());
        let reports = standing.reports.values();
        let rows: Vec<_> = reports
            .flat_map(|report| {
                [None]
                    .into_iter()
                    .chain(report.points.iter().map(Some))
                    .map(move |point| (report, point))
            })
            .collect();
        for (report, point) in rows
            .iter()
            .filter_map(|&(report, point)| Some((report, point?)))
        {
            self.histories
                .entry((report.module.address(), point.channel))
                .or_default()
                .note(report.time, point);
        }

        let (height, headings) = (usize::from(body.height), standing.reports.len());
        let chart_height = (height.saturating_sub(headings) / (rows.len() - headings).max(1))
            .clamp(1, TALLEST_CHART) as u16;
        let widest = |text: fn(&Point) -> &Option<String>| {
            let widths = rows.iter().filter_map(|&(_, point)| {
                Some(Span::raw(printable(text(point?).as_ref()?)).width())
            });
            widths
                .max()
                .unwrap_or_default()
                .min(usize::from(body.width / 5)) as u16
        };
        let widths = [widest(|point| &point.label), widest(|point| &point.unit)];
        self.first_row = self.first_row.min(rows.len().saturating_sub(height));
        for &(report, point) in rows.iter().skip(self.first_row).take(height) {
            let area;
            [area, body] =
                Layout::vertical([Length(point.map_or(1, |_| chart_height)), Fill(1)]).areas(body);
            match point {
                None => frame.render_widget(heading(report, standing), area),
                Some(point) => self.draw_point(frame, area, widths, report, point),
            }
        }

        let keys = if rows.len() > height {
            "↑↓ scroll  q quits "
        } else {
            "q quits "
        };
        frame.render_widget(
            Line::from(format!(" daqwire  {}", self.endpoint)).reversed(),
            top,
        );
        frame.render_widget(Line::from(keys).right_aligned(), top);
        let counts = named(standing.counters)
            .into_iter()
            .take(6)
            .map(|(name, _, count)| format!("{name} {count}"));
        frame.render_widget(
            Line::from(format!(" {}", joined(counts, "  "))).reversed(),
            bottom,
        );
    }

    fn draw_point(
        &self,
        frame: &mut Frame<'_>,
        area: Rect,
        [label, unit]: [u16; 2],
        report: &Report,
        point: &Point,
    ) {
        let columns = [
            Length(5),
            Length(label),
            Length(9),
            Length(unit),
            Fill(1),
            Length(area.width.saturating_sub(48).clamp(12, 17)),
        ];
        let [channel, label, value, unit, chart, remark] =
            Layout::horizontal(columns).spacing(1).areas(area);
        let on_last_line = |area: Rect| Rect {
            y: area.bottom().saturating_sub(1),
            height: area.height.min(1),
            ..area
        };
        let (decimals, is_ok) = (
            usize::from(point.decimals),
            point.status == Some(Status::Ok),
        );
        let plotted =
            self.histories[&(report.module.address(), point.channel)].chart(chart.width.into());

        // A number that is cut off would be a wrong one.
        let whole = |text: String, area: Rect| {
            if text.chars().count() > area.width.into() {
                "…".to_owned()
            } else {
                text
            }
        };
        let number = whole(
            point
                .value
                .map_or("-".to_owned(), |value| format!("{value:.decimals$}")),
            value,
        );
        let note = match plotted.span {
            Some((low, high)) if is_ok => Line::from(whole(
                format!("{low:.decimals$}..{high:.decimals$}"),
                remark,
            ))
            .dim(),
            _ if point.status == Some(Status::Disabled) => Line::from("disabled").dim(),
            _ => Line::from(status_word(point, failure_word(report)))
                .red()
                .bold(),
        };
        let text =
            |text: &Option<String>| Line::from(printable(text.as_deref().unwrap_or_default()));
        let cells = [
            (Line::from(format!(" ch{}", point.channel)).dim(), channel),
            (text(&point.label), label),
            (
                Line::from(number).right_aligned().bold().fg(if is_ok {
                    Color::Reset
                } else {
                    Color::Red
                }),
                value,
            ),
            (text(&point.unit), unit),
            (note, remark),
        ];
        cells
            .into_iter()
            .for_each(|(line, area)| frame.render_widget(line, on_last_line(area)));
        let colour = CHART_COLOURS[usize::from(point.channel) % CHART_COLOURS.len()];
        frame.render_widget(
            Sparkline::default().data(plotted.bars).max(TOP).fg(colour),
            chart,
        );
    }
}

fn heading(report: &Report, standing: &Standing) -> Line<'static> {
    let address = report.module.address();
    let errors: u64 = standing
        .failures
        .iter()
        .filter(|((own, _), _)| *own == address)
        .map(|(_, count)| count)
        .sum();
    let model = report.module.model().map_or("module", Model::id);
    let mut spans = vec![format!("{model} at {}", both_forms(address)).bold()];
    spans.push(format!("  errors {errors}").fg(if errors == 0 {
        Color::DarkGray
    } else {
        Color::Yellow
    }));
    spans.extend(report.alarm.map(alarm));
    spans.extend(
        report
            .module
            .model_mismatch()
            .map(|mismatch| format!("  wrong model? {mismatch}").yellow()),
    );
    spans.extend(
        report
            .error
            .as_ref()
            .map(|error| format!("  {}", printable(&error.to_string())).red()),
    );
    spans.into()
}

fn alarm(
    Alarm {
        mode,
        outputs,
        low,
        high,
        ..
    }: Alarm,
) -> Span<'static> {
    match (mode, outputs) {
        (AlarmMode::Off, _) => format!("  alarm off, outputs {outputs}").dark_gray(),
        (_, 0) => format!("  {mode} alarm outside {low}..{high}: quiet").green(),
        (_, 1) => format!("  LOW ALARM ({mode}, below {low})").red().bold(),
        _ => format!("  HIGH ALARM ({mode}, above {high})").red().bold(),
    }
}
