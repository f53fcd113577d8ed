//! Data units (RFC 5734 section 4): four bytes of total length, then the XML.
//!
//! The peer chooses the length, so memory follows the bytes that arrive, not the header.

use std::io;

use bytes::Bytes;
use tokio::io::{AsyncRead, AsyncReadExt};

/// The longest frame, header included.
pub const MAX_FRAME: usize = 1 << 20;

pub(super) const HEADER: usize = 4;

/// Room for an ordinary command, and all that a reader keeps between frames.
const IDLE_CAPACITY: usize = 4096;

/// After any of these the next frame cannot be found, so the connection has to end.
#[derive(Debug, thiserror::Error)]
pub enum FrameError {
    #[error("a frame's length of {0} is outside the limits")]
    Length(u32),
    #[error("the connection ended in the middle of a frame")]
    Truncated,
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// Cuts one connection's bytes into frames.
pub struct FrameReader {
    buffer: Vec<u8>,
    limit: usize,
}

impl FrameReader {
    /// `limit` is the longest frame to accept, header included.
    pub fn new(limit: usize) -> Self {
        Self {
            buffer: Vec::new(),
            limit,
        }
    }

    /// Waits for the first byte of the next frame; false if the stream ends instead.
    /// Cancel-safe.
    pub async fn begun(&mut self, io: &mut (impl AsyncRead + Unpin)) -> Result<bool, FrameError> {
        Ok(!self.buffer.is_empty() || self.fill(io, HEADER).await?)
    }

    /// The next frame's body, or `None` if the stream ends between frames. Cancel-safe.
    pub async fn next(
        &mut self,
        io: &mut (impl AsyncRead + Unpin),
    ) -> Result<Option<Bytes>, FrameError> {
        loop {
            let length = self.declared()?.unwrap_or(HEADER);
            if self.buffer.len() >= length {
                return Ok(Some(self.take(length)));
            }
            match self.fill(io, length).await? {
                true => {}
                false if self.buffer.is_empty() => return Ok(None),
                false => return Err(FrameError::Truncated),
            }
        }
    }

    fn declared(&self) -> Result<Option<usize>, FrameError> {
        let Some(header) = self.buffer.first_chunk() else {
            return Ok(None);
        };
        let declared = u32::from_be_bytes(*header);
        match usize::try_from(declared) {
            Ok(length) if (HEADER..=self.limit).contains(&length) => Ok(Some(length)),
            _ => Err(FrameError::Length(declared)),
        }
    }

    fn take(&mut self, length: usize) -> Bytes {
        if self.buffer.capacity() > IDLE_CAPACITY {
            // A buffer that grew leaves with its frame.
            let rest = self.buffer.split_off(length);
            return Bytes::from(std::mem::replace(&mut self.buffer, rest)).slice(HEADER..);
        }
        let body = Bytes::copy_from_slice(&self.buffer[HEADER..length]);
        self.buffer.drain(..length);
        body
    }

    /// Reads once, towards `wanted` bytes in all. False at the end of the stream.
    async fn fill(&mut self, io: &mut (impl AsyncRead + Unpin), wanted: usize) -> io::Result<bool> {
        let held = self.buffer.len();
        if held == self.buffer.capacity() || self.buffer.capacity() < IDLE_CAPACITY {
            let capacity = wanted.min(held * 2).max(IDLE_CAPACITY);
            self.buffer.reserve_exact(capacity - held);
        }
        match io.read_buf(&mut self.buffer).await {
            // Many clients close without TLS's close_notify. The header shows any truncation.
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => Ok(false),
            read => Ok(read? > 0),
        }
    }
}

/// `body` with its header.
pub fn frame(body: &[u8]) -> Vec<u8> {
    [&header(HEADER + body.len())[..], body].concat()
}

pub(super) fn header(total: usize) -> [u8; HEADER] {
    u32::try_from(total).unwrap_or(u32::MAX).to_be_bytes()
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;
    use tokio::io::{AsyncWriteExt, duplex};

    use super::*;

    async fn first(mut stream: &[u8], limit: usize) -> Result<Option<Bytes>, FrameError> {
        FrameReader::new(limit).next(&mut stream).await
    }

    #[tokio::test]
    async fn pipelined_frames_of_any_size_come_out_in_order() {
        let sizes = [0, 1, 3000, 3000, 4092, 4093, 7, 70_000, 0, MAX_FRAME - 4, 9];
        let bodies = sizes.map(|size| (0..size).map(|n| (n + size) as u8).collect::<Vec<_>>());
        let stream: Vec<u8> = bodies.iter().flat_map(|body| frame(body)).collect();
        let (mut stream, mut reader) = (&stream[..], FrameReader::new(MAX_FRAME));
        for body in bodies {
            assert!(reader.begun(&mut stream).await.unwrap());
            assert_eq!(reader.next(&mut stream).await.unwrap().unwrap(), body);
            assert!(reader.buffer.capacity() <= IDLE_CAPACITY);
        }
        assert!(!reader.begun(&mut stream).await.unwrap());
        assert!(reader.next(&mut stream).await.unwrap().is_none());
    }

    #[tokio::test]
    async fn a_frame_survives_a_cancelled_read_after_every_byte() {
        let (mut client, mut server) = duplex(64);
        let mut reader = FrameReader::new(MAX_FRAME);
        assert!(reader.begun(&mut server).now_or_never().is_none());
        for byte in frame(b"<epp/>") {
            assert!(reader.next(&mut server).now_or_never().is_none());
            client.write_all(&[byte]).await.unwrap();
            assert!(reader.begun(&mut server).await.unwrap());
        }
        assert_eq!(reader.next(&mut server).await.unwrap().unwrap(), "<epp/>");
    }

    #[tokio::test]
    async fn a_length_outside_the_limits_fails_on_the_header_alone() {
        for length in [0, 3, 101, u32::MAX] {
            let outcome = first(&length.to_be_bytes(), 100).await;
            assert!(matches!(outcome, Err(FrameError::Length(n)) if n == length));
        }
    }

    #[tokio::test]
    async fn an_end_within_header_or_body_is_truncation() {
        for cut in [2, 4, 6] {
            let outcome = first(&frame(b"<epp/>")[..cut], 100).await;
            assert!(matches!(outcome, Err(FrameError::Truncated)));
        }
    }

    #[tokio::test]
    async fn a_declared_length_allocates_nothing() {
        let mut reader = FrameReader::new(MAX_FRAME);
        assert!(reader.next(&mut &header(MAX_FRAME)[..]).await.is_err());
        assert!(reader.buffer.capacity() <= IDLE_CAPACITY);
    }
}
