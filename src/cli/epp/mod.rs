//! `epp`: logs in as a registrar, sends one command, and shows the reply.

pub mod access;
mod create;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use clap::{Args, Subcommand};
use eppcluster_registry::model::attributes::auth_info::Secret;
use eppcluster_registry::types::id::{Asked, Kind};
use eppcluster_registry::types::name::{a_labels, both_forms};
use serde_json::json;

use self::access::Access;
use super::terminal::Global;
use super::terminal::output::{Reported, note, say, table};
use crate::client::command::{self, Frame};
use crate::client::connection::{Account, Connection};
use crate::client::reply::Reply;
use crate::client::server::Server;
use crate::client::{data, printable};
use crate::file::text;

#[derive(Args)]
pub struct Epp {
    #[command(subcommand)]
    verb: Verb,
    /// Print the reply's XML
    #[arg(long, global = true)]
    xml: bool,
    #[command(flatten)]
    access: Access,
}

#[derive(Subcommand)]
enum Verb {
    /// Ask whether names are available: check [domain|host|contact] NAME...
    Check {
        /// The names, after `host` or `contact` if they are not domains'
        #[arg(required = true, value_name = "NAME")]
        objects: Vec<Asked>,
    },
    /// Show an object: info [domain|host|contact] NAME
    Info {
        /// The name, after `host` or `contact` if it is not a domain's
        #[arg(required = true, value_name = "NAME")]
        object: Vec<Asked>,
        /// The authInfo of another registrar's domain or contact
        #[arg(long, value_name = "PASSWORD")]
        auth_info: Option<String>,
    },
    /// Create an object: create [domain|host|contact] NAME
    Create(Box<create::Create>),
    /// Send the XML in a file, and print the reply's
    Send {
        /// The file, or - for standard input
        file: PathBuf,
    },
}

/// How to show a reply that is no refusal.
enum View {
    Availability,
    Object { generated: Option<Secret> },
    Xml,
}

struct Exchange {
    frame: Frame,
    view: View,
    /// The frame is itself a login, which a session that has logged in would refuse.
    is_login: bool,
}

impl Epp {
    pub async fn run(self, global: &Global) -> Result<()> {
        ensure!(!(self.xml && global.json), "give --xml or --json, not both");
        let exchange = self.verb.exchange(&self.access)?;
        let (servers, account) = self.access.resolve(global)?;
        let mut connection = first_to_answer(&servers, &account).await?;
        if !exchange.is_login {
            connection.log_in(&account).await?;
        }
        let reply = connection
            .send(&exchange.frame)
            .await
            .context("the command's outcome is unknown")?;
        connection.log_out().await;

        let view = match exchange.view {
            // A refused create has set no authInfo.
            View::Object { .. } if reply.refusal().is_some() => View::Object { generated: None },
            view => view,
        };
        if global.json {
            say(printable::json(&view.json(&reply)?));
        } else if self.xml || matches!(view, View::Xml) {
            say(printable::xml(reply.xml.trim_end()));
            if let Some(auth_info) = view.generated() {
                note(format_args!("authInfo: {auth_info}"));
            }
        } else if reply.refusal().is_none() {
            say(view.text(&reply).trim_end());
        }
        match reply.refusal() {
            Some(refusal) => Err(Reported(refusal.to_string()).into()),
            None => Ok(()),
        }
    }
}

impl Verb {
    fn exchange(self, access: &Access) -> Result<Exchange> {
        let mut is_login = false;
        let (frame, view) = match self {
            Self::Check { objects } => {
                let (kind, names) = objects_of(&objects)?;
                (command::check(kind, &names), View::Availability)
            }
            Self::Info { object, auth_info } => {
                let (kind, name) = one_object(&object)?;
                ensure!(
                    kind != Kind::Host || auth_info.is_none(),
                    "a host has no authInfo"
                );
                let frame = command::info(kind, &name, auth_info.map(Secret::new).as_ref());
                (frame, View::Object { generated: None })
            }
            Self::Create(create) => {
                let (frame, generated) = create.frame()?;
                (frame, View::Object { generated })
            }
            Self::Send { file } => {
                ensure!(
                    file != Path::new("-") || !access.reads_standard_input(),
                    "standard input cannot hold both the password and the command"
                );
                let xml = text::read(&file)?;
                is_login = command::is_login(&xml);
                (command::verbatim(&xml), View::Xml)
            }
        };
        Ok(Exchange {
            frame,
            view,
            is_login,
        })
    }
}

