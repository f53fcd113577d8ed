//! Builds release 0.1 from this repository's history.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::harness::Printed;

const COMMIT: &str = "5bfdec7";
const NAME: &str = "eppcluster-released";

/// It shares the target folder, and so most of the dependencies, under another binary's name.
pub fn binary() -> PathBuf {
    let scratch = Path::new(env!("CARGO_TARGET_TMPDIR"));
    let (source, target) = (scratch.join(NAME), scratch.parent().unwrap());
    let tar = source.with_extension("tar");
    fs::create_dir_all(&source).unwrap();
    let run = |command: &mut Command| Printed::by(command).text();
    run(Command::new("git")
        .args(["-C", env!("CARGO_MANIFEST_DIR"), "archive", COMMIT, "-o"])
        .arg(&tar));
    run(Command::new("tar")
        .arg("-xf")
        .arg(&tar)
        .arg("-C")
        .arg(&source));

    let manifest = source.join("Cargo.toml");
    let renamed = format!("\n[[bin]]\nname = '{NAME}'\npath = 'src/main.rs'\n");
    fs::write(&manifest, fs::read_to_string(&manifest).unwrap() + &renamed).unwrap();
    run(Command::new(env!("CARGO"))
        .args(["build", "--locked", "--bin", NAME, "--manifest-path"])
        .arg(manifest)
        .arg("--target-dir")
        .arg(target)
        .env("CARGO_INCREMENTAL", "0"));
    target.join("debug").join(NAME)
}
