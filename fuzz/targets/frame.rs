//! Any bytes, in any pieces, give the frames that RFC 5734 finds in them.
//!
//! An input is two bytes of frame limit, four piece sizes that are used in turn, and the stream.

#![no_main]

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll};

use eppcluster_epp::frame::{FrameError, FrameReader};
use futures_util::FutureExt;
use tokio::io::{AsyncRead, ReadBuf};

#[derive(Debug, PartialEq)]
enum End {
    Clean,
    Truncated,
    Length(u32),
}

/// Has nothing ready before each piece, so that the reader is cancelled there.
struct Pieces<'a, I> {
    stream: &'a [u8],
    sizes: I,
    ready: bool,
}

impl<I: Iterator<Item = usize> + Unpin> AsyncRead for Pieces<'_, I> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        _: &mut Context,
        out: &mut ReadBuf,
    ) -> Poll<io::Result<()>> {
        self.ready = !self.ready;
        if !self.ready {
            return Poll::Pending;
        }
        let size = self.sizes.next().unwrap_or(usize::MAX);
        let (piece, rest) = self
            .stream
            .split_at(size.min(self.stream.len()).min(out.remaining()));
        out.put_slice(piece);
        self.stream = rest;
        Poll::Ready(Ok(()))
    }
}

fn read(
    stream: &[u8],
    limit: usize,
    sizes: impl Iterator<Item = usize> + Unpin,
) -> (Vec<Vec<u8>>, End) {
    let mut pieces = Pieces {
        stream,
        sizes,
        ready: true,
    };
    let (mut reader, mut frames) = (FrameReader::new(limit), Vec::new());
    loop {
        match reader.begun(&mut pieces).now_or_never() {
            None => continue,
            Some(Ok(false)) => return (frames, End::Clean),
            Some(begun) => assert!(begun.is_ok()),
        }
        match reader.next(&mut pieces).now_or_never() {
            None => {}
            Some(Ok(Some(frame))) => frames.push(frame.to_vec()),
            Some(Ok(None)) => panic!("a frame began, and is gone"),
            Some(Err(FrameError::Truncated)) => return (frames, End::Truncated),
            Some(Err(FrameError::Length(length))) => return (frames, End::Length(length)),
            Some(Err(FrameError::Io(error))) => panic!("the stream never fails: {error}"),
        }
    }
}

fn expected(mut stream: &[u8], limit: usize) -> (Vec<Vec<u8>>, End) {
    let mut frames = Vec::new();
    while !stream.is_empty() {
        let Some(length) = stream.first_chunk().copied().map(u32::from_be_bytes) else {
            return (frames, End::Truncated);
        };
        if !(4..=limit).contains(&(length as usize)) {
            return (frames, End::Length(length));
        }
        let Some((frame, rest)) = stream.split_at_checked(length as usize) else {
            return (frames, End::Truncated);
        };
        frames.push(frame[4..].to_vec());
        stream = rest;
    }
    (frames, End::Clean)
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some(([high, low, sizes @ ..], stream)) = input.split_first_chunk::<6>() else {
        return;
    };
    let limit = usize::from(u16::from_be_bytes([*high, *low]));
    // Squared, so that some pieces are larger than the reader's buffer.
    let sizes = sizes.map(|size| 1 + usize::from(size).pow(2) / 8);
    let expected = expected(stream, limit);
    assert_eq!(read(stream, limit, std::iter::empty()), expected);
    assert_eq!(read(stream, limit, sizes.into_iter().cycle()), expected);
});
