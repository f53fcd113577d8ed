//! Writes measurements in Prometheus's text format.

use std::fmt::{Display, Write};

pub const TYPE: &str = "text/plain; version=0.0.4; charset=utf-8";

#[derive(Default)]
pub struct Exposition(String);

/// One metric, whose samples follow its help text.
pub struct Family<'a> {
    name: &'static str,
    text: &'a mut String,
}

impl Exposition {
    pub fn after(text: String) -> Self {
        Self(text)
    }

    pub fn gauge(&mut self, name: &'static str, help: &'static str) -> Family<'_> {
        self.family("gauge", name, help)
    }

    pub fn counter(&mut self, name: &'static str, help: &'static str) -> Family<'_> {
        self.family("counter", name, help)
    }

    fn family(&mut self, kind: &str, name: &'static str, help: &str) -> Family<'_> {
        let _ = writeln!(self.0, "# HELP {name} {help}\n# TYPE {name} {kind}");
        Family {
            name,
            text: &mut self.0,
        }
    }

    pub fn into_text(self) -> String {
        self.0
    }
}

impl Family<'_> {
    pub fn is(mut self, value: impl Display) {
        self.sample(&[], value);
    }

    /// A sample for each value of one label.
    pub fn by(mut self, label: &str, each: impl IntoIterator<Item = (impl Display, impl Display)>) {
        for (key, value) in each {
            self.sample(&[(label, &key)], value);
        }
    }

    pub fn sample(&mut self, labels: &[(&str, &dyn Display)], value: impl Display) {
        let pair = |(label, key): &(&str, &dyn Display)| format!("{label}=\"{}\"", escape(key));
        let (name, pairs) = (self.name, Vec::from_iter(labels.iter().map(pair)).join(","));
        let _ = match labels {
            [] => writeln!(self.text, "{name} {value}"),
            _ => writeln!(self.text, "{name}{{{pairs}}} {value}"),
        };
    }
}

fn escape(key: &dyn Display) -> String {
    key.to_string()
        .replace('\\', r"\\")
        .replace('"', "\\\"")
        .replace('\n', r"\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_label_cannot_break_out_of_its_quotes() {
        let mut out = Exposition::default();
        out.gauge("g", "Help.").by("id", [("a\\\"} 1\nb", 2)]);
        let expected = "# HELP g Help.\n# TYPE g gauge\ng{id=\"a\\\\\\\"} 1\\nb\"} 2\n";
        assert_eq!(out.into_text(), expected);
    }
}
