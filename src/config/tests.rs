//! The samples in `config/` name every key, with its real default.

use eppcluster_registry::policy::{ClusterPolicy, ZonePolicy};

use super::*;
use crate::file::text::parse_toml;

/// The sample with the keys that it comments out, which are the comments that are TOML.
fn whole_sample() -> toml::Table {
    let lines = include_str!("../../config/node.toml").lines().map(|line| {
        let comment = line.strip_prefix("# ");
        comment
            .filter(|text| text.parse::<toml::Table>().is_ok())
            .unwrap_or(line)
    });
    lines.collect::<Vec<_>>().join("\n").parse().unwrap()
}

/// Has serde list the keys of the table at `pointer`, by offering it one that it lacks.
fn assert_names_every_key(sample: &serde_json::Value, pointer: &str) {
    use serde_json::Value;
    match sample.pointer(pointer).unwrap() {
        Value::Object(shown) => {
            let mut probe = sample.clone();
            probe.pointer_mut(pointer).unwrap()["?"] = Value::Null;
            let error = serde_json::from_value::<Config>(probe)
                .unwrap_err()
                .to_string();
            let (_, keys) = error.split_once("expected").unwrap();
            for key in keys.split('`').skip(1).step_by(2) {
                assert!(shown.contains_key(key), "the sample lacks {pointer}/{key}");
                assert_names_every_key(sample, &format!("{pointer}/{key}"));
            }
        }
        Value::Array(_) => assert_names_every_key(sample, &format!("{pointer}/0")),
        _ => {}
    }
}

#[test]
fn the_nodes_sample_names_every_key_with_a_valid_value() {
    let sample = serde_json::to_value(whole_sample()).unwrap();
    let config: Config = serde_json::from_value(sample.clone()).unwrap();
    config.validate().unwrap();
    assert_names_every_key(&sample, "");
}

#[test]
fn the_samples_show_the_real_defaults() {
    let node: Config = parse_toml(include_str!("../../config/node.toml")).unwrap();
    node.validate().unwrap();
    let defaults = (node.limits, node.actors, node.storage, node.log);
    assert_eq!(defaults, Default::default());
    let zone: ZonePolicy = parse_toml(include_str!("../../config/zone.toml")).unwrap();
    assert_eq!(
        zone,
        ZonePolicy::new(zone.name.clone()).with_later_defaults()
    );
    let policy: ClusterPolicy = parse_toml(include_str!("../../config/policy.toml")).unwrap();
    assert_eq!(policy, ClusterPolicy::default());
}
