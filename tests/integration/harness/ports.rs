//! A block of loopback ports and a folder, which no other test in any process is using.

use std::net::{Ipv4Addr, TcpListener};
use std::path::{Path, PathBuf};

const BLOCK: u16 = 100;

pub struct Site {
    /// The first of 99 free ports. They lie below the range that the kernel gives to clients.
    pub base_port: u16,
    /// Empty at first, and removed with the site.
    pub folder: PathBuf,
    /// Listening on the block's last port is what reserves it.
    _reservation: TcpListener,
}

impl Site {
    pub fn reserve() -> Self {
        let mut blocks = (20_000..32_000).step_by(BLOCK.into());
        blocks.find_map(Self::at).expect("no free block of ports")
    }

    fn at(base_port: u16) -> Option<Self> {
        let bind = |port| TcpListener::bind((Ipv4Addr::LOCALHOST, port)).ok();
        let last = base_port + BLOCK - 1;
        let reservation = bind(last)?;
        // The nodes of a test process that has just ended may still be stopping.
        (base_port..last).try_for_each(|port| bind(port).map(drop))?;
        // Named for the block, so that what one run leaves behind the next clears away.
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("site-{base_port}"));
        let _ = std::fs::remove_dir_all(&folder);
        std::fs::create_dir_all(&folder).unwrap();
        Some(Self {
            base_port,
            folder,
            _reservation: reservation,
        })
    }

    /// Writes a new file whose name ends in `name`, and returns its path.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> String {
        let path = self.folder.join(format!("{}-{name}", super::unique("f")));
        std::fs::write(&path, contents).unwrap();
        path.to_str().unwrap().to_owned()
    }
}

impl Drop for Site {
    fn drop(&mut self) {
        let _ = std::fs::remove_dir_all(&self.folder);
    }
}
