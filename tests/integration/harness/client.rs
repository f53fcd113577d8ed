//! An EPP connection (RFC 5734). Methods that begin with `try_` are for one that may drop.

use std::io::{self, ErrorKind, Read, Write};
use std::net::TcpStream;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use rustls::{
    ClientConfig, ClientConnection, RootCertStore, StreamOwned, SupportedProtocolVersion,
};

use super::{Certificate, Object, PATIENCE, Reply, Request, ack, poll};

/// How a connection is to be made.
pub struct Dial {
    address: String,
    ca: PathBuf,
    server_name: &'static str,
    certificate: Option<Certificate>,
    versions: Vec<&'static SupportedProtocolVersion>,
    preamble: Vec<u8>,
}

impl Dial {
    pub fn new(address: &str, ca: &Path) -> Self {
        Self {
            address: address.to_owned(),
            ca: ca.to_owned(),
            server_name: "localhost",
            certificate: None,
            versions: rustls::ALL_VERSIONS.to_vec(),
            preamble: Vec::new(),
        }
    }

    pub fn certificate(mut self, certificate: &Certificate) -> Self {
        self.certificate = Some(certificate.clone());
        self
    }

    pub fn version(mut self, only: &'static SupportedProtocolVersion) -> Self {
        self.versions = vec![only];
        self
    }

    pub fn server_name(mut self, name: &'static str) -> Self {
        self.server_name = name;
        self
    }

    /// Sends these bytes before the handshake, as a proxy does.
    pub fn after(mut self, preamble: &[u8]) -> Self {
        self.preamble = preamble.to_vec();
        self
    }

    fn config(&self) -> ClientConfig {
        // rustls warns that ring has no post-quantum key exchange; it is what the server uses.
        #[allow(deprecated)]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let mut roots = RootCertStore::empty();
        let ca = CertificateDer::from_pem_file(&self.ca).unwrap();
        roots.add(ca).unwrap();
        let config = ClientConfig::builder_with_provider(provider.clone())
            .with_protocol_versions(&self.versions)
            .unwrap()
            .with_root_certificates(roots);
        let Some(Certificate { cert, key }) = &self.certificate else {
            return config.with_no_client_auth();
        };
        // The key is not checked against the certificate: that is for the server to do.
        let key = PrivateKeyDer::from_pem_file(key).unwrap();
        let own = CertifiedKey::new(
            vec![CertificateDer::from_pem_file(cert).unwrap()],
            provider.key_provider.load_private_key(key).unwrap(),
        );
        config.with_client_cert_resolver(Arc::new(SingleCertAndKey::from(own)))
    }

    /// Shakes hands, and reads the server's first frame.
    pub fn connect(&self) -> io::Result<Client> {
        let mut socket = TcpStream::connect(&self.address)?;
        socket.set_nodelay(true)?;
        socket.set_read_timeout(Some(PATIENCE))?;
        socket.set_write_timeout(Some(PATIENCE))?;
        socket.write_all(&self.preamble)?;
        let name = self.server_name.try_into().unwrap();
        let tls = ClientConnection::new(Arc::new(self.config()), name).unwrap();
        let mut stream = StreamOwned::new(tls, socket);
        Ok(Client {
            greeting: read_frame(&mut stream)?,
            registrar: String::new(),
            stream,
        })
    }
}

pub struct Client {
    /// The first frame, which is a refusal if the connection is not allowed.
    pub greeting: Reply,
    /// Whom the harness logged it in as.
    pub registrar: String,
    pub stream: StreamOwned<ClientConnection, TcpStream>,
}

/// `body` behind its length.
pub fn framed(body: impl AsRef<[u8]>) -> Vec<u8> {
    let length = u32::try_from(body.as_ref().len() + 4).unwrap();
    [&length.to_be_bytes(), body.as_ref()].concat()
}

fn read_frame(stream: &mut impl Read) -> io::Result<Reply> {
    let mut header = [0; 4];
    stream.read_exact(&mut header)?;
    let length = u32::from_be_bytes(header) as usize;
    assert!((5..1 << 24).contains(&length), "a frame of {length} bytes");
    let mut body = vec![0; length - 4];
    stream.read_exact(&mut body)?;
    Ok(Reply::received(String::from_utf8(body).unwrap()))
}

impl Client {
    /// Sends a typed command, or a string that is a whole XML document.
    #[track_caller]
    pub fn send(&mut self, request: impl Request) -> Reply {
        self.try_send(request).expect("the connection dropped")
    }

    pub fn try_send(&mut self, request: impl Request) -> io::Result<Reply> {
        self.try_write(&framed(request.xml()))?;
        self.try_read()
    }

    /// Sends bytes as they are, with no header.
    #[track_caller]
    pub fn write(&mut self, bytes: &[u8]) {
        self.try_write(bytes).expect("the connection dropped");
    }

    pub fn try_write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.stream.write_all(bytes)?;
        self.stream.flush()
    }

    #[track_caller]
    pub fn read(&mut self) -> Reply {
        self.try_read().expect("the connection dropped")
    }

    pub fn try_read(&mut self) -> io::Result<Reply> {
        read_frame(&mut self.stream)
    }

    /// Waits for the server to close the connection, with nothing more to say.
    #[track_caller]
    pub fn expect_closed(&mut self) {
        match self.try_read() {
            Ok(reply) => panic!("expected the connection to close, and got {reply:?}"),
            Err(error) => assert!(
                !matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut),
                "the connection stayed open"
            ),
        }
    }

    /// Creates the object with nothing that is optional, and hands it back.
    #[track_caller]
    pub fn create(&mut self, object: Object) -> Object {
        self.send(object.create()).expect(1000);
        object
    }

    #[track_caller]
    pub fn info(&mut self, object: &Object) -> Reply {
        self.send(object.info()).expect(1000)
    }

    /// Reads and acknowledges every message in the poll queue.
    #[track_caller]
    pub fn take_messages(&mut self) -> Vec<Reply> {
        let mut messages = Vec::new();
        loop {
            let reply = self.send(poll());
            if reply.code() == 1300 {
                return messages;
            }
            let message = reply.expect(1301);
            self.send(ack(&message.attribute("msgQ", "id")))
                .expect(1000);
            messages.push(message);
        }
    }

    /// The same, keeping only the `trStatus` of each.
    #[track_caller]
    pub fn take_transfer_news(&mut self) -> Vec<String> {
        let messages = self.take_messages();
        messages.iter().map(|news| news.text("trStatus")).collect()
    }
}
