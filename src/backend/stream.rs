//! A long file that is sent as it is made.

use std::io;

use bytes::Bytes;
use tokio::sync::{mpsc, oneshot};

use super::error::ApiError;

const PIECE: usize = 64 << 10;

/// An error ends it, and means that the file is not whole.
pub type Pieces = mpsc::Receiver<io::Result<Bytes>>;

pub struct Sink {
    text: String,
    pieces: mpsc::Sender<io::Result<Bytes>>,
    /// Until the first piece, a failure can still be the whole answer.
    begun: Option<oneshot::Sender<Result<(), ApiError>>>,
}

impl Sink {
    pub async fn write(&mut self, text: &str) -> Result<(), ApiError> {
        self.text.push_str(text);
        if self.text.len() >= PIECE {
            self.flush().await?;
        }
        Ok(())
    }

    pub async fn flush(&mut self) -> Result<(), ApiError> {
        self.begun.take().map(|begun| begun.send(Ok(())));
        if self.text.is_empty() {
            return Ok(());
        }
        let piece = std::mem::take(&mut self.text).into();
        self.pieces
            .send(Ok(piece))
            .await
            .map_err(|_| ApiError::bad("the reader went away"))
    }
}

/// Runs `write` in a task of its own, and returns once it has a first piece or has failed.
pub async fn start(
    write: impl AsyncFnOnce(&mut Sink) -> Result<(), ApiError> + 'static,
) -> Result<Pieces, ApiError> {
    let ((pieces, receiver), (begun, has_begun)) = (mpsc::channel(4), oneshot::channel());
    actix_rt::spawn(async move {
        let mut sink = Sink {
            text: String::new(),
            pieces,
            begun: Some(begun),
        };
        let written = async {
            write(&mut sink).await?;
            sink.flush().await
        };
        match (written.await, sink.begun.take()) {
            (Err(error), Some(begun)) => drop(begun.send(Err(error))),
            (Err(ApiError(_, why)), None) => {
                tracing::warn!(why, "an export failed");
                let _ = sink.pieces.send(Err(io::Error::other(why))).await;
            }
            (Ok(()), _) => {}
        }
    });
    has_begun.await.map_err(ApiError::bad)?.map(|()| receiver)
}
