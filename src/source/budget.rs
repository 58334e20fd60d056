//! The one budget that every long loop polls: steps, time, memory and Ctrl-C.

use super::{Error, ErrorKind, Result};
use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

/// Steps between looks at the clock and the interrupt flag.
const POLL_STEPS: u64 = 4096;
/// Asking the system for the memory in use is dearer than a look at the clock.
const MEMORY_POLL: Duration = Duration::from_millis(10);
const MOST_THREADS: usize = 256;
pub(crate) const MEBIBYTE: usize = 1 << 20;

/// What one command may use.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Limits {
    pub steps: Option<u64>,
    pub time: Option<Duration>,
    /// Bytes by which the process may grow.
    pub memory: usize,
    /// Symbols in one formula, value or theorem.
    pub size: usize,
    /// Threads for parallel work; all cores if unset.
    pub jobs: Option<usize>,
}

impl Default for Limits {
    fn default() -> Self {
        Limits {
            steps: Some(100_000_000),
            time: None,
            memory: default_memory(),
            size: 10_000_000,
            jobs: None,
        }
    }
}

/// 4 GiB, or a third of what the system grants, since a growing buffer briefly needs its size thrice.
fn default_memory() -> usize {
    #[cfg(unix)]
    let address_space = rlimit::Resource::AS.get_soft().ok();
    #[cfg(not(unix))]
    let address_space: Option<u64> = None;
    let container =
        std::fs::read_to_string("/sys/fs/cgroup/memory.max").ok().and_then(|cap| cap.trim().parse().ok());
    let granted = address_space.into_iter().chain(container).map(|cap: u64| cap / 3);
    usize::try_from(granted.fold(4 << 30, u64::min)).unwrap_or(usize::MAX)
}

/// Stops a running command from another thread, such as a Ctrl-C handler's.
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    /// Makes the running command fail soon, leaving the session as it was.
    pub fn raise(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub(crate) fn clear(&self) {
        self.0.store(false, Ordering::Relaxed);
    }

    pub(crate) fn is_raised(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// Whoever watches a command while it runs.
pub(crate) trait Observer: Send + Sync {
    fn progress(&self, activity: &str, done: u64, total: u64);
    /// Whether output is wanted before its command has ended.
    fn streams(&self) -> bool;
    fn line(&self, text: &str);
}

/// What is needed to open a budget with the same deadline on another thread.
#[derive(Clone)]
pub(crate) struct Allowance {
    pub limits: Limits,
    pub interrupt: Interrupt,
    pub observer: Option<Arc<dyn Observer>>,
    started: Instant,
    shared: Arc<Shared>,
}

/// What all the budgets of one command have in common.
struct Shared {
    /// Microseconds from the start at which the innermost [`Budget::within`] ends.
    deadline: AtomicU64,
    printed: Mutex<Vec<String>>,
}

impl Allowance {
    pub fn new(limits: Limits, interrupt: Interrupt, observer: Option<Arc<dyn Observer>>) -> Self {
        let shared = Arc::new(Shared { deadline: AtomicU64::new(u64::MAX), printed: Mutex::default() });
        Allowance { limits, interrupt, observer, started: Instant::now(), shared }
    }

    pub fn open(&self) -> Budget {
        Budget {
            allowance: self.clone(),
            spent: Cell::new(0),
            cap: Cell::new(u64::MAX),
            next_poll: Cell::new(self.limits.steps.map_or(POLL_STEPS, |steps| steps.min(POLL_STEPS))),
            next_memory_poll: Cell::new(Duration::from_millis(1)),
            memory_at_start: Cell::new(None),
        }
    }

    pub fn progress(&self, activity: &str, done: u64, total: u64) {
        if let Some(observer) = &self.observer {
            observer.progress(activity, done, total);
        }
    }

    pub fn threads(&self) -> usize {
        self.limits
            .jobs
            .unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from))
            .min(MOST_THREADS)
    }

    /// Runs `work` with rayon's parallel iterators confined to the allowed number of threads.
    pub fn in_parallel<R: Send>(&self, work: impl FnOnce() -> R + Send) -> Result<R> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads()).build();
        Ok(pool.map_err(|cause| Error::limit(format!("cannot start threads: {cause}")))?.install(work))
    }
}

pub(crate) struct Budget {
    pub allowance: Allowance,
    spent: Cell<u64>,
    /// Where the innermost [`Self::capped`] ends.
    cap: Cell<u64>,
    next_poll: Cell<u64>,
    next_memory_poll: Cell<Duration>,
    memory_at_start: Cell<Option<usize>>,
}

impl Budget {
    pub fn new(limits: Limits) -> Self {
        Allowance::new(limits, Interrupt::default(), None).open()
    }

    pub fn limits(&self) -> &Limits {
        &self.allowance.limits
    }

    pub fn spent(&self) -> u64 {
        self.spent.get()
    }

    pub fn elapsed(&self) -> Duration {
        self.allowance.started.elapsed()
    }

    fn deadline(&self) -> Option<Duration> {
        let inner = self.allowance.shared.deadline.load(Ordering::Relaxed);
        self.limits().time.into_iter().chain((inner < u64::MAX).then(|| Duration::from_micros(inner))).min()
    }

