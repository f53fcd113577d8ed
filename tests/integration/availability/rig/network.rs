//! A proxy on each link between nodes, which can stop forwarding without a word.
//!
//! A node sends only on the connection that it dialled, so cutting one proxy is a one-way
//! partition. Bytes and closes wait for the cut to heal, as they do in TCP.

use std::collections::BTreeMap;
use std::io::{Read, Write};
use std::net::{Ipv4Addr, Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Condvar, Mutex};
use std::thread;

use crate::harness::Cluster;

/// Nodes are named by their index in [`Cluster::nodes`].
pub struct Network(BTreeMap<(usize, usize), Proxy>);

impl Network {
    /// Call this before the nodes start.
    pub fn between(cluster: &Cluster) -> Self {
        let mut proxies = BTreeMap::new();
        for (from, sender) in cluster.nodes.iter().enumerate() {
            for (to, receiver) in cluster
                .nodes
                .iter()
                .enumerate()
                .filter(|(to, _)| *to != from)
            {
                let mut peer_port: SocketAddr = receiver.epp.parse().unwrap();
                peer_port.set_port(peer_port.port() + 1);
                let proxy = Proxy::to(peer_port);
                let (node, address) = (to + 1, proxy.address);
                sender.append_config(&format!(
                    "[[peer.detours]]\nnode = {node}\naddress = '{address}'"
                ));
                proxies.insert((from, to), proxy);
            }
        }
        Self(proxies)
    }

    /// Cuts each link for which `doomed(from, to)` holds.
    pub fn cut(&self, doomed: impl Fn(usize, usize) -> bool) {
        let links = self.0.iter().filter(|((from, to), _)| doomed(*from, *to));
        links.for_each(|(_, proxy)| proxy.gate.set(Flow::Cut));
    }

    /// Has the connections that `from` has made so far carry nothing more, while new ones work.
    pub fn stall_from(&self, from: usize) {
        for (_, proxy) in self.0.iter().filter(|((own, _), _)| *own == from) {
            proxy.stalls.fetch_add(1, Ordering::SeqCst);
        }
    }

    pub fn heal(&self) {
        self.0.values().for_each(|proxy| proxy.gate.set(Flow::Open));
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Flow {
    Open,
    Cut,
    Ended,
}

struct Gate(Mutex<Flow>, Condvar);

impl Gate {
    fn set(&self, flow: Flow) {
        *self.0.lock().unwrap() = flow;
        self.1.notify_all();
    }

    /// Waits out a cut. False once the proxy is gone.
    fn pass(&self) -> bool {
        let flow = self
            .1
            .wait_while(self.0.lock().unwrap(), |flow| *flow == Flow::Cut);
        *flow.unwrap() == Flow::Open
    }
}

struct Proxy {
    address: SocketAddr,
    gate: Arc<Gate>,
    stalls: Arc<AtomicUsize>,
}

impl Proxy {
    fn to(target: SocketAddr) -> Self {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
        let gate = Arc::new(Gate(Mutex::new(Flow::Open), Condvar::new()));
        let stalls = Arc::new(AtomicUsize::new(0));
        let proxy = Self {
            address: listener.local_addr().unwrap(),
            gate: gate.clone(),
            stalls: stalls.clone(),
        };
        thread::spawn(move || {
            for near in listener.incoming().flatten().take_while(|_| gate.pass()) {
                let Ok(far) = TcpStream::connect(target) else {
                    continue;
                };
                let (near, far) = (Arc::new(near), Arc::new(far));
                for (from, to) in [(near.clone(), far.clone()), (far, near)] {
                    let (gate, stalls, earlier) =
                        (gate.clone(), stalls.clone(), stalls.load(Ordering::SeqCst));
                    thread::spawn(move || {
                        forward(&from, &to, &gate, || {
                            stalls.load(Ordering::SeqCst) > earlier
                        })
                    });
                }
            }
        });
        proxy
    }
}

impl Drop for Proxy {
    fn drop(&mut self) {
        self.gate.set(Flow::Ended);
        // Wakes the thread that accepts.
        let _ = TcpStream::connect(self.address);
    }
}

fn forward(mut from: &TcpStream, mut to: &TcpStream, gate: &Gate, is_stalled: impl Fn() -> bool) {
    let _ = to.set_nodelay(true);
    let mut buffer = vec![0; 64 << 10];
    loop {
        let length = from.read(&mut buffer).unwrap_or(0);
        match (is_stalled(), length) {
            (true, 0) => return,
            (true, _) => continue,
            (false, _) => {}
        }
        if !gate.pass() || length == 0 || to.write_all(&buffer[..length]).is_err() {
            break;
        }
    }
    let _ = to.shutdown(Shutdown::Both);
}
