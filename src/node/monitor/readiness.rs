//! Whether a load balancer should send this node a registrar now.

use crate::actors::dispatch::Dispatcher;

/// Why it should not, as the body of `/readyz`.
pub fn obstacle(Dispatcher { node, catalog }: &Dispatcher) -> Option<&'static str> {
    if node.is_stopping() {
        Some("not ready: it is stopping\n")
    } else if !node.has_lease() {
        Some("not ready: it is out of touch with a majority\n")
    } else if catalog.get().is_none() {
        Some("not ready: it cannot read the catalog\n")
    } else if !node.is_ready() {
        Some("not ready: a shard has no leader that it can reach\n")
    } else {
        None
    }
}
