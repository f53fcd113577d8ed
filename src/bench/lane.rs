//! One of the generator's connections, which is opened again whenever it is lost.

use std::rc::Rc;
use std::time::Duration;

use tokio::time::sleep;

use super::Target;
use super::template::result_code;
use crate::client::command::Frame;
use crate::client::{Code, Connection};

/// Keeps a cluster that is down from being flooded with handshakes.
const RECONNECT_PAUSE: Duration = Duration::from_millis(100);

pub struct Lane {
    target: Rc<Target>,
    /// Its own server is this one, counting round the target's.
    number: usize,
    connection: Option<Connection>,
}

impl Lane {
    pub fn new(target: Rc<Target>, number: usize, connection: Connection) -> Self {
        Self {
            target,
            number,
            connection: Some(connection),
        }
    }

    pub fn is_connected(&self) -> bool {
        self.connection.is_some()
    }

    /// Tries its own server and then the others, until one answers. Cancel-safe.
    pub async fn reconnect(&mut self) {
        for server in self.target.servers.iter().cycle().skip(self.number) {
            sleep(RECONNECT_PAUSE).await;
            if let Ok(connection) = Connection::open(server, &self.target.account).await {
                self.connection = Some(connection);
                return;
            }
        }
    }

    /// None if no result came. That, or a code that ends the session, loses the connection.
    pub async fn send(&mut self, frame: &Frame) -> Option<Code> {
        let reply = self.connection.as_mut()?.exchange(frame).await;
        let code = reply.ok().and_then(|reply| result_code(&reply));
        if code.is_none_or(Code::closes) {
            self.connection = None;
        }
        code
    }

    pub async fn close(self) {
        if let Some(connection) = self.connection {
            connection.log_out().await;
        }
    }
}
