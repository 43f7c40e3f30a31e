//! Times whole processes, taking turns so that a busy moment falls on all of them alike.

use std::fmt;
use std::process::{Command, Stdio};
use std::time::Instant;

use crate::support::Result;

/// Medians over the rounds.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Cost {
    pub wall_ms: f64,
    /// The wall time that 99 rounds in 100 stay within.
    pub p99_ms: f64,
    /// User and system time, children included.
    pub cpu_ms: f64,
    /// The peak of the largest single process.
    pub memory_mb: f64,
}

impl fmt::Display for Cost {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = usize::from(self.wall_ms < 20.0);
        write!(f, "{:.digits$} ms (CPU {:.digits$})", self.wall_ms, self.cpu_ms)
    }
}

/// One of the commands in a [`race`].
pub(super) struct Runner<'a> {
    /// Called before each run, untimed, so it can also clear a cache or edit a file.
    prepare: Box<dyn FnMut() -> Result<Command> + 'a>,
    exit_code: i32,
}

impl<'a> Runner<'a> {
    pub(super) fn new(prepare: impl FnMut() -> Result<Command> + 'a) -> Self {
        Self { prepare: Box::new(prepare), exit_code: 0 }
    }

    /// One measured run of `command`, which must succeed.
    pub(super) fn once(command: Command) -> Result<Cost> {
        let mut command = Some(command);
        Runner::new(|| Ok(command.take().ok_or("it has run already")?)).run()
    }

    /// Any other exit ends the race, as a command that fails early would look fast.
    pub(super) fn exiting(self, exit_code: i32) -> Self {
        Self { exit_code, ..self }
    }

    fn run(&mut self) -> Result<Cost> {
        let mut command = (self.prepare)()?;
        let start = Instant::now();
        let child = command.stdout(Stdio::null()).spawn();
        let (exit_code, usage) =
            reap(child.map_err(|cause| format!("{command:?}: {cause}"))?.id())?;
        let wall_ms = start.elapsed().as_secs_f64() * 1e3;
        if exit_code != Some(self.exit_code) {
            return Err(format!("{command:?} exited with {exit_code:?}").into());
        }
        let ms = |time: libc::timeval| time.tv_sec as f64 * 1e3 + time.tv_usec as f64 / 1e3;
        let unit = if cfg!(target_os = "macos") { 1.0 } else { 1024.0 };
        let memory_mb = usage.ru_maxrss as f64 * unit / 1e6;
        Ok(Cost {
            wall_ms,
            p99_ms: wall_ms,
            cpu_ms: ms(usage.ru_utime) + ms(usage.ru_stime),
            memory_mb,
        })
    }
}

/// Runs each once unmeasured, then all in turn `rounds` times.
pub(super) fn race<const N: usize>(
    rounds: usize,
    mut runners: [Runner<'_>; N],
) -> Result<[Cost; N]> {
    let mut costs = [const { Vec::new() }; N];
    for round in 0..=rounds {
        for (runner, costs) in runners.iter_mut().zip(&mut costs) {
            costs.extend(Some(runner.run()?).filter(|_| round > 0));
        }
    }
    Ok(costs.map(|costs| {
        let percentile = |percent: usize, figure: fn(&Cost) -> f64| {
            let mut figures: Vec<_> = costs.iter().map(figure).collect();
            figures.sort_by(f64::total_cmp);
            figures.get(figures.len() * percent / 100).copied().unwrap_or(f64::NAN)
        };
        Cost {
            wall_ms: percentile(50, |c| c.wall_ms),
            p99_ms: percentile(99, |c| c.wall_ms),
            cpu_ms: percentile(50, |c| c.cpu_ms),
            memory_mb: percentile(50, |c| c.memory_mb),
        }
    }))
}

#[allow(unsafe_code, reason = "the standard library does not give a child's resource usage")]
fn reap(pid: u32) -> Result<(Option<i32>, libc::rusage)> {
    // SAFETY: `rusage` is plain integers, for which zero is a value.
    let (mut status, mut usage) = (0, unsafe { std::mem::zeroed() });
    // SAFETY: both pointers are to live locals, and `pid` is a child that nothing else waits for.
    if unsafe { libc::wait4(pid.cast_signed(), &raw mut status, 0, &raw mut usage) } < 0 {
        return Err(std::io::Error::last_os_error().into());
    }
    Ok((libc::WIFEXITED(status).then(|| libc::WEXITSTATUS(status)), usage))
}
