//! Every way in which a command is refused. Each reason fixes its result code, and
//! `docs/registrars/refusals.md` is generated from the table below.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::id::{Kind, ObjectName};
use super::result_code::ResultCode;

macro_rules! reasons {
    ($($name:ident => $code:ident, $commands:literal, $text:literal;)+) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
        pub enum Reason {
            $($name,)+
        }

        impl Reason {
            /// Each reason with the commands that can draw it.
            #[cfg(test)]
            pub const TABLE: &[(Self, &str)] = &[$((Self::$name, $commands),)+];

            pub fn code(self) -> ResultCode {
                match self {
                    $(Self::$name => ResultCode::$code,)+
                }
            }

            pub fn text(self) -> &'static str {
                match self {
                    $(Self::$name => $text,)+
                }
            }
        }
    };
}

// Nodes of different versions exchange reasons by position: add new ones at the end.
reasons! {
    UnknownCommand => UnknownCommand, "any", "EPP has no such command";
    MalformedXml => SyntaxError, "any", "the frame is not well-formed XML";
    Doctype => SyntaxError, "any", "a DOCTYPE is not allowed";
    TooComplex => SyntaxError, "any", "the frame is past a limit on XML";
    Unexpected => SyntaxError, "any", "the schema does not allow this here";
    Missing => ParameterMissing, "any", "a required parameter is missing";
    OutOfRange => RangeError, "any", "the value is out of range";
    BadValue => ValueSyntaxError, "any", "the value is not well formed";
    UnmappedCommand => UnimplementedCommand, "any", "this kind of object has no such command";
    UnknownExtension => UnimplementedExtension, "any", "this server has no such extension";
    UnknownService => UnimplementedService, "any", "this server has no such object service";
    ServiceNotChosen => UnimplementedService, "any", "the login did not name this object service";
    NotLoggedIn => UseError, "any", "log in first";
    TooMany => PolicyError, "any", "there are more of these than the limit allows";
    Unavailable => Failed, "any", "the command did not run, and can be sent again";
    RateLimited => Failed, "any", "the registrar is far past its rate limit; the command did not run";
    OutcomeUnknown => FailedClosing, "any", "the command may or may not have run; reconnect and query the object";
    FrameLength => FailedClosing, "any", "the frame's length is outside the limits";
    AccessWithdrawn => AuthenticationClosing, "any", "this connection is not allowed";

    AlreadyLoggedIn => UseError, "login", "this session is logged in already";
    UnknownVersion => UnimplementedVersion, "login", "the only protocol version is 1.0";
    UnknownLanguage => UnimplementedOption, "login", "the only language is en";
    BadCredentials => AuthenticationError, "login", "the client id, password and certificate do not belong together";
    TooManyFailedLogins => AuthenticationClosing, "login", "too many logins have failed on this connection";
    TooManySessions => SessionLimit, "login", "the registrar has as many sessions as it is allowed";
    NoSuchMessage => ObjectDoesNotExist, "poll", "this is not the id of the message at the head of the queue";

    Exists => ObjectExists, "create, host update", "the name is taken";
    NotFound => ObjectDoesNotExist, "info, update, delete, domain renew, transfer", "there is no such object";
    NotSponsor => AuthorizationError, "update, delete, domain renew, transfer", "only the sponsoring registrar may do this";
    AuthInfoNeeded => AuthorizationError, "contact info, transfer", "another registrar's object needs its authInfo";
    WrongAuthInfo => InvalidAuthInfo, "domain info, contact info, transfer", "the authInfo does not match";
    AuthInfoLength => PolicyError, "domain create, domain update, contact create, contact update", "the authInfo's length is outside policy";
    AuthInfoForm => UnimplementedOption, "domain, contact", "authInfo must be a password";
    Prohibited => StatusProhibits, "update, delete, domain renew, transfer, host create", "a status forbids this";
    NothingToUpdate => ParameterMissing, "update", "the update adds, removes and changes nothing";
    NotClientStatus => PolicyError, "update", "a registrar may add and remove only the client statuses";
    AlreadyPresent => PolicyError, "update, domain create, host create", "this is present already, or is named twice";
    NotPresent => PolicyError, "update", "this is not present, so it cannot be removed";
    Linked => AssociationProhibits, "host delete, contact delete", "a domain uses this object";

    AlreadySponsor => NotEligibleForTransfer, "transfer", "the registrar sponsors this object already";
    TransferLocked => NotEligibleForTransfer, "domain transfer", "the domain was created or transferred too recently";
    TransferPending => PendingTransfer, "transfer", "a transfer is pending already";
    NoTransferPending => NotPendingTransfer, "transfer", "no transfer is pending";
    NeverTransferred => NotPendingTransfer, "transfer", "no transfer was ever requested";
    NotRequester => AuthorizationError, "transfer", "only the registrar that requested a transfer may cancel it";

    ZoneNotServed => PolicyError, "domain create", "the name is not directly below a zone of this registry";
    NameOfZone => PolicyError, "domain create, host create, host update", "the name is kept for a zone of this registry";
    LabelLength => PolicyError, "domain create", "the label is shorter than the zone allows";
    BadIdn => ValueSyntaxError, "domain create", "a label with hyphens in its third and fourth places must be a valid A-label";
    PeriodNotOffered => PolicyError, "domain create, domain renew, domain transfer", "the period must be whole years within the zone's limits";
    TooFarAhead => PolicyError, "domain renew, domain transfer", "the domain would expire further ahead than the zone allows";
    WrongExpiry => PolicyError, "domain renew", "this is not the day on which the domain expires";
    HostAttributes => UnimplementedOption, "domain create, domain update", "name servers are host objects here: use hostObj";
    NoSuchTarget => ObjectDoesNotExist, "domain create, domain update", "this host or contact must be created first";
    ForeignContact => AuthorizationError, "domain create, domain update", "another registrar sponsors this contact";
    HasSubordinates => AssociationProhibits, "domain delete", "the domain's subordinate hosts must be deleted or renamed first";

    NoSuperordinate => ObjectDoesNotExist, "host create, host update", "the superordinate domain does not exist";
    ForeignSuperordinate => AuthorizationError, "host create, host update", "another registrar sponsors the superordinate domain";
    TooManySubordinates => DataPolicyViolation, "host create, host update", "the superordinate domain has as many hosts as it may";
    ExternalAddress => PolicyError, "host create, host update", "a host outside this registry's zones takes no address";
    UnusableAddress => PolicyError, "host create, host update", "no name server can be reached at this address";
    UsedByOthers => AssociationProhibits, "host update", "an external host that other registrars' domains use cannot be renamed";

    PostalFormIncomplete => ParameterMissing, "contact update", "a new form of postalInfo needs a name and an address";

    WeakAuthInfo => InvalidAuthInfo, "domain create, domain update, contact create, contact update", "the authInfo is too easy to guess";
    IdnNotOffered => PolicyError, "domain create", "the zone does not take this internationalized label";
    ContactRequired => ParameterMissing, "domain create, domain update", "the zone requires this contact";
    ContactsForbidden => PolicyError, "domain create, domain update", "the zone keeps no contacts";
    TargetPending => StatusProhibits, "domain create, domain update", "this host or contact is pending creation or deletion";
    DnssecInterface => PolicyError, "domain create, domain update", "this DNSSEC interface cannot be used here";
    DnssecAlgorithm => PolicyError, "domain create, domain update", "the zone takes only these DNSSEC algorithms";
    DnssecData => PolicyError, "domain create, domain update", "the DNSSEC data could never validate";
    CannotBeUrgent => PolicyError, "domain update", "updates are reviewed here, so none can be urgent";
    NotRestorable => StatusProhibits, "domain restore", "only a domain in its redemption period can be restored";
    RestoreWithChanges => PolicyError, "domain restore", "a restore cannot change anything else";

    WrongPhase => PolicyError, "domain create, launch", "the launch phase does not match";
    NameWithheld => PolicyError, "domain create", "the name is reserved";
    MarkRequired => ParameterMissing, "launch", "this phase requires a mark";
    MarkModel => PolicyError, "launch", "this phase does not take a mark in this form";
    BadMark => PolicyError, "launch", "the mark is not good for this name";
    NoticeRequired => ParameterMissing, "domain create, launch", "a mark matches the name, so a claims notice is required";
    BadNotice => PolicyError, "launch", "the claims notice is not good for this name";
    NoApplications => UnimplementedOption, "launch", "this phase has no applications";
    ApplicationDecided => StatusProhibits, "launch", "the application is decided";

    CreditExhausted => BillingFailure, "domain create, domain renew, domain transfer, domain restore", "the registrar's balance and credit limit do not cover this";
    FeeRequired => ParameterMissing, "domain create, domain renew, domain transfer, domain restore", "the fee extension must agree to this name's price";
    WrongFee => RangeError, "domain create, domain renew, domain transfer, domain restore", "the fee is too low, or in another currency";
    WrongToken => AuthorizationError, "domain create, domain transfer", "the allocation token is not this name's";
    TokenNotShown => AuthorizationError, "domain info", "allocation tokens are stored hashed, and cannot be shown";

    WrongRequestStatus => StatusProhibits, "change", "the change request's status forbids this";
    NotLinkable => UnimplementedExtension, "change", "only a transform of a domain, host or contact can be linked";
    OutsideCategories => PolicyError, "change", "the request's categories must have the top-level label of each of its names";
    UnknownPriority => PolicyError, "change", "the priority must be emergency, urgent or normal";
    NothingToSubmit => PolicyError, "change", "the change request has no actions";
    ActionUnreadable => Failed, "change", "the stored command was encrypted under another data key";
    RequestRejected => AuthorizationError, "change", "the registry rejected the request";

    WrongApplicationStatus => StatusProhibits, "operator", "the application's status forbids this";
    PhaseNotOver => StatusProhibits, "operator", "applications are allocated only when their phase has ended";
    Contested => AssociationProhibits, "operator", "the name has other applications";
    ImportOvertaken => UseError, "operator", "another import began meanwhile";
    NotServerStatus => PolicyError, "operator", "an operator may add only the server statuses, and remove only those and the client statuses";
    NothingToReview => StatusProhibits, "operator", "the object awaits no review";
    FollowsDomain => AssociationProhibits, "operator", "a subordinate host is transferred only with its domain";
    NotSandbox => AuthorizationError, "operator", "only a sandbox's clock can be moved";
    ZoneConflict => AssociationProhibits, "operator", "the zone cannot be added";
}

