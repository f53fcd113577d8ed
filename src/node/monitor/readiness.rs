//! Whether a load balancer should send this node a registrar now.

use crate::actors::dispatch::Dispatcher;

/// Why it should not, as the body of `/readyz`.
pub fn obstacle(Dispatcher { node, catalog }: &Dispatcher) -> Option<String> {
    let why = if node.is_stopping() {
        "it is stopping".to_owned()
    } else if let Some(why) = node.incompatibility() {
        why
    } else if let Some(why) = node.impediment() {
        why.to_string()
    } else if !node.has_lease() || catalog.get().is_none() {
        "it is out of touch with a majority".to_owned()
    } else if !node.is_ready() {
        "a shard has no leader that it can reach".to_owned()
    } else {
        return None;
    };
    Some(format!("not ready: {why}\n"))
}
