//! `registrar`: adding registrars, and setting what they may connect with.

mod account;
mod portfolio;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::{Args, Subcommand};
use eppcluster_registry::catalog::registrar::{Dialect, Registrar};
use eppcluster_registry::model::attributes::auth_info::Secret;
use eppcluster_registry::operator::registrar::RegistrarChange;
use eppcluster_registry::types::fingerprint::Fingerprint;
use eppcluster_registry::types::id::RegistrarId;
use ipnet::IpNet;
use serde::Serialize;

use super::terminal::Global;
use super::terminal::output::{list, note, table};
use crate::config::Network;
use crate::file::text;
use crate::net::{password, tls};
use crate::operator::api::Command;

#[derive(Subcommand)]
pub enum RegistrarCommand {
    /// Add a registrar; without a password, one is made and printed once
    Add {
        id: RegistrarId,
        #[command(flatten)]
        settings: Settings,
    },
    /// Change a registrar's password, certificates, allowed addresses, limits, dialects or IANA id
    Set {
        id: RegistrarId,
        #[command(flatten)]
        settings: Settings,
        /// Withdraw a certificate, by its file or its SHA-256 fingerprint
        #[arg(long, value_name = "CERT")]
        remove_cert: Vec<String>,
        /// Allow any address
        #[arg(long, conflicts_with = "allow")]
        allow_any: bool,
    },
    /// List the registrars
    List,
    /// Show one registrar
    Show { id: RegistrarId },
    /// Refuse its logins, and the next command of each open session
    Suspend { id: RegistrarId },
    /// End a suspension
    Resume { id: RegistrarId },
    /// Give all its domains, hosts and contacts to another registrar
    Transfer(portfolio::Transfer),
    #[command(flatten)]
    Account(account::Account),
}

#[derive(Args)]
pub struct Settings {
    /// 6 to 128 characters; other users of this machine may see it, unlike --password-file
    #[arg(long, group = "secret")]
    password: Option<String>,
    /// Read the password from a file, or from standard input with -
    #[arg(long, group = "secret", value_name = "FILE")]
    password_file: Option<PathBuf>,
    /// Make a random password, and print it once
    #[arg(long, group = "secret")]
    generate_password: bool,
    /// Add a certificate, by its file (PEM or DER) or its SHA-256 fingerprint
    #[arg(long, alias = "add-cert", value_name = "CERT")]
    cert: Vec<String>,
    /// Allow only these addresses or networks, in place of any allowed before
    #[arg(long, value_name = "NETWORK", value_delimiter = ',', value_parser = network)]
    allow: Vec<IpNet>,
    /// Sessions across the cluster [for a new registrar: 100]
    #[arg(long, value_name = "N")]
    max_connections: Option<u32>,
    /// Commands a second on each node, or 0 for no limit [for a new registrar: 1000]
    #[arg(long, value_name = "N")]
    rate_limit: Option<u32>,
    /// Answer it in the contact syntax of RFC 5733, or of the 2002 draft [for a new registrar: rfc]
    #[arg(long, value_name = "rfc|draft")]
    contact_dialect: Option<Dialect>,
    /// Answer it in the launch syntax of RFC 8334, or of the draft [for a new registrar: rfc]
    #[arg(long, value_name = "rfc|draft")]
    launch_dialect: Option<Dialect>,
    /// Its number at IANA, for reports to the Trademark Clearinghouse
    #[arg(long, value_name = "N")]
    iana_id: Option<u32>,
    /// Its name, for RDAP and escrow
    #[arg(long)]
    name: Option<String>,
}

fn network(text: &str) -> Result<IpNet, &'static str> {
    text.parse().map(|Network(network)| network)
}

/// Of a chain, the first is the registrar's own.
fn fingerprints(certificates: &[String]) -> Result<Vec<Fingerprint>> {
    let of_file = |path: &String| {
        let chain = tls::pem::certificates(Path::new(path))?;
        chain
            .first()
            .map(|der| Fingerprint::of(der))
            .context("no certificate")
    };
    certificates
        .iter()
        .map(|text| text.parse().or_else(|_| of_file(text)))
        .collect()
}

impl Settings {
    fn given_password(&self) -> Result<Option<Secret>> {
        Ok(match &self.password_file {
            Some(path) => Some(Secret::new(text::read(path)?.trim())),
            None => self.password.clone().map(Secret::new),
        })
    }

