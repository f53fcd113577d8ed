//! EPP as a registrar meets it, mostly on the shared cluster.

mod links;
