//! Timing a call that takes nanoseconds.

use std::time::{Duration, Instant};

const BATCH: Duration = Duration::from_millis(10);
const BATCHES: usize = 9;

/// The median over several batches, in nanoseconds a call. `call` gets a rising number, and
/// `between` runs after each batch, untimed.
pub fn median_with(mut call: impl FnMut(usize), mut between: impl FnMut()) -> f64 {
    let mut done = 0;
    let mut batch = |calls: usize| {
        let start = Instant::now();
        (done..done + calls).for_each(&mut call);
        let elapsed = start.elapsed();
        done += calls;
        between();
        elapsed
    };
    // Finding the batch size is the warm-up too.
    let calls = (6..).map(|power| 1 << power).find(|&calls| batch(calls) >= BATCH).unwrap();
    let mut times = [(); BATCHES].map(|()| batch(calls));
    times.sort();
    times[BATCHES / 2].as_nanos() as f64 / calls as f64
}

pub fn median(call: impl FnMut(usize)) -> f64 {
    median_with(call, || ())
}
