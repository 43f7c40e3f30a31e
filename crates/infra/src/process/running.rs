//! A started child: drains its output, and stops it when its time is up or Ambit is interrupted.

use std::io::{self, PipeReader, Read};
use std::os::unix::process::ExitStatusExt;
use std::process::Child;
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::process::{Pid, Signal, WaitId, WaitIdOptions, kill_process_group, waitid};

use super::Ending;
use super::interrupt::Watch;

/// From SIGTERM to SIGKILL. Longer than the reaper's own grace, so that it can finish its sweep.
const GRACE: Duration = Duration::from_secs(4);
/// How long a descendant that escaped may hold the pipes open after the child has gone.
const LINGER: Duration = Duration::from_secs(1);
const BUFFER_BYTES: usize = 64 << 10;
const POLL_MILLIS: i64 = 25;

type Sink<'a> = &'a mut dyn FnMut(usize, &[u8]);

pub(super) struct Running {
    child: Child,
    /// The streams that are still open, each with its number.
    open: Vec<(usize, PipeReader)>,
    buffer: Vec<u8>,
    reaped: bool,
}

impl Running {
    pub(super) fn new(child: Child, readers: Vec<PipeReader>) -> Self {
        let open = readers.into_iter().enumerate().collect();
        Self { child, open, buffer: vec![0; BUFFER_BYTES], reaped: false }
    }

    pub(super) fn finish(
        mut self,
        timeout: Option<Duration>,
        watch: &Watch,
        sink: Sink<'_>,
    ) -> io::Result<Ending> {
        let started = Instant::now();
        let overdue = || timeout.is_some_and(|timeout| started.elapsed() >= timeout);
        while !self.has_exited() && !overdue() && watch.check().is_ok() {
            self.pump(sink);
        }
        let cut_short = !self.has_exited();
        self.stop(sink);
        let status = self.child.wait()?;
        let ended = Instant::now();
        while !self.open.is_empty() && ended.elapsed() < LINGER {
            self.pump(sink);
        }
        Ok(match (status.code(), status.signal()) {
            _ if cut_short => Ending::TimedOut,
            (Some(code), _) => Ending::Exited(code),
            (None, signal) => Ending::Signalled(signal.unwrap_or_default()),
        })
    }

    fn stop(&mut self, sink: Sink<'_>) {
        if !self.has_exited() {
            self.signal(Signal::TERM);
            let asked = Instant::now();
            while !self.has_exited() && asked.elapsed() < GRACE {
                self.pump(sink);
            }
        }
        self.signal(Signal::KILL);
        self.reaped = true;
    }

    /// Leaves the child unreaped, so that its id cannot pass to another process before it is signalled.
    fn has_exited(&self) -> bool {
        let options = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
        !matches!(waitid(WaitId::Pid(Pid::from_child(&self.child)), options), Ok(None))
    }

    fn signal(&self, signal: Signal) {
        _ = kill_process_group(Pid::from_child(&self.child), signal);
    }

    /// Waits a moment for output, and passes on what has come.
    fn pump(&mut self, sink: Sink<'_>) {
        // With every stream closed the exit is near, so look again soon.
        let millis = if self.open.is_empty() { 1 } else { POLL_MILLIS };
        let mut fds: Vec<_> =
            self.open.iter().map(|(_, pipe)| PollFd::new(pipe, PollFlags::IN)).collect();
        _ = poll(&mut fds, Some(&Timespec { tv_sec: 0, tv_nsec: millis * 1_000_000 }));
        let ready: Vec<bool> = fds.iter().map(|fd| !fd.revents().is_empty()).collect();
        let mut ready = ready.into_iter();
        self.open.retain_mut(|(stream, pipe)| {
            if ready.next() != Some(true) {
                return true;
            }
            match pipe.read(&mut self.buffer) {
                Ok(0) => false,
                Ok(size) => {
                    sink(*stream, self.buffer.get(..size).unwrap_or_default());
                    true
                }
                Err(cause) => cause.kind() == io::ErrorKind::Interrupted,
            }
        });
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if !self.reaped {
            self.stop(&mut |_, _| {});
            _ = self.child.wait();
        }
    }
}
