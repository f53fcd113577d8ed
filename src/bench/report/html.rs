//! A report as one page that needs nothing else: no script, font or image.

use super::plot::{Line, Plot, Scale};
use super::{Latency, Measurement, Point, Report, Source};
use crate::client::printable;

const STYLE: &str = "\
body{font:15px/1.45 system-ui,sans-serif;color:#1c2330;background:#fff;max-width:1000px;margin:2em auto;padding:0 1em}\
h1{font-size:1.5em;margin-bottom:.2em}h2{font-size:1.2em;margin:1.6em 0 .2em}\
table{border-collapse:collapse;font-variant-numeric:tabular-nums}\
th,td{padding:.25em .8em;text-align:right;border-bottom:1px solid #dde1e8}\
th:first-child,td:first-child{text-align:left;white-space:pre}th:last-child,td:last-child{text-align:left}\
li,td{overflow-wrap:anywhere}.failed{color:#b3261e;font-weight:600}.aside{color:#5b6472;margin:.2em 0}\
svg{width:100%;height:auto;display:block}svg text{font-size:12px;fill:#444c59}";
const BLUE: &str = "#0072b2";
const ORANGE: &str = "#d98200";
const GREY: &str = "#8a93a3";
/// Of any text, which may be a server's.
const MAX_CHARACTERS: usize = 500;

impl Report {
    pub fn html(&self) -> String {
        let servers: Vec<String> = self.servers.iter().map(ToString::to_string).collect();
        let source = match self.target {
            Source::Servers => "Servers",
            Source::Sandbox => "A sandbox",
            Source::TemporarySandbox => "A temporary sandbox",
        };
        let target = format!(
            "{source} at {}; zone {}",
            servers.join(", "),
            self.zone.as_str()
        );
        let verdict = match self.verdict() {
            Ok(()) => String::new(),
            Err(failure) => format!(
                "<p class=\"failed\">Failed: {}</p>",
                escape(&failure.to_string())
            ),
        };
        let rows: String = self
            .rows()
            .map(|row| format!("<tr>{}</tr>\n", each("td", &row)))
            .collect();
        let plots: String = self
            .workloads
            .iter()
            .map(|measured| self.plots(measured))
            .collect();
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\
             <meta name=\"viewport\" content=\"width=device-width,initial-scale=1\">\
             <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\
             <title>eppcluster bench</title><style>{STYLE}</style></head>\n\
             <body><h1>eppcluster bench</h1><p class=\"aside\">{}</p><p>{}</p>{verdict}\n\
             <table><tr>{}</tr>\n{rows}</table>\n<ul>{}</ul>\n{plots}</body></html>\n",
            escape(&target),
            escape(&self.heading()),
            each("th", &Self::COLUMNS),
            each("li", &self.remarks()),
        )
    }

    fn plots(&self, measured: &Measurement) -> String {
        let line = |name, colour, value: &dyn Fn(&Point) -> Option<f64>| Line {
            name,
            colour,
            values: measured.series.iter().map(value).collect(),
        };
        let latency = |name, colour, pick: fn(Latency) -> f64| {
            line(name, colour, &|point| point.latency_ms.map(pick))
        };
        let mut rates = vec![line("successes", BLUE, &|point| Some(point.per_second))];
        if !measured.first_refusals.is_empty() {
            rates.insert(
                0,
                line("refusals", ORANGE, &|point| Some(point.refused_per_second)),
            );
        }
        if self.rate.is_some() {
            rates.insert(0, line("intended", GREY, &|_| self.rate));
        }
        let latencies = vec![
            latency("max", GREY, |ms| ms.max),
            latency("p99", ORANGE, |ms| ms.p99),
            latency("p50", BLUE, |ms| ms.p50),
        ];
        let plot = |title, scale, lines| Plot {
            title,
            scale,
            lines,
            points: &measured.series,
            step: measured.series_step_seconds,
            seconds: -self.warm_up_seconds..self.duration_seconds,
        };
        format!(
            "<h2>{}</h2><p class=\"aside\">Each point is {} s. The warm-up is shaded.</p>\n{}\n{}\n",
            measured.workload.name(),
            measured.series_step_seconds,
            plot("Replies a second", Scale::Linear, rates).svg(),
            plot("Latency of all replies, ms", Scale::Logarithmic, latencies).svg(),
        )
    }
}

fn each(tag: &str, texts: &[impl AsRef<str>]) -> String {
    let element = |text: &str| format!("<{tag}>{}</{tag}>", escape(text));
    texts.iter().map(|text| element(text.as_ref())).collect()
}

/// For an element's content.
fn escape(text: &str) -> String {
    let mut short: String = text.chars().take(MAX_CHARACTERS).collect();
    if short.len() < text.len() {
        short.push('…');
    }
    printable::line(&short)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
}
