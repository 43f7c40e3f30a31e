//! The reaper: a process that stands between Ambit and a program, and outlives all its descendants.
//!
//! Orphans are handed to the reaper, so a daemon that left the process group is still found. It
//! sweeps up when the program exits, on SIGTERM, and when Ambit dies in any way.
//!
//! Invariant: this code runs between `fork` and `exec` in the child of a threaded process. It makes
//! system calls on data that was prepared beforehand, and never allocates or takes a lock.

use std::io;
use std::mem::MaybeUninit;
use std::ptr::{null, null_mut};

use libc::{c_int, pid_t, sigset_t};
use rustix::fs::{Mode, OFlags, open};

/// From SIGTERM to SIGKILL.
const GRACE_SECS: u32 = 2;
const SIGNAL_EXIT_BASE: c_int = 128;
const CHILD_LIST_BYTES: usize = 4096;
const MOST_DESCRIPTORS: c_int = 4096;
const WATCHED: [c_int; 3] = [libc::SIGCHLD, libc::SIGTERM, libc::SIGALRM];

/// Forks, and returns the program's process id in the reaper alone. The program gets a session of
/// its own, and with it no terminal to type into.
pub(super) fn split() -> io::Result<Option<pid_t>> {
    // SAFETY: each call takes plain values or a signal set that lives across it, and this process
    // has a single thread.
    unsafe {
        libc::sigprocmask(libc::SIG_SETMASK, &signal_set(&WATCHED), null_mut());
        libc::prctl(libc::PR_SET_CHILD_SUBREAPER, 1_usize);
        libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGTERM as usize);
        match libc::fork() {
            -1 => Err(io::Error::last_os_error()),
            0 => {
                libc::setsid();
                libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL as usize);
                libc::sigprocmask(libc::SIG_SETMASK, &signal_set(&[]), null_mut());
                Ok(None)
            }
            program => Ok(Some(program)),
        }
    }
}

/// Waits for `program`, kills what it left, and ends as the program did.
pub(super) fn reap(program: pid_t) -> ! {
    close_everything();
    let status = wait_for(program);
    sweep(program);
    // SAFETY: plain values, and a signal set that lives across the call.
    unsafe {
        if libc::WIFSIGNALED(status) {
            let signal = libc::WTERMSIG(status);
            // The reaper's memory is a copy of Ambit's, and must not end up in a core file.
            libc::prctl(libc::PR_SET_DUMPABLE, 0_usize);
            libc::signal(signal, libc::SIG_DFL);
            libc::sigprocmask(libc::SIG_UNBLOCK, &signal_set(&[signal]), null_mut());
            libc::kill(libc::getpid(), signal);
            libc::_exit(SIGNAL_EXIT_BASE + signal);
        }
        libc::_exit(libc::WEXITSTATUS(status))
    }
}

fn wait_for(program: pid_t) -> c_int {
    let watched = signal_set(&WATCHED);
    let mut status = 0;
    loop {
        // SAFETY: `status` and `watched` live across the calls that borrow them.
        unsafe {
            match libc::waitpid(-1, &mut status, libc::WNOHANG) {
                -1 => return libc::SIGKILL,
                0 => match libc::sigtimedwait(&watched, null_mut(), null()) {
                    libc::SIGTERM => {
                        libc::kill(-program, libc::SIGTERM);
                        libc::alarm(GRACE_SECS);
                    }
                    libc::SIGALRM => _ = libc::kill(program, libc::SIGKILL),
                    _ => {}
                },
                reaped if reaped == program => return status,
                _ => {}
            }
        }
    }
}

/// Kills the reaper's children until none is left: each one's own children take its place.
fn sweep(program: pid_t) {
    // SAFETY: plain values.
    unsafe { libc::kill(-program, libc::SIGKILL) };
    let mut buffer = [0; CHILD_LIST_BYTES];
    loop {
        let listed = open(c"/proc/thread-self/children", OFlags::RDONLY, Mode::empty())
            .and_then(|file| rustix::io::read(file, &mut buffer));
        let list = buffer.get(..listed.unwrap_or(0)).and_then(|list| str::from_utf8(list).ok());
        // An id that the buffer cut short has no space after it.
        let children = list.unwrap_or_default().split_inclusive(' ');
        let mut killed = 0;
        for child in children.filter_map(|id| id.strip_suffix(' ')?.parse::<pid_t>().ok()) {
            // SAFETY: plain values. The id is that of an unreaped child, so it is no one else's.
            unsafe {
                if libc::kill(child, libc::SIGKILL) == 0 {
                    libc::waitpid(child, null_mut(), 0);
                    killed += 1;
                }
            }
        }
        if killed == 0 {
            return;
        }
    }
}

/// The reaper must hold neither the program's pipes nor Ambit's locks.
fn close_everything() {
    // SAFETY: nothing in this process uses a descriptor that was open before.
    unsafe {
        if libc::syscall(libc::SYS_close_range, 0_usize, u32::MAX as usize, 0_usize) != 0 {
            (0..MOST_DESCRIPTORS).for_each(|fd| _ = libc::close(fd));
        }
    }
}

fn signal_set(signals: &[c_int]) -> sigset_t {
    let mut set = MaybeUninit::zeroed();
    // SAFETY: `sigemptyset` initialises the set.
    unsafe {
        libc::sigemptyset(set.as_mut_ptr());
        for signal in signals {
            libc::sigaddset(set.as_mut_ptr(), *signal);
        }
        set.assume_init()
    }
}
