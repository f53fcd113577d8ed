//! Goes around a broken link. Two nodes that both reach a third talk through it, since neither
//! would otherwise give up the shards that the other cannot reach.

use std::rc::Rc;

use bytes::Bytes;

use super::Node;
use crate::format::id::NodeId;
use crate::message::{Body, Control, Message};

impl Node {
    fn message(&self, body: impl Into<Body>) -> Message {
        Message {
            version: self.version(),
            body: body.into(),
        }
    }

    pub(crate) fn send(&self, to: NodeId, body: Body) {
        let message = self.message(body);
        let network = &self.env.network;
        let Some(via) = self.relay_to(to) else {
            return network.send(to, message);
        };
        let mut bytes = Vec::new();
        if message.encode(&mut bytes) {
            network.send(
                via,
                self.message(Control::Relay {
                    from: self.id,
                    to,
                    message: bytes.into(),
                }),
            );
        }
        // A status also goes straight, which is how a mended link is noticed.
        if let Body::Control(Control::Status(_)) = message.body {
            network.send(to, message);
        }
    }

    pub(super) fn can_reach(&self, to: NodeId) -> bool {
        to == self.id || self.env.network.is_connected(to) || self.relay_to(to).is_some()
    }

    pub(super) fn receive_relay(
        self: &Rc<Self>,
        sender: NodeId,
        from: NodeId,
        to: NodeId,
        message: Bytes,
    ) {
        if to != self.id && from == sender {
            return self
                .env
                .network
                .send(to, self.message(Control::Relay { from, to, message }));
        }
        let Some(message) = Message::decode(&message).filter(|_| to == self.id) else {
            return;
        };
        match message.body {
            Body::Control(Control::Relay { .. }) => {}
            Body::Control(Control::Status(status)) => self.receive_status(from, status, false),
            _ => self.receive(from, message),
        }
    }
}
