//! Pins the bytes of every type that the rules store or send, in `golden.tsv`.

use eppcluster_keyspace::golden::{Golden, sample};
use eppcluster_keyspace::{Version, pin_types};
use minicbor::{Decode, Encode};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::billing::account::Funding;
use crate::catalog::lists::{Clearinghouse, ImportStep, List, ListVersion, Trust};
use crate::catalog::registrar::{Account, Dialect, PasswordHash, Registrar};
use crate::catalog::{Reservation, Settings};
use crate::change::Ruling;
use crate::job::{CatalogChange, Job};
use crate::launch::Decision;
use crate::model::attributes::auth_info::{AuthInfo, Credential, NewAuthInfo, Secret, Shown};
use crate::model::attributes::details::{
    Address, Country, Details, Disclose, Disclosed, Email, Phone, PhoneNumber, PostalInfo,
};
use crate::model::attributes::dnssec::{DnsKey, Dnssec, DnssecChange, Ds};
use crate::model::attributes::evidence::{Evidence, Mark, NoticeForm, SignedMark};
use crate::model::attributes::grace::{Deletion, Grace, GraceStatus, Graces};
use crate::model::attributes::transfer::{Transfer, TransferData, TransferOp, TransferStatus};
use crate::model::attributes::{details, evidence};
use crate::model::billing::{
    Agreed, Billed, Fee, FeeData, Fees, Funds, Inquiry, Item, Movement, Paid, Posting, Priced,
    Question, Quote, Subaccount,
};
use crate::model::change::{
    Action, ActionInfo, ChangeRequest, Failure, Priority, RequestInfo, RequestStatus,
};
use crate::model::command::{CommandExtensions, ExtendedCommand};
use crate::model::contact::{Contact, ContactInfo, PostalChange};
use crate::model::domain::{Create, Domain, DomainContact, DomainInfo, HostsFilter, RestoreReport};
use crate::model::history::{Actor, Case, CaseKind, Entry, Event, FirstEntry, Origin};
use crate::model::host::{Host, HostInfo};
use crate::model::launch::{
    Allocation, Application, ApplicationStatus, Claim, LaunchCreate, LaunchInfo, Launched,
};
use crate::model::lock::{Backfill, LockedUser};
use crate::model::object::{ObjectInfo, ObjectState, Provenance, Review};
use crate::model::poll::{Change, Completion, Message, Operation, Queue};
use crate::model::reply::{Availability, ExtendedReply, Obstacle, Reply};
use crate::model::{change, command, contact, domain, host, launch, poll};
use crate::object::link;
use crate::object::link::Link;
use crate::operator::backfill::BackfillStep;
use crate::operator::import::{Deposited, DepositedDomain};
use crate::operator::intervention::Intervention;
use crate::operator::registrar::RegistrarChange;
use crate::policy::launch::{Claims, Model, Phase, PhaseKind, PhasePolicy, Schedule};
use crate::policy::review::ReviewedAction;
use crate::policy::{Role, *};
use crate::types::amount::Amount;
use crate::types::edit::Edit;
use crate::types::encoding::{self, as_json};
use crate::types::fingerprint::Fingerprint;
use crate::types::id::{
    ApplicationId, Asked, ClientTransactionId, ContactId, Kind, MessageId, ObjectName, RegistrarId,
    RequestId, Roid, ServerTransactionId, Transaction,
};
use crate::types::name::{DomainName, HostName, ZoneName};
use crate::types::refusal::{Culprit, Namespace, Reason, Refusal};
use crate::types::seal::Sealed;
use crate::types::service::Service;
use crate::types::status::{Note, Status, StatusEntry, Statuses};
use crate::types::time::{Day, Moment, Period, Wait};

