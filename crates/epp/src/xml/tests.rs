//! Reading and writing XML, apart from EPP.

use eppcluster_registry::types::refusal::{Reason, Refusal};

use super::*;
use crate::frame;

fn root_text(body: impl AsRef<[u8]>) -> Result<String, Refusal> {
    let text = decode(body.as_ref())?;
    Ok(Document::read(&text)?.root().text().to_owned())
}

fn declaring(encoding: &str) -> String {
    format!("<?xml version='1.0' encoding='{encoding}'?>")
}

#[test]
fn text_is_joined_across_references_cdata_and_comments() {
    let xml = "<a> x &amp; <![CDATA[<y>&amp;]]><!-- c --> <?pi z?>&#233;&#x1F600;\r\n&#13;</a>";
    assert_eq!(root_text(xml).unwrap(), " x & <y>&amp; é😀\n\r");
}

#[test]
fn prefixes_resolve_in_their_own_scope() {
    let xml =
        "<a xmlns='u:1' xmlns:p='u:2'><p:b p:k='' xmlns:p='u:&#51;'/><p:b/><c xmlns=''/><d/></a>";
    let document = Document::read(xml).unwrap();
    let namespaces: Vec<_> = document.root().children().map(Element::namespace).collect();
    assert_eq!(namespaces, ["u:3", "u:2", "", "u:1"]);
    assert!(document.root().find("u:2", "b").is_some());
}

#[test]
fn a_token_collapses_and_a_line_only_replaces() {
    let document = Document::read("<a k = ' 1\n &lt;2 '>\n x \t y\r\nz\u{a0} </a>").unwrap();
    let root = document.root();
    assert_eq!(root.token().as_str(), "x y z\u{a0}");
    assert_eq!(root.line().as_str(), "x   y z\u{a0}");
    assert_eq!(root.attribute("k").unwrap().as_str(), "1 <2");
}

#[test]
fn every_supported_encoding_gives_the_same_text() {
    let mut bodies = vec![
        "<a>é</a>".into(),
        "\u{feff}<a>é</a>".into(),
        (declaring("utf-8") + "<a>é</a>").into_bytes(),
        (declaring("UTF-16") + "<a>é</a>").into_bytes(),
        (declaring("US-ASCII") + "<a>&#233;</a>").into_bytes(),
        [declaring("iso-8859-1").as_bytes(), b"<a>\xe9</a>"].concat(),
    ];
    for mark in ["", "\u{feff}"] {
        let text = format!("{mark}{}<a>é</a>", declaring("UTF-16"));
        bodies.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
        bodies.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
    }
    for body in bodies {
        assert_eq!(root_text(&body).unwrap(), "é", "{body:?}");
    }
}

#[test]
fn another_encoding_is_refused_by_name() {
    let refusal = root_text([declaring("KOI8-R").as_bytes(), b"<a>\xc1</a>"].concat()).unwrap_err();
    assert_eq!(refusal.reason, Reason::MalformedXml);
    assert!(refusal.to_string().contains("KOI8-R"));
}

#[test]
fn bytes_outside_the_encoding_are_malformed() {
    for body in [
        b"<a>\xe9</a>".to_vec(),
        b"<\0a\0/\0>\0\n".to_vec(),
        b"<\0a\0>\0\0\xd8<\0/\0a\0>\0".to_vec(),
        (declaring("US-ASCII") + "<a>é</a>").into_bytes(),
        format!("\u{feff}{}<a>é</a>", declaring("ISO-8859-1")).into_bytes(),
    ] {
        assert_eq!(root_text(body).unwrap_err().reason, Reason::MalformedXml);
    }
}

