//! Commands as values. An [`Object`] makes the least command that is valid, and the pieces
//! in [`part`](super::part) add to it.

use std::fmt;

use super::part::{self, Part, escape};
use super::unique;

/// What a domain or contact is created with, unless a test says otherwise.
pub const AUTH_INFO: &str = "Open-sesame-42";
const EPP: &str = "urn:ietf:params:xml:ns:epp-1.0";

/// Something that can be sent as a frame.
pub trait Request {
    fn xml(&self) -> String;
}

impl<T: AsRef<str>> Request for T {
    fn xml(&self) -> String {
        self.as_ref().to_owned()
    }
}

pub fn hello() -> String {
    format!("<epp xmlns='{EPP}'><hello/></epp>")
}

/// A frame whose `<command>` holds `inner` and the clTRID `test-trid`.
pub fn command(inner: &str) -> String {
    format!("<epp xmlns='{EPP}'><command>{inner}<clTRID>test-trid</clTRID></command></epp>")
}

pub fn logout() -> String {
    command("<logout/>")
}

pub fn poll() -> String {
    command("<poll op='req'/>")
}

pub fn ack(id: &str) -> String {
    command(&format!("<poll op='ack' msgID='{id}'/>"))
}

/// Of an RFC's object mapping by its prefix, or of any other as it is.
fn uri(kind: &str) -> String {
    if kind.contains(':') {
        return kind.to_owned();
    }
    format!("urn:ietf:params:xml:ns:{kind}-1.0")
}

#[derive(Clone)]
pub struct Login {
    pub id: String,
    pub password: String,
    pub new_password: Option<&'static str>,
    pub version: &'static str,
    pub language: &'static str,
    pub objects: Vec<&'static str>,
    pub extensions: Vec<&'static str>,
}

impl Login {
    pub fn new(id: &str, password: &str) -> Self {
        Self {
            id: id.to_owned(),
            password: password.to_owned(),
            new_password: None,
            version: "1.0",
            language: "en",
            objects: vec!["domain", "host", "contact"],
            extensions: Vec::new(),
        }
    }
}

impl Request for Login {
    fn xml(&self) -> String {
        let tag = |name: &str, text: &str| format!("<{name}>{}</{name}>", escape(text));
        let mut services = String::from_iter(self.objects.iter().map(|o| tag("objURI", &uri(o))));
        if !self.extensions.is_empty() {
            let uris = String::from_iter(self.extensions.iter().map(|uri| tag("extURI", uri)));
            services += &format!("<svcExtension>{uris}</svcExtension>");
        }
        command(&format!(
            "<login>{}{}{}<options>{}{}</options><svcs>{services}</svcs></login>",
            tag("clID", &self.id),
            tag("pw", &self.password),
            String::from_iter(self.new_password.map(|new| tag("newPW", new))),
            tag("version", self.version),
            tag("lang", self.language),
        ))
    }
}

/// The name of a domain, host or contact, which need not exist.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Object {
    pub kind: &'static str,
    pub name: String,
}

impl Object {
    fn named(kind: &'static str, name: impl fmt::Display) -> Self {
        let name = name.to_string();
        Self { kind, name }
    }

    pub fn domain(name: impl fmt::Display) -> Self {
        Self::named("domain", name)
    }

    pub fn host(name: impl fmt::Display) -> Self {
        Self::named("host", name)
    }

    pub fn contact(id: impl fmt::Display) -> Self {
        Self::named("contact", id)
    }

    pub fn new_domain() -> Self {
        Self::new_domain_in("example")
    }

    pub fn new_domain_in(zone: &str) -> Self {
        Self::domain(format!("{}.{zone}", unique("name")))
    }

    /// An external host.
    pub fn new_host() -> Self {
        Self::host(format!("ns.{}.test", unique("provider")))
    }

    pub fn new_contact() -> Self {
        Self::contact(unique("person"))
    }

    /// The host `label` below this domain.
    pub fn subordinate(&self, label: &str) -> Self {
        Self::host(format!("{label}.{self}"))
    }

    fn command(&self, verb: &'static str) -> Command {
        Command {
            verb,
            attributes: String::new(),
            kind: self.kind,
            parts: vec![part::name(self)],
            edits: Default::default(),
        }
    }

    pub fn check(&self) -> Command {
        self.command("check")
    }

    pub fn info(&self) -> Command {
        self.command("info")
    }

    pub fn create(&self) -> Command {
        let create = self.command("create");
        match self.kind {
            "host" => create,
            "domain" => create.with(part::auth_info(AUTH_INFO)),
            _ => create
                .with(part::postal("int", "Mira Holt", "Tromso"))
                .with(part::element("email", "mira@mail.test"))
                .with(part::auth_info(AUTH_INFO)),
        }
    }

    pub fn update(&self) -> Command {
        self.command("update")
    }

    pub fn delete(&self) -> Command {
        self.command("delete")
    }

    /// `expiry` is a date, or a time whose date is taken.
    pub fn renew(&self, expiry: &str) -> Command {
        let date = expiry.split('T').next().unwrap();
        self.command("renew")
            .with(part::element("curExpDate", date))
    }

    pub fn transfer(&self, op: &str) -> Command {
        Command {
            attributes: format!(" op='{op}'"),
            ..self.command("transfer")
        }
    }

    /// With [`AUTH_INFO`].
    pub fn request_transfer(&self) -> Command {
        self.transfer("request").with(part::auth_info(AUTH_INFO))
    }
}

impl fmt::Display for Object {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}

/// Its parts are sent in the schemas' order, whichever order they were given in.
#[derive(Clone)]
pub struct Command {
    verb: &'static str,
    attributes: String,
    kind: &'static str,
    parts: Vec<Part>,
    edits: [Vec<Part>; 3],
}

impl Command {
    /// In place of any part of the same name.
    pub fn with(self, part: Part) -> Self {
        self.without(part.name).and(part)
    }

    /// Beside any part of the same name.
    pub fn and(mut self, part: Part) -> Self {
        self.parts.push(part);
        self
    }

    pub fn without(mut self, name: &str) -> Self {
        self.parts.retain(|part| part.name != name);
        self
    }

    pub fn adding(mut self, part: Part) -> Self {
        self.edits[0].push(part);
        self
    }

    pub fn removing(mut self, part: Part) -> Self {
        self.edits[1].push(part);
        self
    }

    pub fn changing(mut self, part: Part) -> Self {
        self.edits[2].push(part);
        self
    }
}

impl Request for Command {
    fn xml(&self) -> String {
        let (verb, attributes) = (self.verb, &self.attributes);
        let mut body = part::in_order(&self.parts);
        for (tag, parts) in ["add", "rem", "chg"].iter().zip(&self.edits) {
            if !parts.is_empty() {
                body += &format!("<{tag}>{}</{tag}>", part::in_order(parts));
            }
        }
        let uri = uri(self.kind);
        command(&format!(
            "<{verb}{attributes}><{verb} xmlns='{uri}'>{body}</{verb}></{verb}>"
        ))
    }
}
