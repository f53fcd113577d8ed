//! The arguments that several of an operator's commands on objects share.

use anyhow::{Context, Result};
use clap::Args;
use eppcluster_registry::types::id::Kind;

use super::Global;
use super::output::note;
use crate::client::printable;
use crate::operator::api::actions::Attribution;
use crate::operator::api::lists::{Listing, Paging};

#[derive(Args)]
pub struct Why {
    /// What the history keeps and the registrar is told, in at most 1,000 characters
    #[arg(long)]
    reason: Option<String>,
    /// Who is acting [default: $USER, or else "operator"]
    #[arg(long, value_name = "NAME")]
    who: Option<String>,
    /// The case behind it: udrp:ID, urs:ID or NAME:ID
    #[arg(long)]
    case: Option<String>,
}

impl From<Why> for Attribution {
    fn from(Why { reason, who, case }: Why) -> Self {
        let user = || {
            std::env::var("USER")
                .ok()
                .filter(|user| !user.trim().is_empty())
        };
        Self {
            who: who.or_else(user),
            reason,
            case,
        }
    }
}

#[derive(Args)]
pub struct Subject {
    /// A name or contact id; or its kind (domain, host or contact), if the name follows
    #[arg(value_name = "KIND|NAME")]
    first: String,
    /// The name, after a kind
    name: Option<String>,
}

impl Subject {
    pub fn parts(self) -> Result<(Option<Kind>, String)> {
        let Some(name) = self.name else {
            return Ok((None, self.first));
        };
        let mut kinds = Kind::ALL.into_iter();
        let kind = kinds.find(|kind| kind.as_str().eq_ignore_ascii_case(&self.first));
        let unknown = || format!("{:?} is not domain, host or contact", self.first);
        Ok((Some(kind.with_context(unknown)?), name))
    }
}

#[derive(Args)]
pub struct Page {
    /// The most to list, up to 10000
    #[arg(long, value_name = "N", default_value_t = Paging::DEFAULT_LIMIT)]
    limit: usize,
    /// Go on from where an earlier page ended
    #[arg(long, value_name = "NEXT")]
    after: Option<String>,
}

impl From<Page> for Paging {
    fn from(Page { limit, after }: Page) -> Self {
        Self { limit, after }
    }
}

impl Global {
    pub fn print_page<T: serde::Serialize>(
        &self,
        page: &Listing<T>,
        text: impl FnOnce(&[T]) -> String,
    ) -> Result<()> {
        self.print(page, |page| text(&page.items))?;
        if let Some(next) = &page.next {
            // A registrar chooses a contact's id, and this line is for pasting into a shell.
            let quoted = printable::line(next).replace('\'', r"'\''");
            let (count, total) = (page.items.len(), page.total);
            note(format_args!(
                "These are {count} of {total}. For more, add --after '{quoted}'"
            ));
        }
        Ok(())
    }
}
