//! A series as an SVG chart. It holds only numbers and the program's own words.

use std::ops::Range;

use super::Point;

const WIDTH: f64 = 1000.0;
const HEIGHT: f64 = 250.0;
const ACROSS: Range<f64> = 60.0..980.0;
/// From the bottom.
const UP: Range<f64> = 222.0..34.0;
const GRID: &str = "#e3e6ec";
const RED: &str = "#c5221f";

#[derive(Clone, Copy)]
pub enum Scale {
    Linear,
    Logarithmic,
}

pub struct Line {
    pub name: &'static str,
    pub colour: &'static str,
    /// One for each point. The line breaks where there is none.
    pub values: Vec<Option<f64>>,
}

pub struct Plot<'a> {
    pub title: &'static str,
    pub scale: Scale,
    pub lines: Vec<Line>,
    pub points: &'a [Point],
    pub step: f64,
    pub seconds: Range<f64>,
}

impl Plot<'_> {
    pub fn svg(&self) -> String {
        let ticks = self.ticks();
        let range = ticks.first().copied().unwrap_or(0.0)..ticks.last().copied().unwrap_or(1.0);
        let (left, right, bottom, top) = (ACROSS.start, ACROSS.end, UP.start, UP.end);
        let mut svg = format!(
            "<svg viewBox=\"0 0 {WIDTH} {HEIGHT}\" role=\"img\" aria-label=\"{0}\">\
             <text x=\"{left}\" y=\"20\" font-weight=\"600\">{0}</text>\
             <rect x=\"{left}\" y=\"{top}\" width=\"{1:.1}\" height=\"{2}\" fill=\"#f1f3f6\"/>",
            self.title,
            self.x(0.0) - left,
            bottom - top,
        );
        for tick in ticks {
            let y = self.y(tick, &range);
            svg += &format!(
                "<path d=\"M{left} {y:.1}H{right}\" stroke=\"{GRID}\"/>\
                 <text x=\"{}\" y=\"{:.1}\" text-anchor=\"end\">{}</text>",
                left - 6.0,
                y + 4.0,
                number(tick),
            );
        }
        svg += &self.time_axis();
        svg += &self.drops();
        for line in &self.lines {
            svg += &self.path(line, &range);
        }
        svg + &self.legend() + "</svg>"
    }

    /// At least two, and they enclose every value.
    fn ticks(&self) -> Vec<f64> {
        let values = || {
            self.lines
                .iter()
                .flat_map(|line| &line.values)
                .flatten()
                .copied()
        };
        let most = values().fold(1.0, f64::max);
        match self.scale {
            Scale::Linear => {
                let step = round_step(most / 5.0);
                (0..=(most / step).ceil() as u32)
                    .map(|n| f64::from(n) * step)
                    .collect()
            }
            Scale::Logarithmic => {
                let least = values().fold(most, f64::min).max(0.001).log10().floor() as i32;
                let powers = least..=(most.log10().ceil() as i32).max(least + 1);
                powers.map(|power| 10_f64.powi(power)).collect()
            }
        }
    }

    fn time_axis(&self) -> String {
        let step = round_step((self.seconds.end - self.seconds.start) / 12.0);
        let ticks = (self.seconds.start / step).ceil() as i32..=(self.seconds.end / step) as i32;
        let tick = |n| {
            let seconds = f64::from(n) * step;
            format!(
                "<path d=\"M{0:.1} {1}V{2}\" stroke=\"{GRID}\"/>\
                 <text x=\"{0:.1}\" y=\"{3}\" text-anchor=\"middle\">{4} s</text>",
                self.x(seconds),
                UP.end,
                UP.start + 4.0,
                UP.start + 18.0,
                number(seconds),
            )
        };
        ticks.map(tick).collect()
    }

    fn dropped(&self) -> impl Iterator<Item = &Point> {
        self.points
            .iter()
            .filter(|point| point.dropped_connections > 0)
    }

    fn drops(&self) -> String {
        let stroke = |point| format!("M{:.1} {}V{}", self.middle(point), UP.end, UP.start);
        let strokes: String = self.dropped().map(stroke).collect();
        format!("<path d=\"{strokes}\" stroke=\"{RED}\" stroke-dasharray=\"4 3\"/>")
    }

    fn path(&self, line: &Line, range: &Range<f64>) -> String {
        let (mut path, mut is_drawing) = (String::new(), false);
        for (point, value) in self.points.iter().zip(&line.values) {
            if let Some(value) = value {
                let (x, y) = (self.middle(point), self.y(*value, range));
                // A stroke of no length makes a dot of a value that has no neighbour.
                path += &match is_drawing {
                    true => format!("L{x:.1} {y:.1}"),
                    false => format!("M{x:.1} {y:.1}h0"),
                };
            }
            is_drawing = value.is_some();
        }
        format!(
            "<path d=\"{path}\" fill=\"none\" stroke=\"{}\" stroke-width=\"1.6\" \
             stroke-linecap=\"round\" stroke-linejoin=\"round\"/>",
            line.colour
        )
    }

    fn legend(&self) -> String {
        let drops = self.dropped().next().map(|_| ("connections lost", RED));
        let keys = self.lines.iter().map(|line| (line.name, line.colour));
        let (mut legend, mut x) = (String::new(), ACROSS.end);
        for (name, colour) in drops.into_iter().chain(keys) {
            x -= 36.0 + 6.5 * name.len() as f64;
            legend += &format!(
                "<path d=\"M{x} 16h16\" stroke=\"{colour}\" stroke-width=\"3\"/>\
                 <text x=\"{}\" y=\"20\">{name}</text>",
                x + 21.0
            );
        }
        legend
    }

    fn middle(&self, point: &Point) -> f64 {
        self.x(point.seconds + self.step / 2.0)
    }

    fn x(&self, seconds: f64) -> f64 {
        project(seconds, &self.seconds, &ACROSS)
    }

    fn y(&self, value: f64, range: &Range<f64>) -> f64 {
        match self.scale {
            Scale::Linear => project(value, range, &UP),
            Scale::Logarithmic => project(value.ln(), &(range.start.ln()..range.end.ln()), &UP),
        }
    }
}

fn project(value: f64, from: &Range<f64>, onto: &Range<f64>) -> f64 {
    let part = ((value - from.start) / (from.end - from.start)).clamp(0.0, 1.0);
    onto.start + part * (onto.end - onto.start)
}

/// The next of 1, 2 and 5 times a power of ten.
fn round_step(least: f64) -> f64 {
    let power = 10_f64.powf(least.log10().floor());
    let mut steps = [1.0, 2.0, 5.0].into_iter().map(|factor| factor * power);
    steps.find(|step| *step >= least).unwrap_or(10.0 * power)
}

/// Without the noise of binary fractions.
fn number(value: f64) -> f64 {
    (value * 1000.0).round() / 1000.0
}
