//! Every way in which a command is refused. Each reason fixes its result code, and
//! `docs/registrars/refusals.md` is generated from the table below.

use std::fmt;

use minicbor::{Decode, Encode};
use serde::{Deserialize, Serialize};

use super::id::{Kind, ObjectName};
use super::result_code::ResultCode;

macro_rules! reasons {
    ($($(#[$mark:meta])* $number:literal $name:ident => $code:ident, $commands:literal, $text:literal;)+) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
        #[cbor(index_only)]
        pub enum Reason {
            $($(#[$mark])* #[n($number)] $name,)+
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

// Nodes exchange reasons by number. A new one goes at the end, and is marked as one that format 1
// skips.
reasons! {
    0 UnknownCommand => UnknownCommand, "any", "EPP has no such command";
    1 MalformedXml => SyntaxError, "any", "the frame is not well-formed XML";
    2 Doctype => SyntaxError, "any", "a DOCTYPE is not allowed";
    3 TooComplex => SyntaxError, "any", "the frame is past a limit on XML";
    4 Unexpected => SyntaxError, "any", "the schema does not allow this here";
    5 Missing => ParameterMissing, "any", "a required parameter is missing";
    6 OutOfRange => RangeError, "any", "the value is out of range";
    7 BadValue => ValueSyntaxError, "any", "the value is not well formed";
    8 UnmappedCommand => UnimplementedCommand, "any", "this kind of object has no such command";
    9 UnknownExtension => UnimplementedExtension, "any", "this server has no such extension";
    10 UnknownService => UnimplementedService, "any", "this server has no such object service";
    11 ServiceNotChosen => UnimplementedService, "any", "the login did not name this object service";
    12 NotLoggedIn => UseError, "any", "log in first";
    13 TooMany => PolicyError, "any", "there are more of these than the limit allows";
    14 Unavailable => Failed, "any", "the command did not run, and can be sent again";
    15 RateLimited => Failed, "any", "the registrar is far past its rate limit; the command did not run";
    16 OutcomeUnknown => FailedClosing, "any", "the command may or may not have run; reconnect and query the object";
    17 FrameLength => FailedClosing, "any", "the frame's length is outside the limits";
    18 AccessWithdrawn => AuthenticationClosing, "any", "this connection is not allowed";

    19 AlreadyLoggedIn => UseError, "login", "this session is logged in already";
    20 UnknownVersion => UnimplementedVersion, "login", "the only protocol version is 1.0";
    21 UnknownLanguage => UnimplementedOption, "login", "the only language is en";
    22 BadCredentials => AuthenticationError, "login", "the client id, password and certificate do not belong together";
    23 TooManyFailedLogins => AuthenticationClosing, "login", "too many logins have failed on this connection";
    24 TooManySessions => SessionLimit, "login", "the registrar has as many sessions as it is allowed";
    25 NoSuchMessage => ObjectDoesNotExist, "poll", "this is not the id of the message at the head of the queue";

    26 Exists => ObjectExists, "create, host update", "the name is taken";
    27 NotFound => ObjectDoesNotExist, "info, update, delete, domain renew, transfer", "there is no such object";
    28 NotSponsor => AuthorizationError, "update, delete, domain renew, transfer", "only the sponsoring registrar may do this";
    29 AuthInfoNeeded => AuthorizationError, "contact info, transfer", "another registrar's object needs its authInfo";
    30 WrongAuthInfo => InvalidAuthInfo, "domain info, contact info, transfer", "the authInfo does not match";
    31 AuthInfoLength => PolicyError, "domain create, domain update, contact create, contact update", "the authInfo's length is outside policy";
    32 AuthInfoForm => UnimplementedOption, "domain, contact", "authInfo must be a password";
    33 Prohibited => StatusProhibits, "update, delete, domain renew, transfer, host create", "a status forbids this";
    34 NothingToUpdate => ParameterMissing, "update", "the update adds, removes and changes nothing";
    35 NotClientStatus => PolicyError, "update", "a registrar may add and remove only the client statuses";
    36 AlreadyPresent => PolicyError, "update, domain create, host create", "this is present already, or is named twice";
    37 NotPresent => PolicyError, "update", "this is not present, so it cannot be removed";
    38 Linked => AssociationProhibits, "host delete, contact delete", "a domain uses this object";

    39 AlreadySponsor => NotEligibleForTransfer, "transfer", "the registrar sponsors this object already";
    40 TransferLocked => NotEligibleForTransfer, "domain transfer", "the domain was created or transferred too recently";
    41 TransferPending => PendingTransfer, "transfer", "a transfer is pending already";
    42 NoTransferPending => NotPendingTransfer, "transfer", "no transfer is pending";
    43 NeverTransferred => NotPendingTransfer, "transfer", "no transfer was ever requested";
    44 NotRequester => AuthorizationError, "transfer", "only the registrar that requested a transfer may cancel it";

    45 ZoneNotServed => PolicyError, "domain create", "the name is not directly below a zone of this registry";
    46 NameOfZone => PolicyError, "domain create, host create, host update", "the name is kept for a zone of this registry";
    47 LabelLength => PolicyError, "domain create", "the label is shorter than the zone allows";
    48 BadIdn => ValueSyntaxError, "domain create", "a label with hyphens in its third and fourth places must be a valid A-label";
    49 PeriodNotOffered => PolicyError, "domain create, domain renew, domain transfer", "the period must be whole years within the zone's limits";
    50 TooFarAhead => PolicyError, "domain renew, domain transfer", "the domain would expire further ahead than the zone allows";
    51 WrongExpiry => PolicyError, "domain renew", "this is not the day on which the domain expires";
    52 HostAttributes => UnimplementedOption, "domain create, domain update", "name servers are host objects here: use hostObj";
    53 NoSuchTarget => ObjectDoesNotExist, "domain create, domain update", "this host or contact must be created first";
    54 ForeignContact => AuthorizationError, "domain create, domain update", "another registrar sponsors this contact";
    55 HasSubordinates => AssociationProhibits, "domain delete", "the domain's subordinate hosts must be deleted or renamed first";

    56 NoSuperordinate => ObjectDoesNotExist, "host create, host update", "the superordinate domain does not exist";
    57 ForeignSuperordinate => AuthorizationError, "host create, host update", "another registrar sponsors the superordinate domain";
    58 TooManySubordinates => DataPolicyViolation, "host create, host update", "the superordinate domain has as many hosts as it may";
    59 ExternalAddress => PolicyError, "host create, host update", "a host outside this registry's zones takes no address";
    60 UnusableAddress => PolicyError, "host create, host update", "no name server can be reached at this address";
    61 UsedByOthers => AssociationProhibits, "host update", "an external host that other registrars' domains use cannot be renamed";

    62 PostalFormIncomplete => ParameterMissing, "contact update", "a new form of postalInfo needs a name and an address";

    63 WeakAuthInfo => InvalidAuthInfo, "domain create, domain update, contact create, contact update", "the authInfo is too easy to guess";
    64 IdnNotOffered => PolicyError, "domain create", "the zone does not take this internationalized label";
    65 ContactRequired => ParameterMissing, "domain create, domain update", "the zone requires this contact";
    66 ContactsForbidden => PolicyError, "domain create, domain update", "the zone keeps no contacts";
    67 TargetPending => StatusProhibits, "domain create, domain update", "this host or contact is pending creation or deletion";
    68 DnssecInterface => PolicyError, "domain create, domain update", "this DNSSEC interface cannot be used here";
    69 DnssecAlgorithm => PolicyError, "domain create, domain update", "the zone takes only these DNSSEC algorithms";
    70 DnssecData => PolicyError, "domain create, domain update", "the DNSSEC data could never validate";
    71 CannotBeUrgent => PolicyError, "domain update", "updates are reviewed here, so none can be urgent";
    72 NotRestorable => StatusProhibits, "domain restore", "only a domain in its redemption period can be restored";
    73 RestoreWithChanges => PolicyError, "domain restore", "a restore cannot change anything else";

    74 WrongPhase => PolicyError, "domain create, launch", "the launch phase does not match";
    75 NameWithheld => PolicyError, "domain create", "the name is reserved";
    76 MarkRequired => ParameterMissing, "launch", "this phase requires a mark";
    77 MarkModel => PolicyError, "launch", "this phase does not take a mark in this form";
    78 BadMark => PolicyError, "launch", "the mark is not good for this name";
    79 NoticeRequired => ParameterMissing, "domain create, launch", "a mark matches the name, so a claims notice is required";
    80 BadNotice => PolicyError, "launch", "the claims notice is not good for this name";
    81 NoApplications => UnimplementedOption, "launch", "this phase has no applications";
    82 ApplicationDecided => StatusProhibits, "launch", "the application is decided";

    83 CreditExhausted => BillingFailure, "domain create, domain renew, domain transfer, domain restore", "the registrar's balance and credit limit do not cover this";
    84 FeeRequired => ParameterMissing, "domain create, domain renew, domain transfer, domain restore", "the fee extension must agree to this name's price";
    85 WrongFee => RangeError, "domain create, domain renew, domain transfer, domain restore", "the fee is too low, or in another currency";
    86 WrongToken => AuthorizationError, "domain create, domain transfer", "the allocation token is not this name's";
    87 TokenNotShown => AuthorizationError, "domain info", "allocation tokens are stored hashed, and cannot be shown";

    88 WrongRequestStatus => StatusProhibits, "change", "the change request's status forbids this";
    89 NotLinkable => UnimplementedExtension, "change", "only a transform of a domain, host or contact can be linked";
    90 OutsideCategories => PolicyError, "change", "the request's categories must have the top-level label of each of its names";
    91 UnknownPriority => PolicyError, "change", "the priority must be emergency, urgent or normal";
    92 NothingToSubmit => PolicyError, "change", "the change request has no actions";
    93 ActionUnreadable => Failed, "change", "the stored command was encrypted under another data key";
    94 RequestRejected => AuthorizationError, "change", "the registry rejected the request";

    95 WrongApplicationStatus => StatusProhibits, "operator", "the application's status forbids this";
    96 PhaseNotOver => StatusProhibits, "operator", "applications are allocated only when their phase has ended";
    97 Contested => AssociationProhibits, "operator", "the name has other applications";
    98 ImportOvertaken => UseError, "operator", "another import began meanwhile";
    99 NotServerStatus => PolicyError, "operator", "an operator may add only the server statuses, and remove only those and the client statuses";
    100 NothingToReview => StatusProhibits, "operator", "the object awaits no review";
    101 FollowsDomain => AssociationProhibits, "operator", "a subordinate host is transferred only with its domain";
    102 NotSandbox => AuthorizationError, "operator", "only a sandbox's clock can be moved";
    103 ZoneConflict => AssociationProhibits, "operator", "the zone cannot be added";

    #[serde(skip)] 104 NeedsUpgrade => UnimplementedOption, "any",
        "this needs a newer cluster version: an operator must run `eppcluster cluster upgrade`";
    #[serde(skip)]
    105 NodeFull => SessionLimit, "any", "this node has as many connections as it takes; try another";
}

/// The namespace of an element that a refusal quotes.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
#[cbor(flat)]
pub enum Namespace {
    #[n(0)]
    Epp,
    #[n(1)]
    Object(#[n(0)] Kind),
    /// Any other, by URI; empty for no namespace.
    #[n(2)]
    Other(#[n(0)] String),
}

/// The element at fault. It never holds a password.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Culprit {
    #[n(0)]
    pub namespace: Namespace,
    #[n(1)]
    pub element: String,
    #[n(2)]
    pub attribute: Option<(String, String)>,
    #[n(3)]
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

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, Encode, Decode)]
pub struct Refusal {
    #[n(0)]
    pub reason: Reason,
    #[n(1)]
    pub culprit: Option<Box<Culprit>>,
    /// What the reason's fixed text cannot say, such as the limit that was passed.
    #[n(2)]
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
