//! `epp create`: its flags for each kind of object, and the command that they make.

use std::net::IpAddr;

use anyhow::{Result, ensure};
use clap::Args;
use eppcluster_registry::model::attributes::auth_info::Secret;
use eppcluster_registry::model::attributes::details::{
    Address, Country, Email, PhoneNumber, PostalInfo,
};
use eppcluster_registry::policy::Role;
use eppcluster_registry::types::id::{Asked, ContactId, Kind};
use eppcluster_registry::types::time::Period;

use crate::client::command::{self, Frame, NewContact, NewDomain};
use crate::net::password;

#[derive(Args)]
pub struct Create {
    /// The name, after `host` or `contact` if it is not a domain's
    #[arg(required = true, value_name = "NAME")]
    object: Vec<Asked>,
    /// A domain's or contact's authInfo [default: random, and printed once]
    #[arg(long, value_name = "PASSWORD")]
    auth_info: Option<String>,
    #[command(flatten)]
    domain: DomainFlags,
    #[command(flatten)]
    host: HostFlags,
    #[command(flatten)]
    contact: ContactFlags,
}

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "For a domain")]
struct DomainFlags {
    /// Years, or months as in 24m [default: the zone's]
    #[arg(long, value_parser = period)]
    period: Option<Period>,
    /// A name server that exists as a host; repeatable
    #[arg(long, value_name = "HOST", value_delimiter = ',')]
    ns: Vec<Asked>,
    /// The contact that holds the domain
    #[arg(long, value_name = "ID")]
    registrant: Option<ContactId>,
    /// An administrative contact; repeatable
    #[arg(long, value_name = "ID")]
    admin: Vec<ContactId>,
    /// A technical contact; repeatable
    #[arg(long, value_name = "ID")]
    tech: Vec<ContactId>,
    /// A billing contact; repeatable
    #[arg(long, value_name = "ID")]
    billing: Vec<ContactId>,
}

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "For a host")]
struct HostFlags {
    /// An IPv4 or IPv6 address; repeatable
    #[arg(long, value_name = "IP", value_delimiter = ',')]
    addr: Vec<IpAddr>,
}

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "For a contact")]
struct ContactFlags {
    /// The person or role [default: Example Contact]
    #[arg(long)]
    name: Option<String>,
    /// The organization
    #[arg(long)]
    org: Option<String>,
    /// A line of the street address; up to three
    #[arg(long, value_name = "LINE")]
    street: Vec<String>,
    /// The city [default: Exampleton]
    #[arg(long)]
    city: Option<String>,
    /// The state or province
    #[arg(long)]
    state: Option<String>,
    /// The postal code
    #[arg(long, value_name = "CODE")]
    postal_code: Option<String>,
    /// The country's two letters [default: US]
    #[arg(long, value_name = "CC")]
    country: Option<Country>,
    /// A telephone number, such as +44.2079460000
    #[arg(long, value_name = "NUMBER")]
    voice: Option<PhoneNumber>,
    /// A fax number
    #[arg(long, value_name = "NUMBER")]
    fax: Option<PhoneNumber>,
    /// The email address, or else one at example.net
    #[arg(long, value_name = "ADDRESS")]
    email: Option<Email>,
}

impl Create {
    /// The command, and its authInfo if that was made here.
    pub fn frame(self) -> Result<(Frame, Option<Secret>)> {
        let (kind, ref name) = super::one_object(&self.object)?;
        for (owner, unused, flags) in [
            (
                Kind::Domain,
                self.domain == DomainFlags::default(),
                "--period, --ns and the contact roles are",
            ),
            (Kind::Host, self.host == HostFlags::default(), "--addr is"),
            (
                Kind::Contact,
                self.contact == ContactFlags::default(),
                "--name, --email and the address flags are",
            ),
        ] {
            ensure!(
                unused || kind == owner,
                "{flags} for `epp create {} NAME`",
                owner.as_str()
            );
        }
        let generated = self.auth_info.is_none().then(password::generate);
        let auth_info = self
            .auth_info
            .map(Secret::new)
            .or(generated.clone())
            .unwrap_or_default();
        Ok(match kind {
            Kind::Domain => (
                command::create_domain(name, &self.domain.with(auth_info)),
                generated,
            ),
            Kind::Contact => (
                command::create_contact(name, &self.contact.with(auth_info)?),
                generated,
            ),
            Kind::Host => {
                ensure!(generated.is_some(), "a host has no authInfo");
                (command::create_host(name, &self.host.addr), None)
            }
        })
    }
}

impl DomainFlags {
    fn with(self, auth_info: Secret) -> NewDomain {
        let roles = [
            (Role::Admin, self.admin),
            (Role::Tech, self.tech),
            (Role::Billing, self.billing),
        ];
        NewDomain {
            period: self.period,
            name_servers: super::as_epp_names(&self.ns),
            registrant: self.registrant,
            contacts: roles
                .into_iter()
                .flat_map(|(role, ids)| ids.into_iter().map(move |id| (role, id)))
                .collect(),
            auth_info,
        }
    }
}

impl ContactFlags {
    fn with(self, auth_info: Secret) -> Result<NewContact> {
        let country = self.country.map_or_else(|| "US".parse(), Ok);
        let email = self.email.map_or_else(|| "contact@example.net".parse(), Ok);
        Ok(NewContact {
            postal: PostalInfo {
                name: self.name.unwrap_or("Example Contact".into()),
                org: self.org,
                address: Address {
                    street: self.street,
                    city: self.city.unwrap_or("Exampleton".into()),
                    state: self.state,
                    postal_code: self.postal_code,
                    country: country.map_err(anyhow::Error::msg)?,
                },
            },
            voice: self.voice,
            fax: self.fax,
            email: email.map_err(anyhow::Error::msg)?,
            auth_info,
        })
    }
}

fn period(text: &str) -> Result<Period, &'static str> {
    let count = |digits: &str| digits.parse().ok().filter(|n| (1..=99).contains(n));
    let period = match text.strip_suffix('m') {
        Some(months) => count(months).map(Period::Months),
        None => count(text.strip_suffix('y').unwrap_or(text)).map(Period::Years),
    };
    period.ok_or("expected 1 to 99 years, such as 2 or 2y, or months, such as 24m")
}
