//! What one object does when its commands come one at a time. It is written apart from the
//! rules, and knows nothing of other objects: a refusal that depends on one is always allowed.

use eppcluster_registry::model::attributes::auth_info::Shown;
use eppcluster_registry::model::attributes::transfer::TransferOp;
use eppcluster_registry::model::object::ObjectInfo;
use eppcluster_registry::model::reply::{Outcome, Reply};
use eppcluster_registry::types::id::Kind;
use eppcluster_registry::types::refusal::Reason;
use eppcluster_registry::types::status::{Status, StatusEntry};
use eppcluster_registry::types::time::Moment;

use super::cluster::registrar;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    Check,
    Info,
    Create {
        name_servers: usize,
        tag: Option<u32>,
    },
    Delete,
    AddNameServer,
    RemoveNameServer,
    /// Sets the authInfo again, and a contact's tag.
    Reset(Option<u32>),
    Tag(u32),
    Untag,
    /// From a registration of this many years.
    Renew(u8),
    Transfer(TransferOp),
    RenameFrom,
    RenameTo,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Object {
    sponsor: u8,
    years: u8,
    name_servers: usize,
    /// A number that one command wrote, and that `<info>` shows.
    tag: Option<u32>,
    has_auth_info: bool,
    gaining: Option<u8>,
    /// A transfer ends it.
    in_add_grace: bool,
    deleted: bool,
}

pub type State = Option<Object>;

impl Object {
    /// What the registry may do at any time, of its own accord.
    pub fn after_timer(self) -> Option<State> {
        if self.deleted {
            Some(None)
        } else {
            self.approved().map(Some)
        }
    }

    fn approved(self) -> Option<Self> {
        Some(Self {
            sponsor: self.gaining?,
            years: (self.years + 1).min(10),
            has_auth_info: false,
            gaining: None,
            in_add_grace: false,
            ..self
        })
    }
}

/// The state after `step`, or the reason why this object's own state forbids it.
pub fn apply(kind: Kind, state: State, by: u8, step: Step) -> Result<State, Reason> {
    let new = |name_servers, tag| Object {
        sponsor: by,
        years: 1,
        name_servers,
        tag,
        has_auth_info: true,
        gaining: None,
        in_add_grace: true,
        deleted: false,
    };
    let mut object = match (step, state) {
        (Step::Check, _) => return Ok(state),
        (Step::Create { name_servers, tag }, None) => return Ok(Some(new(name_servers, tag))),
        (Step::RenameTo, None) => return Ok(Some(new(0, None))),
        (Step::Create { .. } | Step::RenameTo, Some(_)) => return Err(Reason::Exists),
        (_, None) => return Err(Reason::NotFound),
        (_, Some(object)) => object,
    };
    let require = |holds: bool, reason| if holds { Ok(()) } else { Err(reason) };
    // A host's sponsor changes with its domain's.
    let is_sponsor = object.sponsor == by || kind == Kind::Host;
    match step {
        Step::Info => require(is_sponsor || kind == Kind::Domain, Reason::AuthInfoNeeded)?,
        Step::Transfer(TransferOp::Request) => {
            require(!is_sponsor, Reason::AlreadySponsor)?;
            require(object.has_auth_info, Reason::WrongAuthInfo)?;
            require(
                object.gaining.replace(by).is_none(),
                Reason::TransferPending,
            )?;
            require(!object.deleted, Reason::Prohibited)?;
        }
        Step::Transfer(TransferOp::Cancel) => {
            require(
                object.gaining.take().ok_or(Reason::NoTransferPending)? == by,
                Reason::NotRequester,
            )?;
        }
        Step::Transfer(op) => {
            require(is_sponsor, Reason::NotSponsor)?;
            let approved = object.approved().ok_or(Reason::NoTransferPending)?;
            object = if op == TransferOp::Approve {
                approved
            } else {
                Object {
                    gaining: None,
                    ..object
                }
            };
        }
        _ => {
            require(is_sponsor, Reason::NotSponsor)?;
            require(
                object.gaining.is_none() && !object.deleted,
                Reason::Prohibited,
            )?;
        }
    }
    match step {
        Step::Delete if kind == Kind::Domain && !object.in_add_grace => object.deleted = true,
        Step::Delete | Step::RenameFrom => return Ok(None),
        Step::AddNameServer => object.name_servers += 1,
        Step::RemoveNameServer => {
            object.name_servers = object
                .name_servers
                .checked_sub(1)
                .ok_or(Reason::NotPresent)?
        }
        Step::Reset(tag) => (object.has_auth_info, object.tag) = (true, tag.or(object.tag)),
        Step::Tag(tag) => require(object.tag.replace(tag).is_none(), Reason::AlreadyPresent)?,
        Step::Untag => require(object.tag.take().is_some(), Reason::NotPresent)?,
        Step::Renew(years) => {
            require(object.years == years, Reason::WrongExpiry)?;
            object.years += 1;
        }
        _ => {}
    }
    Ok(Some(object))
}