/// Settings are JSON in the catalog and in format 2, and go by position in a job of format 1.
#[derive(Serialize, Deserialize, Encode, Decode)]
#[serde(transparent, bound = "")]
#[cbor(transparent)]
struct Json<T: Serialize + DeserializeOwned>(#[cbor(n(0), with = "as_json")] T);

#[test]
fn no_stored_or_sent_type_has_changed() {
    let mut golden = Golden::open(concat!(env!("CARGO_MANIFEST_DIR"), "/golden.tsv"));
    pin_types!(golden;
        Funding, List, ListVersion, Trust, ImportStep, PasswordHash, Account, Ruling, CatalogChange,
        Job, Decision, Secret, Credential, AuthInfo, NewAuthInfo, Shown, Details, details::Form,
        PostalInfo, Address, Disclose, Disclosed, Phone, PhoneNumber, Email, Country, Ds, DnsKey,
        Dnssec, DnssecChange, Mark, SignedMark, evidence::Notice, NoticeForm, Evidence, GraceStatus,
        Grace, Graces, Deletion, TransferOp, TransferStatus, Transfer, TransferData, Item, Movement,
        Posting, Funds, Subaccount, Agreed, Paid, Priced, Question, Inquiry, Fee, Quote, Billed,
        Fees, FeeData, Priority, RequestStatus, ChangeRequest, RequestInfo, change::Command,
        change::Op, ActionInfo, Action, Failure, command::Command, CommandExtensions,
        ExtendedCommand, Contact, contact::Command, contact::Op, ContactInfo, contact::Update,
        PostalChange, Domain, DomainContact, domain::Command, domain::Op, Create, domain::Update,
        RestoreReport, HostsFilter, DomainInfo, Actor, Origin, Case, CaseKind, Event, Entry,
        FirstEntry, Host, host::Command, host::Op, host::Update, HostInfo, LaunchCreate, Launched,
        LaunchInfo, launch::Command, launch::Target, ApplicationStatus, Application, launch::Form,
        Claim, Allocation, Provenance, ObjectState, Review, ObjectInfo, poll::Command, poll::Notice,
        Message, Queue, Completion, Operation, Change, ExtendedReply, Reply, Availability, Obstacle,
        link::Target, Link, Deposited, DepositedDomain, Intervention, PhaseKind, Phase,
        ReviewedAction, Role, Edit<HostName>, Fingerprint, Roid, ServerTransactionId, Transaction,
        MessageId, Kind, ObjectName, DomainName, HostName, ZoneName, Namespace, Culprit, Refusal,
        Sealed, StatusEntry, Note, Statuses, Moment, Day, Period, Wait, Amount, Reason, Status,
        RegistrarId, ContactId, ClientTransactionId, ApplicationId, RequestId, Asked, LockedUser, Backfill, BackfillStep,
    );
    pin_types!(golden;
        Json<Settings>, Json<Reservation>, Json<Clearinghouse>, Json<Registrar>, Json<Dialect>,
        Json<RegistrarChange>, Json<Service>, Json<ClusterPolicy>, Json<ContactPolicy>,
        Json<HostPolicy>, Json<ChangeRequestPolicy>, Json<ZonePolicy>, Json<DomainPolicy>,
        Json<Presence>, Json<TransferPolicy>, Json<AuthInfoPolicy>, Json<LifeCyclePolicy>,
        Json<DnssecPolicy>, Json<DnssecInterface>, Json<IdnPolicy>, Json<DnsPolicy>, Json<Billing>,
        Json<FeeRule>, Json<Schedule>, Json<PhasePolicy>, Json<Claims>, Json<Model>,
    );
    golden.pin("Reason::NeedsUpgrade", &Reason::NeedsUpgrade);
    golden.pin("Amount past 64 bits", &Amount::whole(1 << 80));
    pin_version_2(&mut golden);
    golden.finish(&["Result", "IpAddr", "IpNet", "ShardId"]);
}

/// The fields and variants that format 1 lacks.
fn pin_version_2(golden: &mut Golden) {
    let exempt = ObjectState {
        exempt_until: Some(Moment(301)),
        ..sample()
    };
    golden.pin("ObjectState with an exemption", &exempt);
    golden.pin("Reason::NodeFull", &Reason::NodeFull);
    golden.pin("Event::ChangeAllowed", &Event::ChangeAllowed);
    golden.pin(
        "Event::ApplicationTransfer",
        &Event::ApplicationTransfer(sample()),
    );
    golden.pin("Intervention::AllowChange", &Intervention::AllowChange);
    golden.pin("Job::Backfill", &Job::Backfill(sample(), sample()));
    let (from, to) = ("from".parse().unwrap(), "onto".parse().unwrap());
    golden.pin(
        "Job::TransferApplications",
        &Job::TransferApplications {
            origin: sample(),
            from,
            to,
            applications: sample(),
        },
    );
    golden.pin(
        "ZonePolicy at version 2",
        &Json(ZonePolicy::new(sample()).with_later_defaults()),
    );
}

#[test]
fn removing_a_value_is_not_read_as_leaving_it_alone() {
    let of_domain = domain::Update {
        registrant: Some(None),
        ..Default::default()
    };
    let postal = PostalChange {
        org: Some(None),
        ..Default::default()
    };
    let of_contact = contact::Update {
        postal: [(details::Form::Int, postal)].into(),
        voice: Some(None),
        fax: Some(None),
        disclose: Some(None),
        ..Default::default()
    };
    let updates = (of_domain, of_contact, domain::Update::default());
    for version in [Version::ONE, Version::TWO] {
        assert_eq!(
            encoding::decode(&encoding::encode(version, &updates).unwrap()),
            Ok(updates.clone())
        );
    }
}
