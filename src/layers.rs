//! Holds the sources to the order of imports that the top of `lib.rs` gives.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

/// Each module, with the number of its line in the list.
fn layers() -> BTreeMap<&'static str, usize> {
    let lines = include_str!("lib.rs").lines();
    let lists = lines.filter_map(|line| Some(line.strip_prefix("//! - ")?.split_once(':')?.0));
    let numbered = |(number, list): (usize, &'static str)| {
        list.split(", ")
            .map(move |name| (name.trim_matches('`'), number))
    };
    lists.enumerate().flat_map(numbered).collect()
}

fn sources(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries
            .flat_map(|entry| sources(&entry.unwrap().path()))
            .collect(),
        Err(_) if path.extension().is_some_and(|it| it == "rs") => vec![path.to_owned()],
        Err(_) => Vec::new(),
    }
}

/// The first name of each path that follows `root` in `code`, alone or in a group.
fn names_after<'a>(root: &str, code: &'a str) -> Vec<&'a str> {
    let first_name = |path: &'a str| {
        let mut words = path
            .trim_start()
            .split(|c: char| !c.is_alphanumeric() && c != '_');
        words.next().filter(|name| !name.is_empty())
    };
    let mut names = Vec::new();
    for (at, _) in code.match_indices(root) {
        let (path, mut depth) = (&code[at + root.len()..], 0);
        names.extend(first_name(path));
        for (at, c) in path.char_indices() {
            depth += i32::from(c == '{') - i32::from(c == '}');
            match (depth, c) {
                (..=0, _) => break,
                (1, '{' | ',') => names.extend(first_name(&path[at + 1..])),
                _ => {}
            }
        }
    }
    names
}

#[test]
fn a_name_is_found_alone_and_in_a_group() {
    let code = "use top::{a::{x, y},\n b,\n}; fn f() { top::c::d(e, g) }";
    assert_eq!(names_after("top::", code), ["a", "b", "c"]);
}

#[test]
fn no_import_points_up_or_sideways() {
    let (layers, mut faults) = (layers(), Vec::new());
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    for path in sources(&root) {
        let file = path.strip_prefix(&root).unwrap().to_str().unwrap();
        let place = file.trim_end_matches(".rs").trim_end_matches("/mod");
        let module = place.split('/').next().unwrap();
        if ["lib", "main"].contains(&module) {
            continue;
        }
        let Some(own) = layers.get(module) else {
            faults.push(format!("{file}: put `{module}` in the list in lib.rs"));
            continue;
        };
        let text = fs::read_to_string(&path).unwrap();
        let code = text
            .lines()
            .filter(|line| !line.trim_start().starts_with("//"));
        let code = Vec::from_iter(code).join("\n");
        // Enough of `super` reaches the root too.
        for root in ["crate::", &"super::".repeat(place.split('/').count())] {
            for name in names_after(root, &code) {
                if name != module && layers.get(name).is_some_and(|other| other <= own) {
                    faults.push(format!("{file}: `{name}` is not below `{module}`"));
                }
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
