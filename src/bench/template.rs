//! The two things done to bytes in place of XML: filling in a command, and finding a reply's code.

use anyhow::{Context, Result};

use crate::client::command::Frame;
use crate::client::{Code, TransactionId};

/// A `u64` in hexadecimal. The width is fixed, so the frame's header stays right.
const DIGITS: usize = 16;

/// A frame with two slots: a domain's serial, and the clTRID's count.
#[derive(Clone)]
pub struct Template {
    frame: Frame,
    serial_at: usize,
    transaction_at: usize,
}

impl Template {
    /// In `frame`, the serial follows the first `stem`.
    pub fn new(frame: Frame, stem: &str) -> Result<Self> {
        let stem_at = find(&frame.0, stem.as_bytes()).context("the frame has no name")?;
        let end = find(&frame.0, b"</clTRID>").context("the frame has no clTRID")?;
        Ok(Self {
            serial_at: stem_at + stem.len(),
            transaction_at: end - DIGITS,
            frame,
        })
    }

    pub fn fill(&mut self, serial: u64) -> &Frame {
        self.write(self.serial_at, serial);
        self.write(self.transaction_at, TransactionId::fresh().count());
        &self.frame
    }

    fn write(&mut self, at: usize, mut number: u64) {
        for digit in self.frame.0[at..at + DIGITS].iter_mut().rev() {
            *digit = b"0123456789abcdef"[(number & 15) as usize];
            number >>= 4;
        }
    }
}

/// `code` is the only attribute of `<result>`, which comes before any text of a response.
pub fn result_code(mut reply: &[u8]) -> Option<Code> {
    loop {
        reply = &reply[find(reply, b"code")? + 4..];
        if let [b'=', value @ ..] = reply.trim_ascii_start()
            && let [b'"' | b'\'', digits @ ..] = value.trim_ascii_start()
        {
            return Code::from_digits(digits.get(..4)?);
        }
    }
}

fn find(bytes: &[u8], wanted: &[u8]) -> Option<usize> {
    bytes
        .windows(wanted.len())
        .position(|window| window == wanted)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bench::fixture::Fixture;

    #[test]
    fn a_filled_frame_differs_in_name_and_transaction_alone() {
        let fixture = Fixture::new("example".parse().unwrap()).unwrap();
        let mut template = fixture.template(|name| fixture.create(name)).unwrap();
        let mut pieces = |serial| -> Vec<String> {
            let xml = str::from_utf8(&template.fill(serial).0[4..]).unwrap();
            xml.split('<').map(str::to_owned).collect()
        };
        let (first, second) = (pieces(1), pieces(0xab));
        let changed: Vec<_> = second
            .iter()
            .filter(|piece| !first.contains(piece))
            .collect();
        assert_eq!(changed.len(), 2);
        assert!(changed[0].ends_with("-00000000000000ab.example"));
        assert!(changed[1].starts_with("clTRID>"));
    }

    #[test]
    fn the_code_is_found_however_it_is_written() {
        for xml in [
            r#"<result code="2302"><msg>code="1000"</msg>"#,
            "<epp xmlns:c='urn:code'><e:result\ncode = '2302'>",
        ] {
            assert_eq!(result_code(xml.as_bytes()), Code::from_digits(b"2302"));
        }
        for xml in ["", "<greeting/>", "<result code", "<result code='10"] {
            assert_eq!(result_code(xml.as_bytes()), None);
        }
    }
}
