//! Instances, LP files, PORTA and cdd files, and typed inequalities.
#![no_main]

use polytrace_solver::files::{read_lp, write_lp};

libfuzzer_sys::fuzz_target!(|text: &str| {
    _ = polytrace_gmt::Instance::from_json(text);
    _ = polytrace_smt::Instance::from_json(text);
    _ = polytrace_polytope::files::read(text);
    _ = polytrace_polytope::files::read_typed(text, &["a".to_owned(), "b".to_owned()]);
    if let Ok(program) = read_lp(text) {
        read_lp(&write_lp(&program)).expect("what is written can be read");
    }
});
