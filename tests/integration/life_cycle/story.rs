//! A sandbox of one node, with a session for each of its registrars, and the words in which
//! the life cycle's stories are told.

use std::ops::Deref;

use crate::harness::*;

/// Noon, so that the time which a test takes changes no date.
pub const START: &str = "2031-04-03T12:00:00Z";
pub const NONE: [&str; 0] = [];
const RGP: &str = "urn:ietf:params:xml:ns:rgp-1.0";
const CHANGE_POLL: &str = "urn:ietf:params:xml:ns:changePoll-1.0";

pub struct Sandbox(Cluster);

impl Deref for Sandbox {
    type Target = Cluster;

    fn deref(&self) -> &Cluster {
        &self.0
    }
}

/// With `reg-a` and `reg-b` logged in.
pub fn sandbox() -> (Sandbox, Client, Client) {
    sandbox_at(START)
}

pub fn sandbox_at(now: &str) -> (Sandbox, Client, Client) {
    let cluster = Cluster::of(1).now(now).patient().start();
    let [a, b] = ["reg-a", "reg-b"].map(|id| session(&cluster, 0, cluster.registrar(id)));
    (Sandbox(cluster), a, b)
}

/// It speaks `rgp` and `changePoll`.
pub fn session(cluster: &Cluster, node: usize, registrar: &Registrar) -> Client {
    let (mut client, mut login) = (cluster.connect(node, registrar), registrar.login());
    login.extensions = vec![RGP, CHANGE_POLL];
    client.send(login).expect(1000);
    client.registrar = registrar.id.clone();
    client
}

impl Sandbox {
    #[track_caller]
    pub fn pass_days(&self, days: u32) {
        self.run(&["clock", "advance", &format!("{days}d")]);
    }

    /// `eppcluster KIND VERB NAME ARGUMENTS`.
    pub fn try_act(&self, verb: &str, object: &Object, arguments: &[&str]) -> Printed {
        self.try_run(&[&[object.kind, verb, &object.name], arguments].concat())
    }

    /// Returns the svTRID.
    #[track_caller]
    pub fn act(&self, verb: &str, object: &Object, arguments: &[&str]) -> String {
        let acted = self
            .try_act(verb, object, &[arguments, &["--json"]].concat())
            .json();
        acted["sv_trid"].as_str().unwrap().to_owned()
    }
}

/// One field of each item of a list that the program printed.
#[track_caller]
pub fn column(listing: &serde_json::Value, field: &str) -> Vec<String> {
    let items = listing["items"].as_array().unwrap().iter();
    items
        .map(|item| item[field].as_str().unwrap_or("-").to_owned())
        .collect()
}

/// The only message in the queue.
#[track_caller]
pub fn only_message(client: &mut Client) -> Reply {
    let mut messages = client.take_messages();
    assert_eq!(messages.len(), 1, "{messages:#?}");
    messages.remove(0)
}

impl Reply {
    /// In alphabetical order.
    pub(super) fn grace_periods(&self) -> Vec<String> {
        let mut statuses = self.attributes("rgpStatus", "s");
        statuses.sort();
        statuses
    }

    #[track_caller]
    pub(super) fn day(&self, path: &str) -> String {
        self.text(path)[..10].to_owned()
    }

    /// Requires a `panData` that ends the command which was answered `pending`.
    #[track_caller]
    pub(super) fn concludes(&self, pending: &Reply, object: &Object, done: bool) {
        let key = if object.kind == "contact" {
            "panData/id"
        } else {
            "panData/name"
        };
        assert_eq!(self.text(key), object.name);
        assert_eq!(
            self.attribute(key, "paResult"),
            if done { "1" } else { "0" }
        );
        assert_eq!(self.text("paTRID/svTRID"), pending.text("trID/svTRID"));
        assert_eq!(self.text("paTRID/clTRID"), pending.text("trID/clTRID"));
    }
}

#[track_caller]
pub fn assert_domain(client: &mut Client, domain: &Object, expires: &str, graces: &[&str]) {
    let info = client.info(domain);
    assert_eq!(info.day("exDate"), expires);
    assert_eq!(info.grace_periods(), graces);
}

#[track_caller]
pub fn renew(client: &mut Client, domain: &Object, years: u32) {
    let expiry = client.info(domain).text("exDate");
    client
        .send(domain.renew(&expiry).with(part::years(years)))
        .expect(1000);
}

#[track_caller]
pub fn transfer(domain: &Object, from: &mut Client, to: &mut Client) {
    to.send(domain.request_transfer()).expect(1001);
    from.send(domain.transfer("approve")).expect(1000);
}

fn restore(domain: &Object, restore: &str) -> String {
    command(&format!(
        "<update><update xmlns='urn:ietf:params:xml:ns:domain-1.0'><name>{domain}</name><chg/>\
         </update></update><extension><update xmlns='{RGP}'>{restore}</update></extension>"
    ))
}

pub fn restore_request(domain: &Object) -> String {
    restore(domain, "<restore op='request'/>")
}

pub fn restore_report(domain: &Object) -> String {
    let report = format!(
        "<restore op='report'><report><preData>Before</preData><postData>After</postData>\
         <delTime>{START}</delTime><resTime>{START}</resTime><resReason>A slip</resReason>\
         <statement>Not for ourselves</statement><statement>It is true</statement>\
         </report></restore>"
    );
    restore(domain, &report)
}
