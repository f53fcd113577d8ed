//! Opens a deposit as UTF-8, whichever encoding it shows or declares.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

pub fn open(path: &Path) -> Result<Box<dyn Read>> {
    let (mut file, mut start) = (File::open(path)?, Vec::new());
    Read::take(&mut file, 100).read_to_end(&mut start)?;
    file.rewind().context("it must be a file, not a pipe")?;
    let encoding = match start[..] {
        [0x1f, 0x8b, ..] | [b'P', b'K', ..] => bail!("it is compressed; unpack it first"),
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => bail!("it is UTF-32; save it as UTF-8"),
        [1..=0x7f, 0, ..] => Some(UTF_16LE),
        [0, 1..=0x7f, ..] => Some(UTF_16BE),
        _ => declared_code_page(&String::from_utf8_lossy(&start)),
    };
    // Any bytes pass for a code page, so nothing later would notice that an editor saved it anew.
    if encoding.is_some_and(Encoding::is_single_byte) {
        ensure!(
            !looks_like_utf8(&file)?,
            "it declares a code page, but its text is UTF-8; correct its first line"
        );
        file.rewind()?;
    }
    let mut decoder = DecodeReaderBytesBuilder::new();
    decoder
        .encoding(encoding)
        .utf8_passthru(true)
        .strip_bom(true);
    Ok(Box::new(decoder.build(file)))
}

fn declared_code_page(start: &str) -> Option<&'static Encoding> {
    let declaration = start
        .trim_start()
        .strip_prefix("<?xml")?
        .split("?>")
        .next()?;
    let name = declaration
        .split_once("encoding")?
        .1
        .split(['"', '\''])
        .nth(1)?;
    // Browsers take ASCII for a code page. Here it is a part of UTF-8.
    Encoding::for_label(name.as_bytes()).filter(|encoding| {
        encoding.is_single_byte() && !name.to_ascii_lowercase().contains("ascii")
    })
}

/// By its first run of bytes that are not ASCII.
fn looks_like_utf8(file: &File) -> io::Result<bool> {
    let is_ascii = |byte: &io::Result<u8>| byte.as_ref().is_ok_and(u8::is_ascii);
    let run = BufReader::new(file)
        .bytes()
        .skip_while(is_ascii)
        .take_while(|byte| !is_ascii(byte));
    let run: Vec<u8> = run.take(4096).collect::<Result<_, _>>()?;
    Ok(!run.is_empty() && str::from_utf8(&run).is_ok())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(declared: &str, text: &[u8]) -> Result<String> {
        let file = tempfile::NamedTempFile::new()?;
        let declaration = format!("<?xml version='1.0' encoding='{declared}'?>");
        std::fs::write(&file, [declaration.as_bytes(), text].concat())?;
        Ok(io::read_to_string(open(file.path())?)?.split_off(declaration.len()))
    }

    #[test]
    fn a_code_page_is_the_one_that_is_declared() {
        assert_eq!(read("ISO-8859-1", b"Malm\xf6").unwrap(), "Malmö");
        assert_eq!(read("ISO-8859-15", b"\xa6koda").unwrap(), "Škoda");
        assert_eq!(read("iso-8859-2", b"\xa3\xf3d\xbc").unwrap(), "Łódź");
    }

    #[test]
    fn text_that_contradicts_its_declaration_is_refused() {
        assert!(read("ISO-8859-1", "Malmö".as_bytes()).is_err());
        assert!(read("UTF-8", b"Malm\xf6").is_err());
    }
}
