//! Reads the files that people hand us, however their editor saved them.

use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail};
use serde::de::DeserializeOwned;

/// The largest configuration, policy, certificate, password or frame file.
const MAX_BYTES: u64 = 4 << 20;

/// `-` is standard input.
pub fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    read_bytes_up_to(MAX_BYTES, path)
}

fn read_bytes_up_to(limit: u64, path: &Path) -> Result<Vec<u8>> {
    let read = || -> Result<Vec<u8>> {
        let file: Box<dyn Read> = if path == Path::new("-") {
            Box::new(std::io::stdin())
        } else {
            Box::new(std::fs::File::open(path)?)
        };
        let mut bytes = Vec::new();
        if file.take(limit + 1).read_to_end(&mut bytes)? as u64 > limit {
            bail!("it is larger than {} MiB", limit >> 20);
        }
        Ok(bytes)
    };
    read().with_context(|| format!("cannot read {}", path.display()))
}

/// UTF-8 or UTF-16, with or without a byte-order mark. Every line ends in LF afterwards.
pub fn read(path: &Path) -> Result<String> {
    read_up_to(MAX_BYTES, path)
}

pub fn read_up_to(limit: u64, path: &Path) -> Result<String> {
    decode(&read_bytes_up_to(limit, path)?)
        .with_context(|| format!("cannot read {}", path.display()))
}

pub fn decode(bytes: &[u8]) -> Result<String> {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let (pairs, odd) = bytes.as_chunks();
        let text =
            char::decode_utf16(pairs.iter().map(|pair| unit(*pair))).collect::<Result<String, _>>();
        text.ok()
            .filter(|_| odd.is_empty())
            .context("it is not valid UTF-16")
    };
    let text = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => bail!("it is UTF-32; save it as UTF-8"),
        [0xff, 0xfe, ..] | [1..=0xff, 0, ..] => utf16(u16::from_le_bytes)?,
        [0xfe, 0xff, ..] | [0, 1..=0xff, ..] => utf16(u16::from_be_bytes)?,
        _ => match str::from_utf8(bytes) {
            Ok(text) => text.to_owned(),
            Err(error) => {
                let line = 1 + bytes
                    .iter()
                    .take(error.valid_up_to())
                    .filter(|b| **b == b'\n')
                    .count();
                bail!("line {line} is not UTF-8; save the file as UTF-8");
            }
        },
    };
    let text = text
        .trim_start_matches('\u{feff}')
        .trim_end_matches('\u{1a}');
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// An error names the file, the line, the key and the reason.
pub fn read_toml<T: DeserializeOwned>(path: &Path) -> Result<T> {
    parse_toml(&read(path)?).with_context(|| path.display().to_string())
}

pub fn parse_toml<T: DeserializeOwned>(text: &str) -> Result<T> {
    let describe = |key: String, error: &toml::de::Error| {
        let line = error.span().filter(|span| span.end > 0);
        let line = line.map(|span| {
            1 + text
                .bytes()
                .take(span.start)
                .filter(|b| *b == b'\n')
                .count()
        });
        // The parser's own words would not help with what cannot be seen.
        let written = line.and_then(|line| text.lines().nth(line - 1));
        let hint = match written.is_some_and(|written| written.contains('\u{a0}')) {
            true => "; the line has a no-break space",
            false => "",
        };
        let line = line
            .map(|line| format!("line {line}: "))
            .unwrap_or_default();
        let key = if key == "." {
            String::new()
        } else {
            format!("{key}: ")
        };
        anyhow!("{line}{key}{}{hint}", error.message())
    };
    let document =
        toml::Deserializer::parse(text).map_err(|error| describe(".".to_owned(), &error))?;
    serde_path_to_error::deserialize(document)
        .map_err(|error| describe(error.path().to_string(), error.inner()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_of_saving_reads_the_same() {
        let windows = "\u{feff}a = 'é'\r\nb = 2\r\n";
        let little: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = windows.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [windows.as_bytes(), &little, &little[2..], &big, &big[2..]] {
            assert_eq!(decode(bytes).unwrap(), "a = 'é'\nb = 2\n");
        }
    }

    #[test]
    fn a_legacy_code_page_is_refused_with_its_line() {
        let error = decode(b"a = 1\n# caf\xe9\n").unwrap_err();
        assert_eq!(
            error.to_string(),
            "line 2 is not UTF-8; save the file as UTF-8"
        );
    }

    #[test]
    fn a_bad_value_is_refused_with_its_line_and_key() {
        type Waits = std::collections::BTreeMap<String, std::collections::BTreeMap<String, u8>>;
        let error =
            parse_toml::<Waits>("# Days.\n[transfers]\napprove_after = 'soon'\n").unwrap_err();
        assert!(
            error
                .to_string()
                .starts_with("line 3: transfers.approve_after: ")
        );
    }

    #[test]
    fn a_no_break_space_is_named() {
        let error = parse_toml::<toml::Table>("a = 1\nb =\u{a0}'c'\n").unwrap_err();
        assert!(
            error.to_string().ends_with("has a no-break space"),
            "{error}"
        );
    }
}
