//! Finds the little that a workload needs in a reply's bytes, whatever its prefixes and spacing.

use crate::client::reply::Code;

/// `code` is the only attribute of `<result>`, which comes before any text of a response.
pub fn result_code(mut reply: &[u8]) -> Option<Code> {
    loop {
        reply = after(reply, b"code")?;
        if let [b'=', value @ ..] = reply.trim_ascii_start()
            && let [b'"' | b'\'', digits @ ..] = value.trim_ascii_start()
        {
            return Code::from_digits(digits.get(..4)?);
        }
    }
}

/// Of the first element of this local name, still escaped.
pub fn text<'a>(reply: &'a [u8], name: &str) -> Option<&'a str> {
    str::from_utf8(reply).ok()?.split('<').find_map(|piece| {
        let (tag, text) = piece.split_once('>')?;
        let qualified = tag.split_ascii_whitespace().next()?;
        let is_wanted = qualified.rsplit(':').next() == Some(name) && !tag.starts_with('/');
        is_wanted.then(|| text.trim())
    })
}

fn after<'a>(bytes: &'a [u8], wanted: &[u8]) -> Option<&'a [u8]> {
    let at = bytes
        .windows(wanted.len())
        .position(|here| here == wanted)?;
    bytes.get(at + wanted.len()..)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_code_is_found_however_it_is_written() {
        for xml in [
            r#"<result code="2302"><msg>code="1000"</msg>"#,
            "<epp xmlns:c='urn:code'><e:result\ncode = '2302'>",
        ] {
            assert_eq!(result_code(xml.as_bytes()), Some(Code::EXISTS));
        }
        for xml in ["", "<greeting/>", "<result code", "<result code='10"] {
            assert_eq!(result_code(xml.as_bytes()), None);
        }
    }

    #[test]
    fn an_element_is_found_by_its_whole_local_name() {
        for xml in [
            "<exDate>soon</exDate>",
            "<msg>exDate</msg><d:curexDate>no</d:curexDate><d:exDate xmlns:d='urn:d'>\n soon </d:exDate>",
        ] {
            assert_eq!(text(xml.as_bytes(), "exDate"), Some("soon"));
        }
        for xml in ["", "<exDate", "</d:exDate>soon"] {
            assert_eq!(text(xml.as_bytes(), "exDate"), None);
        }
    }
}
