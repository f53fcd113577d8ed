//! Runs the program to its end as an operator would, and keeps what it printed.

use std::path::Path;
use std::process::{Command, Stdio};

use serde_json::Value;

use super::Cluster;

/// The binary under test, or the one in `EPPCLUSTER_BINARY`, untouched by the developer's own profile.
pub fn program() -> Command {
    program_at(None)
}

/// The same, or another release's binary.
pub fn program_at(other: Option<&Path>) -> Command {
    let own =
        std::env::var_os("EPPCLUSTER_BINARY").unwrap_or(env!("CARGO_BIN_EXE_eppcluster").into());
    let mut command = Command::new(other.unwrap_or(own.as_ref()));
    command
        .env_remove("EPPCLUSTER_PROFILE")
        .stdin(Stdio::null());
    command
}

#[derive(Debug)]
pub struct Printed {
    pub succeeded: bool,
    pub stdout: String,
    pub stderr: String,
}

impl Printed {
    pub fn by(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        Self {
            succeeded: output.status.success(),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }

    /// Requires success, and returns standard output.
    #[track_caller]
    pub fn text(self) -> String {
        assert!(self.succeeded, "{}{}", self.stdout, self.stderr);
        self.stdout
    }

    #[track_caller]
    pub fn json(self) -> Value {
        serde_json::from_str(&self.text()).unwrap()
    }

    /// Requires a failure whose message has `words`.
    #[track_caller]
    pub fn fails_with(self, words: &str) -> Self {
        assert!(
            !self.succeeded && self.stderr.contains(words),
            "expected a failure with {words:?}: {self:#?}"
        );
        self
    }
}

impl Cluster {
    /// Runs the program with this cluster's profile, whatever comes of it.
    pub fn try_run(&self, arguments: &[&str]) -> Printed {
        Printed::by(
            program_at(self.command.as_deref())
                .arg("--profile")
                .arg(&self.profile)
                .args(arguments),
        )
    }

    #[track_caller]
    pub fn run(&self, arguments: &[&str]) -> String {
        self.try_run(arguments).text()
    }

    #[track_caller]
    pub fn json(&self, arguments: &[&str]) -> Value {
        self.try_run(&[arguments, &["--json"]].concat()).json()
    }

    pub fn try_apply_zone(&self, toml: &str) -> Printed {
        self.try_run(&["zone", "apply", &self.site.write("zone.toml", toml)])
    }

    #[track_caller]
    pub fn apply_zone(&self, toml: &str) {
        self.try_apply_zone(toml).text();
    }

    /// Adds a zone of a new name, which it returns. `policy` is the rest of its file.
    #[track_caller]
    pub fn add_zone(&self, policy: &str) -> String {
        let name = super::unique("zone");
        self.apply_zone(&format!("name = '{name}'\n{policy}"));
        name
    }

    /// Not for the shared cluster, as it would change other tests' policy too.
    #[track_caller]
    pub fn apply_policy(&self, toml: &str) {
        self.run(&["policy", "apply", &self.site.write("policy.toml", toml)]);
    }
}
