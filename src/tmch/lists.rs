//! Reads the Clearinghouse's lists (RFC 9361 sections 6.1 and 6.2) and the operator's own, as
//! they were published or as a spreadsheet has saved them since.

use std::collections::BTreeMap;

use anyhow::{Context, Result, anyhow, bail, ensure};
use csv::{ReaderBuilder, StringRecord, Trim};

use crate::registry::auth_info::Secret;
use crate::registry::launch::lists::{Bucket, Edition, List, code_digest};
use crate::registry::money::Amount;
use crate::registry::name::ZoneName;
use crate::registry::time::Moment;

pub const MAX_FILE_BYTES: u64 = 1 << 30;
pub const MAX_ROWS: u64 = 10_000_000;
const MAX_CODES_A_LABEL: usize = 100;

#[derive(Debug, PartialEq, Eq)]
pub struct Rows {
    /// If the file says.
    pub created: Option<Moment>,
    /// Each key and value once.
    pub rows: Vec<(String, String)>,
}

/// What the header may call each column that is needed, in lower case and without punctuation.
fn columns(list: List) -> &'static [&'static [&'static str]] {
    const LABEL: &[&str] = &["dnl", "label", "name", "domain", "domainname"];
    match list {
        List::Dnl => &[LABEL, &["lookupkey"]],
        List::Smdrl => &[&["smdid"]],
        List::Claims2 | List::Reserved => &[LABEL],
        List::Tokens => &[LABEL, &["token", "allocationtoken"]],
        List::Premium => &[LABEL, &["price", "create", "createprice"]],
        List::Codes => &[LABEL, &["code"]],
    }
}

fn find_columns(list: List, row: &StringRecord) -> Option<Vec<usize>> {
    let plain = |cell: &str| cell.replace(['-', '_', ' '], "").to_ascii_lowercase();
    let find = |names: &&[&str]| {
        row.iter()
            .position(|cell| names.contains(&plain(cell).as_str()))
    };
    let mut places: Vec<usize> = columns(list).iter().map(find).collect::<Option<_>>()?;
    places.extend(row.iter().position(|cell| plain(cell).contains("renew")));
    Some(places)
}

/// The separator, and the text with a spreadsheet's `sep=` line blanked.
fn separator(text: &str) -> (u8, &str) {
    if let [b's', b'e', b'p', b'=', given, b'\n', ..] = text.as_bytes() {
        return (*given, text.get(5..).unwrap_or_default());
    }
    let start = || {
        text.lines()
            .filter(|line| !line.trim().is_empty())
            .take(3)
            .flat_map(str::bytes)
    };
    // In a tie the last wins, as the commas are then decimal signs.
    let most = [b',', b'|', b'\t', b';']
        .into_iter()
        .max_by_key(|own| start().filter(|b| b == own).count());
    let most = most.filter(|own| start().any(|b| b == *own));
    (most.unwrap_or(b','), text)
}

