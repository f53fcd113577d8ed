//! `domain`, `host` and `contact`: what an operator sees of one object, and does to it.

use anyhow::Result;
use clap::{ArgGroup, Subcommand};
use eppcluster_registry::types::id::{Kind, RegistrarId};
use eppcluster_registry::types::name::both_forms;

use crate::cli::terminal::Global;
use crate::cli::terminal::arguments::Why;
use crate::cli::terminal::output::{note, table};
use crate::client::printable;
use crate::operator::api::Command;
use crate::operator::api::actions::{Acted, Action};
use crate::operator::api::objects::{Particulars, ShownObject};

#[derive(Subcommand)]
pub enum ObjectCommand {
    /// Show all of it but its authInfo
    Show { name: String },
    /// Add server statuses, or remove server and client statuses
    #[command(group = ArgGroup::new("edit").required(true).multiple(true))]
    Status {
        name: String,
        /// Such as serverHold
        #[arg(long, value_name = "STATUS", value_delimiter = ',', group = "edit")]
        add: Vec<String>,
        #[arg(long, value_name = "STATUS", value_delimiter = ',', group = "edit")]
        remove: Vec<String>,
        /// Text that the sponsor sees with each added status
        #[arg(long)]
        note: Option<String>,
        #[command(flatten)]
        why: Why,
    },
    /// Prohibit updates, deletes and transfers, of a domain's subordinate hosts too
    Lock {
        name: String,
        #[command(flatten)]
        why: Why,
    },
    /// Lift those prohibitions
    Unlock {
        name: String,
        #[command(flatten)]
        why: Why,
    },
    /// Let its next change, within an hour, pass the registry locks that forbid it
    AllowChange {
        name: String,
        #[command(flatten)]
        why: Why,
    },
    /// Give it to another registrar, whatever its statuses
    Transfer {
        name: String,
        #[arg(long, value_name = "REGISTRAR")]
        to: RegistrarId,
        #[command(flatten)]
        why: Why,
    },
    /// Purge it for good, with a domain's subordinate hosts; a host that is in use is renamed
    /// under sacrificial.invalid instead
    Delete {
        name: String,
        #[command(flatten)]
        why: Why,
    },
}

impl ObjectCommand {
    pub async fn run(self, kind: Kind, global: &Global) -> Result<()> {
        let client = global.client()?;
        let (name, why, action, done) = match self {
            Self::Show { name } => {
                let shown = client.call(&Command::ObjectShow { kind, name }).await?;
                return global.print(&shown, describe);
            }
            Self::Status {
                name,
                add,
                remove,
                note,
                why,
            } => (name, why, Action::Status { add, remove, note }, "Updated"),
            Self::Lock { name, why } => (name, why, Action::Lock, "Locked"),
            Self::Unlock { name, why } => (name, why, Action::Unlock, "Unlocked"),
            Self::AllowChange { name, why } => {
                (name, why, Action::AllowChange, "Allowed one change of")
            }
            Self::Transfer { name, to, why } => (name, why, Action::Transfer { to }, "Transferred"),
            Self::Delete { name, why } => (name, why, Action::Delete, "Deleted"),
        };
        let command = Command::ObjectChange {
            kind,
            name,
            action,
            attribution: why.into(),
        };
        report(global, done, &client.call(&command).await?)
    }
}

pub fn report(global: &Global, done: &str, acted: &Acted) -> Result<()> {
    for warning in &acted.warnings {
        note(format_args!("warning: {}", printable::line(warning)));
    }
    global.print(
        acted,
        |Acted {
             object, sv_trid, ..
         }| { printable::line(&format!("{done} {object} (svTRID {sv_trid}).")) },
    )
}

#[derive(Default)]
struct Rows(Vec<[String; 2]>);

impl Rows {
    fn add(&mut self, name: &str, values: impl IntoIterator<Item = impl ToString>) {
        let row = |value: String| [name.to_owned(), value];
        let values = values.into_iter().map(|value| value.to_string());
        self.0.extend(values.map(row));
    }
}

fn describe(shown: &ShownObject) -> String {
    let mut rows = Rows::default();
    rows.add("roid", [&shown.roid]);
    rows.add("sponsor", [&shown.sponsor]);
    let status = |status: &String| match shown.notes.get(status) {
        Some(note) => format!("{status} ({note})"),
        None => status.clone(),
    };
    rows.add("status", shown.statuses.iter().map(status));
    rows.add("created", [&shown.created]);
    rows.add("creator", [&shown.creator]);
    rows.add("updated", &shown.updated);
    rows.add("updater", &shown.updater);
    rows.add("transferred", &shown.transferred);
    match &shown.particulars {
        Particulars::Domain {
            expires,
            grace,
            registrant,
            contacts,
            name_servers,
            subordinate_hosts,
            dnssec,
        } => {
            rows.add("expires", [expires]);
            rows.add("grace", grace);
            rows.add("registrant", registrant);
            for contact in contacts {
                rows.add(contact.role.as_str(), [&contact.id]);
            }
            rows.add("ns", name_servers.iter().map(both_forms));
            rows.add("host", subordinate_hosts.iter().map(both_forms));
            rows.add("dnssec", dnssec);
        }
        Particulars::Host { addresses } => rows.add("address", addresses),
        Particulars::Contact {
            postal,
            voice,
            fax,
            email,
            disclose,
        } => {
            for (form, info) in postal {
                rows.add(&format!("{form} name"), [&info.name]);
                rows.add(&format!("{form} org"), &info.org);
                rows.add(&format!("{form} address"), [&info.address]);
            }
            rows.add("voice", voice);
            rows.add("fax", fax);
            rows.add("email", [email]);
            rows.add("disclosure", disclose);
        }
    }
    table([shown.object.kind.as_str(), &shown.object.title()], rows.0)
}