impl View {
    fn generated(&self) -> Option<&str> {
        match self {
            Self::Object { generated } => generated.as_ref().map(Secret::expose),
            Self::Availability | Self::Xml => None,
        }
    }

    fn json(&self, reply: &Reply) -> Result<String> {
        let mut value = serde_json::to_value(reply)?;
        match self {
            Self::Availability => value["data"] = json!(reply.data(data::availability)),
            Self::Object { .. } => value["data"] = json!(reply.data(data::fields)),
            Self::Xml => value["xml"] = json!(reply.xml),
        }
        if let Some(auth_info) = self.generated() {
            value["auth_info"] = json!(auth_info);
        }
        Ok(serde_json::to_string_pretty(&value)?)
    }

    fn text(&self, reply: &Reply) -> String {
        if let Self::Availability = self {
            let row = |answer: data::Availability| {
                let available = if answer.available { "yes" } else { "no" };
                [
                    &both_forms(&answer.name),
                    available,
                    &answer.reason.unwrap_or_default(),
                ]
                .map(printable::line)
            };
            let answers = reply.data(data::availability).unwrap_or_default();
            return table(
                ["NAME", "AVAILABLE", "REASON"],
                answers.into_iter().map(row),
            );
        }
        let mut rows = reply.data(data::rows).unwrap_or_default();
        for (_, value) in rows
            .iter_mut()
            .filter(|(label, _)| ["name", "ns", "host"].contains(&label.as_str()))
        {
            *value = both_forms(value);
        }
        if let Some(auth_info) = self.generated() {
            rows.push((
                "authInfo".into(),
                format!("{auth_info}  (shown only this once)"),
            ));
        }
        let rows: String = rows
            .iter()
            .map(|(label, value)| format!("  {label:11} {value}\n"))
            .collect();
        let result = reply.result.as_ref().map(ToString::to_string);
        format!("{}\n{rows}", result.unwrap_or_default())
    }
}

/// Only connecting is tried again: a second login could count against the account, and a second
/// command could take effect twice.
async fn first_to_answer(servers: &[Server], account: &Account) -> Result<Connection> {
    let mut failures = Vec::new();
    for server in servers {
        match Connection::greeted(server, account).await {
            Ok(connection) => return Ok(connection),
            Err(error) => failures.push(format!("\n  {error:#}")),
        }
    }
    bail!(
        "no server took the connection; is it running, and does it allow this client?{}",
        failures.concat()
    )
}

/// `[domain|host|contact] NAME...`
fn objects_of(words: &[Asked]) -> Result<(Kind, Vec<Asked>)> {
    let first = words.first().map(Asked::as_str);
    let Some(kind) = Kind::ALL
        .into_iter()
        .find(|kind| Some(kind.as_str()) == first)
    else {
        return Ok((Kind::Domain, as_epp_names(words)));
    };
    ensure!(words.len() > 1, "give a name after `{}`", kind.as_str());
    Ok((
        kind,
        if kind == Kind::Contact {
            words[1..].to_vec()
        } else {
            as_epp_names(&words[1..])
        },
    ))
}

/// With A-labels and no final dot. What is no name at all is left for the server to judge.
fn as_epp_names(names: &[Asked]) -> Vec<Asked> {
    let converted = |name: &Asked| a_labels(name.as_str()).ok()?.parse().ok();
    names
        .iter()
        .map(|name| converted(name).unwrap_or_else(|| name.clone()))
        .collect()
}

fn one_object(words: &[Asked]) -> Result<(Kind, Asked)> {
    let (kind, names) = objects_of(words)?;
    match &names[..] {
        [name] => Ok((kind, name.clone())),
        _ => bail!("give one name, after `host` or `contact` if it is not a domain's"),
    }
}