/// In a list of `zone`, a label may be written with that zone.
pub fn parse(list: List, zone: Option<&ZoneName>, text: &str) -> Result<Rows> {
    let (separator, text) = separator(text);
    let mut reader = ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .trim(Trim::All)
        .delimiter(separator)
        .from_reader(text.as_bytes());
    let is_filled = |row: &csv::Result<StringRecord>| {
        !row.as_ref().is_ok_and(|row| row.iter().all(str::is_empty))
    };
    let mut records = reader.records().filter(is_filled).peekable();

    let is_version = |row: &StringRecord| {
        row.get(0) == Some("1") && row.get(1).is_some_and(|time| time.contains(':'))
    };
    let created = records
        .next_if(|row| row.as_ref().is_ok_and(is_version))
        .transpose()?;
    let created = created
        .map(|row| {
            row[1]
                .parse()
                .map_err(|error| anyhow!("the first line's time: {error}"))
        })
        .transpose()?;

    let header = records
        .peek()
        .and_then(|row| find_columns(list, row.as_ref().ok()?));
    // Without a header, `elm,12,50` could be a decimal comma, so a second price needs one.
    let width = header
        .as_ref()
        .and(records.peek())
        .and_then(|row| Some(row.as_ref().ok()?.len()))
        .unwrap_or(columns(list).len());
    let places = match (header, list) {
        (Some(places), _) => records.next().map(|_| places).unwrap_or_default(),
        (None, List::Dnl) => {
            bail!("it lacks the header DNL,lookup-key,insertion-datetime, so it is no DNL list")
        }
        (None, List::Smdrl) => {
            bail!("it lacks the header smd-id,insertion-datetime, so it is no SMD revocation list")
        }
        (None, _) if records.peek().is_none() => {
            bail!("it is empty; to empty the list, give a file with only a header")
        }
        (None, _) => vec![0, 1, 2],
    };

    let mut rows = Vec::new();
    for record in records {
        let record = record?;
        let line = || {
            // The reader's position is that of any blank lines before the row.
            let start = record.position().map_or(0, |at| at.byte() as usize);
            let end = text.len()
                - text
                    .get(start..)
                    .unwrap_or_default()
                    .trim_start_matches('\n')
                    .len();
            format!(
                "line {}",
                1 + text.bytes().take(end).filter(|b| *b == b'\n').count()
            )
        };
        let cell = |column: usize| {
            places
                .get(column)
                .and_then(|at| record.get(*at))
                .unwrap_or_default()
        };
        let key = zone.and_then(|zone| {
            cell(0)
                .trim_end_matches('.')
                .to_lowercase()
                .strip_suffix(&format!(".{zone}"))
                .map(str::to_owned)
        });
        if !matches!(list, List::Dnl | List::Smdrl)
            && record.iter().skip(width).any(|cell| !cell.is_empty())
        {
            bail!(
                "{}: it has more cells than there are columns; name each in a header, quote a cell that has a separator, and write a price like 1250.50",
                line()
            );
        }
        rows.push(
            row(
                list,
                key.as_deref().unwrap_or(cell(0)),
                [cell(1), cell(2)],
                separator,
            )
            .with_context(line)?,
        );
        ensure!(
            rows.len() as u64 <= MAX_ROWS,
            "it has more than {MAX_ROWS} rows"
        );
    }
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
    Ok(Rows { created, rows })
}

/// A comma is a decimal sign only where it cannot be that of thousands.
fn price(text: &str, separator: u8) -> Result<Amount> {
    let is_decimal_comma = separator != b','
        && text
            .split_once(',')
            .is_some_and(|(_, part)| (1..=2).contains(&part.len()));
    let is_ambiguous = separator != b','
        && text
            .split_once('.')
            .is_some_and(|(_, part)| part.len() == 3);
    let amount = if is_decimal_comma {
        text.replace(',', ".").parse()
    } else {
        text.parse()
    };
    let amount = amount
        .ok()
        .filter(|amount| *amount >= Amount::ZERO && !is_ambiguous);
    amount.with_context(|| {
        format!(
            "{:?} is not a price like 1250.50, with no sign of currency or thousands",
            format!("{text:.40}")
        )
    })
}

fn row(
    list: List,
    key: &str,
    [value, second]: [&str; 2],
    separator: u8,
) -> Result<(String, String)> {
    let is_digits =
        |text: &str| (1..=64).contains(&text.len()) && text.bytes().all(|b| b.is_ascii_digit());
    let is_short = (1..=255).contains(&value.len()) && !value.contains(char::is_control);
    Ok(match list {
        List::Smdrl => {
            let is_id = key
                .split_once('-')
                .is_some_and(|(own, issuer)| is_digits(own) && is_digits(issuer));
            ensure!(is_id, "{key:.80?} is not a signed mark's id");
            (key.to_owned(), String::new())
        }
        List::Claims2 | List::Reserved => (label(key)?, String::new()),
        List::Premium => (
            label(key)?,
            format!(
                "{} {}",
                price(value, separator)?,
                price(if second.is_empty() { value } else { second }, separator)?
            ),
        ),
        List::Dnl => {
            ensure!(
                is_short && !value.contains(' '),
                "the lookup key must be one word of at most 255 bytes"
            );
            (label(key)?, value.to_owned())
        }
        List::Codes | List::Tokens => {
            ensure!(is_short, "the secret must have 1 to 255 bytes, on one line");
            // With its columns the wrong way round, the file has a secret in this one.
            let label = label(key)
                .map_err(|_| anyhow!("the first column must be a label, without its zone"))?;
            let code = Secret::new(value.split_whitespace().collect::<Vec<_>>().join(" "));
            let digest = code_digest(&label, &code);
            (label, digest)
        }
    })
}

/// A U-label becomes its A-label.
fn label(text: &str) -> Result<String> {
    let ascii = if text.is_ascii() {
        Some(text.to_ascii_lowercase())
    } else {
        idna::domain_to_ascii_strict(text).ok()
    };
    let is_label = |label: &String| {
        (1..=63).contains(&label.len())
            && label
                .bytes()
                .all(|b| b.is_ascii_alphanumeric() || b == b'-')
    };
    ascii.filter(is_label).with_context(|| {
        format!(
            "{:?} is not a label, without its zone",
            format!("{text:.80}")
        )
    })
}

