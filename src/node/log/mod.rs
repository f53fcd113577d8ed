//! A node's log: each `tracing` event becomes one line on standard error, as text or JSON.
//!
//! Lines are formatted where they happen, made printable, and left to a thread that writes them.

mod queue;

use std::io::{self, Write};
use std::sync::Arc;

use anyhow::{Context, Result};
use tracing::Metadata;
use tracing_subscriber::fmt::MakeWriter;

use self::queue::{Queue, Rank};
use crate::actors::session::command_log::COMMAND_TARGET;
use crate::client::printable;
use crate::config::{Format, Level, Log};

/// Gives the lines that are still queued a moment to be written when it is dropped.
pub struct Logging(Arc<Queue>);

impl Logging {
    /// Call this once in a process, after the metrics' recorder is installed.
    pub fn start(config: &Log) -> Result<Self> {
        let queue = Queue::start(io::stderr()).context("cannot start the log's thread")?;
        let lines = Lines {
            queue: queue.clone(),
            format: config.format,
        };
        tracing::dispatcher::set_global_default(dispatch(config.level, lines))?;

        let (report, unwritten) = (std::panic::take_hook(), queue.clone());
        std::panic::set_hook(Box::new(move |panic| {
            unwritten.flush();
            report(panic);
        }));
        Ok(Self(queue))
    }
}

impl Drop for Logging {
    fn drop(&mut self) {
        self.0.flush();
    }
}

fn dispatch(level: Level, lines: Lines) -> tracing::Dispatch {
    let level = match level {
        Level::Error => tracing::Level::ERROR,
        Level::Warn => tracing::Level::WARN,
        Level::Info => tracing::Level::INFO,
        Level::Debug => tracing::Level::DEBUG,
    };
    let format = lines.format;
    let text = tracing_subscriber::fmt()
        .with_max_level(level)
        .with_target(false)
        .log_internal_errors(false)
        .with_writer(lines);
    match format {
        Format::Text => text.into(),
        Format::Json => text.json().flatten_event(true).into(),
    }
}

struct Lines {
    queue: Arc<Queue>,
    format: Format,
}

/// The subscriber hands it a whole event in one write.
struct Line<'a>(&'a Lines, Rank);

impl<'a> MakeWriter<'a> for Lines {
    type Writer = Line<'a>;

    fn make_writer(&'a self) -> Line<'a> {
        Line(self, Rank::Event)
    }

    fn make_writer_for(&'a self, event: &Metadata<'_>) -> Line<'a> {
        match (*event.level(), event.target()) {
            (tracing::Level::ERROR, _) => Line(self, Rank::Error),
            (tracing::Level::DEBUG, _) | (_, COMMAND_TARGET) => Line(self, Rank::Routine),
            _ => Line(self, Rank::Event),
        }
    }
}

impl Write for Line<'_> {
    fn write(&mut self, event: &[u8]) -> io::Result<usize> {
        let Self(Lines { queue, format }, rank) = *self;
        let line = event.strip_suffix(b"\n").unwrap_or(event);
        if line.iter().all(|byte| (b' '..=b'~').contains(byte)) {
            queue.push(line, rank);
        } else {
            let escape = match format {
                Format::Text => printable::line,
                Format::Json => printable::json,
            };
            queue.push(escape(&String::from_utf8_lossy(line)).as_bytes(), rank);
        }
        Ok(event.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::io::{BufRead, BufReader};

    use super::*;

    const HOSTILE: &str = "é\r\n2031-01-01 ERROR forged\u{1b}[2J\u{9b}\u{7f}\u{2028}\u{202e}\"";

    /// The line of an event that has the text in its message and in each kind of field.
    fn line_with(text: &str, format: Format) -> String {
        let (reader, writer) = io::pipe().unwrap();
        let queue = Queue::start(writer).unwrap();
        tracing::dispatcher::with_default(&dispatch(Level::Info, Lines { queue, format }), || {
            tracing::info!(plain = text, shown = %text, last = true, "said {text}");
        });
        BufReader::new(reader).lines().next().unwrap().unwrap()
    }

    fn is_printable(line: &str) -> bool {
        line.chars().all(|c| matches!(c, ' '..='~' | 'é'))
    }

    #[test]
    fn text_cannot_end_its_line_or_drive_a_terminal() {
        let line = line_with(HOSTILE, Format::Text);
        assert!(is_printable(&line) && line.ends_with("last=true"), "{line}");
    }

    #[test]
    fn json_is_printable_and_gives_the_text_back_exactly() {
        let line = line_with(HOSTILE, Format::Json);
        assert!(is_printable(&line), "{line}");
        let event: serde_json::Value = serde_json::from_str(&line).unwrap();
        assert_eq!([&event["plain"], &event["shown"]], [HOSTILE, HOSTILE]);
        assert_eq!(event["message"], format!("said {HOSTILE}"));
    }
}
