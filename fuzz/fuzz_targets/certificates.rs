//! Certificates: whole files, and evidence behind a valid claim.
#![no_main]

const CLAIM: &[u8] = br#"{"version":1,"names":["a","b","c"],"rows":["AC-","-CA","A-A"],"score":-17,"bound":-17,
"scoring":{"letters":"AC","matrix":[[2,-1],[-1,3]],"gap_open":3,"gap_extend":1,"end_gaps":"charged"}}
evidence
"#;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    _ = polytrace_checker::verify(bytes);
    let verdict = polytrace_checker::verify(&[CLAIM, bytes].concat()[..]);
    assert!(verdict.is_err(), "the rows without gaps score more");
});
