//! Reads the Clearinghouse's lists (RFC 9361 sections 6.1 and 6.2) and the operator's own, as
//! they were published or as a spreadsheet has saved them since.

mod columns;
mod price;
mod row;
mod sheet;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use anyhow::{Context, Result, anyhow, bail, ensure};
use csv::StringRecord;
use eppcluster_registry::catalog::lists::{Bucket, List, ListVersion};
use eppcluster_registry::types::name::{ZoneName, a_labels};
use eppcluster_registry::types::time::Moment;

use self::columns::Columns;
use self::sheet::{Sheet, is_comment};

pub const MAX_FILE_BYTES: u64 = 1 << 30;
pub const MAX_ROWS: u64 = 10_000_000;
const MAX_CODES_A_LABEL: usize = 100;
/// The most rows above a header.
const MAX_TITLES: usize = 20;

#[derive(Debug, PartialEq, Eq)]
pub struct Rows {
    /// If the file says.
    pub created: Option<Moment>,
    /// Each key and value once.
    pub rows: Vec<(String, String)>,
}

struct Reader<'a> {
    list: List,
    zone: Option<&'a ZoneName>,
    currency: &'a str,
    sheet: Sheet<'a>,
}

/// What comes before the first row of data.
struct Head {
    rows: usize,
    created: Option<Moment>,
    columns: Option<Columns>,
}

/// In a list of `zone`, a label may be written with that zone, and a price with `currency`.
pub fn parse(list: List, zone: Option<&ZoneName>, currency: &str, text: &str) -> Result<Rows> {
    let reader = Reader {
        list,
        zone,
        currency,
        sheet: Sheet::new(text),
    };
    let head = reader.head()?;
    let has_header = head.columns.is_some();
    let columns = match (head.columns, list) {
        (Some(columns), _) => columns,
        (None, List::Dnl) => {
            bail!("it lacks the header DNL,lookup-key,insertion-datetime, so it is no DNL list")
        }
        (None, List::Smdrl) => {
            bail!("it lacks the header smd-id,insertion-datetime, so it is no SMD revocation list")
        }
        (None, _) => Columns::in_order(list),
    };
    let mut rows = reader.body(head.rows, &columns)?;
    ensure!(
        has_header || !rows.is_empty(),
        "it is empty; to empty the list, give a file with only a header"
    );
    rows.sort_unstable();
    rows.dedup();
    for same in rows.chunk_by(|a, b| a.0 == b.0) {
        match (list, same) {
            (List::Dnl, [(label, _), _, ..]) => bail!("{label} has two lookup keys"),
            (List::Premium, [(label, _), _, ..]) => bail!("{label} has two prices"),
            (_, [(label, _), ..]) if same.len() > MAX_CODES_A_LABEL => {
                bail!("{label} has more than {MAX_CODES_A_LABEL} secrets")
            }
            _ => {}
        }
    }
    Ok(Rows {
        created: head.created,
        rows,
    })
}

impl Reader<'_> {
    /// Rows above a header are passed over only if none of them could be data.
    fn head(&self) -> Result<Head> {
        let (list, in_order) = (self.list, Columns::in_order(self.list));
        let mut head = Head {
            rows: 0,
            created: None,
            columns: None,
        };
        for (count, row) in (1..).zip(self.sheet.rows().take(MAX_TITLES)) {
            let row = row?;
            if let Some(time) = version_time(&row).filter(|_| head.created.is_none()) {
                let line = || self.sheet.line(&row);
                head.created = Some(time.parse().map_err(|why| anyhow!("{}: {why}", line()))?);
                head.rows += usize::from(count == 1);
            } else if let Some(columns) = Columns::named(list, &row) {
                (head.rows, head.columns) = (count, Some(columns));
                break;
            } else if self.could_be_data(&row, &in_order) {
                break;
            }
        }
        Ok(head)
    }

    fn could_be_data(&self, row: &StringRecord, columns: &Columns) -> bool {
        let [key, ..] = columns.cells(row);
        match self.list {
            // Their header may be a label, such as `name`, so a slip above it must not pass for a title.
            List::Claims2 | List::Reserved => !is_comment(key) && !key.contains([' ', ':']),
            _ => self.read(row, columns).is_ok(),
        }
    }

    fn body(&self, skipped: usize, columns: &Columns) -> Result<Vec<(String, String)>> {
        let (list, mut rows, mut last) = (self.list, Vec::new(), None);
        let is_ours = !matches!(list, List::Dnl | List::Smdrl);
        for row in self.sheet.rows().skip(skipped) {
            let row = row?;
            let line = || self.sheet.line(&row);
            if columns.key_is_first() && row.get(0).is_some_and(is_comment) {
                continue;
            }
            ensure!(
                !is_ours || row.iter().skip(columns.width).all(str::is_empty),
                "{}: it has more cells than there are columns; name each in a header, quote a cell that has a separator, and write a price like 1250.50",
                line()
            );
            // Any two words would pass for a label and its secret.
            ensure!(
                !matches!(list, List::Codes | List::Tokens) || Columns::named(list, &row).is_none(),
                "{}: a header must come once, above all rows",
                line()
            );
            rows.push(self.read(&row, columns).with_context(line)?);
            ensure!(
                rows.len() as u64 <= MAX_ROWS,
                "it has more than {MAX_ROWS} rows"
            );
            last = Some(row);
        }
        if let Some(last) =
            last.filter(|last| ["Total", "TOTAL", "Totals"].contains(&columns.cells(last)[0]))
        {
            bail!(
                "{}: remove the row of totals, or if it is a label, write it in lower case",
                self.sheet.line(&last)
            );
        }
        Ok(rows)
    }

    fn read(&self, row: &StringRecord, columns: &Columns) -> Result<(String, String)> {
        let [key, value, renew] = columns.cells(row);
        let label = self.zone.and_then(|zone| {
            let name = a_labels(key).ok()?;
            name.strip_suffix(&format!(".{zone}")).map(str::to_owned)
        });
        row::read(
            self.list,
            label.as_deref().unwrap_or(key),
            [value, renew],
            |text| price::read(text, self.sheet.separator, self.currency),
        )
    }
}

/// The Clearinghouse's first line: the version 1, and when the list was made.
fn version_time(row: &StringRecord) -> Option<&str> {
    row.get(1)
        .filter(|time| row.get(0) == Some("1") && time.contains(':'))
}

/// The rows in the buckets of one version of a list, every one of which is present.
pub fn into_buckets(rows: Vec<(String, String)>, version: &ListVersion) -> BTreeMap<u64, Bucket> {
    let mut buckets: BTreeMap<_, Vec<_>> = (0..version.buckets())
        .map(|number| (number, Vec::new()))
        .collect();
    for row in rows {
        buckets
            .entry(version.bucket_of(&row.0))
            .or_default()
            .push(row);
    }
    buckets
}
