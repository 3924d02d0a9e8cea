//! `root`, `discover` and `--local-cuts`.

mod common;

use common::Scratch;

const BLOCKS: &str = include_str!("../../tutorial/five-blocks.json");
const DOMAINS: &str = include_str!("../../tutorial/domains.fasta");
const RING: &str = "Maximize\n obj: 2 a + 2 b + 2 c\nSubject To\n a + b <= 1\n b + c <= 1\n a + c <= 1\nBinary\n a b c\nEnd\n";

#[test]
fn the_root_point_is_named_and_drawn() {
    let scratch = Scratch::with(&[("b.json", BLOCKS), ("ring.lp", RING)]);
    let (run, report) = scratch.report("root b.json --disable-oracle odd-ring --svg p.svg");
    assert_eq!(run.out, "d0\t0.5\nd1\t0.5\nd2\t0.5\nd3\t0.5\nd4\t0.5\n");
    assert!(
        report["converged"] == true && report["fractional"] == 5 && report["point"]["d3"] == 0.5
    );
    assert_eq!(scratch.read("p.svg").matches(" = 0.500</title>").count(), 5);
    for (options, bound) in [("", 3.0), ("--local-cuts", 2.0)] {
        let (_, report) = scratch.report(&format!("root ring.lp {options}"));
        assert!((report["root_bound"].as_f64().unwrap() - bound).abs() < 1e-6, "{report}");
    }
    scratch.refuses("root ring.lp --svg p.svg", 2, "alignment graph");
    scratch.refuses("root b.json --disable-oracle nothing", 2, "no oracle is named 'nothing'");
    scratch.refuses("discover ring.lp", 1, "ring.lp: shapes need an alignment graph");
}

#[test]
fn a_family_has_a_root_under_each_model() {
    let rnas = ">a\nGGGAAACCC\n(((...)))\n>b\nGGAAAUCC\n((....))\n";
    let scratch =
        Scratch::with(&[("f.fa", ">a\nHEAGAWGHEE\n>b\nPAWHEAE\n>c\nHEAWGHE\n"), ("r.dbn", rnas)]);
    for (arguments, name) in
        [("f.fa", "x_a"), ("f.fa --problem gapped-trace", "y_a"), ("r.dbn", "m_")]
    {
        let (run, report) = scratch.report(&format!("root {arguments}"));
        assert!(report["converged"] == true && run.out.contains(name), "{run:?}");
    }
}

#[test]
fn a_shape_comes_with_an_instance_on_which_it_is_a_facet() {
    let scratch = Scratch::with(&[("<b>.fa", DOMAINS)]);
    let options = "--suboptimality 5 --disable-oracle triad,odd-ring --top 2";
    let (run, report) =
        scratch.report(&format!("discover <b>.fa {options} --html s.html --examples shapes"));
    let first = &report["shapes"][0];
    assert!(first["class"] == "triad" && first["verdict"] == "facet", "{first}");
    assert!(run.out.starts_with("Shape 1: ") && !run.out.contains("Shape 3"), "{run:?}");
    scratch.write("cut.txt", first["inequality"].as_str().unwrap());
    let (_, check) = scratch.report("facets shapes/shape-1.json --check-file cut.txt");
    assert_eq!(check["checks"][0]["verdict"], "facet");
    let page = scratch.read("s.html");
    assert!(
        page.matches("<svg").count() == 2 && page.contains("&lt;b&gt;.fa") && !page.contains("<b>")
    );
    assert!(scratch.read("shapes/shape-2.svg").starts_with("<svg"));
    let on_one_thread = scratch.run(&format!("discover <b>.fa {options} --threads 1"));
    assert_eq!(on_one_thread.out, run.out);
}

#[test]
fn local_cuts_are_an_option_of_every_solving_command() {
    let scratch = Scratch::with(&[
        ("b.json", BLOCKS),
        ("ring.lp", RING),
        ("f.fa", ">a\nGATTACA\n>b\nGCATGC\n>c\nTATCA\n"),
    ]);
    for command in
        ["solve b.json", "solve ring.lp", "align f.fa", "trace f.fa", "rna f.fa", "median f.fa"]
    {
        let (plain, local) =
            (scratch.report(command).1, scratch.report(&format!("{command} --local-cuts")).1);
        assert!(local["status"] == "optimal" && local["score"] == plain["score"], "{command}");
        assert_eq!(
            local["oracles"].as_array().unwrap().last().unwrap()["name"],
            "local",
            "{command}"
        );
    }
}
