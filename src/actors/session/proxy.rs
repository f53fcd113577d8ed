//! The PROXY protocol, versions 1 and 2: the header by which a load balancer names its client.
//! Only a trusted proxy's connection is read with this, and it must begin with one.

use std::io;
use std::net::SocketAddr;

use ppp::{v1, v2};
use tokio::io::{AsyncRead, AsyncReadExt};

/// Section 2.1 of the protocol.
const LONGEST_V1: usize = 107;
/// The protocol allows 64 KiB, nearly all for extensions, which are skipped.
const LONGEST_V2: usize = 4096;

#[derive(Debug, thiserror::Error)]
pub enum HeaderError {
    #[error("it is in epp.trusted_proxies, and sent no PROXY header")]
    Missing,
    #[error("its PROXY header is too long")]
    TooLong,
    #[error("its PROXY header is malformed")]
    Malformed,
    #[error("it hung up")]
    HungUp(#[from] io::Error),
}

/// Whether a connection that begins with this byte may be a proxy's. No TLS record does.
pub fn may_begin_header(byte: u8) -> bool {
    matches!(byte, b'P' | b'\r')
}

/// The client's address, or none if the proxy speaks for itself, as in a health check. It reads
/// no byte past the header.
pub async fn read_client(
    stream: &mut (impl AsyncRead + Unpin),
) -> Result<Option<SocketAddr>, HeaderError> {
    let mut header = vec![0; v2::PROTOCOL_PREFIX.len()];
    stream.read_exact(&mut header).await?;
    if header == v2::PROTOCOL_PREFIX {
        read_v2(stream, header).await
    } else if header.starts_with(v1::PROTOCOL_PREFIX.as_bytes()) {
        read_v1(stream, header).await
    } else {
        Err(HeaderError::Missing)
    }
}

async fn read_v1(
    stream: &mut (impl AsyncRead + Unpin),
    mut header: Vec<u8>,
) -> Result<Option<SocketAddr>, HeaderError> {
    while !header.contains(&b'\n') {
        if header.len() == LONGEST_V1 {
            return Err(HeaderError::TooLong);
        }
        header.push(stream.read_u8().await?);
    }
    let parsed = v1::Header::try_from(&header[..]).map_err(|_| HeaderError::Malformed)?;
    Ok(match parsed.addresses {
        v1::Addresses::Tcp4(tcp) => Some((tcp.source_address, tcp.source_port).into()),
        v1::Addresses::Tcp6(tcp) => Some((tcp.source_address, tcp.source_port).into()),
        v1::Addresses::Unknown => None,
    })
}

async fn read_v2(
    stream: &mut (impl AsyncRead + Unpin),
    mut header: Vec<u8>,
) -> Result<Option<SocketAddr>, HeaderError> {
    let mut fixed = [0; 4];
    stream.read_exact(&mut fixed).await?;
    header.extend(fixed);
    let [_command, _family, length @ ..] = fixed;
    let (read, whole) = (
        header.len(),
        header.len() + usize::from(u16::from_be_bytes(length)),
    );
    if whole > LONGEST_V2 {
        return Err(HeaderError::TooLong);
    }
    header.resize(whole, 0);
    stream.read_exact(&mut header[read..]).await?;

    let parsed = v2::Header::try_from(&header[..]).map_err(|_| HeaderError::Malformed)?;
    match (parsed.command, parsed.protocol, parsed.addresses) {
        (v2::Command::Local, ..) | (_, _, v2::Addresses::Unspecified | v2::Addresses::Unix(_)) => {
            Ok(None)
        }
        (_, v2::Protocol::Stream, v2::Addresses::IPv4(tcp)) => {
            Ok(Some((tcp.source_address, tcp.source_port).into()))
        }
        (_, v2::Protocol::Stream, v2::Addresses::IPv6(tcp)) => {
            Ok(Some((tcp.source_address, tcp.source_port).into()))
        }
        _ => Err(HeaderError::Malformed),
    }
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;
    use proptest::prelude::*;

    use super::*;

    const TCP4: [u8; 12] = [192, 0, 2, 7, 192, 0, 2, 1, 0, 99, 2, 188];

    fn binary(command: u8, family: u8, rest: &[u8]) -> Vec<u8> {
        let length = u16::try_from(rest.len()).unwrap().to_be_bytes();
        [v2::PROTOCOL_PREFIX, &[command, family], &length, rest].concat()
    }

    /// The client or the error, and what is left unread.
    fn read(mut bytes: &[u8]) -> (String, &[u8]) {
        let said = match read_client(&mut bytes).now_or_never().unwrap() {
            Ok(client) => client.map_or("itself".to_owned(), |client| client.to_string()),
            Err(error) => error.to_string(),
        };
        (said, bytes)
    }

    #[test]
    fn each_form_gives_its_client_and_leaves_what_follows() {
        let extended = [&TCP4[..], &[4, 0, 2, 0, 0]].concat();
        let tcp6 = [&[0; 15][..], &[7], &[0; 16], &[0, 99, 2, 188]].concat();
        for (header, client) in [
            (
                &b"PROXY TCP4 192.0.2.7 192.0.2.1 99 700\r\n"[..],
                "192.0.2.7:99",
            ),
            (b"PROXY TCP6 2001:db8::7 ::1 99 700\r\n", "[2001:db8::7]:99"),
            (b"PROXY UNKNOWN\r\n", "itself"),
            (&binary(0x21, 0x11, &TCP4), "192.0.2.7:99"),
            (&binary(0x21, 0x11, &extended), "192.0.2.7:99"),
            (&binary(0x21, 0x21, &tcp6), "[::7]:99"),
            (&binary(0x20, 0x00, &[]), "itself"),
            (&binary(0x20, 0x11, &TCP4), "itself"),
        ] {
            let sent = [header, b"next"].concat();
            assert_eq!(read(&sent), (client.to_owned(), &b"next"[..]));
        }
    }

    #[test]
    fn what_is_no_whole_header_is_refused() {
        for (header, why) in [
            (&[0x16; 200][..], "no PROXY header"),
            (b"PROXY TCP4 192.0.2.7 192.0.2.1 99 700\n", "malformed"),
            (b"PROXY TCP4 ::7 ::1 99 700\r\n", "malformed"),
            (b"PROXY TCP4 192.0.2.7", "hung up"),
            (&[&b"PROXY UNKNOWN"[..], &[b' '; 200]].concat(), "too long"),
            (&binary(0x21, 0x11, &[0; LONGEST_V2]), "too long"),
            (&binary(0x21, 0x11, &TCP4[..8]), "malformed"),
            (&binary(0x21, 0x12, &TCP4), "malformed"),
            (&binary(0x31, 0x11, &TCP4), "malformed"),
        ] {
            let (said, _) = read(header);
            assert!(said.contains(why), "{header:?}: {said}");
        }
    }

    proptest! {
        #[test]
        fn no_header_panics(line in "PROXY (TCP4|TCP6|UNKNOWN)?[ 0-9.:é\r\n]{0,120}", command in 0x20..0x23_u8, family: u8, rest: Vec<u8>) {
            read(line.as_bytes());
            read(&binary(command, family, &rest));
        }
    }
}
