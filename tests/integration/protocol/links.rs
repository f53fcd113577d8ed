//! Links from domains to hosts and contacts, which may each be on another shard.

use crate::harness::part::*;
use crate::harness::*;

#[test]
fn a_linked_host_cannot_be_deleted() {
    let cluster = shared();
    let (mut a, domain, host) = (
        cluster.login_fresh(),
        Object::new_domain(),
        Object::new_host(),
    );
    a.send(host.create()).expect(1000);
    a.send(domain.create().with(ns([&host]))).expect(1000);
    a.send(host.delete())
        .refused(2305, "a domain uses this object");
}
