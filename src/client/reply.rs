//! What a server sends: the greeting's menu, and a response's result (RFC 5730 sections 2.4
//! and 2.6).

use std::fmt;

use anyhow::{Context, Result, anyhow, ensure};
use eppcluster_epp::service;
use eppcluster_epp::xml::namespace::EPP;
use eppcluster_epp::xml::{Document, Element, decode};
use eppcluster_registry::types::refusal::Refusal;
use serde::Serialize;

use super::printable;

/// Any server's result code, which may be one that ours never sends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Code(u16);

impl Code {
    pub const COMPLETED: Self = Self(1000);
    pub const TRANSFER_PENDING: Self = Self(2300);
    pub const NO_TRANSFER_PENDING: Self = Self(2301);
    pub const EXISTS: Self = Self(2302);
    pub const FAILED: Self = Self(2400);
    pub const TOO_MANY_SESSIONS: Self = Self(2502);

    pub fn from_digits(digits: &[u8]) -> Option<Self> {
        let number = str::from_utf8(digits).ok()?.parse().ok()?;
        (1000..3000).contains(&number).then_some(Self(number))
    }

    pub fn is_success(self) -> bool {
        self.0 < 2000
    }

    /// Codes of the form x5zz end the connection.
    pub fn closes(self) -> bool {
        self.0 / 100 % 10 == 5
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// A response or a greeting. Its XML may hold an authInfo, so it has no `Debug`.
#[derive(Serialize)]
pub struct Reply {
    #[serde(skip)]
    pub xml: String,
    /// None for a greeting.
    #[serde(flatten)]
    pub result: Option<Outcome>,
}

#[derive(Clone, Debug, Serialize, thiserror::Error)]
pub struct Outcome {
    pub code: Code,
    message: String,
    reasons: Vec<String>,
    client_transaction_id: Option<String>,
    server_transaction_id: Option<String>,
}

/// What a greeting offers.
pub(super) struct Menu {
    pub language: String,
    pub objects: Vec<String>,
    pub extensions: Vec<String>,
}

impl Reply {
    pub fn read(body: &[u8]) -> Result<Self> {
        let xml = decode(body).map_err(unreadable)?.into_owned();
        let document = Document::read(&xml).map_err(unreadable)?;
        let root = document.root();
        ensure!(root.is(EPP, "epp"), "the reply is not EPP");
        let result = match root.child("greeting") {
            Some(_) => None,
            None => Some(Outcome::read(root).context("the reply has no result code")?),
        };
        Ok(Self { xml, result })
    }

    pub fn refusal(&self) -> Option<&Outcome> {
        self.result
            .as_ref()
            .filter(|result| !result.code.is_success())
    }

    /// An error unless this is a response that reports success.
    pub fn accepted(self) -> Result<Self> {
        ensure!(
            self.result.is_some(),
            "a command was answered with a greeting"
        );
        match self.refusal() {
            Some(refusal) => Err(refusal.clone().into()),
            None => Ok(self),
        }
    }

    /// What `read` makes of the element in `<resData>`, if there is one.
    pub fn data<T>(&self, read: impl FnOnce(Element) -> T) -> Option<T> {
        let document = Document::read(&self.xml).ok()?;
        let data = document.root().child("response")?.child("resData")?;
        data.children().next().map(read)
    }

    pub(super) fn menu(&self) -> Result<Menu> {
        // A server that will not serve may say why in place of its greeting.
        if let Some(result) = &self.result {
            return Err(result.clone().into());
        }
        let document = Document::read(&self.xml).map_err(unreadable)?;
        let menu = document
            .root()
            .find(EPP, "svcMenu")
            .context("the greeting offers nothing")?;
        let languages = texts(menu, "lang");
        let language = languages
            .iter()
            .find(|language| *language == "en")
            .or(languages.first());
        Ok(Menu {
            language: language.map_or("en", String::as_str).to_owned(),
            objects: texts(menu, "objURI"),
            extensions: texts(menu, "extURI"),
        })
    }
}

impl Outcome {
    fn read(root: Element) -> Option<Self> {
        let response = root.child("response")?;
        let result = response.child("result")?;
        let id = |name| texts(response.child("trID")?, name).pop();
        let details = response
            .named("result")
            .flat_map(|result| result.named("extValue"));
        Some(Self {
            code: Code::from_digits(result.attribute("code")?.as_str().as_bytes())?,
            message: result.child("msg").map(token).unwrap_or_default(),
            reasons: details.filter_map(reason).collect(),
            client_transaction_id: id("clTRID"),
            server_transaction_id: id("svTRID"),
        })
    }
}

/// One line, safe for a terminal.
impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.code, printable::line(&self.message))?;
        for reason in &self.reasons {
            write!(f, ": {}", printable::line(reason))?;
        }
        Ok(())
    }
}

/// With the offending value, unless that is a password.
fn reason(detail: Element) -> Option<String> {
    let reason = token(detail.child("reason")?);
    let culprit = detail
        .child("value")
        .and_then(|value| value.children().next());
    let culprit = culprit.filter(|culprit| !service::is_secret(culprit.name()));
    Some(match culprit.map(token).filter(|text| !text.is_empty()) {
        Some(text) => format!("{reason} ({text})"),
        None => reason,
    })
}

fn token(element: Element) -> String {
    element.token().into_string()
}

fn texts(within: Element, name: &str) -> Vec<String> {
    within
        .subtree()
        .filter(|element| element.is(EPP, name))
        .map(token)
        .collect()
}

fn unreadable(fault: Refusal) -> anyhow::Error {
    anyhow!(
        "the reply cannot be read: {}",
        printable::line(&fault.to_string())
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    fn response(content: &str) -> Result<Reply> {
        Reply::read(format!("<epp xmlns='{EPP}'><response>{content}</response></epp>").as_bytes())
    }

    #[test]
    fn a_refusal_shows_as_one_harmless_line() {
        let reply = response(
            "<result code='2306'><msg>No\n way</msg><extValue><value><a>x</a></value>\
             <reason>\u{9b}2J</reason></extValue></result>",
        );
        let error = reply.unwrap().accepted().err().unwrap();
        assert_eq!(error.to_string(), "2306 No way: \\u{9b}2J (x)");
    }

    #[test]
    fn a_reply_without_a_code_is_no_success() {
        for content in ["", "<result/>", "<result code='0'/>", "<result"] {
            assert!(response(content).is_err(), "{content}");
        }
    }
}