/// The state after `step`, if `outcome` is one that it could have had.
pub fn explain(kind: Kind, state: State, by: u8, step: Step, outcome: &Outcome) -> Option<State> {
    match (apply(kind, state, by, step), outcome) {
        (_, Err(refusal)) if depends_on_others(kind, step, refusal.reason) => Some(state),
        (Err(reason), Err(refusal)) if reason == refusal.reason => Some(state),
        (Ok(after), Ok(reply)) if shows(reply, state, by) => Some(after),
        _ => None,
    }
}

fn depends_on_others(kind: Kind, step: Step, reason: Reason) -> bool {
    use Reason::*;
    match (step, reason) {
        (Step::RenameTo, reason) => reason != Exists,
        (Step::RenameFrom, Exists | UsedByOthers) => true,
        (Step::AddNameServer, AlreadyPresent) | (Step::RemoveNameServer, NotPresent) => true,
        (_, NotSponsor | Prohibited) => kind == Kind::Host,
        (
            _,
            NoSuchTarget | ForeignContact | Linked | HasSubordinates | NoSuperordinate
            | ForeignSuperordinate,
        ) => true,
        _ => false,
    }
}

fn shows(reply: &Reply, state: State, by: u8) -> bool {
    let find = |statuses: &[StatusEntry], status| {
        statuses
            .iter()
            .find(|entry| entry.status == status)
            .cloned()
    };
    let is_pending = |statuses: &[StatusEntry]| find(statuses, Status::PendingTransfer).is_some();
    let year = |moment: Moment| moment.to_string()[..4].parse::<i32>().unwrap();
    match (reply, state) {
        (Reply::Checked(_, answers), _) => answers[0].obstacle.is_some() == state.is_some(),
        (Reply::Info(ObjectInfo::Domain(info)), Some(object)) => {
            let hold = find(&info.statuses, Status::ClientHold);
            let is_sponsor = object.sponsor == by;
            info.provenance.sponsor == registrar(object.sponsor)
                && info
                    .expires
                    .map(|expires| year(expires) - year(info.provenance.created))
                    == Some(i32::from(object.years))
                && info.name_servers.len() == object.name_servers
                && is_pending(&info.statuses) == object.gaining.is_some()
                && (info.auth_info == Shown::IsSet) == (is_sponsor && object.has_auth_info)
                && find(&info.statuses, Status::PendingDelete).is_some() == object.deleted
                && hold.is_some() == object.tag.is_some()
                && (!is_sponsor || hold.and_then(|hold| hold.note?.text.parse().ok()) == object.tag)
        }
        (Reply::Info(ObjectInfo::Contact(info)), Some(object)) => {
            info.details
                .email
                .as_str()
                .split('@')
                .next()
                .and_then(|tag| tag.parse().ok())
                == object.tag
                && is_pending(&info.statuses) == object.gaining.is_some()
                && (info.auth_info == Shown::IsSet) == object.has_auth_info
        }
        _ => true,
    }
}