    pub fn time_left(&self) -> Option<Duration> {
        self.deadline().map(|deadline| deadline.saturating_sub(self.elapsed()))
    }

    /// Runs `work` for at most `time`, and gives nothing if that was too little.
    pub fn within<T>(&self, time: Duration, work: impl FnOnce() -> Result<T>) -> Result<Option<T>> {
        let deadline = &self.allowance.shared.deadline;
        let end = u64::try_from(self.elapsed().saturating_add(time).as_micros()).unwrap_or(u64::MAX);
        let outer = deadline.fetch_min(end, Ordering::Relaxed);
        let outcome = work();
        deadline.store(outer, Ordering::Relaxed);
        match outcome {
            Err(error) if error.kind() == ErrorKind::Timeout => self.poll().map(|()| None),
            outcome => outcome.map(Some),
        }
    }

    /// Runs `work` for at most `steps` more, and gives nothing if that was too few.
    pub fn capped<T>(&self, steps: u64, work: impl FnOnce() -> Result<T>) -> Result<Option<T>> {
        let outer = self.cap.replace(self.cap.get().min(self.spent().saturating_add(steps)));
        let outcome = work();
        let was_cut = self.spent() > self.cap.replace(outer);
        match outcome {
            Err(error) if was_cut && error.kind() == ErrorKind::Limit => self.poll().map(|()| None),
            outcome => outcome.map(Some),
        }
    }

    /// Keeps a line that a program prints, for the command's reply.
    pub fn print(&self, line: String) -> Result<()> {
        self.spend(100 + line.len())?;
        self.allowance.shared.printed.lock().unwrap_or_else(PoisonError::into_inner).push(line);
        Ok(())
    }

    pub fn take_printed(&self) -> Vec<String> {
        std::mem::take(&mut self.allowance.shared.printed.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// The same deadline with no count of steps, for work that is sure to end or is bounded by time.
    pub fn uncounted(&self) -> Budget {
        self.with_steps(None)
    }

    /// The same deadline with a fresh count of steps.
    pub fn with_steps(&self, steps: Option<u64>) -> Budget {
        Allowance { limits: Limits { steps, ..self.allowance.limits }, ..self.allowance.clone() }.open()
    }

    #[inline]
    pub fn spend(&self, steps: usize) -> Result<()> {
        let spent = self.spent.get().saturating_add(steps as u64);
        self.spent.set(spent);
        if spent > self.next_poll.get() { self.poll() } else { Ok(()) }
    }

    /// Brings the next poll nearer without counting steps, for work that was paid for in advance.
    #[inline]
    pub fn watch(&self, work: usize) -> Result<()> {
        self.next_poll.set(self.next_poll.get().saturating_sub(work as u64));
        if self.spent.get() >= self.next_poll.get() { self.poll() } else { Ok(()) }
    }

    #[cold]
    pub fn poll(&self) -> Result<()> {
        let limits = self.limits();
        let spent = self.spent.get();
        if self.allowance.interrupt.is_raised() {
            return Err(Error::of_kind(ErrorKind::Interrupted, "interrupted"));
        }
        if let Some(steps) = limits.steps.into_iter().chain([self.cap.get()]).find(|&steps| spent > steps) {
            return Err(Error::limit(format!("stopped at the limit of {steps} steps"))
                .note("if the work does end, raise the limit with `set steps N` or `set steps off`"));
        }
        let elapsed = self.elapsed();
        if let Some(time) = self.deadline().filter(|&time| elapsed > time) {
            let message = format!("stopped at the time limit of {} s", time.as_secs_f64());
            return Err(Error::of_kind(ErrorKind::Timeout, message));
        }
        if elapsed >= self.next_memory_poll.get() {
            self.next_memory_poll.set(elapsed + MEMORY_POLL);
            self.check_growth()?;
        }
        self.next_poll.set(spent.saturating_add(POLL_STEPS).min(limits.steps.unwrap_or(u64::MAX)));
        Ok(())
    }

    fn check_growth(&self) -> Result<()> {
        let Some(now) = memory_stats::memory_stats().map(|stats| stats.physical_mem) else { return Ok(()) };
        let start = self.memory_at_start.get().unwrap_or(now);
        self.memory_at_start.set(Some(start));
        self.check_memory(now.saturating_sub(start))
    }

    /// Refuses to hold `bytes` at once if that is beyond the limit.
    pub fn check_memory(&self, bytes: usize) -> Result<()> {
        if bytes <= self.limits().memory {
            return Ok(());
        }
        Err(Error::limit(format!("stopped at the memory limit of {} MiB", self.limits().memory / MEBIBYTE))
            .note("raise it with `set memory MIB`"))
    }

    #[inline]
    pub fn check_size(&self, symbols: usize) -> Result<()> {
        if symbols <= self.limits().size { Ok(()) } else { Err(self.too_large()) }
    }

    #[cold]
    fn too_large(&self) -> Error {
        Error::limit(format!("the result is larger than the size limit of {} symbols", self.limits().size))
            .note("raise it with `set size N`")
    }
}

/// A time limit as a user writes it.
pub(crate) fn parse_seconds(text: &str) -> std::result::Result<Duration, String> {
    let seconds = text
        .parse()
        .ok()
        .filter(|&seconds| seconds > 0.0)
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or_else(|| "expected a number of seconds above 0".into())
}
