//! Change requests, and the words in which their stories are told.

mod approval;
mod editing;
mod published;
mod running;

use crate::harness::extensions::*;
use crate::harness::part::*;
use crate::harness::*;

pub struct ChangeRequest(pub String);

impl ChangeRequest {
    #[track_caller]
    pub fn open(client: &mut Client, categories: &[&str]) -> Self {
        Self::open_at(client, "normal", categories)
    }

    #[track_caller]
    fn open_at(client: &mut Client, priority: &str, categories: &[&str]) -> Self {
        let categories = String::from_iter(categories.iter().map(|label| leaf("category", label)));
        let request = Self(unique("request"));
        client
            .send(
                request.command(
                    "create",
                    &[
                        leaf("priority", priority),
                        categories,
                        leaf("desc", "A <move>"),
                    ]
                    .concat(),
                ),
            )
            .expect(1000);
        request
    }

    fn command(&self, verb: &str, inner: &str) -> String {
        command(&wrap(
            verb,
            format!(
                "<{verb} xmlns='{CHANGE}'>{}{inner}</{verb}>",
                leaf("requestID", &self.0)
            ),
        ))
    }

    /// `clear`, `submit` or `withdraw`.
    pub fn update(&self, operation: &str) -> String {
        self.command("update", &format!("<{operation}/>"))
    }

    fn link(&self) -> String {
        format!(
            "<link xmlns='{CHANGE_LINK}'>{}</link>",
            leaf("requestID", &self.0)
        )
    }

    #[track_caller]
    pub fn add(&self, client: &mut Client, action: impl Request) -> Reply {
        client.send(action.carrying(self.link())).expect(1001)
    }

    #[track_caller]
    pub fn info(&self, client: &mut Client) -> Reply {
        client.send(self.command("info", "")).expect(1000)
    }

    /// Returns the poll message that tells its outcome.
    #[track_caller]
    fn run(&self, client: &mut Client) -> Reply {
        client.send(self.update("submit")).expect(1000);
        let mut messages = client.take_messages();
        assert_eq!(messages.len(), 1, "{messages:#?}");
        messages.remove(0)
    }
}

/// A new registrar's session, which names the change mapping.
fn session(cluster: &Cluster) -> Client {
    session_of(cluster, &cluster.add_registrar())
}

pub fn session_of(cluster: &Cluster, registrar: &Registrar) -> Client {
    let (mut client, mut login) = (cluster.connect(0, registrar), registrar.login());
    login.objects.push(CHANGE);
    login.extensions = EVERY_EXTENSION.to_vec();
    client.send(login).expect(1000);
    client.registrar = registrar.id.clone();
    client
}
