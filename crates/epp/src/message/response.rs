//! What a response says, before it is written.

use eppcluster_registry::catalog::registrar::Dialect;
use eppcluster_registry::model::billing::FeeData;
use eppcluster_registry::model::domain::DomainInfo;
use eppcluster_registry::model::object::ObjectInfo;
use eppcluster_registry::model::poll::{Message, Notice};
use eppcluster_registry::model::reply::{Outcome, Reply};
use eppcluster_registry::types::id::{ClientTransactionId, ServerTransactionId};
use eppcluster_registry::types::refusal::Refusal;
use eppcluster_registry::types::time::Moment;

use crate::xml::Writer;

/// Writes one element of a mapping or an extension, wherever it turns out to belong.
pub type Part<'a> = Box<dyn FnOnce(&mut Writer) + 'a>;

pub struct Response<'a> {
    pub outcome: &'a Outcome,
    pub fees: Option<&'a FeeData>,
    /// Of a login.
    pub events: &'a [SecurityEvent],
    pub client_id: Option<&'a ClientTransactionId>,
    pub server_id: &'a ServerTransactionId,
    pub launch_dialect: Dialect,
}

impl<'a> Response<'a> {
    /// The reply, whether or not its action is pending.
    pub(crate) fn reply(&self) -> Option<&'a Reply> {
        let mut reply = self.outcome.as_ref().ok()?;
        while let Reply::Pending(inner) = reply {
            reply = inner;
        }
        Some(reply)
    }

    pub(crate) fn message(&self) -> Option<&'a Message> {
        match self.reply()? {
            Reply::Message { message, .. } => Some(message),
            _ => None,
        }
    }

    /// The domain that an `<info>` or a change poll message shows.
    pub(crate) fn domain(&self) -> Option<&'a DomainInfo> {
        let info = match (self.reply()?, self.message().map(|message| &message.notice)) {
            (Reply::LaunchInfo(domain, _), _) | (_, Some(Notice::Application(domain, _))) => {
                return Some(domain);
            }
            (Reply::Info(info), _) => info,
            (_, Some(Notice::Change(change))) => &change.object,
            _ => return None,
        };
        match info {
            ObjectInfo::Domain(domain) => Some(domain),
            _ => None,
        }
    }
}

/// What the reply to a login tells the client to see to (section 3.1).
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SecurityEvent {
    NewPasswordRefused(Refusal),
    CertificateExpires(Moment),
}
