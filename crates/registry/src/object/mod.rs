//! The rules that domains, hosts and contacts share: authInfo, links, the registry lock, transfers,
//! and the poll messages that tell of them.

pub mod auth_info;
pub mod link;
pub mod lock;
pub mod poll;
pub mod transfer;
