//! Results go to standard output, as text or as JSON. Progress and errors go to standard error.

use std::fmt::Display;
use std::io::{IsTerminal, Write};
use std::time::Duration;

use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;

use super::Global;
use crate::client::printable;

/// A failure whose result has been printed already, so that JSON output stays one value.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Reported(pub String);

impl Global {
    pub fn print<T: Serialize>(&self, value: &T, text: impl FnOnce(&T) -> String) -> Result<()> {
        let text = if self.json {
            printable::json(&serde_json::to_string_pretty(value)?)
        } else {
            text(value)
        };
        say(text.trim_end());
        Ok(())
    }
}

/// Unlike `println!`, it does not panic when the reader has gone, as after `| head`.
pub fn say(text: impl Display) {
    let _ = writeln!(std::io::stdout(), "{text}");
}

pub fn note(text: impl Display) {
    let _ = writeln!(std::io::stderr(), "{text}");
}

pub fn complain(error: &anyhow::Error, global: &Global) {
    // It may quote a registrar's words.
    let message = format!("{error:#}");
    let lines: Vec<String> = message.lines().map(printable::line).collect();
    note(format_args!("error: {}", lines.join("\n")));
    if global.json && !error.is::<Reported>() {
        say(printable::json(
            &serde_json::json!({ "error": message }).to_string(),
        ));
    }
}

/// A cell may hold a registrar's words, so none can drive the terminal or break its row.
pub fn table<const N: usize>(
    header: [&str; N],
    rows: impl IntoIterator<Item = [String; N]>,
) -> String {
    let rows: Vec<[String; N]> = [header.map(str::to_owned)]
        .into_iter()
        .chain(rows)
        .map(|row| row.map(|cell| printable::line(&cell)))
        .collect();
    let width = |column: usize| {
        rows.iter()
            .map(|row| row[column].chars().count())
            .max()
            .unwrap_or(0)
    };
    let widths: [usize; N] = std::array::from_fn(width);
    let line = |row: &[String; N]| {
        let cells: String = row
            .iter()
            .zip(widths)
            .map(|(cell, width)| cell.clone() + &" ".repeat(width - cell.chars().count() + 2))
            .collect();
        format!("{}\n", cells.trim_end())
    };
    rows.iter().map(line).collect()
}

pub fn list(items: impl IntoIterator<Item = impl Display>, if_empty: &str) -> String {
    let items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    if items.is_empty() {
        if_empty.to_owned()
    } else {
        items.join(",")
    }
}

/// A spinner on a terminal, and a line for each new message elsewhere.
pub struct Progress(ProgressBar);

impl Progress {
    pub fn new() -> Self {
        let bar = ProgressBar::new_spinner();
        bar.set_style(
            ProgressStyle::with_template("{spinner} {msg} ({elapsed})").unwrap_or(bar.style()),
        );
        bar.enable_steady_tick(Duration::from_millis(120));
        Self(bar)
    }

    pub fn show(&self, message: String) {
        if !std::io::stderr().is_terminal() && message != self.0.message() {
            note(&message);
        }
        self.0.set_message(message);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
