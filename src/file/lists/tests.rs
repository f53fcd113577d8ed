//! Lists as people save them: each is read right, or refused with its line.

use super::*;

const DNL: &str = "1,2031-04-03T00:00:00.0Z\nDNL,lookup-key,insertion-datetime\nelm,1/a/Key,2031-01-01T00:00:00.0Z\nxn--bcher-kva,2/b,2031-01-01T00:00:00.0Z\n";

fn parse(list: List, text: &str) -> Result<Rows> {
    super::parse(list, "example".parse().ok().as_ref(), "USD", text)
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

fn rows(list: List, text: &str) -> Vec<String> {
    let rows = parse(list, text).unwrap().rows.into_iter();
    rows.map(|(key, value)| format!("{key} {value}").trim().to_owned())
        .collect()
}

#[test]
fn titles_and_comments_are_passed_over_but_never_data() {
    assert_eq!(
        rows(
            List::Premium,
            "Prices, by tier\nExported;2031-04-03\n\nLabel;Price (EUR)\n# Trees\nelm;12,50"
        ),
        ["elm 12.50 12.50"]
    );
    assert_eq!(
        rows(List::Reserved, "Reserved names\n\nlabel\nnic\nname"),
        ["name", "nic"]
    );
    assert_eq!(
        rows(List::Reserved, "# Ours; for now\nnic\nname"),
        ["name", "nic"]
    );
    assert_eq!(
        parse(List::Dnl, &format!("The list of today\n{DNL}")).unwrap(),
        parse(List::Dnl, DNL).unwrap()
    );
    assert!(error(List::Reserved, "nic,ours\nname,ours").starts_with("line 1"));
    assert!(error(List::Reserved, "nic.test\nname").starts_with("line 1"));
    assert!(error(List::Reserved, "nic\n#N/A").starts_with("line 2"));
    assert!(error(List::Dnl, &format!("ash,key\n{DNL}")).contains("no DNL list"));
}

#[test]
fn what_would_be_misread_is_refused_with_its_line() {
    for (list, text, why) in [
        (
            List::Reserved,
            "label,note\nnic,\"ours\nwhois,ours\n",
            "line 2: a quote is never closed",
        ),
        (
            List::Reserved,
            "nic\ntop\u{2013}shop",
            "line 2: \"top\u{2013}shop\" is not a label",
        ),
        (
            List::Premium,
            "label,price,\nelm,12,50",
            "line 2: it has more cells",
        ),
        (
            List::Premium,
            "elm,1\noak,2\nTotal,3\n",
            "line 3: remove the row of totals",
        ),
        (
            List::Codes,
            "elm, \"k-1\"",
            "line 1: the secret is in quotes",
        ),
        (
            List::Codes,
            "elm,k-1\nlabel,code",
            "line 2: a header must come once",
        ),
    ] {
        assert!(error(list, text).starts_with(why), "{}", error(list, text));
    }
    assert_eq!(
        rows(List::Reserved, "label,note\ntotal,\"two\nlines\""),
        ["total"]
    );
    assert_eq!(rows(List::Reserved, "name,label\nAcme,elm"), ["elm"]);
}

#[test]
fn thousands_are_read_where_they_cannot_be_decimals() {
    for text in ["elm,\"1,250.50\"", "elm;1.250,5", "elm;1\u{a0}250,50"] {
        assert_eq!(rows(List::Premium, text), ["elm 1250.50 1250.50"]);
    }
    for text in [
        "elm;1.250.50",
        "elm;12,50.00",
        "elm;1,250,000",
        "elm;12 50",
        "elm;1.25E+03",
    ] {
        assert!(
            error(List::Premium, text).contains("like 1250.50"),
            "{text}"
        );
    }
}

#[test]
fn a_price_may_name_the_registrys_currency_and_no_other() {
    for price in [
        "$1250.50",
        "1250.50 USD",
        "usd 1250.5",
        "US$ 1 250.50",
        "\"$1,250.50 USD\"",
        "1250.50\u{a0}$",
    ] {
        assert_eq!(
            rows(List::Premium, &format!("elm,{price}")),
            ["elm 1250.50 1250.50"]
        );
    }
    for price in ["€1250.50", "1250.50 EUR", "$12 CAD", "R$12", "12k"] {
        assert!(
            error(List::Premium, &format!("elm,{price}")).contains("not a price in USD"),
            "{price}"
        );
    }
    for price in ["-$5", "$-5", "($5)", "$", "$1$2", "\"$1,250\""] {
        assert!(
            error(List::Premium, &format!("elm,{price}")).contains("like 1250.50"),
            "{price}"
        );
    }
    let euros = super::parse(List::Premium, None, "EUR", "elm;1.250,50 €").unwrap();
    assert_eq!(euros.rows[0].1, "1250.50 1250.50");
}

#[test]
fn a_name_may_have_u_labels_capitals_and_a_final_dot() {
    let zone = "xn--p1ai".parse().unwrap();
    for text in [
        "Bücher.РФ.",
        "XN--BCHER-KVA.рф",
        "bücher.xn--p1ai",
        "BÜCHER.",
    ] {
        let read = super::parse(List::Reserved, Some(&zone), "USD", text).unwrap();
        assert_eq!(read.rows[0].0, "xn--bcher-kva", "{text}");
    }
}
