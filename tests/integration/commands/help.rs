//! What the program says of itself to a person and to a shell.

use std::process::Command;

use crate::harness::*;

#[test]
fn help_ends_with_examples() {
    for flag in ["-h", "--help"] {
        let help = Printed::by(program().args(["zone", flag])).text();
        assert!(help.contains("Examples:\n  eppcluster zone "), "{help}");
    }
}

#[test]
fn every_shell_gets_a_script_that_knows_nested_commands() {
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        let script = Printed::by(program().args(["completions", shell])).text();
        assert!(script.contains("remove-node"), "{shell}");
    }
    Printed::by(program().args(["completions", "csh"])).fails_with("bash");
}

#[test]
#[ignore = "needs bash"]
fn bash_completes_a_nested_command() {
    let script = Printed::by(program().args(["completions", "bash"])).text();
    let site = Site::reserve();
    let tab = "source $0; COMP_WORDS=(eppcluster cluster rem); COMP_CWORD=2
        _eppcluster eppcluster rem cluster; echo ${COMPREPLY[@]}";
    let script = site.write("completions", script);
    let offered = Printed::by(Command::new("bash").args(["-c", tab, &script])).text();
    assert_eq!(offered.trim(), "remove-node");
}
