//! `<greeting>` (RFC 5730 section 2.4).

use eppcluster_registry::policy::ClusterPolicy;
use eppcluster_registry::types::time::Moment;

use crate::service;
use crate::xml::Writer;

/// A whole frame. `server_name` is padded or cut to the schema's 3 to 64 characters.
pub fn greeting(server_name: &str, now: Moment, policy: &ClusterPolicy) -> Vec<u8> {
    Writer::frame(|w| {
        w.parent("greeting", |w| {
            w.leaf("svID", format_args!("{server_name:3.64}"));
            w.leaf("svDate", now);
            w.parent("svcMenu", |w| write_menu(w, policy));
            w.parent("dcp", write_data_collection_policy);
        });
    })
}

pub fn write_menu(w: &mut Writer, policy: &ClusterPolicy) {
    let (mappings, extensions): (Vec<_>, Vec<_>) = service::offered(policy)
        .map(|(_, definition)| definition)
        .partition(|definition| definition.is_mapping());
    w.leaf("version", "1.0");
    w.leaf("lang", "en");
    w.leaves("objURI", mappings.iter().map(|mapping| mapping.uri));
    if !extensions.is_empty() {
        w.parent("svcExtension", |w| {
            w.leaves("extURI", extensions.iter().map(|extension| extension.uri));
        });
    }
}

/// The recipients include the public because a registry's delegations are published.
pub fn write_data_collection_policy(w: &mut Writer) {
    let choose = |w: &mut Writer, name, choices: &[&str]| {
        w.parent(name, |w| choices.iter().for_each(|choice| w.empty(choice)));
    };
    choose(w, "access", &["all"]);
    w.parent("statement", |w| {
        choose(w, "purpose", &["admin", "prov"]);
        choose(w, "recipient", &["ours", "public"]);
        choose(w, "retention", &["stated"]);
    });
}