    fn change(&self) -> Result<RegistrarChange> {
        Ok(RegistrarChange {
            add_certificates: fingerprints(&self.cert)?,
            allowed_addresses: (!self.allow.is_empty())
                .then(|| self.allow.iter().copied().collect()),
            max_connections: self.max_connections,
            rate_limit: self.rate_limit,
            contact_dialect: self.contact_dialect,
            launch_dialect: self.launch_dialect,
            iana_id: self.iana_id,
            name: self.name.clone(),
            ..RegistrarChange::default()
        })
    }
}

#[derive(Serialize)]
struct Shown {
    #[serde(flatten)]
    registrar: Registrar,
    /// Only when it has just been generated.
    #[serde(skip_serializing_if = "Option::is_none")]
    password: Option<Secret>,
}

impl RegistrarCommand {
    pub async fn run(self, global: &Global) -> Result<()> {
        let suspend = |id, suspended| Command::RegistrarSet {
            id,
            password: None,
            settings: RegistrarChange {
                suspended: Some(suspended),
                ..RegistrarChange::default()
            },
        };
        let mut generated = None;
        let command = match self {
            Self::List => {
                let registrars: Vec<Registrar> =
                    global.client()?.call(&Command::RegistrarList).await?;
                return global.print(&registrars, |registrars| describe_all(registrars));
            }
            Self::Transfer(transfer) => return transfer.run(global).await,
            Self::Account(command) => return command.run(global).await,
            Self::Show { id } => Command::RegistrarShow { id },
            Self::Suspend { id } => suspend(id, true),
            Self::Resume { id } => suspend(id, false),
            Self::Add { id, settings } => {
                let given = settings.given_password()?;
                let password =
                    given.unwrap_or_else(|| generated.insert(password::generate()).clone());
                Command::RegistrarAdd {
                    id,
                    password,
                    settings: settings.change()?,
                }
            }
            Self::Set {
                id,
                settings,
                remove_cert,
                allow_any,
            } => {
                generated = settings.generate_password.then(password::generate);
                let (password, mut change) = (
                    settings.given_password()?.or(generated.clone()),
                    settings.change()?,
                );
                change.remove_certificates = fingerprints(&remove_cert)?;
                change.allowed_addresses = change
                    .allowed_addresses
                    .or(allow_any.then(Default::default));
                ensure!(
                    password.is_some() || change != RegistrarChange::default(),
                    "nothing to set; see --help"
                );
                Command::RegistrarSet {
                    id,
                    password,
                    settings: change,
                }
            }
        };
        let registrar: Registrar = global.client()?.call(&command).await?;
        if registrar.certificates.is_empty() {
            note(format_args!(
                "{0} cannot connect until it has a certificate: registrar set {0} --cert FILE",
                registrar.id
            ));
        }
        global.print(
            &Shown {
                registrar,
                password: generated,
            },
            describe,
        )
    }
}

fn state(registrar: &Registrar) -> &'static str {
    if registrar.suspended {
        "suspended"
    } else {
        "active"
    }
}

fn rate(registrar: &Registrar) -> String {
    list(
        Some(registrar.rate_limit)
            .filter(|rate| *rate > 0)
            .map(|rate| format!("{rate}/s")),
        "none",
    )
}

fn describe(
    Shown {
        registrar,
        password,
    }: &Shown,
) -> String {
    let row = |name: &str, value: String| [name.to_owned(), value];
    let mut rows = vec![
        row("state", state(registrar).to_owned()),
        row("addresses", list(&registrar.allowed_addresses, "any")),
        row("connections", registrar.max_connections.to_string()),
        row("rate limit", rate(registrar)),
        row(
            "contact dialect",
            registrar.contact_dialect.as_str().to_owned(),
        ),
        row(
            "launch dialect",
            registrar.launch_dialect.as_str().to_owned(),
        ),
        row("name", list(&registrar.name, "none")),
        row("IANA id", list(registrar.iana_id, "none")),
    ];
    rows.extend(
        registrar
            .certificates
            .iter()
            .map(|certificate| row("certificate", certificate.to_string())),
    );
    rows.extend(
        password
            .iter()
            .map(|password| row("password", password.expose().to_owned())),
    );
    table(["registrar", registrar.id.as_str()], rows)
}

fn describe_all(registrars: &[Registrar]) -> String {
    let rows = registrars.iter().map(|registrar| {
        [
            registrar.id.to_string(),
            state(registrar).to_owned(),
            registrar.certificates.len().to_string(),
            registrar.max_connections.to_string(),
            rate(registrar),
            list(&registrar.allowed_addresses, "any"),
        ]
    });
    table(
        [
            "REGISTRAR",
            "STATE",
            "CERTIFICATES",
            "CONNECTIONS",
            "RATE LIMIT",
            "ADDRESSES",
        ],
        rows,
    )
}