/// The rows in the buckets of an edition, every one of which is present.
pub fn into_buckets(rows: Vec<(String, String)>, edition: &Edition) -> BTreeMap<u64, Bucket> {
    let mut buckets: BTreeMap<_, Vec<_>> = (0..edition.buckets())
        .map(|number| (number, Vec::new()))
        .collect();
    for row in rows {
        buckets
            .entry(edition.bucket_of(&row.0))
            .or_default()
            .push(row);
    }
    buckets
}

#[cfg(test)]
mod tests {
    use super::*;

    const DNL: &str = "1,2031-04-03T00:00:00.0Z\nDNL,lookup-key,insertion-datetime\nelm,1/a/Key,2031-01-01T00:00:00.0Z\nxn--bcher-kva,2/b,2031-01-01T00:00:00.0Z\n";

    fn parse(list: List, text: &str) -> Result<Rows> {
        super::parse(list, "example".parse().ok().as_ref(), text)
    }

    fn error(list: List, text: &str) -> String {
        format!("{:#}", parse(list, text).unwrap_err())
    }

    #[test]
    fn a_list_reads_the_same_however_it_was_saved() {
        let clean = parse(List::Dnl, DNL).unwrap();
        assert_eq!(clean.created, "2031-04-03T00:00:00Z".parse().ok());
        assert_eq!(clean.rows[0], ("elm".to_owned(), "1/a/Key".to_owned()));
        for saved in [
            DNL.replace(',', ";"),
            DNL.replace(',', "\t"),
            DNL.replace(',', " , "),
            format!("sep=;\n{}", DNL.replace(',', ";")),
            format!("\n\n{}", DNL.replace('\n', ",\n,,\n\n")),
            DNL.replace("elm", "\"ELM\"")
                .replace("lookup-key", "Lookup Key")
                .replace("xn--bcher-kva", "Bücher"),
            format!("{DNL}elm,1/a/Key"),
        ] {
            assert_eq!(parse(List::Dnl, &saved).unwrap(), clean, "{saved}");
        }
    }

    #[test]
    fn an_operators_list_needs_no_header() {
        assert_eq!(
            parse(List::Claims2, "oak\nelm").unwrap(),
            parse(List::Claims2, "Label\nelm\noak\n").unwrap()
        );
        assert_eq!(
            parse(List::Codes, "elm,k-1").unwrap(),
            parse(List::Codes, "code,label\nk-1,elm").unwrap()
        );
    }

    #[test]
    fn a_fault_is_named_with_its_line() {
        assert_eq!(
            error(List::Dnl, &format!("{DNL}\n\noak.test,k")),
            "line 7: \"oak.test\" is not a label, without its zone"
        );
        assert_eq!(
            error(List::Dnl, &format!("{DNL}oak")),
            "line 5: the lookup key must be one word of at most 255 bytes"
        );
        assert_eq!(
            error(List::Dnl, &format!("{DNL}elm,other")),
            "elm has two lookup keys"
        );
        assert!(error(List::Smdrl, DNL).contains("no SMD revocation list"));
        assert!(error(List::Reserved, "nic,whois").contains("more cells"));
        assert!(error(List::Tokens, "label,token\nelm,ab,cd").contains("more cells"));
        assert_eq!(
            parse(List::Premium, "Label,Price,Renewal Price\nelm,9,2")
                .unwrap()
                .rows[0]
                .1,
            "9.00 2.00"
        );
        assert!(error(List::Claims2, "\n").starts_with("it is empty"));
    }

    #[test]
    fn a_price_is_read_only_where_it_has_one_meaning() {
        for text in [
            "elm,12.5",
            "ELM.example.;12,50",
            "Renewal Price,name,price\n12.50,elm,12.5",
        ] {
            assert_eq!(
                parse(List::Premium, text).unwrap().rows,
                [("elm".to_owned(), "12.50 12.50".to_owned())]
            );
        }
        for text in [
            "elm,12,50",
            "elm;1.250",
            "elm;1,250",
            "elm,\"1,25\"",
            "elm,$5",
            "elm,-1",
            "elm",
            "label,price\nelm,12,50",
        ] {
            assert!(
                error(List::Premium, text).contains("like 1250.50"),
                "{text}"
            );
        }
    }
}
