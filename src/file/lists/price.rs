//! A price as a spreadsheet shows it, where that has one meaning.

use anyhow::{Context, Result, ensure};
use eppcluster_registry::types::amount::Amount;

/// Each sign, with the currencies that are written with it.
const SIGNS: &[(&str, &str)] = &[
    ("$", "USD AUD CAD NZD SGD HKD TWD MXN ARS CLP COP UYU"),
    ("US$", "USD"),
    ("A$", "AUD"),
    ("AU$", "AUD"),
    ("C$", "CAD"),
    ("CA$", "CAD"),
    ("NZ$", "NZD"),
    ("S$", "SGD"),
    ("HK$", "HKD"),
    ("NT$", "TWD"),
    ("MX$", "MXN"),
    ("R$", "BRL"),
    ("€", "EUR"),
    ("£", "GBP"),
    ("¥", "JPY CNY"),
    ("￥", "JPY CNY"),
    ("円", "JPY"),
    ("元", "CNY TWD"),
    ("₹", "INR"),
    ("₩", "KRW"),
    ("₽", "RUB"),
    ("₴", "UAH"),
    ("₺", "TRY"),
    ("₪", "ILS"),
    ("₫", "VND"),
    ("₦", "NGN"),
    ("₱", "PHP"),
    ("฿", "THB"),
    ("kr", "DKK ISK NOK SEK"),
    ("zł", "PLN"),
    ("Kč", "CZK"),
    ("Ft", "HUF"),
    ("lei", "RON"),
    ("R", "ZAR"),
    ("RM", "MYR"),
    ("Rp", "IDR"),
];

/// The registry's `currency` may come before or after the number, by its code or its sign.
pub fn read(text: &str, separator: u8, currency: &str) -> Result<Amount> {
    let is_mark = |c: char| !c.is_ascii_digit() && !".,-+()".contains(c);
    let rest = text.trim_start_matches(is_mark);
    let number = rest.trim_end_matches(is_mark);
    let quoted = || format!("{:?}", format!("{text:.40}"));
    let amount = amount(number, separator)
        .with_context(|| format!("{} is not a price like 1250.50", quoted()))?;

    let marks = [&text[..text.len() - rest.len()], &rest[number.len()..]];
    let is_ours = |mark: &str| {
        mark.eq_ignore_ascii_case(currency)
            || SIGNS
                .iter()
                .any(|(sign, codes)| *sign == mark && codes.contains(currency))
    };
    ensure!(
        marks
            .into_iter()
            .flat_map(str::split_whitespace)
            .all(is_ours),
        "{} is not a price in {currency}, the registry's currency",
        quoted()
    );
    Ok(amount)
}

/// A comma is a decimal sign only where it cannot be that of thousands.
fn amount(text: &str, separator: u8) -> Option<Amount> {
    let (whole, mark, part) = match text.rfind(['.', ',']) {
        Some(at) => (&text[..at], &text[at..=at], &text[at + 1..]),
        None => (text, "", ""),
    };
    let groups: Vec<&str> = whole.split(['.', ',', ' ', '\u{a0}', '\u{202f}']).collect();
    let is_plain = match (&groups[..], mark) {
        ([_], ",") => separator != b',' && (1..=2).contains(&part.len()),
        ([_], _) => separator == b',' || part.len() != 3,
        ([first, rest @ ..], _) => {
            (1..=3).contains(&first.len())
                && rest.iter().all(|group| group.len() == 3)
                && (mark.is_empty() || !whole.contains(mark) && (1..=2).contains(&part.len()))
        }
        ([], _) => false,
    };
    let amount = format!("{}.{part}", groups.concat()).parse().ok();
    amount.filter(|amount| is_plain && *amount >= Amount::ZERO)
}
