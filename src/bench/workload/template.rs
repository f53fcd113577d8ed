//! A command that is rendered once, with holes, and then filled in without any XML code.

use anyhow::{Context, Result};

use crate::client::command::Frame;
use crate::client::transaction::TransactionId;

const HEADER: usize = 4;
/// Of the clTRID's count, in hexadecimal.
const COUNT_DIGITS: usize = 16;

/// A frame with `N` holes, and one more for the clTRID's count.
pub struct Template<const N: usize> {
    /// What comes before each hole.
    leads: Vec<String>,
    before_count: String,
    end: String,
    length: usize,
}

impl<const N: usize> Template<N> {
    /// `frame` has each of `holes` as text, in this order.
    pub fn new(frame: &Frame, holes: [&str; N]) -> Result<Self> {
        let mut rest = str::from_utf8(frame.0.get(HEADER..).unwrap_or_default())?;
        let mut leads = Vec::new();
        for hole in holes {
            let split = rest.split_once(hole);
            let (lead, after) = split.with_context(|| format!("the frame has no {hole}"))?;
            leads.push(lead.to_owned());
            rest = after;
        }
        let around_count = rest.rfind("</clTRID>").and_then(|end| {
            Some((
                rest.get(..end.checked_sub(COUNT_DIGITS)?)?,
                rest.get(end..)?,
            ))
        });
        let (before_count, end) = around_count.context("the frame has no clTRID")?;
        Ok(Self {
            leads,
            before_count: before_count.to_owned(),
            end: end.to_owned(),
            length: frame.0.len(),
        })
    }

    /// With a fresh clTRID. The values are not escaped.
    pub fn fill(&self, values: [&str; N]) -> Frame {
        let added: usize = values.iter().map(|value| value.len()).sum();
        let mut frame = Vec::with_capacity(self.length + added);
        frame.extend([0; HEADER]);
        for (lead, value) in self.leads.iter().zip(values) {
            frame.extend(lead.as_bytes());
            frame.extend(value.as_bytes());
        }
        frame.extend(self.before_count.as_bytes());
        frame.extend(format!("{:016x}", TransactionId::fresh().count()).as_bytes());
        frame.extend(self.end.as_bytes());
        let length = u32::try_from(frame.len()).unwrap_or(u32::MAX);
        frame[..HEADER].copy_from_slice(&length.to_be_bytes());
        Frame(frame)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::client::command::renew_domain;

    #[test]
    fn a_filled_frame_differs_from_a_rendered_one_in_its_transaction_alone() {
        let with_holes = renew_domain(&"@name".parse().unwrap(), "@day");
        let template = Template::new(&with_holes, ["@name", "@day"]).unwrap();
        let pieces = |frame: Frame| -> Vec<Vec<u8>> {
            frame.0.split(|byte| *byte == b'<').map(Vec::from).collect()
        };
        let filled = || pieces(template.fill(["a.example", "2031-04-01"]));
        let rendered = pieces(renew_domain(&"a.example".parse().unwrap(), "2031-04-01"));
        for other in [rendered, filled()] {
            let mut changed = filled();
            assert_eq!(changed.len(), other.len());
            changed.retain(|piece| !other.contains(piece));
            assert_eq!(changed.len(), 1);
            assert!(changed[0].starts_with(b"clTRID>"));
        }
    }
}
