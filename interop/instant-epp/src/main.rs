//! instant-epp takes a contact, two hosts and a domain from create to delete, by way of a
//! transfer. The one argument is the path of a sandbox's `dev.json`.

mod session;

use std::net::IpAddr;
use std::process::Command;
use std::time::{SystemTime, UNIX_EPOCH};

use anyhow::{Context, Result, ensure};
use chrono::Datelike;
use instant_epp::contact::{self, Address, InfoType, PostalInfo, Voice};
use instant_epp::domain::update::{DomainAdd, DomainChangeInfo, DomainRemove};
use instant_epp::domain::{
    self, DomainAuthInfo, DomainContact, DomainInfo, DomainTransfer, HostObj, NameServers,
};
use instant_epp::host::update::{HostAdd, HostChangeInfo, HostRemove};
use instant_epp::host::{self, HostInfo};
use instant_epp::logout::Logout;

use session::{Sandbox, Session};

macro_rules! same {
    ($got:expr, $wanted:expr) => {
        match (&$got, &$wanted) {
            (got, wanted) => ensure!(
                got == wanted,
                "line {}: got {got:?}, wanted {wanted:?}",
                line!()
            ),
        }
    };
}

struct Names {
    contact: String,
    domain: String,
    external: String,
    subordinate: String,
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<()> {
    let path = std::env::args_os()
        .nth(1)
        .context("give the path of a dev.json")?;
    let sandbox: Sandbox = serde_json::from_slice(&std::fs::read(path)?)?;
    let losing = &mut Session::open(&sandbox, 0).await?;
    let gaining = &mut Session::open(&sandbox, 1).await?;
    same!(losing.0.hello().await?.svc_menu.services.obj_uris.len(), 4);

    let label = format!(
        "rs-{:x}",
        SystemTime::now().duration_since(UNIX_EPOCH)?.as_millis()
    );
    let names = Names {
        domain: format!("{label}.example"),
        external: format!("ns2.{label}.test"),
        subordinate: format!("ns1.{label}.example"),
        contact: label,
    };
    make_contact(losing, &names.contact).await?;
    make_external_host(losing, &names.external).await?;
    make_domain(losing, &names).await?;
    make_subordinate_host(losing, &names.subordinate).await?;
    update_and_renew(losing, &names).await?;
    transfer(losing, gaining, &names).await?;
    delete(losing, gaining, &names).await?;
    losing.answers(1500, &Logout).await?;
    gaining.answers(1500, &Logout).await?;
    println!("all checks hold");
    Ok(())
}

async fn make_contact(epp: &mut Session, id: &str) -> Result<()> {
    let check = contact::ContactCheck { contact_ids: &[id] };
    same!(epp.data(&check).await?.list[0].id.available, true);
    let postal = |city| -> Result<_> {
        let country = "NZ".parse().map_err(anyhow::Error::msg)?;
        let address = Address::new(&["9 Kiln Lane"], city, None, Some("7010"), country);
        Ok(PostalInfo::new(
            InfoType::International,
            "Tam Reed",
            Some("Reed & Co"),
            address,
        ))
    };
    let create =
        contact::ContactCreate::new(id, "tam@mail.test", postal("Nelson")?, None, "contact-1");
    same!(epp.data(&create).await?.id, id);
    same!(epp.data(&check).await?.list[0].id.available, false);

    let mut update = contact::ContactUpdate::new(id);
    update.set_info(
        "reed@mail.test",
        postal("Picton")?,
        Voice::new("+64.35550100"),
        "contact-2",
    );
    epp.answers(1000, &update).await?;
    let info = epp
        .data(&contact::ContactInfo::new(id, "contact-2"))
        .await?;
    same!(info.email, "reed@mail.test");
    same!(info.postal_info.address.city, "Picton");
    same!(info.postal_info.organization.as_deref(), Some("Reed & Co"));
    same!(info.voice.context("no voice")?.number, "+64.35550100");
    Ok(())
}

async fn make_host(epp: &mut Session, name: &str, addresses: Option<&[IpAddr]>) -> Result<()> {
    let check = host::HostCheck { hosts: &[name] };
    same!(epp.data(&check).await?.list[0].name.available, true);
    same!(
        epp.data(&host::HostCreate::new(name, addresses))
            .await?
            .name,
        name
    );
    same!(epp.data(&check).await?.list[0].name.available, false);
    Ok(())
}

async fn make_external_host(epp: &mut Session, name: &str) -> Result<()> {
    let first_name = format!("old-{name}");
    make_host(epp, &first_name, None).await?;
    let mut rename = host::HostUpdate::new(&first_name);
    rename.info(HostChangeInfo { name });
    epp.answers(1000, &rename).await?;
    let info = epp.data(&HostInfo::new(name)).await?;
    same!(info.name, name);
    same!(info.statuses, [host::Status::Ok]);
    Ok(())
}

async fn make_subordinate_host(epp: &mut Session, name: &str) -> Result<()> {
    let v4: [IpAddr; 1] = ["192.0.2.30".parse()?];
    let v6: [IpAddr; 1] = ["2001:db8::30".parse()?];
    make_host(epp, name, Some(&v4)).await?;
    let mut update = host::HostUpdate::new(name);
    update.add(HostAdd {
        addresses: Some(&v6),
        statuses: None,
    });
    update.remove(HostRemove {
        addresses: Some(&v4),
        statuses: None,
    });
    epp.answers(1000, &update).await?;
    same!(epp.data(&HostInfo::new(name)).await?.addresses, v6);
    Ok(())
}

async fn make_domain(epp: &mut Session, names: &Names) -> Result<()> {
    let check = domain::DomainCheck {
        domains: &[&names.domain],
    };
    same!(epp.data(&check).await?.list[0].name.available, true);
    let servers = name_server(&names.external);
    let roles = ["admin", "tech"].map(|name| role(name, &names.contact));
    let create = domain::DomainCreate::new(
        &names.domain,
        domain::TWO_YEARS,
        Some(&servers.ns),
        Some(&names.contact),
        "domain-1",
        Some(&roles),
    );
    let created = epp.data(&create).await?;
    same!(
        created.expiring_at.map(|at| at.year()),
        Some(created.created_at.year() + 2)
    );
    epp.answers(2302, &create).await?;
    same!(epp.data(&check).await?.list[0].name.available, false);
    Ok(())
}

async fn update_and_renew(epp: &mut Session, names: &Names) -> Result<()> {
    let [billing, tech] = ["billing", "tech"].map(|name| [role(name, &names.contact)]);
    let mut update = domain::DomainUpdate::new(&names.domain);
    update.add(DomainAdd {
        ns: Some(name_server(&names.subordinate)),
        contacts: Some(&billing),
        statuses: Some(&[domain::Status::ClientHold]),
    });
    update.remove(DomainRemove {
        ns: None,
        contacts: Some(&tech),
        statuses: None,
    });
    update.info(DomainChangeInfo {
        registrant: None,
        auth_info: Some(DomainAuthInfo::new("domain-2")),
    });
    epp.answers(1000, &update).await?;

    let info = epp.data(&DomainInfo::new(&names.domain, None)).await?;
    same!(info.registrant.as_ref(), Some(&names.contact));
    same!(info.statuses, Some(vec![domain::Status::ClientHold]));
    same!(info.hosts, Some(vec![names.subordinate.clone()]));
    same!(info.ns.context("no name servers")?.ns.len(), 2);
    let contacts = info.contacts.context("no contacts")?;
    let mut roles: Vec<_> = contacts.iter().map(|role| &*role.contact_type).collect();
    roles.sort_unstable();
    same!(roles, ["admin", "billing"]);

    let expiry = info.expiring_at.context("no expiry")?.date_naive();
    let renew = domain::DomainRenew::new(&names.domain, expiry, domain::THREE_YEARS);
    same!(
        epp.data(&renew).await?.expiring_at.map(|at| at.year()),
        Some(expiry.year() + 3)
    );
    Ok(())
}

async fn transfer(losing: &mut Session, gaining: &mut Session, names: &Names) -> Result<()> {
    let name = &names.domain;
    let request = |password| DomainTransfer::new(name, Some(domain::ONE_YEAR), password);
    gaining.answers(2202, &request("domain-1")).await?;
    let pending = gaining.answers(1001, &request("domain-2")).await?;
    same!(pending.context("no trnData")?.requester_id, "reg-b");
    same!(
        gaining
            .data(&DomainTransfer::query(name, "domain-2"))
            .await?
            .transfer_status,
        "pending"
    );
    same!(losing.transfer_news(name).await?, ["pending"]);
    same!(
        losing
            .data(&DomainTransfer::approve(name))
            .await?
            .transfer_status,
        "clientApproved"
    );
    same!(
        gaining.transfer_news(name).await?.pop().unwrap_or_default(),
        "clientApproved"
    );
    same!(
        gaining.data(&DomainInfo::new(name, None)).await?.client_id,
        "reg-b"
    );
    same!(
        gaining
            .data(&HostInfo::new(&names.subordinate))
            .await?
            .client_id,
        "reg-b"
    );
    Ok(())
}

async fn delete(losing: &mut Session, gaining: &mut Session, names: &Names) -> Result<()> {
    let delete_contact = contact::ContactDelete::new(&names.contact);
    losing.answers(2305, &delete_contact).await?;
    let mut unlink = domain::DomainUpdate::new(&names.domain);
    unlink.remove(DomainRemove {
        ns: Some(name_server(&names.subordinate)),
        contacts: None,
        statuses: None,
    });
    gaining.answers(1000, &unlink).await?;
    gaining
        .answers(1000, &host::HostDelete::new(&names.subordinate))
        .await?;
    gaining
        .answers(1001, &domain::DomainDelete::new(&names.domain))
        .await?;
    let mut advance = Command::new(std::env::var("EPPCLUSTER_BINARY")?);
    let moved = advance.args(["clock", "advance", "36d"]).status()?;
    ensure!(moved.success(), "the clock did not move");
    losing
        .answers(1000, &host::HostDelete::new(&names.external))
        .await?;
    losing.answers(1000, &delete_contact).await?;

    losing
        .answers(2303, &DomainInfo::new(&names.domain, None))
        .await?;
    for name in [&names.external, &names.subordinate] {
        losing.answers(2303, &HostInfo::new(name)).await?;
    }
    losing
        .answers(
            2303,
            &contact::ContactInfo::new(&names.contact, "contact-2"),
        )
        .await?;
    Ok(())
}

fn name_server(name: &str) -> NameServers<'_> {
    let host = domain::HostInfo::Obj(HostObj { name: name.into() });
    NameServers {
        ns: vec![host].into(),
    }
}

fn role<'a>(role: &'a str, id: &'a str) -> DomainContact<'a> {
    DomainContact {
        contact_type: role.into(),
        id: id.into(),
    }
}
