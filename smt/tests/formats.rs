//! Structure files in and out.

use polytrace_alignment::Layout;
use polytrace_anytime::Limits;
use polytrace_fixtures::data_path;
use polytrace_smt::{
    Annotation, Candidates, Rna, RnaScoring, Solution, Solver, StructuralAlignment, draw, formats,
};

fn read(text: &str) -> Vec<Rna> {
    formats::read(text, "x").unwrap()
}

fn aligned(text: &str) -> (StructuralAlignment, Solution) {
    let rnas = read(text);
    let instance = RnaScoring::default().instance(&rnas, Candidates::All, &Limits::none()).unwrap();
    let solution = Solver::new(&instance).solve(&Limits::none()).unwrap();
    (StructuralAlignment::new(&instance, &solution, &rnas, Layout::Apart).unwrap(), solution)
}

#[test]
fn each_format_gives_the_same_knot() {
    let expected = read(">x\nGAAACU\n([..)]\n");
    assert_eq!(*expected[0].annotation(), Annotation::Known(vec![[0, 4], [1, 5]]));
    for text in [
        "GAAACU\n(A..)a ( -1.20)\n.,{|}.\n frequency of mfe structure in ensemble 0.1; diversity 2.5\n",
        "# note\n>x\nGAA\nACU\n<{.\n.>}(-1.20)\n",
        ">x\nGA-AACU\n([-..)]\n",
        "6 ENERGY = -1.2 x\n1 G 0 2 5 1\n2 A 1 3 6 2\n3 A 2 4 0 3\n4 A 3 5 0 4\n5 C 4 6 1 5\n6 U 5 0 2 6\n",
        "Organism: none\n1 G 5\n2 A 6\n3 A 0\n4 A 0\n5 C 1\n6 U 2\n",
        "# STOCKHOLM 1.0\nx GA-A\n#=GC SS_cons <A<<\n\nx AC-U\n#=GC SS_cons .>>a\n//\n"
            .replace("<A<<", "<A(:")
            .replace(".>>a", "_>)a")
            .as_str(),
    ] {
        assert_eq!(read(text), expected, "{text}");
    }
    let plot = read(
        "%!PS\n/sequence { (\\\nGAA\\\nACU\\\n) } def\n1 5 0.5 ubox\n1 5 0.95 lbox\nshowpage\n",
    );
    assert_eq!(
        (plot[0].sequence(), plot[0].annotation()),
        (expected[0].sequence(), &Annotation::Probabilities(vec![([0, 4], 0.25)]))
    );
    assert_eq!(*read(">x\nGAAACU\n")[0].annotation(), Annotation::Unknown);
}

#[test]
fn faults_name_their_line_and_position() {
    for (text, expected) in [
        (">x\nGAAACU\n((...)\n", "line 3: '(' at position 1 of the structure is never closed"),
        (">x\nGAAACU\n(..\n.)]\n", "line 4: ']' at position 6 of the structure closes nothing"),
        (
            ">x\nGAAACU\n(...)\n>y\nA\n",
            "line 3: the structure has 5 symbols but the sequence has 6 letters; they part at position 6",
        ),
        (">x\nGAAACU\n(...)..\n", "line 3: the structure has 7 symbols"),
        (">x\nGAAACU\n(.?.).\n", "line 3: '?' at position 3"),
        ("1 G 3\n2 A 0\n3 C 2\n", "line 1: base 1 pairs with base 3, which does not pair with it"),
        ("1 G 0\n3 C 0\n", "line 2: expected base 2"),
        ("1 G 0\n2 C\n", "line 2: expected a base"),
        ("3 x\n1 G 0 2 0 1\n", "line 1: the header says 3 bases, but 1 follow"),
        ("# STOCKHOLM 1.0\nx GAC\n#=GR x SS <.\n//\n", "line 3: the structure has 2 symbols"),
        (
            "%!PS\n/sequence { (GAC) } def\n1 9 0.5 ubox\n",
            "line 3: expected two positions from 1 to 3",
        ),
    ] {
        let error = formats::read(text, "x").unwrap_err().to_string();
        assert!(error.starts_with(expected), "{text:?} gave {error}");
    }
}

#[test]
fn a_knot_is_carried_over_and_written_in_every_form() {
    let (result, solution) =
        aligned(">a<b>\nGGAGCAAACCAAAGCA\n((.[[...))...]].\n>b\nCGAGUAAACGAAAAC\n");
    let expected =
        ">a<b>\nGGAGCAAACCAAAGCA\n((.[[...))...]].\n>b\nCGAGUAAACGAAAAC-\n((.[[...))...]]-\n";
    assert_eq!(formats::write_dot_bracket(&result), expected);
    assert_eq!(read(&formats::write_stockholm(&result)), read(expected));
    assert!(formats::write_stockholm(&result).contains("#=GC SS_cons <<.AA...>>...aa.\n"));
    assert!(
        formats::write_helices(&result, &solution)
            .contains("1- - -2- - - - -1' - - - -2' - -\n[G G]A[G C]A A A[C C]A A A[G C]A\n")
    );
    let picture = draw::arcs(&result);
    assert!(picture.contains("a&lt;b&gt;") && picture.matches("<path").count() == 8);
}

#[test]
fn sample_files_are_read() {
    let Some(folder) = data_path("formats") else { return };
    for kind in ["bpseq", "ct", "vienna", "dotplot"] {
        for entry in std::fs::read_dir(folder.join(kind)).unwrap().map(Result::unwrap) {
            let rnas = formats::read(&std::fs::read_to_string(entry.path()).unwrap(), "x")
                .unwrap_or_else(|error| panic!("{entry:?}: {error}"));
            assert!(
                rnas.iter().all(
                    |rna| *rna.annotation() != Annotation::Unknown && rna.sequence().len() > 70
                ),
                "{entry:?}"
            );
        }
    }
}
