//! The flags by which `epp` and `bench` find servers and an account: a sandbox's, or any.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use clap::Args;
use eppcluster_registry::model::attributes::auth_info::Secret;
use eppcluster_registry::types::id::RegistrarId;
use serde::Deserialize;

use crate::cli::terminal::{Global, output};
use crate::client::connection::Account;
use crate::client::server::Server;
use crate::deploy::sandbox::Sandbox;
use crate::file::text;
use crate::net::tls;

/// Not read by clap, which would show its value in the help.
const PASSWORD_VARIABLE: &str = "EPPCLUSTER_PASSWORD";

#[derive(Args)]
#[command(next_help_heading = "Connection options")]
pub struct Access {
    /// A server to use in place of the sandbox's nodes; repeatable
    #[arg(long, global = true, value_name = "HOST:PORT")]
    server: Vec<Server>,
    /// The registrar to log in as [in a sandbox: reg-a]
    #[arg(long, global = true, value_name = "ID")]
    registrar: Option<RegistrarId>,
    /// The CA that signed the server's certificate
    #[arg(long, global = true, value_name = "FILE")]
    ca: Option<PathBuf>,
    /// The registrar's certificate
    #[arg(long, global = true, value_name = "FILE")]
    cert: Option<PathBuf>,
    /// That certificate's private key
    #[arg(long, global = true, value_name = "FILE")]
    key: Option<PathBuf>,
    /// Read the password from a file, or from standard input with - [with --cert: EPPCLUSTER_PASSWORD]
    #[arg(long, global = true, value_name = "FILE")]
    password_file: Option<PathBuf>,
}

/// The file of `bench --accounts`. Its paths are relative to it.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Accounts {
    account: Vec<Listed>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Listed {
    registrar: RegistrarId,
    cert: PathBuf,
    key: PathBuf,
    password_file: PathBuf,
}

impl Access {
    /// Whether any flag speaks of a registry that exists already.
    pub fn names_a_registry(&self) -> bool {
        let files = [&self.ca, &self.cert, &self.key, &self.password_file];
        self.names_servers() || files.iter().any(|file| file.is_some())
    }

    pub fn names_servers(&self) -> bool {
        !self.server.is_empty()
    }

    pub fn reads_standard_input(&self) -> bool {
        self.password_file.as_deref() == Some(Path::new("-"))
    }

    pub fn resolve(&self, global: &Global) -> Result<(Vec<Server>, Account)> {
        self.resolve_in(self.sandbox(global)?.as_ref())
    }

    /// It is not looked for if the flags say everything.
    pub fn sandbox(&self, global: &Global) -> Result<Option<Sandbox>> {
        let complete = !self.server.is_empty() && self.ca.is_some() && self.cert.is_some();
        let sandbox = if complete {
            None
        } else {
            find_sandbox(global)?
        };
        ensure!(
            sandbox.is_some() || !self.server.is_empty(),
            "there is no sandbox beside {}: start one with `eppcluster dev`, or give --server, --ca, --cert, --key and --registrar",
            global.profile().display()
        );
        Ok(sandbox)
    }

    /// `sandbox` supplies what the flags leave out.
    pub fn resolve_in(&self, sandbox: Option<&Sandbox>) -> Result<(Vec<Server>, Account)> {
        let mut servers = self.server.clone();
        if servers.is_empty() {
            for node in sandbox.iter().flat_map(|sandbox| &sandbox.nodes) {
                servers.push(
                    node.epp
                        .parse()
                        .map_err(|why| anyhow!("{}: {why}", node.epp))?,
                );
            }
        }
        ensure!(!servers.is_empty(), "the sandbox has no nodes");
        Ok((servers, self.account(sandbox)?))
    }

    /// `first`, then those of `file`; with no file, then the sandbox's others if it is one of them.
    pub fn accounts(
        &self,
        first: Account,
        file: Option<&Path>,
        sandbox: Option<&Sandbox>,
    ) -> Result<Vec<Account>> {
        let mut others = Vec::new();
        if let Some(file) = file {
            let beside = |path| file.parent().unwrap_or(Path::new("")).join(path);
            for listed in text::read_toml::<Accounts>(file)?.account {
                let password = Secret::new(text::read(&beside(listed.password_file))?.trim());
                others.push((
                    listed.registrar,
                    beside(listed.cert),
                    beside(listed.key),
                    password,
                ));
            }
        } else if let Some(sandbox) = sandbox.filter(|_| self.cert.is_none()) {
            let known = sandbox.registrars.iter().cloned();
            others.extend(known.map(|known| (known.id, known.cert, known.key, known.password)));
        }
        let mut accounts = vec![first];
        for (registrar, cert, key, password) in others {
            if accounts.iter().all(|known| known.registrar != registrar) {
                accounts.push(Account {
                    tls: tls::client_config(self.ca(sandbox)?, &cert, &key)?.into(),
                    registrar,
                    password,
                });
            }
        }
        Ok(accounts)
    }

    fn ca<'a>(&'a self, sandbox: Option<&'a Sandbox>) -> Result<&'a PathBuf> {
        let ca = self.ca.as_ref().or(sandbox.map(|sandbox| &sandbox.ca));
        ca.context("with no sandbox, --server needs --ca, --cert, --key and --registrar")
    }

    fn account(&self, sandbox: Option<&Sandbox>) -> Result<Account> {
        let ca = self.ca(sandbox)?;
        let (registrar, cert, key, password) = match (&self.cert, &self.key) {
            (Some(cert), Some(key)) => {
                let registrar = self
                    .registrar
                    .as_ref()
                    .context("--cert needs --registrar")?;
                let variable = std::env::var(PASSWORD_VARIABLE).ok();
                (registrar, cert, key, variable.map(Secret::new))
            }
            (None, None) => {
                // A sandbox's password goes only to servers of the sandbox's own CA.
                ensure!(
                    self.ca.is_none(),
                    "--ca needs --cert, --key and --registrar"
                );
                let known = &sandbox
                    .context("--server needs --cert, --key and --registrar")?
                    .registrars;
                let is_wanted = |id| self.registrar.as_ref().is_none_or(|wanted| wanted == id);
                let account = known.iter().find(|account| is_wanted(&account.id)).with_context(|| {
                    let ids = output::list(known.iter().map(|account| &account.id), "nobody");
                    format!("the sandbox has credentials for {ids}; for another registrar, give --cert and --key")
                })?;
                (
                    &account.id,
                    &account.cert,
                    &account.key,
                    Some(account.password.clone()),
                )
            }
            _ => anyhow::bail!("--cert and --key go together"),
        };
        let password = match &self.password_file {
            Some(path) => Some(Secret::new(text::read(path)?.trim())),
            None => password,
        };
        Ok(Account {
            tls: tls::client_config(ca, cert, key)?.into(),
            registrar: registrar.clone(),
            password: password
                .filter(|password| !password.is_empty())
                .with_context(|| {
                    format!("give a password with --password-file or {PASSWORD_VARIABLE}")
                })?,
        })
    }
}

/// The sandbox whose `dev.json` lies beside the profile.
pub fn find_sandbox(global: &Global) -> Result<Option<Sandbox>> {
    Sandbox::find(global.profile().parent().unwrap_or(Path::new("")))
}
