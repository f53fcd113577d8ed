//! Cuts a deposit of any size into its objects.

use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use eppcluster_epp::xml::Document;
use eppcluster_registry::types::time::Moment;
use quick_xml::Reader;
use quick_xml::events::Event;

use super::encoding;
use crate::publish::escrow::xml::uri;

/// Of one object, in bytes.
const MAX_OBJECT: usize = 1 << 20;

/// Keeps what the parser has taken, so that an object can be had as it was written.
struct Recorder {
    source: BufReader<Box<dyn Read>>,
    kept: Vec<u8>,
    /// That on which `kept` begins.
    line: u64,
}

impl Read for Recorder {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(into)?;
        self.consume(count);
        Ok(count)
    }
}

impl BufRead for Recorder {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.kept.len() > MAX_OBJECT {
            return Err(io::Error::other("an object is larger than 1 MiB"));
        }
        self.source.fill_buf()
    }

    fn consume(&mut self, count: usize) {
        self.kept.extend(self.source.buffer().iter().take(count));
        self.source.consume(count);
    }
}

impl Recorder {
    fn take_all(&mut self) -> Vec<u8> {
        self.take_first(self.kept.len())
    }

    /// Drops what came before the latest tag.
    fn begin_at_tag(&mut self) {
        self.take_first(
            self.kept
                .iter()
                .rposition(|b| *b == b'<')
                .unwrap_or(self.kept.len()),
        );
    }

    fn take_first(&mut self, count: usize) -> Vec<u8> {
        let taken: Vec<u8> = self.kept.drain(..count).collect();
        self.line += taken.iter().filter(|b| **b == b'\n').count() as u64;
        taken
    }
}

/// Gives `visit` each object with its line and the watermark, as a document that has it inside
/// its `deposit` and `contents`. Returns the watermark.
pub fn each(path: &Path, mut visit: impl FnMut(u64, &str, Moment) -> Result<()>) -> Result<Moment> {
    let source = BufReader::with_capacity(1 << 16, encoding::open(path)?);
    let mut reader = Reader::from_reader(Recorder {
        source,
        kept: Vec::new(),
        line: 1,
    });
    // The start and end tags of the open `deposit` and `contents`.
    let mut around: Vec<(String, String)> = Vec::new();
    let (mut buffer, mut depth, mut watermark, mut has_ended) = (Vec::new(), 0, None, false);
    loop {
        buffer.clear();
        let event = reader.read_event_into(&mut buffer);
        let recorder = reader.get_mut();
        let here = |recorder: &Recorder| {
            recorder.line + recorder.kept.iter().filter(|b| **b == b'\n').count() as u64
        };
        let event = event.map_err(|error| anyhow!("line {}: {error}", here(recorder)))?;
        let is_between = depth == around.len();
        if is_between {
            recorder.begin_at_tag();
        }
        let line = recorder.line;
        let text = |bytes| {
            String::from_utf8(bytes)
                .map_err(|_| anyhow!("line {line}: what begins here is not UTF-8"))
        };
        match &event {
            Event::DocType(_) => bail!("line {line}: a deposit has no DOCTYPE"),
            Event::Eof if has_ended => return watermark.context("it has no watermark"),
            Event::Eof if depth == 0 => {
                bail!("it is not XML; if it is encrypted or signed, unwrap it first")
            }
            Event::Eof => bail!("it breaks off at line {}", here(recorder)),
            Event::Start(tag)
                if is_between
                    && (depth == 0 || depth == 1 && tag.local_name().as_ref() == b"contents") =>
            {
                ensure!(!has_ended, "line {line}: a second deposit begins");
                around.push((
                    text(recorder.take_all())?,
                    format!("</{}>", String::from_utf8_lossy(tag.name().as_ref())),
                ));
                if depth == 0 {
                    require_full(&enclose(&around, ""))?;
                }
                depth += 1;
            }
            Event::Start(_) => depth += 1,
            Event::End(_) if is_between => {
                around.pop();
                depth = around.len();
                has_ended = depth == 0;
            }
            Event::End(_) | Event::Empty(_) => {
                depth -= usize::from(matches!(event, Event::End(_)));
                if depth == around.len() {
                    let xml = enclose(&around, &text(recorder.take_all())?);
                    match around.len() {
                        2 => visit(
                            line,
                            &xml,
                            watermark.context("it has no watermark before its contents")?,
                        )?,
                        _ => {
                            watermark = read_watermark(&xml)
                                .with_context(|| format!("line {line}"))?
                                .or(watermark)
                        }
                    }
                }
            }
            _ => {}
        }
    }
}

fn enclose(around: &[(String, String)], inner: &str) -> String {
    let starts = around.iter().map(|(start, _)| start.as_str());
    starts
        .chain([inner])
        .chain(around.iter().rev().map(|(_, end)| end.as_str()))
        .collect()
}

fn require_full(root: &str) -> Result<()> {
    let document = Document::read(root).map_err(|refusal| anyhow!("{refusal}"))?;
    ensure!(
        document.root().is(&uri("rde"), "deposit"),
        "it is not an escrow deposit of RFC 8909"
    );
    let is_full = document
        .root()
        .attribute("type")
        .is_some_and(|kind| kind.as_str() == "FULL");
    ensure!(
        is_full,
        "it is not a FULL deposit, and no other kind can be imported"
    );
    Ok(())
}

fn read_watermark(xml: &str) -> Result<Option<Moment>> {
    let read = || {
        Document::read(xml)?
            .root()
            .maybe("watermark", |time| time.token().date_time())
    };
    read().map_err(|refusal| anyhow!("{refusal}"))
}
