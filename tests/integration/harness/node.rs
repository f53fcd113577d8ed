//! One `serve` process: starting it, stopping it, its log and its monitoring port.

use std::fs::File;
use std::io::{self, Read, Write};
use std::net::TcpStream;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::{Mutex, MutexGuard, PoisonError};

use rustix::process::{Pid, Signal, kill_process};

use super::{PATIENCE, program_at, wait_for, wait_until};

/// A child that is killed when dropped, and stops by itself if the tests' process dies.
pub struct Process(Child);

impl Process {
    /// Both of its outputs are added to `log`.
    pub fn spawn(command: &mut Command, log: &Path) -> Self {
        let log = File::options().append(true).create(true).open(log).unwrap();
        command
            .env("EPPCLUSTER_STOP_WITH_STDIN", "1")
            .stdin(Stdio::piped())
            .stdout(log.try_clone().unwrap())
            .stderr(log);
        Self(command.spawn().unwrap())
    }

    pub fn signal(&mut self, signal: Signal) {
        // Once it is reaped, its id may be another process's.
        assert_eq!(self.exited(), None, "there is no process to signal");
        kill_process(Pid::from_child(&self.0), signal).unwrap();
    }

    pub fn exited(&mut self) -> Option<ExitStatus> {
        self.0.try_wait().unwrap()
    }

    pub fn wait(&mut self) -> ExitStatus {
        wait_for("the process ends", || self.exited())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

pub struct Node {
    pub epp: String,
    pub metrics: String,
    pub rdap: String,
    pub config: PathBuf,
    pub data: PathBuf,
    /// Another release's binary, which it is to start from.
    pub binary: Option<PathBuf>,
    /// Added to its environment at each start.
    pub environment: Vec<(&'static str, String)>,
    process: Mutex<Option<Process>>,
}

impl Node {
    /// The node that a `node.toml` describes. It is not started.
    pub fn at(config: impl Into<PathBuf>) -> Self {
        let config = config.into();
        let keys: toml::Table = std::fs::read_to_string(&config).unwrap().parse().unwrap();
        let listen = |table: &str| keys[table]["listen"].as_str().unwrap().to_owned();
        Self {
            epp: listen("epp"),
            metrics: listen("metrics"),
            rdap: listen("rdap"),
            data: config.with_file_name(keys["data"].as_str().unwrap()),
            config,
            binary: None,
            environment: Vec::new(),
            process: Mutex::default(),
        }
    }

    fn process(&self) -> MutexGuard<'_, Option<Process>> {
        self.process.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Takes effect at the next start.
    pub fn append_config(&self, toml: &str) {
        let mut file = File::options().append(true).open(&self.config).unwrap();
        writeln!(file, "\n{toml}").unwrap();
    }

    /// Returns at once: see [`Self::wait_ready`].
    pub fn start(&self) {
        assert!(!self.is_running(), "the node is running already");
        *self.process() = Some(Process::spawn(
            program_at(self.binary.as_deref())
                .envs(self.environment.iter().cloned())
                .args(["serve", "--config"])
                .arg(self.config_to_serve()),
            &self.log_path(),
        ));
    }

    /// With `EPPCLUSTER_TEST_THREADS`, a copy that has that many. Release 0.1 has no such setting.
    fn config_to_serve(&self) -> PathBuf {
        let text = std::fs::read_to_string(&self.config).unwrap_or_default();
        match std::env::var("EPPCLUSTER_TEST_THREADS") {
            Ok(threads) if self.binary.is_none() && !text.contains("[actors]") => {
                let copy = self.config.with_extension("threads.toml");
                std::fs::write(&copy, format!("{text}\n[actors]\nthreads = {threads}\n")).unwrap();
                copy
            }
            _ => self.config.clone(),
        }
    }

    pub fn is_running(&self) -> bool {
        let mut process = self.process();
        process.as_mut().is_some_and(|own| own.exited().is_none())
    }

    /// `kill -9`, if it is running. It is gone when this returns.
    pub fn kill(&self) {
        *self.process() = None;
    }

    pub fn signal(&self, signal: Signal) {
        self.process().as_mut().expect("not started").signal(signal);
    }

    pub fn terminate(&self) -> ExitStatus {
        self.signal(Signal::TERM);
        self.wait_exit()
    }

    pub fn wait_exit(&self) -> ExitStatus {
        self.process().take().expect("not started").wait()
    }

    #[track_caller]
    pub fn wait_ready(&self) {
        wait_until("the node is ready", || {
            assert!(self.is_running(), "the node has stopped:\n{}", self.log());
            self.get("/readyz").is_ok_and(|(status, _)| status == 200)
        });
    }

    fn log_path(&self) -> PathBuf {
        self.config.with_file_name("node.log")
    }

    /// Of all its runs so far.
    pub fn log(&self) -> String {
        String::from_utf8_lossy(&std::fs::read(self.log_path()).unwrap_or_default()).into_owned()
    }

    #[track_caller]
    pub fn wait_logged(&self, words: &str) {
        wait_until(&format!("the log has {words:?}"), || {
            self.log().contains(words)
        });
    }

    /// The status and body that the monitoring port gives for `path`.
    pub fn get(&self, path: &str) -> io::Result<(u16, String)> {
        let (head, body) = http(&self.metrics, "GET", path)?;
        let status = head
            .split(' ')
            .nth(1)
            .and_then(|status| status.parse().ok());
        Ok((status.ok_or_else(|| io::Error::other(head))?, body))
    }

    /// The sum of the samples of `name` that have all of `labels`, each as `key="value"`.
    pub fn metric(&self, name: &str, labels: &[&str]) -> f64 {
        let (_, page) = self.get("/metrics").unwrap();
        page.lines()
            .filter(|line| line.split(['{', ' ']).next() == Some(name))
            .filter(|line| labels.iter().all(|label| line.contains(label)))
            .map(|line| line.rsplit(' ').next().unwrap().parse::<f64>().unwrap())
            .sum()
    }
}

/// The head and the body of the response.
pub fn http(address: &str, method: &str, path: &str) -> io::Result<(String, String)> {
    let mut socket = TcpStream::connect(address)?;
    socket.set_read_timeout(Some(PATIENCE))?;
    socket.write_all(
        format!("{method} {path} HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n")
            .as_bytes(),
    )?;
    let mut response = String::new();
    socket.read_to_string(&mut response)?;
    let parts = response
        .split_once("\r\n\r\n")
        .map(|(head, body)| (head.to_owned(), body.to_owned()));
    parts.ok_or_else(|| io::Error::other(format!("not HTTP: {response:?}")))
}
