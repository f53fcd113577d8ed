//! The List of Registered Domain Names (RFC 9361 section 6.3).

use anyhow::Result;
use eppcluster_registry::model::attributes::evidence::split_notice_id;
use eppcluster_registry::types::id::Roid;
use eppcluster_registry::types::name::DomainName;
use eppcluster_registry::types::time::Moment;
use serde::{Deserialize, Serialize};

/// An allocation, with its times as text. A domain that had both a mark and a notice is in both reports.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Line {
    pub roid: Roid,
    pub name: DomainName,
    pub iana_id: u32,
    pub registered: String,
    pub applied: Option<String>,
    pub signed_mark_id: Option<String>,
    pub notice_id: Option<String>,
    pub notice_accepted: Option<String>,
}

impl Line {
    /// A draft's notice has any id that its registrar likes. For one that is not of the
    /// Clearinghouse's form (section 6.5), the Clearinghouse rejects the whole file.
    pub fn has_foreign_notice(&self) -> bool {
        self.notice_id
            .as_ref()
            .is_some_and(|id| split_notice_id(id).is_none())
    }
}

#[derive(Clone, Copy)]
pub enum Report {
    Sunrise,
    Claims,
}

impl Report {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Sunrise => "sunrise",
            Self::Claims => "claims",
        }
    }

    /// The file, and how many domains it lists.
    pub fn write(self, created: Moment, lines: &[Line]) -> Result<(Vec<u8>, usize)> {
        let rows: Vec<_> = lines.iter().filter_map(|line| self.row(line)).collect();
        let mut file = csv::WriterBuilder::new()
            .flexible(true)
            .from_writer(Vec::new());
        file.write_record(["1".to_owned(), created.to_string(), rows.len().to_string()])?;
        file.write_record(match self {
            Self::Sunrise => "roid,domain-name,SMD-id,registrar-id,registration-datetime,application-datetime",
            Self::Claims => "roid,domain-name,notice-id,registrar-id,registration-datetime,ack-datetime,application-datetime",
        }.split(','))?;
        rows.iter().try_for_each(|row| file.write_record(row))?;
        Ok((
            file.into_inner().map_err(|error| error.into_error())?,
            rows.len(),
        ))
    }

    fn row(self, line: &Line) -> Option<Vec<String>> {
        let (id, accepted) = match self {
            Self::Sunrise => (line.signed_mark_id.clone()?, None),
            Self::Claims => (
                line.notice_id
                    .clone()
                    .filter(|_| !line.has_foreign_notice())?,
                line.notice_accepted.clone(),
            ),
        };
        let always = [
            line.roid.to_string(),
            line.name.to_string(),
            id,
            line.iana_id.to_string(),
            line.registered.clone(),
        ];
        Some(
            always
                .into_iter()
                .chain(accepted)
                .chain(line.applied.clone())
                .collect(),
        )
    }
}
