//! Logs instant-epp in to a sandbox, and holds each answer to the result code that is expected.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use instant_epp::client::RustlsConnector;
use instant_epp::common::NoExtension;
use instant_epp::login::Login;
use instant_epp::poll::{Ack, Poll, PollData};
use instant_epp::request::{Command, Transaction};
use instant_epp::{EppClient, Error};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::{ClientConfig, RootCertStore};
use serde::Deserialize;

const CLIENT_ID: &str = "instant-epp";

#[derive(Deserialize)]
pub struct Sandbox {
    ca: PathBuf,
    nodes: Vec<Node>,
    registrars: Vec<Account>,
}

#[derive(Deserialize)]
struct Node {
    epp: String,
}

#[derive(Deserialize)]
struct Account {
    id: String,
    password: String,
    cert: PathBuf,
    key: PathBuf,
}

pub struct Session(pub EppClient<RustlsConnector>);

impl Session {
    /// Each registrar gets a node of its own, if there are enough.
    pub async fn open(sandbox: &Sandbox, registrar: usize) -> Result<Self> {
        let account = sandbox.registrars.get(registrar).context("no registrar")?;
        let node = sandbox
            .nodes
            .iter()
            .cycle()
            .nth(registrar)
            .context("no node")?;
        let (host, port) = node.epp.rsplit_once(':').context("no port")?;
        let mut roots = RootCertStore::empty();
        roots.add(CertificateDer::from_pem_file(&sandbox.ca)?)?;
        // rustls warns that ring has no post-quantum key exchange.
        #[allow(deprecated)]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let config = ClientConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()?
            .with_root_certificates(roots)
            .with_client_auth_cert(
                vec![CertificateDer::from_pem_file(&account.cert)?],
                PrivateKeyDer::from_pem_file(&account.key)?,
            )?;
        let connector = RustlsConnector::builder((host.to_owned(), port.parse()?))?
            .build_with_config(Arc::new(config));
        let client = EppClient::new(connector, account.id.clone(), Duration::from_secs(30));
        let mut session = Self(client.await?);
        session
            .answers(
                1000,
                &Login::new(&account.id, &account.password, None, None),
            )
            .await?;
        Ok(session)
    }

    pub async fn answers<C>(&mut self, wanted: u16, command: &C) -> Result<Option<C::Response>>
    where
        C: Command + Transaction<NoExtension>,
    {
        let name = std::any::type_name::<C>();
        let (result, ids, data) = match self.0.transact(command, CLIENT_ID).await {
            Ok(reply) => (reply.result, reply.tr_ids, reply.res_data),
            Err(Error::Command(refusal)) => (refusal.result, refusal.tr_ids, None),
            Err(error) => return Err(error).context(name),
        };
        ensure!(
            result.code as u16 == wanted,
            "{name}: wanted {wanted}, got {result:?}"
        );
        ensure!(
            ids.client_tr_id.as_deref() == Some(CLIENT_ID),
            "{name}: got {ids:?}"
        );
        Ok(data.map(|data| data.into_inner()))
    }

    /// The data of a command that must draw 1000.
    pub async fn data<C>(&mut self, command: &C) -> Result<C::Response>
    where
        C: Command + Transaction<NoExtension>,
    {
        let data = self.answers(1000, command).await?;
        data.with_context(|| format!("{}: no data", std::any::type_name::<C>()))
    }

    /// Empties the queue, and gives the transfer statuses that it held for one domain.
    pub async fn transfer_news(&mut self, domain: &str) -> Result<Vec<String>> {
        let mut news = Vec::new();
        for _ in 0..100 {
            let reply = self.0.transact(&Poll, CLIENT_ID).await?;
            if reply.result.code as u16 == 1300 {
                return Ok(news);
            }
            ensure!(reply.result.code as u16 == 1301, "poll: {:?}", reply.result);
            if let Some(PollData::DomainTransfer(transfer)) = reply.res_data()
                && transfer.name == domain
            {
                news.push(transfer.transfer_status.clone());
            }
            let message_id = &reply.message_queue().context("no msgQ")?.id;
            self.answers(1000, &Ack { message_id }).await?;
        }
        bail!("the queue does not empty")
    }
}
