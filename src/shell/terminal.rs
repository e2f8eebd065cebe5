//! Standard output and standard error, kept in order.
//!
//! Output is buffered for speed, and flushed before any wait for input and by a clock, so an answer
//! never sits behind a long search. The same clock shows progress when standard error is a terminal.

use clap::ColorChoice;
use std::io::{ErrorKind, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

const BUFFER: usize = 1 << 16;
const TICK: Duration = Duration::from_millis(100);
/// Work shows progress once it has been silent for this long.
const PATIENCE: Duration = Duration::from_secs(1);

#[derive(Default)]
struct Streams {
    pending: String,
    /// Why standard output cannot be written.
    failure: Option<ErrorKind>,
    /// When the work in hand began, and when it last printed.
    working: Option<(Instant, Instant)>,
    shows_progress: bool,
}

struct Shared {
    streams: Mutex<Streams>,
    waiting: AtomicBool,
    closed: AtomicBool,
    interactive: bool,
    colours_errors: bool,
}

#[derive(Clone)]
pub struct Terminal(Arc<Shared>);

impl Streams {
    fn clear_progress(&mut self) {
        if std::mem::take(&mut self.shows_progress) {
            let _ = write!(std::io::stderr(), "\r\x1b[K");
        }
        if let Some((_, printed)) = &mut self.working {
            *printed = Instant::now();
        }
    }

    fn write(&mut self, text: &str) {
        if !text.is_empty() && self.failure.is_none() {
            self.clear_progress();
            let mut out = std::io::stdout().lock();
            self.failure = out.write_all(text.as_bytes()).and_then(|()| out.flush()).err().map(|error| error.kind());
        }
    }

    fn flush(&mut self) {
        let mut pending = std::mem::take(&mut self.pending);
        self.write(&pending);
        pending.clear();
        self.pending = pending;
    }

    fn show_progress(&mut self) {
        let Some((began, _)) = self.working.filter(|(_, printed)| printed.elapsed() >= PATIENCE) else { return };
        let memory = memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem >> 20);
        let _ = write!(
            std::io::stderr(),
            "\r\x1b[Kworking: {} s, {memory} MB (Ctrl-C stops it)",
            began.elapsed().as_secs()
        );
        self.shows_progress = true;
    }
}

impl Terminal {
    pub fn new(choice: ColorChoice) -> Terminal {
        let is_set = |name: &str| std::env::var_os(name).is_some_and(|value| !value.is_empty());
        let is_capable = std::env::var_os("TERM").is_none_or(|term| term != "dumb");
        let colours = |is_terminal: bool| match choice {
            ColorChoice::Auto => is_terminal && is_capable && !is_set("NO_COLOR"),
            choice => choice == ColorChoice::Always,
        };
        let (interactive, errors_seen) = (std::io::stdout().is_terminal(), std::io::stderr().is_terminal());
        colored::control::set_override(colours(interactive));
        let terminal = Terminal(Arc::new(Shared {
            streams: Mutex::default(),
            waiting: AtomicBool::default(),
            closed: AtomicBool::default(),
            interactive,
            colours_errors: colours(errors_seen),
        }));
        let ticking = terminal.clone();
        // Without the thread, output is still flushed before every wait and at the end.
        let _ = std::thread::Builder::new().spawn(move || {
            loop {
                std::thread::sleep(TICK);
                let mut streams = ticking.streams();
                ticking.flush(&mut streams);
                if errors_seen && is_capable {
                    streams.show_progress();
                }
            }
        });
        terminal
    }

    fn streams(&self) -> MutexGuard<'_, Streams> {
        self.0.streams.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn flush(&self, streams: &mut Streams) {
        streams.flush();
        self.0.closed.store(streams.failure.is_some(), Ordering::Relaxed);
    }

    /// Whether a person is looking at standard output.
    pub fn is_interactive(&self) -> bool {
        self.0.interactive
    }

    pub fn colours_errors(&self) -> bool {
        self.0.colours_errors
    }

    pub fn is_open(&self) -> bool {
        !self.0.closed.load(Ordering::Relaxed)
    }

    pub fn is_waiting(&self) -> bool {
        self.0.waiting.load(Ordering::Relaxed)
    }

    /// Adds one line to standard output.
    #[inline]
    pub fn line(&self, write: impl FnOnce(&mut String)) {
        self.lines(|out| {
            write(out);
            out.push('\n');
        })
    }

    /// Adds whole lines to standard output.
    #[inline]
    pub fn lines<R>(&self, write: impl FnOnce(&mut String) -> R) -> R {
        let mut streams = self.streams();
        let result = write(&mut streams.pending);
        if streams.pending.len() >= BUFFER {
            self.flush(&mut streams);
        }
        result
    }

    /// Writes many lines, without copying them to the buffer.
    pub fn write(&self, text: &str) {
        let mut streams = self.streams();
        streams.flush();
        streams.write(text);
        self.flush(&mut streams);
    }

    pub fn error_line(&self, text: &str) {
        let mut streams = self.streams();
        self.flush(&mut streams);
        streams.clear_progress();
        let _ = std::io::stderr().write_all(format!("{text}\n").as_bytes());
    }

    /// Says that the program starts or stops waiting for input.
    pub fn waiting(&self, waiting: bool) {
        self.0.waiting.store(waiting, Ordering::Relaxed);
        let mut streams = self.streams();
        self.flush(&mut streams);
        if waiting {
            streams.clear_progress();
        }
        streams.working = (!waiting).then(|| (Instant::now(), Instant::now()));
    }

    /// Flushes, and says whether all was written that anyone wanted to read.
    pub fn finish(&self) -> bool {
        self.waiting(true);
        let failure = self.streams().failure.filter(|&kind| kind != ErrorKind::BrokenPipe);
        failure.inspect(|kind| self.error_line(&format!("error: cannot write the output: {kind}"))).is_none()
    }
}
