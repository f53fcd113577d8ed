//! Reads Prometheus's text format into the shape of each metric.

use std::collections::{BTreeMap, BTreeSet};

use super::*;

#[derive(Debug, PartialEq)]
pub struct Shape {
    pub kind: String,
    pub labels: BTreeSet<String>,
}

/// The metrics of which some node has a sample. Each must have help text.
pub fn shapes(nodes: &[Node]) -> BTreeMap<String, Shape> {
    let pages = nodes.iter().map(|node| node.get("/metrics").unwrap().1);
    pages.flat_map(|page| shapes_in(&page)).collect()
}

fn shapes_in(page: &str) -> BTreeMap<String, Shape> {
    let (mut shapes, mut family) = (BTreeMap::new(), ("", ""));
    for line in page.lines().filter(|line| !line.is_empty()) {
        if let Some(declared) = line.strip_prefix("# TYPE ") {
            family = declared.split_once(' ').unwrap();
            assert!(page.contains(&format!("# HELP {} ", family.0)), "{line}");
        } else if !line.starts_with('#') {
            assert!(line.starts_with(family.0), "{line}");
            let pairs = line.split(['{', ',']).skip(1);
            let labels = pairs.filter_map(|pair| Some(pair.split_once('=')?.0.to_owned()));
            let shape = Shape {
                kind: family.1.to_owned(),
                labels: labels.filter(|label| label != "le").collect(),
            };
            shapes.insert(family.0.to_owned(), shape);
        }
    }
    shapes
}
