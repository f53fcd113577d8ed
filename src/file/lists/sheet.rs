//! Cuts text into rows of cells, as a spreadsheet or a person has separated them.

use anyhow::{Result, ensure};
use csv::{ReaderBuilder, StringRecord, Trim};

/// How many lines are looked at to tell the separator.
const SAMPLE: usize = 20;

pub struct Sheet<'a> {
    text: &'a str,
    pub separator: u8,
}

impl<'a> Sheet<'a> {
    pub fn new(text: &'a str) -> Self {
        if let [b's', b'e', b'p', b'=', separator, b'\n', ..] = *text.as_bytes() {
            // The line stays, blank, so that later ones keep their numbers.
            let text = text.get(5..).unwrap_or_default();
            return Self { text, separator };
        }
        let lines = text
            .lines()
            .filter(|line| !line.trim().is_empty() && !is_comment(line));
        let sample: Vec<&str> = lines.take(SAMPLE).collect();
        let count = |own: &u8| {
            sample
                .iter()
                .filter(|line| line.as_bytes().contains(own))
                .count()
        };
        // In a tie the last wins, as the commas are then decimal signs.
        let most = [b',', b'|', b'\t', b';'].into_iter().max_by_key(count);
        let separator = most.filter(|own| count(own) > 0).unwrap_or(b',');
        Self { text, separator }
    }

    /// Those that are not blank, with their cells trimmed.
    pub fn rows(&self) -> impl Iterator<Item = Result<StringRecord>> {
        let reader = ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .trim(Trim::All)
            .delimiter(self.separator)
            .from_reader(self.text.as_bytes());
        let mut rows = reader.into_records().peekable();
        let checked = std::iter::from_fn(move || {
            let row = rows.next()?.map_err(anyhow::Error::from);
            Some(row.and_then(|row| {
                // The reader takes all that follows an open quote for one cell, and says nothing.
                let is_open = rows.peek().is_none() && self.ends_in_quotes(&row);
                ensure!(!is_open, "{}: a quote is never closed", self.line(&row));
                Ok(row)
            }))
        });
        checked.filter(|row| !row.as_ref().is_ok_and(|row| row.iter().all(str::is_empty)))
    }

    /// Whether a further line would still be a part of the last row.
    fn ends_in_quotes(&self, last: &StringRecord) -> bool {
        let further = format!("{}\nx", self.text_from(last));
        let mut builder = ReaderBuilder::new();
        builder
            .has_headers(false)
            .flexible(true)
            .delimiter(self.separator);
        builder
            .from_reader(further.as_bytes())
            .byte_records()
            .count()
            == 1
    }

    fn text_from(&self, row: &StringRecord) -> &str {
        // The reader's position is that of any blank lines before the row.
        let start = row.position().map_or(0, |at| at.byte() as usize);
        self.text
            .get(start..)
            .unwrap_or_default()
            .trim_start_matches('\n')
    }

    pub fn line(&self, row: &StringRecord) -> String {
        let before = self
            .text
            .bytes()
            .take(self.text.len() - self.text_from(row).len());
        format!("line {}", 1 + before.filter(|b| *b == b'\n').count())
    }
}

/// A spreadsheet's errors, such as `#N/A`, are no comments.
pub fn is_comment(text: &str) -> bool {
    let is_error =
        |rest: &str| rest.starts_with("N/A") || rest.ends_with(['!', '?']) && !rest.contains(' ');
    text.strip_prefix('#').is_some_and(|rest| !is_error(rest))
}
