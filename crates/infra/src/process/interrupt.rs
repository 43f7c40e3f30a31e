//! Requests to stop. While a child runs, Ctrl-C and SIGTERM are noted, so that the child can be
//! stopped first. At all other times they end Ambit as usual.

use std::cell::RefCell;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use ambit_domain::{Error, ErrorCode, Result};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

/// Stops the processes that it governs, from any thread.
#[derive(Debug, Clone, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    pub fn cancel(&self) {
        self.0.store(true, SeqCst);
    }

    /// Does `work` so that this stops every process that it starts on the present thread.
    pub fn govern<R>(&self, work: impl FnOnce() -> R) -> R {
        struct Restore(Option<Cancel>);
        impl Drop for Restore {
            fn drop(&mut self) {
                GOVERNING.set(self.0.take());
            }
        }
        let _restore = Restore(GOVERNING.replace(Some(self.clone())));
        work()
    }

    pub(super) fn governing() -> Self {
        GOVERNING.with_borrow(Clone::clone).unwrap_or_default()
    }
}

thread_local! {
    static GOVERNING: RefCell<Option<Cancel>> = const { RefCell::new(None) };
}

struct Signals {
    received: Arc<AtomicBool>,
    idle: Arc<AtomicBool>,
    watchers: Mutex<usize>,
}

static SIGNALS: LazyLock<Signals> = LazyLock::new(|| {
    let (received, idle) = (Arc::<AtomicBool>::default(), Arc::new(AtomicBool::new(true)));
    for signal in [SIGINT, SIGTERM] {
        // Registering fails only for signals that cannot be caught.
        _ = flag::register_conditional_default(signal, Arc::clone(&idle));
        _ = flag::register(signal, Arc::clone(&received));
    }
    Signals { received, idle, watchers: Mutex::new(0) }
});

/// Lives as long as one child does.
pub(super) struct Watch(Cancel);

impl Watch {
    pub(super) fn start(cancel: &Cancel) -> Result<Self> {
        let mut watchers = SIGNALS.watchers.lock().unwrap_or_else(PoisonError::into_inner);
        *watchers += 1;
        SIGNALS.idle.store(false, SeqCst);
        drop(watchers);
        let watch = Self(cancel.clone());
        watch.check().map(|()| watch)
    }

    pub(super) fn check(&self) -> Result<()> {
        if SIGNALS.received.load(SeqCst) || self.0.0.load(SeqCst) {
            let error = Error::new(ErrorCode::Interrupted, "interrupted");
            return Err(error.with_help("The programs that Ambit had started were stopped."));
        }
        Ok(())
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        let mut watchers = SIGNALS.watchers.lock().unwrap_or_else(PoisonError::into_inner);
        *watchers -= 1;
        SIGNALS.idle.store(*watchers == 0, SeqCst);
    }
}
