//! Long files, each made from one consistent cut and streamed as it is made.

mod domains;
mod escrow;
mod roids;
mod statement;
mod zone;

use std::io;
use std::rc::Rc;

use bytes::Bytes;
use tokio::sync::{mpsc, oneshot};

pub use zone::delegations_in;

use super::api::Export;
use super::commands::Operator;
use super::denial::Denial;

const PIECE: usize = 64 << 10;

/// An error ends it, and means that the file is not whole.
pub type Pieces = mpsc::Receiver<io::Result<Bytes>>;

struct Sink {
    text: String,
    pieces: mpsc::Sender<io::Result<Bytes>>,
    /// Until the first piece, a failure can still be the whole answer.
    begun: Option<oneshot::Sender<Result<(), Denial>>>,
}

impl Sink {
    async fn write(&mut self, text: &str) -> Result<(), Denial> {
        self.text.push_str(text);
        if self.text.len() >= PIECE {
            self.flush().await?;
        }
        Ok(())
    }

    async fn flush(&mut self) -> Result<(), Denial> {
        self.begun.take().map(|begun| begun.send(Ok(())));
        let piece = std::mem::take(&mut self.text).into();
        self.pieces
            .send(Ok(piece))
            .await
            .map_err(|_| Denial::bad("the reader went away"))
    }
}

pub async fn start(operator: Rc<Operator>, export: Export) -> Result<Pieces, Denial> {
    let ((pieces, receiver), (begun, has_begun)) = (mpsc::channel(4), oneshot::channel());
    actix_rt::spawn(async move {
        let mut sink = Sink {
            text: String::new(),
            pieces,
            begun: Some(begun),
        };
        let write = async {
            match export.clone() {
                Export::Zone { zone } => zone::write(&operator, &zone, &mut sink).await,
                Export::Escrow { zone } => escrow::write(&operator, &zone, &mut sink).await,
                Export::Statement {
                    registrar,
                    since,
                    until,
                } => statement::write(&operator, &registrar, [since, until], &mut sink).await,
                Export::Roids => roids::write(&operator, &mut sink).await,
            }?;
            sink.flush().await
        };
        match (write.await, sink.begun.take()) {
            (Err(denial), Some(begun)) => drop(begun.send(Err(denial))),
            (Err(Denial(_, why)), None) => {
                tracing::warn!(why, "an export failed");
                let _ = sink.pieces.send(Err(io::Error::other(why))).await;
            }
            (Ok(()), _) => operator.exported.note_export(&export).await,
        }
    });
    has_begun.await.map_err(Denial::bad)?.map(|()| receiver)
}
