//! `completions`: a shell's script for completing commands and flags.

use anyhow::Result;
use clap::Args;
use clap_complete::Shell;

use super::terminal::output::say;

#[derive(Args)]
pub struct Completions {
    shell: Shell,
}

impl Completions {
    pub fn run(self, mut program: clap::Command) -> Result<()> {
        // The generator panics if a write fails, as it would after `| head`.
        let (name, mut script) = (program.get_name().to_owned(), Vec::new());
        clap_complete::generate(self.shell, &mut program, name, &mut script);
        say(String::from_utf8(script)?.trim_end());
        Ok(())
    }
}
