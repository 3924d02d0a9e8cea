//! Hints for a user whose input calls for another option.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use polytrace_alignment::{Alignment, Error};
use polytrace_anytime::Stop;
use polytrace_gapped_trace::Solution;

use crate::progress::Monitor;

const ADVICE: &str = "note: a proof looks out of reach; --quick ends sooner, and --weights posterior gives a more accurate alignment";
/// Advice is given between these seconds, unless the second half of the run so far has left less
/// than the last share of the gap.
const FIRST_SECONDS: f64 = 2.0;
const LAST_SECONDS: f64 = 4.5;
const PROMISING_SHARE: f64 = 0.3;
const MOST_NAMES: usize = 3;

fn listed(names: &[String]) -> String {
    let shown = Vec::from_iter(
        names.iter().take(MOST_NAMES).map(|name| format!("'{}'", name.escape_debug())),
    );
    let more = names.len() - shown.len();
    shown.join(", ") + &if more > 0 { format!(" and {more} more") } else { String::new() }
}

pub(super) fn on_strands(names: &[String], are_turned: bool) -> String {
    let (rows, [looks, it]) =
        (listed(names), if names.len() == 1 { ["looks", "it"] } else { ["look", "them"] });
    if are_turned {
        format!("note: turned {rows} to the other strand")
    } else {
        format!("note: {rows} {looks} like the reverse strand; --adjust-direction turns {it}")
    }
}

pub(super) fn on_fragments(alignment: &Alignment) -> Option<String> {
    let names = Vec::from_iter(
        alignment
            .torn_fragments()
            .into_iter()
            .map(|row| alignment.sequences()[row].name().to_owned()),
    );
    (!names.is_empty()).then(|| format!("note: charged end gaps tear {} apart; fragments need --end-gaps free or --weights posterior", listed(&names)))
}

/// Runs `solve`, and says once if it is not getting near a proof.
pub(super) fn advising(
    monitor: &Monitor,
    solve: impl FnOnce() -> Result<Solution, Error>,
) -> Result<Solution, Error> {
    let (sender, ending) = channel();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let is_out_of_reach = loop {
                match ending.recv_timeout(Duration::from_millis(250)) {
                    Err(RecvTimeoutError::Timeout) => {}
                    ending => break ending == Ok(true),
                }
                let now = monitor.seconds();
                let is_promising = monitor.gap_at(now)
                    < PROMISING_SHARE * monitor.gap_at(now / 2.0)
                    && monitor.gap_at(now / 2.0).is_finite();
                if now >= if is_promising { LAST_SECONDS } else { FIRST_SECONDS } {
                    break true;
                }
            };
            if is_out_of_reach {
                monitor.say(ADVICE);
            }
        });
        // Dropped on a panic too, which ends the other thread.
        let (sender, result) = (sender, solve());
        let stop = result.as_ref().ok().and_then(|solution| solution.stop);
        _ = sender.send(matches!(stop, Some(Stop::Time | Stop::Memory)));
        result
    })
}