/// The namespace of an element that a refusal quotes.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Namespace {
    Epp,
    Object(Kind),
    /// Any other, by URI; empty for no namespace.
    Other(String),
}

/// The element at fault. It never holds a password.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Culprit {
    pub namespace: Namespace,
    pub element: String,
    pub attribute: Option<(String, String)>,
    pub text: String,
}

impl Culprit {
    pub fn new(namespace: Namespace, element: &str, text: impl fmt::Display) -> Self {
        Self {
            namespace,
            element: element.to_owned(),
            attribute: None,
            text: text.to_string(),
        }
    }

    pub fn of(kind: Kind, element: &str, text: impl fmt::Display) -> Self {
        Self::new(Namespace::Object(kind), element, text)
    }

    /// An element of an extension, or of a mapping that has no [`Kind`].
    pub fn within(uri: &str, element: &str, text: impl fmt::Display) -> Self {
        Self::new(Namespace::Other(uri.to_owned()), element, text)
    }

    pub fn with(mut self, attribute: &str, value: impl fmt::Display) -> Self {
        self.attribute = Some((attribute.to_owned(), value.to_string()));
        self
    }
}

impl From<&ObjectName> for Culprit {
    fn from(name: &ObjectName) -> Self {
        Self::of(name.kind(), name.kind().key(), name.as_str())
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Refusal {
    pub reason: Reason,
    pub culprit: Option<Box<Culprit>>,
    /// What the reason's fixed text cannot say, such as the limit that was passed.
    pub detail: Option<String>,
}

impl Reason {
    pub fn at(self, culprit: Culprit) -> Refusal {
        Refusal::from(self).or_at(|| culprit)
    }

    pub fn because(self, detail: impl fmt::Display) -> Refusal {
        Refusal::from(self).because(detail)
    }
}

impl Refusal {
    pub fn because(mut self, detail: impl fmt::Display) -> Self {
        self.detail = Some(detail.to_string());
        self
    }

    /// Names the element at fault, unless one is named already.
    pub fn or_at(mut self, culprit: impl FnOnce() -> Culprit) -> Self {
        self.culprit.get_or_insert_with(|| Box::new(culprit()));
        self
    }
}

impl From<Reason> for Refusal {
    fn from(reason: Reason) -> Self {
        Self {
            reason,
            culprit: None,
            detail: None,
        }
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.reason.text())?;
        match &self.detail {
            Some(detail) => write!(f, ": {detail}"),
            None => Ok(()),
        }
    }
}

impl std::error::Error for Refusal {}
