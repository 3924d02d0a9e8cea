//! `align` and `score` as users run them.

mod common;

use common::Scratch;
use polytrace_fixtures::{FIBRONECTINS, GLOBINS, GLOBINS_REFERENCE, TRNAS, data_path};
use serde_json::json;

fn scratch() -> Scratch {
    Scratch::with(&[
        ("globins.fa", GLOBINS),
        ("reference.fa", GLOBINS_REFERENCE),
        ("trna.fa", TRNAS),
        ("fn3.fa", FIBRONECTINS),
    ])
}

#[test]
fn the_report_the_summary_and_the_alignment_agree() {
    let scratch = scratch();
    for options in [
        "globins.fa",
        "trna.fa",
        "globins.fa --gap 8+2l+2sqrt(l) --matrix pam250",
        "globins.fa --end-gaps free",
    ] {
        let (run, report) = scratch.report(&format!("align {options}"));
        assert_eq!(
            (&report["version"], &report["status"], &report["bound"]),
            (&json!(1), &json!("optimal"), &report["score"])
        );
        assert!(run.err.starts_with("optimal: score ") && run.err.lines().count() == 1, "{run:?}");
        let scoring = options.split_once(' ').map_or("", |(_, scoring)| scoring);
        assert_eq!(
            scratch.pipe(&run.out, &format!("score - {scoring}")).out,
            format!("score\t{}\n", report["score"])
        );
    }
}

#[test]
fn names_case_and_order_come_out_as_they_went_in() {
    let run = scratch()
        .pipe(">z last one\r\nacguac\r\n>a\r\nACG-TAC\r\n>a again\r\nACGTAC*", "align - --quiet");
    assert_eq!(
        (run.out.as_str(), run.err.as_str()),
        (">z last one\nacguac\n>a\nACGTAC\n>a again\nACGTAC\n", "")
    );
}

#[test]
fn odd_families_have_the_right_score() {
    let scratch = scratch();
    for (fasta, score) in
        [(">a\nMKV\n", 0), (">a\nMKV\n>b\nMKV\n>c\nMKV\n", 42), (">a\nWXBZU*W\n>b\nWXBZU*W*\n", 29)]
    {
        scratch.write("odd.fa", fasta);
        let (_, report) = scratch.report("align odd.fa");
        assert_eq!(
            (&report["status"], &report["score"]),
            (&json!("optimal"), &json!(score)),
            "{fasta}"
        );
    }
}

#[test]
fn a_start_is_measured_against_the_optimum() {
    let scratch = scratch();
    let (_, scored) = scratch.report("score reference.fa");
    let (run, report) = scratch.report("align globins.fa --start reference.fa -o best.aln");
    let distance = report["score"].as_i64().unwrap() - scored["score"].as_i64().unwrap();
    assert!(distance > 0 && run.err.contains(&format!("{distance} below the optimum")), "{run:?}");
    assert!(scratch.read("best.aln").starts_with("CLUSTAL") && run.out.is_empty());
    assert!(scratch.run("align globins.fa --start best.aln").err.contains("it is optimal"));
    let (_, compared) = scratch.report("score best.aln --reference reference.fa");
    assert!((0.8..1.0).contains(&compared["accuracy"]["pairs"].as_f64().unwrap()));
}

#[test]
fn a_limit_gives_an_alignment_and_a_valid_bound() {
    let scratch = scratch();
    let best = scratch.report("align globins.fa").1["score"].as_f64();
    let (run, report) = scratch.report("align globins.fa --time-limit 0");
    assert_eq!(
        (&report["status"], &report["stopped_by"]),
        (&json!("feasible"), &json!("time limit"))
    );
    assert!(report["score"].as_f64() <= best && best <= report["bound"].as_f64());
    assert_eq!(scratch.pipe(&run.out, "score -").out, format!("score\t{}\n", report["score"]));
}

#[cfg(unix)]
#[test]
fn an_interrupt_gives_the_best_alignment_so_far() {
    use std::io::{BufRead, BufReader};
    let scratch = Scratch::with(&[("many.fa", &format!("{FIBRONECTINS}{GLOBINS}").repeat(2))]);
    let mut child = scratch
        .command("align many.fa -v --time-limit none --memory-limit 1G --report report.json")
        .spawn()
        .unwrap();
    let mut log = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(log.any(|line| line.unwrap().contains("pairs")));
    assert!(
        std::process::Command::new("sh")
            .args(["-c", &format!("kill -INT {}", child.id())])
            .status()
            .unwrap()
            .success()
    );
    assert!(log.last().unwrap().unwrap().contains("stopped by the interrupt"));
    let output = child.wait_with_output().unwrap();
    assert!(
        output.status.success() && output.stdout.iter().filter(|&&byte| byte == b'>').count() == 20
    );
    assert!(scratch.read("report.json").contains("\"feasible\""));
}

