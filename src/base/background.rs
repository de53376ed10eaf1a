//! Work on threads of its own, for a caller that must stay responsive and outlive a panic.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use super::setting::{Wording, choose_wording};

/// Each thread gets as much stack as a main thread does.
const STACK_BYTES: usize = 8 << 20;

/// A handle on running work, such as a call from Python. A panic in the work arrives as an error message.
pub struct Background<T>(Receiver<Result<T, String>>);

impl<T: Send + 'static> Background<T> {
    /// Each call has its own pool, so that none waits for another, and a forked process needs no thread of its parent.
    /// `wording` is how the work's messages spell settings, for example as flags or as Python keywords.
    pub fn start(
        threads: Option<usize>,
        wording: Wording,
        work: impl FnOnce() -> Result<T, String> + Send + 'static,
    ) -> Self {
        let (sender, receiver) = mpsc::channel();
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).stack_size(STACK_BYTES);
        match pool.start_handler(move |_| _ = choose_wording(wording)).build() {
            // A pool that is dropped still finishes its work.
            Ok(pool) => pool.spawn(move || _ = sender.send(without_panic(work))),
            Err(error) => _ = sender.send(Err(format!("cannot start threads: {error}; give fewer `threads`"))),
        }
        Self(receiver)
    }

    /// Returns the result if it comes in time. It is handed out only once.
    pub fn wait(&self, timeout: Duration) -> Option<Result<T, String>> {
        self.0.recv_timeout(timeout).ok()
    }
}

fn without_panic<T>(work: impl FnOnce() -> Result<T, String>) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(format!("this is a bug in qkc, so please report it: {}", message.unwrap_or("it panicked")))
    })
}

#[cfg(test)]
mod tests {
    use rayon::prelude::*;

    use super::*;

    #[test]
    fn a_panic_on_any_thread_is_an_error() {
        let sum = |last: usize| {
            let work = move || Ok((0..=last).into_par_iter().map(|place| [1, 2, 3][place]).sum::<usize>());
            Background::start(Some(2), crate::base::setting::as_flag, work).wait(Duration::MAX).unwrap()
        };
        assert!(sum(3).is_err_and(|message| message.contains("bug in qkc") && message.contains("out of bounds")));
        assert_eq!(sum(2), Ok(6));
    }
}
