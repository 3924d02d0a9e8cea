//! A researcher's oracle in the real solve of every model, with nothing but this crate.

#[path = "../examples/own_class.rs"]
#[allow(dead_code, unreachable_pub, reason = "it is a program of its own too")]
mod own_class;

use own_class::Bridges;
use polytrace_fixtures::{
    FIBRONECTINS, TRNA_STRUCTURES, TRNAS, blosum, brute_force, family, named, random,
};
use polytrace_kit::prelude::*;
use polytrace_kit::solver::{self, Statistics};

fn row<'a>(statistics: &'a Statistics, name: &str) -> &'a solver::OracleStatistics {
    assert!(statistics.to_string().contains(name));
    statistics.oracles.iter().find(|oracle| oracle.name == name).unwrap()
}

#[test]
fn the_example_fits_in_forty_lines() {
    assert!(include_str!("../examples/own_class.rs").lines().count() <= 40);
}

#[test]
fn bridges_hold_for_every_alignment_and_cut_real_points() {
    let (family, mut rng) =
        (blosum(&named(["AC", "ACD", "AD"]), "1+l"), fastrand::Rng::with_seed(1));
    let model = GappedTrace::complete(&family).unwrap();
    let point = Vec::from_iter(model.meanings().iter().map(|_| rng.f64()));
    let cuts = cuts_at(&Bridges(&model), &point);
    assert!(cuts.len() > 20);
    for trace in brute_force::all_traces(family.lengths()) {
        let vertex = model.incidence(&trace).unwrap();
        assert!(cuts.iter().all(|cut| cut.violation(&vertex) <= 0.0));
    }

    let family = blosum(&family_start(FIBRONECTINS, 3, 30), "2+l");
    let best = Aligner::new(&family).solve(&Limits::none()).unwrap().score;
    for method in [Method::Auto, Method::Lagrange] {
        let aligner = Aligner::new(&family).with_method(method).with_reduction(Reduction::Pairwise);
        let solution =
            aligner.with_oracle(|model| Box::new(Bridges(model))).solve(&Limits::none()).unwrap();
        assert_eq!((solution.status, solution.score), (Status::Optimal, best));
        assert!(row(&solution.statistics.unwrap(), "bridge").cuts > 0, "{method}");
    }
}

fn family_start(fasta: &str, count: usize, length: usize) -> Vec<Sequence> {
    named(family(fasta)[..count].iter().map(|sequence| &sequence.residues()[..length]))
}

#[test]
fn look_ups_agree_with_the_meanings() {
    for seed in 0..20 {
        let (family, case) = random::small_family(seed, 3, 5);
        let model = Aligner::new(&family)
            .with_reduction(Reduction::Pairwise)
            .formulate(&Limits::none())
            .unwrap()
            .unwrap();
        let having = |is: &dyn Fn(Meaning) -> bool| {
            Vec::from_iter((0..model.meanings().len()).filter(|&at| is(model.meanings()[at])))
        };
        for (x, y, start, end) in
            (0..324).map(|code| (code % 3, code / 3 % 3, code / 9 % 6, code / 54))
        {
            let spans = |meaning| matches!(meaning, Meaning::Gap(gap) if (gap.sequence, gap.against) == (x, y) && gap.start <= start && start < end && end <= gap.end());
            assert_eq!(Vec::from_iter(model.gaps_over(x, start..end, y)), having(&spans), "{case}");
            let letter = Letter::new(x, seed as usize % 4);
            let edges = (start..end)
                .filter_map(|at| model.variable(Meaning::Edge(letter, Letter::new(y, at))));
            assert!(model.edges_within(letter, y, start..end).eq(edges), "{case}");
        }
    }
}

/// A letter has one edge at most to each other sequence. It suits any model.
struct OnePartner<'a, M>(&'a M);

impl<M: EdgeLookups + Sync> Oracle for OnePartner<'_, M> {
    fn name(&self) -> &str {
        "one-partner"
    }

    fn separate(&self, point: &Point, cuts: &mut Cuts) {
        for edge in point.support().flat_map(|variable| self.0.edges().of(variable)) {
            let letter = Letter::new(edge.sequences[0], edge.positions[0]);
            cuts.push(Inequality::at_most(1, self.0.edges_at(letter, edge.sequences[1])));
        }
    }
}

/// It forbids every edge.
struct Wrong {
    is_required: bool,
}

impl Oracle for Wrong {
    fn name(&self) -> &str {
        "wrong"
    }

    fn separate(&self, point: &Point, cuts: &mut Cuts) {
        cuts.push(Inequality::at_most(0, 0..point.len()));
    }

    fn is_required(&self) -> bool {
        self.is_required
    }
}

/// Each solver must keep its optimum with a valid class, call it, and refuse a wrong or a required one.
macro_rules! check {
    ($solver:expr, $score:ident) => {
        let limits = Limits::none();
        let own = $solver.with_oracle(|model| Box::new(OnePartner(model))).solve(&limits).unwrap();
        assert_eq!((own.status, own.$score), (Status::Optimal, $solver.solve(&limits).unwrap().$score));
        assert!(row(&Option::<Statistics>::from(own.statistics).unwrap(), "one-partner").calls > 0);
        let error = |is_required| $solver.with_oracle(move |_| Box::new(Wrong { is_required })).solve(&limits).unwrap_err();
        assert!(matches!(error(false).origin(), Some(solver::Error::InvalidCut { oracle, .. }) if oracle == "wrong"));
        assert!(matches!(error(true).origin(), Some(solver::Error::BadModel(_))));
    };
}

#[test]
fn the_aligner_takes_an_oracle() {
    let family = blosum(&family_start(FIBRONECTINS, 3, 30), "2+l");
    for method in [Method::Search, Method::Lagrange] {
        check!(
            Aligner::new(&family).with_method(method).with_reduction(Reduction::Pairwise),
            score
        );
    }
}

#[test]
fn the_maximum_trace_takes_an_oracle() {
    let family = blosum(&family_start(FIBRONECTINS, 4, 25), "6+4l");
    let instance = gmt::generate::near_optimal(&family, 4.0, &Limits::none()).unwrap();
    check!(gmt::Solver::new(&instance), score);
}

#[test]
fn the_structural_trace_takes_an_oracle() {
    let rnas = smt::formats::read(TRNA_STRUCTURES, "trna").unwrap();
    let instance = smt::RnaScoring::thesis()
        .instance(&rnas[..2], smt::Candidates::All, &Limits::none())
        .unwrap();
    check!(smt::Solver::new(&instance), score);
}

#[test]
fn the_median_takes_an_oracle() {
    let (sequences, weights) =
        (family_start(TRNAS, 4, 11), mwcms::Weights::new(1.0, 1.0, 1.0).unwrap());
    let plain = || mwcms::NetworkOptions::default().with_plain_reduction();
    for method in [mwcms::Method::Search, mwcms::Method::Paths] {
        check!(
            mwcms::Solver::new(&sequences, &weights).with_method(method).with_network(plain()),
            cost
        );
    }
}
