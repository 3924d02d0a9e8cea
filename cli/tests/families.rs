//! What an ordinary family meets: fragments, strands, added rows, confidence, and early stops.

mod common;

use common::Scratch;
use polytrace_alignment::formats::{read_alignment, read_sequences};
use polytrace_fixtures::brute_force::first_rows;
use polytrace_fixtures::{
    FIBRONECTINS, GLOBINS, GLOBINS_REFERENCE, TRNA_STRUCTURES, TRNAS, random,
};

const PROTEIN: &str = "VHLTPEEKSAVTALWGKVNVDEVGGEALGRLLVVYPWTQRFFESFGDLSTPDAVMGNPKVKAHGKKVLGAFSDGLA\
    HLDNLKGTFATLSELHCDKLHVDPENFRLLGNVLVCVLAHHFGKEFTPPVQAAYQKVVAGVANALAHKYH";
const DNA: &str =
    "AGCGGAATCATCTCGAGTGGGATGCATCGTGTCTCTTAAATCGCGCCGGTGTTTGATTTGGATGCATTATCACTTAGAGCTTGTCAGAAC";

fn fasta(rows: &[impl AsRef<[u8]>]) -> String {
    rows.iter()
        .enumerate()
        .map(|(at, row)| format!(">s{at}\n{}\n", String::from_utf8_lossy(row.as_ref())))
        .collect()
}

fn relatives(letters: &[u8], count: usize, length: usize) -> String {
    let rows = random::relatives(&mut fastrand::Rng::with_seed(1), letters, count, length, 0.3);
    fasta(&Vec::from_iter(rows.iter().map(|row| row.residues())))
}

#[test]
fn fragments_land_in_their_place_or_get_a_note() {
    for (whole, [end, start], options) in
        [(PROTEIN, [70, 76], ""), (PROTEIN, [70, 76], "--pair-model hmm"), (DNA, [45, 45], "")]
    {
        let scratch = Scratch::with(&[("f.fa", &fasta(&[whole, &whole[..end], &whole[start..]]))]);
        let found =
            read_alignment(&scratch.run(&format!("align f.fa --weights posterior {options}")).out)
                .unwrap();
        assert_eq!(found.row(1), format!("{:-<1$}", &whole[..end], whole.len()));
        assert_eq!(found.row(2), format!("{:->1$}", &whole[start..], whole.len()));
        assert!(scratch.run("align f.fa").err.contains("--end-gaps free"));
        assert!(!scratch.run("align f.fa --end-gaps free").err.contains("note"));
    }
    // A row that has lost a stretch is no fragment.
    let scratch = Scratch::with(&[
        ("f.fa", &fasta(&[PROTEIN, &[&PROTEIN[..20], &PROTEIN[60..]].concat()])),
        ("g.fa", GLOBINS),
    ]);
    assert!(
        ["f.fa", "g.fa"]
            .iter()
            .all(|file| !scratch.run(&format!("align {file}")).err.contains("note"))
    );
}

#[test]
fn a_reversed_row_is_named_and_turned() {
    let scratch = Scratch::with(&[
        ("f.fa", &fasta(&[DNA, &DNA[5..], "gttctgacaagcucuaagugauaaugcauccaaaRcaaacaccggcgcg"])),
        ("t.fa", TRNAS),
    ]);
    assert!(
        scratch
            .run("align f.fa")
            .err
            .contains("'s2' looks like the reverse strand; --adjust-direction")
    );
    let (run, report) = scratch.report("align f.fa --adjust-direction");
    let turned = &read_sequences(&run.out).unwrap()[2];
    assert_eq!(
        (turned.name(), turned.residues()),
        ("_R_s2", &b"cgcgccggtgtttgYtttggatgcattatcacttagagcttgtcagaac"[..])
    );
    assert_eq!(report["turned"], serde_json::json!(["s2"]));
    scratch.write("start.afa", &run.out);
    assert!(
        scratch
            .run("align f.fa --adjust-direction --start start.afa")
            .err
            .contains("it is optimal")
    );
    scratch.refuses(
        "align f.fa --start start.afa",
        1,
        "'_R_s2' is marked as the reverse strand of 's2'",
    );
    assert!(!scratch.run("align t.fa --quick").err.contains("strand"));
}

#[test]
fn added_rows_come_last_and_leave_the_columns_alone() {
    let scratch = Scratch::with(&[
        ("old.afa", GLOBINS_REFERENCE),
        ("new.fa", &fasta(&[&PROTEIN[30..120], "WWW"])),
    ]);
    let old = read_alignment(GLOBINS_REFERENCE).unwrap();
    for options in ["--quick", "--weights posterior"] {
        let (run, report) = scratch.report(&format!("align new.fa --add old.afa {options}"));
        let found = read_alignment(&run.out).unwrap();
        assert_eq!(first_rows(&found, 4), first_rows(&old, 4));
        assert_eq!(found.sequences()[5].name(), "s1");
        assert!(report["restriction"].as_str().unwrap().contains("the given columns"));
    }
    scratch.refuses("align new.fa --add old.afa --method cuts", 2, "--add");
}

