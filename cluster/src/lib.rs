mod key;
mod view;
pub use key::{Key, Layout, ShardId};
pub use view::{Access, Blocked, View};
