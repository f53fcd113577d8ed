//! The examples that end each command's `--help`.

use clap::Command;

const FIRST_STEPS: &[&str] = &["dev", "epp create hello.example", "cluster status"];

/// Each is shown under the command that it begins with.
const EXAMPLES: &[&str] = &[
    "dev",
    "dev --dir trial --nodes 5 --base-port 8300",
    "dev --dir future --now 2031-04-03T22:00:00Z --zone test",
    "serve --config /etc/eppcluster/node.toml",
    "epp create hello.example",
    "epp check hello.example free.example",
    "epp info hello.example --json",
    "epp send renew.xml --registrar reg-b",
    "bench",
    "bench create --connections 256 --duration 1m --json",
    "cluster init --dir prod --node a.example.net --node b.example.net --node c.example.net",
    "cluster status",
    "cluster upgrade",
    "cluster add-node d.example.net@site-1",
    "cluster remove-node 2",
    "registrar add acme --cert acme.pem --allow 192.0.2.0/24",
    "registrar set acme --generate-password",
    "registrar deposit acme 5000 --reference wire-0412",
    "registrar transfer oldco newco --dry-run",
    "zone show example > zone.toml",
    "zone apply zone.toml",
    "zone names example --reserved reserved.csv",
    "zone export example --out example.zone",
    "policy show > policy.toml",
    "policy apply policy.toml",
    "domain show shop.example",
    "domain status shop.example --add serverHold --reason 'Court order' --case court:17/4",
    "domain transfer shop.example --to acme",
    "host show ns1.shop.example",
    "host allow-change ns1.shop.example --reason 'Confirmed by telephone'",
    "host delete ns1.shop.example --reason Abuse",
    "contact show mira-7",
    "contact lock mira-7",
    "review list",
    "review approve shop.example",
    "review reject host ns1.shop.example --reason 'Not reachable'",
    "launch list example --status pendingValidation",
    "launch close example sunrise --dry-run",
    "tmch import --ca tmch.crt --crl tmch.crl --smdrl smdrl.csv --dnl dnl.csv",
    "tmch lordn example --since 2031-06-01 --until 2031-06-02 --dir reports",
    "change list",
    "change show move-1",
    "change approve move-1",
    "history shop.example",
    "history contact mira-7 --json",
    "links ns1.example.net",
    "links contact mira-7",
    "clock show",
    "clock accept",
    "clock advance 45d",
    "escrow export example --out example.xml",
    "escrow import deposit.xml --dry-run",
    "backup registry.backup",
    "restore registry.backup --dir new --data-key prod/data.key --node a.example.net",
    "verify",
    "verify --profile prod/profile.toml --json",
    "completions bash > ~/.local/share/bash-completion/completions/eppcluster",
    "completions zsh > ~/.zfunc/_eppcluster",
    "completions fish > ~/.config/fish/completions/eppcluster.fish",
];

pub fn add_to(program: Command) -> Command {
    program
        .after_help(section(FIRST_STEPS.iter()))
        .mut_subcommands(|command| {
            let is_its = |example: &&&str| example.split(' ').next() == Some(command.get_name());
            let help = section(EXAMPLES.iter().filter(is_its));
            command.after_help(help)
        })
}

fn section<'a>(examples: impl Iterator<Item = &'a &'a str>) -> String {
    examples.fold("Examples:".to_owned(), |text, example| {
        text + "\n  eppcluster " + example
    })
}

#[cfg(test)]
mod tests {
    use crate::cli::program;

    /// As a shell would split it, up to a redirection.
    fn words(line: &str) -> Vec<&str> {
        let pieces = line.split(" > ").next().unwrap().split('\'').enumerate();
        pieces
            .flat_map(|(at, piece)| match at % 2 {
                0 => piece.split_whitespace().collect(),
                _ => vec![piece],
            })
            .collect()
    }

    #[test]
    fn every_command_shows_examples_that_parse() {
        let root = program();
        for command in root.get_subcommands().chain([&root]) {
            let help = command.clone().render_help().to_string();
            let (_, examples) = help.split_once("Examples:").unwrap();
            assert!(!examples.trim().is_empty(), "{command} has no example");
            for example in examples.trim().lines() {
                if let Err(error) = program().try_get_matches_from(words(example)) {
                    panic!("{example}: {error}");
                }
            }
        }
    }
}