#[test]
fn bad_input_exits_with_1_and_bad_usage_with_2() {
    let scratch = scratch();
    scratch.write("empty.fa", ">a\nMKV\n>b\n");
    scratch.write("matrix", "A C\nA 1 0\nC 0 1\n");
    scratch.refuses("align empty.fa", 1, "empty.fa, line 3: the record 'b' is empty");
    scratch.refuses("align missing.fa", 1, "missing.fa: ");
    scratch.refuses(
        "align globins.fa --matrix matrix",
        1,
        "globins.fa, line 1: 'HBB_HUMAN' has 'V' at position 1",
    );
    scratch.refuses(
        "align trna.fa --start reference.fa",
        1,
        "reference.fa: no row is named 'tRNA1'",
    );
    scratch.refuses("align globins.fa -o nowhere/out.fa", 1, "cannot write nowhere/out.fa");
    scratch.refuses("score globins.fa", 1, "the rows of an alignment must be equally long");
    scratch.refuses("align globins.fa --matrix blosum63", 2, "BLOSUM62");
    scratch.refuses("align globins.fa --gap 6+4k", 2, "6+4l");
    scratch.refuses("align globins.fa --gap -6-4l", 2, "must lie between 0");
    scratch.refuses("align globins.fa --threads 0", 2, "--threads");
    scratch.refuses("align globins.fa -o same --report ./same", 2, "two outputs go to");
    scratch.refuses("align globins.fa --method search --root-only", 2, "--method search");
    scratch.refuses("align globins.fa --disable-oracle clique,cycle", 2, "lifted-mixed-cycle");
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error_and_a_closed_pipe_is_none() {
    let scratch = scratch();
    scratch.refuses("align globins.fa -o /dev/full", 1, "cannot write /dev/full");
    let mut child = scratch.command("align globins.fa").spawn().unwrap();
    drop((child.stdout.take(), child.stderr.take()));
    assert!(child.wait().unwrap().success());
}

#[test]
fn branch_and_cut_reports_its_oracles_and_exports_its_model() {
    let scratch = scratch();
    let best = scratch.report("align globins.fa").1["score"].clone();
    for options in
        ["--method cuts --check-cuts", "--lp minilp --branching half --node-selection depth"]
    {
        let (run, report) =
            scratch.report(&format!("align globins.fa {options} --write-model model.lp"));
        assert_eq!(
            (&report["method"], &report["status"], &report["score"]),
            (&json!("cuts"), &json!("optimal"), &best)
        );
        assert!(run.err.contains("bound gained") && report["oracles"][2]["name"] == "transitivity");
        let (_, relaxed) = scratch.report("solve model.lp --relax");
        assert!(relaxed["score"].as_f64().unwrap() >= best.as_f64().unwrap() - 1e-6);
    }
}

#[test]
fn lp_files_are_solved() {
    let program = "maximize 2x + 3y\nsubject to\n x + 2y <= 3.5\n x <= 2.5\ngeneral x y\nend\n";
    let scratch = Scratch::with(&[
        ("a.lp", program),
        ("none.lp", "min x st x <= -1 end"),
        ("bad.lp", "max x\nst\n x <\nend"),
    ]);
    let (run, report) = scratch.report("solve a.lp");
    assert_eq!((run.out.as_str(), &report["score"]), ("x\t1\ny\t1\n", &json!(5)));
    assert_eq!(scratch.report("solve a.lp --relax --lp minilp").1["score"], json!(6.5));
    assert_eq!(scratch.report("solve none.lp").1["status"], "infeasible");
    scratch.refuses("solve bad.lp", 1, "bad.lp, line 4: expected a number");
}

#[test]
fn published_optima_are_proved() {
    let Some(folder) = data_path("balibase1/in") else { return };
    let scratch = scratch();
    for (table, column, options) in [
        ("affine-published", 3, "--gap 6+4l"),
        ("affine-published", 3, "--gap 6+4l --method cuts"),
        ("affine-cheap-extension", 1, "--gap 11+l"),
        ("convex", 1, "--gap 8+2l+2sqrt(l)"),
    ] {
        let table = std::fs::read_to_string(format!(
            "{}/../bench/known/{table}.tsv",
            env!("CARGO_MANIFEST_DIR")
        ))
        .unwrap();
        let rows = table.lines().skip(2).map(|line| line.split('\t').collect::<Vec<_>>());
        for row in rows.take(if options.contains("cuts") { 12 } else { usize::MAX }) {
            std::fs::copy(folder.join(format!("{}.fasta", row[0])), scratch.path().join(row[0]))
                .unwrap();
            let (_, report) =
                scratch.report(&format!("align {} {options} --time-limit none", row[0]));
            let error = report["score"].as_f64().unwrap() - row[column].parse::<f64>().unwrap();
            assert!(report["status"] == "optimal" && error.abs() < 0.002, "{}, {options}", row[0]);
            assert!(
                column == 1 || report["pairwise_bound"].as_f64() == row[1].parse().ok(),
                "{}",
                row[0]
            );
            std::fs::remove_file(scratch.path().join(row[0])).unwrap();
        }
    }
}
