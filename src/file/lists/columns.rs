//! Which cells of a row are needed: by the names in a header, or else by their order.

use csv::StringRecord;
use eppcluster_registry::catalog::lists::List;

#[derive(PartialEq, Eq)]
pub struct Columns {
    /// Of the key, the value, and a price to renew.
    places: Vec<usize>,
    /// How many cells a row may fill.
    pub width: usize,
}

/// What a header may call each column that is needed, the surest name first.
fn names(list: List) -> &'static [&'static [&'static str]] {
    const LABEL: &[&str] = &["dnl", "label", "domain", "domainname", "name"];
    match list {
        List::Dnl => &[LABEL, &["lookupkey"]],
        List::Smdrl => &[&["smdid"]],
        List::Claims2 | List::Reserved => &[LABEL],
        List::Tokens => &[LABEL, &["token", "allocationtoken"]],
        List::Premium => &[LABEL, &["createprice", "create", "price"]],
        List::Codes => &[LABEL, &["code", "sunrisecode"]],
    }
}

impl Columns {
    /// Without a header, `elm,12,50` could be a decimal comma, so a second price needs one.
    pub fn in_order(list: List) -> Self {
        let width = names(list).len();
        Self {
            places: (0..width).collect(),
            width,
        }
    }

    /// None unless `row` is a header.
    pub fn named(list: List, row: &StringRecord) -> Option<Self> {
        let plain = |cell: &str| {
            let name = cell.split_once('(').map_or(cell, |(name, _unit)| name);
            name.replace(|c: char| c == '-' || c == '_' || c.is_whitespace(), "")
                .to_ascii_lowercase()
        };
        let cells: Vec<String> = row.iter().map(plain).collect();
        let find = |names: &&[&str]| {
            names
                .iter()
                .find_map(|name| cells.iter().position(|cell| cell == name))
        };
        let mut places: Vec<usize> = names(list).iter().map(find).collect::<Option<_>>()?;
        if list == List::Premium {
            places.extend(cells.iter().position(|cell| cell.contains("renew")));
        }
        let width = 1 + cells.iter().rposition(|cell| !cell.is_empty())?;
        Some(Self { places, width })
    }

    pub fn key_is_first(&self) -> bool {
        self.places.first() == Some(&0)
    }

    pub fn cells<'a>(&self, row: &'a StringRecord) -> [&'a str; 3] {
        let cell = |column| self.places.get(column).and_then(|at| row.get(*at));
        std::array::from_fn(|column| cell(column).unwrap_or_default())
    }
}