#[test]
fn ill_formed_xml_is_malformed_with_a_position_and_no_quotation() {
    for xml in [
        "",
        "<a>",
        "<a></sesame>",
        "</sesame>",
        "<a/><sesame/>",
        "sesame<a/>",
        "<a/>sesame",
        "<a/>&#32;",
        "<a/><![CDATA[]]>",
        "\u{feff}\u{feff}<a/>",
        "<sesame:a/>",
        "<a sesame:k=''/>",
        "<a><b xmlns:p='u:1'/><p:b/></a>",
        "<a:b:c xmlns:a='u:1'/>",
        "<1a/>",
        "<>",
        "< a/>",
        "<a>&sesame;</a>",
        "<a>open&sesame</a>",
        "<a>open<sesame</a>",
        "<a>&#0;</a>",
        "<a>&#xFFFE;</a>",
        "<a>&#xD800;</a>",
        "<a>&#+65;</a>",
        "<a>\u{1}</a>",
        "<a>\u{ffff}</a>",
        "<a>]]></a>",
        "<a><!-- -- --></a>",
        "<a><!--></a>",
        "<a><!doctype a></a>",
        "<a sesame='' sesame=''/>",
        "<a xmlns:p='u:1' xmlns:q='u:1' p:k='' q:k=''/>",
        "<a xmlns='u:1' xmlns='u:1'/>",
        "<a xmlns:p=''/>",
        "<a xmlns:xml='u:1'/>",
        "<a k='1'j='2'/>",
        "<a k=sesame/>",
        "<a sesame/>",
        "<a k='<'/>",
        "<a k='&sesame'/>",
        "<a k='&#1;'/>",
        " <?xml version='1.0'?><a/>",
        "<?xml?><a/>",
        "<?xml encoding='UTF-8'?><a/>",
        "<?XML version='1.0'?><a/>",
    ] {
        let refusal = root_text(xml).expect_err(xml);
        assert_eq!(refusal.reason, Reason::MalformedXml, "{xml}");
        let said = refusal.to_string();
        assert!(
            said.contains("at line 1") && !said.contains("sesame"),
            "{said}"
        );
    }
}

#[test]
fn a_position_counts_lines_and_characters() {
    let detail = root_text("<a>\néé&x;</a>").unwrap_err().detail.unwrap();
    assert_eq!(detail, "an unknown entity at line 2, column 3");
}

#[test]
fn a_doctype_is_refused_unread() {
    let refusal = root_text("<!DOCTYPE a [<!ENTITY e 'x'>]><a>&e;</a>").unwrap_err();
    assert_eq!(refusal.reason, Reason::Doctype);
}

#[test]
fn one_past_each_limit_is_too_complex() {
    let at_limit = |limit: usize, xml: &dyn Fn(usize) -> String| {
        root_text(xml(limit)).unwrap();
        assert_eq!(
            root_text(xml(limit + 1)).unwrap_err().reason,
            Reason::TooComplex
        );
    };
    let list = |n, name| {
        (0..n)
            .map(|i| format!(" {name}{i}='u:1'"))
            .collect::<String>()
    };
    at_limit(MAX_DEPTH, &|n| "<a>".repeat(n) + &"</a>".repeat(n));
    at_limit(MAX_ELEMENTS, &|n| {
        format!("<a>{}</a>", "<b/>".repeat(n - 1))
    });
    at_limit(MAX_ATTRIBUTES, &|n| format!("<a{}/>", list(n, "k")));
    at_limit(MAX_NAMESPACE, &|n| {
        format!("<a xmlns='{}'/>", "u".repeat(n))
    });
    at_limit(MAX_BINDINGS, &|n| {
        let outer = format!("<a{}>", list(10, "xmlns:p")).repeat(n / 10);
        format!(
            "{outer}<a{}/>{}",
            list(n % 10, "xmlns:p"),
            "</a>".repeat(n / 10)
        )
    });
}

#[test]
fn what_is_written_reads_back_the_same() {
    let awkward = "<a> & \"b\" ]]> \r\n\té";
    let frame = Writer::frame(|w| {
        w.element_in("p", "u:1", "outer").children(|w| {
            w.element("inner").attribute("k", "\"<&").text(awkward);
        });
        w.leaf("after", "\u{0}");
    });
    assert_eq!(frame, frame::frame(&frame[4..]));
    let text = decode(&frame[4..]).unwrap();
    let document = Document::read(&text).unwrap();
    let inner = document.root().find("u:1", "inner").unwrap();
    assert_eq!(inner.text(), awkward);
    assert_eq!(inner.attribute("k").unwrap().as_str(), "\"<&");
    assert_eq!(document.root().child("after").unwrap().text(), "\u{fffd}");
}