#[test]
fn support_has_a_line_for_each_column_and_bars_on_the_page() {
    let scratch = Scratch::with(&[("f.fa", &fasta(&[PROTEIN, &PROTEIN[..140], &PROTEIN[..140]]))]);
    let (_, report) =
        scratch.report("align f.fa --weights posterior --support s.tsv --html p.html");
    let table = scratch.read("s.tsv");
    let lines = Vec::from_iter(table.lines());
    assert_eq!((lines.len(), lines[0], lines[146]), (147, "column\tsupport", "146\tNA"));
    assert!((0.99..=1.0).contains(&report["support"][70].as_f64().unwrap()));
    assert_eq!(scratch.read("p.html").matches("<u class=support").count(), 146);
    scratch.refuses("align f.fa --support s.tsv", 2, "--weights posterior");
    scratch.refuses(
        "align f.fa --weights posterior --pair-model trained --matrix PAM250",
        2,
        "--matrix",
    );
}

#[test]
fn every_command_stops_within_a_tolerance() {
    let knapsack = "Maximize\n 10 a + 13 b + 7 c + 9 d\nSubject To\n 4 a + 6 b + 3 c + 5 d <= 11\nBinary\n a b c d\nEnd\n";
    let scratch = Scratch::with(&[
        ("f.fa", FIBRONECTINS),
        ("t.fa", TRNAS),
        ("t.dbn", TRNA_STRUCTURES),
        ("k.lp", knapsack),
    ]);
    scratch.run("align f.fa --weights posterior --quick -o a.afa");
    scratch.run("align f.fa --quick -o b.afa");
    scratch.run("trace f.fa --quick -o c.afa");
    let mut stopped = 0;
    for command in [
        "align t.fa",
        "align t.fa --method lagrange",
        "align f.fa --weights posterior",
        "trace f.fa",
        "merge a.afa b.afa c.afa",
        "rna t.dbn",
        "median t.fa",
        "solve k.lp",
    ] {
        let (_, report) = scratch.report(&format!("{command} --tolerance 50%"));
        let [score, bound] = ["score", "bound"].map(|key| report[key].as_f64().unwrap());
        assert!((bound - score).abs() <= 0.5 * score.abs(), "{command}: {report}");
        assert_eq!(
            report["status"] == "feasible",
            report["stopped_by"] == "tolerance",
            "{command}"
        );
        stopped += usize::from(report["stopped_by"] == "tolerance");
    }
    assert!(stopped >= 6, "{stopped}");
    scratch.refuses("align f.fa --tolerance 101", 2, "percentage");
}

#[test]
fn a_quick_run_is_the_same_on_any_threads_and_code() {
    let scratch = Scratch::with(&[
        ("f.fa", &relatives(b"ACDEFGHIKLMNPQRSTVWY", 14, 60)),
        ("r.fa", &relatives(b"ACGU", 7, 50)),
    ]);
    for command in [
        "align f.fa",
        "align f.fa --weights posterior",
        "trace f.fa",
        "trace f.fa --graph local",
        "rna r.fa",
        "median r.fa",
    ] {
        let portable = if command.ends_with("posterior") { "--portable" } else { "" };
        let [first, second] = ["1", &format!("3 {portable}")].map(|threads| {
            let (run, report) =
                scratch.report(&format!("{command} --quick --time-limit none --threads {threads}"));
            (run.out, ["score", "bound", "stopped_by"].map(|key| report[key].clone()))
        });
        assert!(
            first == second && (first.1[2].is_null() || first.1[2] == "quick rule"),
            "{command}: {:?}",
            first.1
        );
    }
}

#[test]
fn a_graph_that_a_limit_cuts_short_gives_a_result_and_no_proof() {
    let scratch = Scratch::with(&[("f.fa", &relatives(b"ACGU", 100, 100))]);
    scratch.run("align f.fa --weights posterior --quick -o a.afa");
    for command in ["align f.fa --weights posterior", "trace f.fa", "merge a.afa a.afa", "rna f.fa"]
    {
        let (run, report) = scratch.report(&format!("{command} --memory-limit 16M --quick"));
        assert_eq!(read_alignment(&run.out).unwrap().sequences().len(), 100);
        assert!(
            report["status"] == "feasible" && report["stopped_by"] == "memory limit",
            "{command}: {}",
            run.err
        );
        assert!(
            run.err.contains("of 4950 pairs of sequences that the memory limit allowed"),
            "{}",
            run.err
        );
    }
}

#[test]
fn a_run_without_a_proof_names_the_alternatives_once() {
    let scratch = Scratch::with(&[("f.fa", FIBRONECTINS)]);
    let advice = |options: &str| {
        let run = scratch.run(&format!("align f.fa --time-limit 0 {options}"));
        run.err
            .lines()
            .filter(|line| line.contains("--quick") && line.contains("--weights posterior"))
            .count()
    };
    assert_eq!([advice(""), advice("--quick"), advice("--quiet")], [1, 0, 0]);
}
