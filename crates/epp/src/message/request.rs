//! What a frame asks (RFC 5730 section 2.5).

use eppcluster_registry::model::command::ExtendedCommand;

use super::login::Login;
use crate::xml::Element;
use crate::xml::namespace::EPP;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Request {
    Hello,
    Login(Login),
    Logout,
    Command(ExtendedCommand),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Verb {
    Hello,
    Login,
    Logout,
    Poll,
    Check,
    Info,
    Create,
    Update,
    Delete,
    Renew,
    Transfer,
    /// None could be told.
    Invalid,
}

impl Verb {
    /// Those that `<command>` can hold.
    const COMMANDS: [Self; 10] = [
        Self::Check,
        Self::Info,
        Self::Create,
        Self::Update,
        Self::Delete,
        Self::Renew,
        Self::Transfer,
        Self::Poll,
        Self::Login,
        Self::Logout,
    ];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Hello => "hello",
            Self::Login => "login",
            Self::Logout => "logout",
            Self::Poll => "poll",
            Self::Check => "check",
            Self::Info => "info",
            Self::Create => "create",
            Self::Update => "update",
            Self::Delete => "delete",
            Self::Renew => "renew",
            Self::Transfer => "transfer",
            Self::Invalid => "invalid",
        }
    }

    pub(crate) fn of(element: Element) -> Option<Self> {
        Self::COMMANDS
            .into_iter()
            .find(|verb| element.is(EPP, verb.as_str()))
    }
}
