use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use polytrace_anytime::{Limits, Observer, Progress, Stop};
use rayon::prelude::*;

/// The observer hears of this many parts of the work.
const REPORTS: usize = 20;

/// Works through `pairs` from the front, on all threads, until a limit is reached or `work` fails.
/// Each thread has a scratch value of its own. Returns the results up to the first that is missing,
/// and why that is. `observer` is told how far the `phase` has come.
pub fn in_order<Scratch: Default, T: Send>(
    pairs: usize,
    limits: &Limits,
    (phase, observer): (&'static str, &dyn Observer),
    work: impl Fn(&mut Scratch, usize) -> Result<T, Stop> + Sync,
) -> (Vec<T>, Option<Stop>) {
    let (next, stop) = (AtomicUsize::new(0), Mutex::new(None));
    let worker = |_| {
        let (mut scratch, mut done) = (Scratch::default(), Vec::new());
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            if index >= pairs {
                return done;
            }
            if index % pairs.div_ceil(REPORTS) == 0 {
                let detail = format!("pair {} of {pairs}", index + 1);
                observer.observe(&Progress::new(phase, None, f64::INFINITY).with_detail(detail));
            }
            match limits.check().and_then(|()| work(&mut scratch, index)) {
                Ok(result) => done.push((index, result)),
                Err(cause) => {
                    next.store(pairs, Ordering::Relaxed);
                    _ = stop.lock().map(|mut stop| *stop = stop.or(Some(cause)));
                }
            }
        }
    };
    let threads = rayon::current_num_threads().min(pairs);
    let mut done: Vec<(usize, T)> = (0..threads).into_par_iter().flat_map_iter(worker).collect();
    done.sort_unstable_by_key(|result| result.0);
    let unbroken = done.into_iter().enumerate().take_while(|(at, (index, _))| at == index);
    (unbroken.map(|(_, (_, result))| result).collect(), stop.into_inner().unwrap_or(None))
}
