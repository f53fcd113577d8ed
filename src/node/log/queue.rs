//! Lines on their way to the log's reader. A thread of its own writes them, so a slow reader
//! costs lines, which are counted, and does not stop the node.

use std::io::{self, Write};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

const DROPPED: &str = "log_lines_dropped_total";
/// Routine lines may fill half of it, so that they never crowd out the others.
const CAPACITY: usize = 8 << 20;
/// Between writes, so that a busy node makes one for many lines.
const PAUSE: Duration = Duration::from_millis(5);
const FLUSH_PATIENCE: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rank {
    /// A command's line, or a debugging one.
    Routine,
    Event,
    /// It may be the process's last words, so its author waits for it to be written.
    Error,
}

#[derive(Default)]
pub struct Queue {
    state: Mutex<State>,
    filled: Condvar,
    written: Condvar,
}

#[derive(Default)]
struct State {
    lines: Vec<u8>,
    dropped: u64,
    /// Lines so far.
    queued: u64,
    written: u64,
    /// A flush has given up, and the reader has not caught up since.
    is_behind: bool,
}

impl Queue {
    pub fn start(reader: impl Write + Send + 'static) -> io::Result<Arc<Self>> {
        metrics::describe_counter!(
            DROPPED,
            "Lines that were lost, as the log was read too slowly."
        );
        metrics::counter!(DROPPED).increment(0);
        let queue = Arc::new(Self::default());
        let own = queue.clone();
        let thread = std::thread::Builder::new().name("log".to_owned());
        thread.spawn(move || own.write_to(reader))?;
        Ok(queue)
    }

    /// `line` has no line end.
    pub fn push(&self, line: &[u8], rank: Rank) {
        let room = match rank {
            Rank::Routine => CAPACITY / 2,
            Rank::Event | Rank::Error => CAPACITY,
        };
        let mut state = self.lock();
        if state.lines.len() >= room {
            state.dropped += 1;
            drop(state);
            return metrics::counter!(DROPPED).increment(1);
        }
        let was_empty = state.lines.is_empty();
        state.lines.extend_from_slice(line);
        state.lines.push(b'\n');
        state.queued += 1;
        drop(state);
        if was_empty {
            self.filled.notify_one();
        }
        if rank == Rank::Error {
            self.flush();
        }
    }

    /// Waits for the lines so far to be written, unless the reader is known to be behind.
    pub fn flush(&self) {
        let state = self.lock();
        let queued = state.queued;
        let is_pending = |state: &mut State| state.written < queued && !state.is_behind;
        let (mut state, wait) = self
            .written
            .wait_timeout_while(state, FLUSH_PATIENCE, is_pending)
            .unwrap_or_else(PoisonError::into_inner);
        state.is_behind |= wait.timed_out();
    }

    fn write_to(&self, mut reader: impl Write) {
        let mut batch = Vec::new();
        loop {
            let mut state = self
                .filled
                .wait_while(self.lock(), |state| state.lines.is_empty())
                .unwrap_or_else(PoisonError::into_inner);
            std::mem::swap(&mut state.lines, &mut batch);
            let (queued, dropped) = (state.queued, std::mem::take(&mut state.dropped));
            drop(state);
            if dropped > 0 {
                tracing::warn!(
                    lines = dropped,
                    "the log was read too slowly, and lost lines"
                );
            }

            // A log that cannot be written has nowhere to say so.
            let _ = reader.write_all(&batch);
            batch.clear();
            let mut state = self.lock();
            state.written = queued;
            state.is_behind &= !state.lines.is_empty();
            drop(state);
            self.written.notify_all();
            std::thread::sleep(PAUSE);
        }
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use std::io::{BufRead, BufReader};

    use super::*;

    #[test]
    fn a_stalled_reader_loses_routine_lines_first_and_holds_nobody_up() {
        let (reader, writer) = io::pipe().unwrap();
        let queue = Queue::start(writer).unwrap();
        let sent = 2 * CAPACITY / 1024;
        (0..sent).for_each(|_| queue.push(&[b'x'; 1023], Rank::Routine));
        queue.push(b"an event", Rank::Event);
        queue.push(b"an error", Rank::Error);
        assert!(queue.lock().is_behind);

        let lines = BufReader::new(reader).lines().map(Result::unwrap);
        let read: Vec<String> = lines.take_while(|line| line != "an error").collect();
        let (last, routine) = read.split_last().unwrap();
        assert_eq!(last, "an event");
        assert!(routine.len() < sent && routine.iter().all(|line| line.len() == 1023));
    }
}
