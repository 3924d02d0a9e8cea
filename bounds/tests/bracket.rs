//! The rules for a status, at ordinary and extreme magnitudes.

use polytrace_anytime::Stop;
use polytrace_bounds::{Bracket, Scale, Score, Status};

fn bracket(weights: &[f64], chosen: &[f64]) -> Bracket {
    let mut bracket = Bracket::new(Scale::of(weights.iter().copied()));
    bracket.offer(Score::of(chosen.iter().copied()));
    bracket
}

#[test]
fn a_gain_of_one_unit_is_never_hidden() {
    for (heavy, unit) in [(1e12, 1.0), (1e12, 0.5), (1e9, 1e-4), (5e-9, 1e-10), (1e12, 1e-9)] {
        let open = bracket(&[heavy, unit], &[heavy, unit]).tightened(heavy + 2.0 * unit);
        assert_eq!(open.status(), Status::Feasible, "{heavy} and {unit}");
        assert!(open.bound() >= heavy + 2.0 * unit);
    }
    let closed = bracket(&[1e12, 1.0], &[1e12, 1.0]).tightened(1e12 + 1.9);
    assert_eq!((closed.status(), closed.bound()), (Status::Optimal, 1e12 + 1.0));
}

#[test]
fn the_allowance_follows_the_scores_that_matter() {
    let root = 2f64.sqrt();
    assert!(bracket(&[-1e12, root], &[root]).allowance() < 1e-8);
    assert!(bracket(&[1e12, root], &[1e12, root]).allowance() < 2e-3);
    assert!(bracket(&[1e-9 * root], &[1e-9 * root]).allowance() < 1e-17);
    assert!((1e-8..1e-7).contains(&bracket(&[1e-30, root], &[root; 20]).allowance()));
}

#[test]
fn an_open_gap_without_a_limit_is_blamed_on_precision() {
    let (root, heavy) = (2f64.sqrt(), 1e12);
    let open = bracket(&[heavy, root], &[heavy, root]).tightened(heavy + 1.5);
    let conclusion = open.conclude(heavy + root, None);
    assert_eq!(
        (conclusion.status, conclusion.stop, conclusion.bound),
        (Status::Feasible, Some(Stop::Precision), heavy + 1.5)
    );
}

#[test]
fn parts_close_the_whole_only_together() {
    for weight in [1.0, 0.1, 2f64.sqrt()] {
        let part = |bound: f64| bracket(&[weight, 3.0], &[weight]).tightened(bound);
        let status = |parts: &[Bracket]| {
            let mut whole = bracket(&[weight, 3.0], &[weight, weight]);
            whole.absorb(parts, 0.0);
            whole.status()
        };
        assert_eq!(status(&[part(weight), part(weight)]), Status::Optimal);
        assert_eq!(status(&[part(weight), part(3.0)]), Status::Feasible);
    }
}

#[test]
fn a_part_that_overrates_its_solution_proves_nothing() {
    let mut whole = bracket(&[1.0], &[4.0]);
    whole.absorb(&[bracket(&[1.0], &[5.0]).tightened(5.0)], 0.0);
    assert_eq!((whole.status(), whole.bound()), (Status::Feasible, 5.0));
}

#[test]
fn without_a_solution_only_an_empty_bound_decides() {
    for scale in [Scale::of([1.0]), Scale::of([1.0]).without_unit()] {
        let statuses =
            [7.0, -f64::INFINITY].map(|bound| Bracket::new(scale).tightened(bound).status());
        assert_eq!(statuses, [Status::Unknown, Status::Infeasible]);
    }
}

#[test]
fn units_are_found_at_any_magnitude() {
    let cases: [(&[f64], Option<f64>); 10] = [
        (&[], Some(1.0)),
        (&[6.0, -9.0, 0.0], Some(3.0)),
        (&[1e12, 3.0, 7.0], Some(1.0)),
        (&[0.1 * 3.0, 0.25], Some(0.05)),
        (&[6.0 * 1e-10, 9.0 * 1e-10], Some(3e-10)),
        (&[1e12, 1e-9], Some(1e-9)),
        (&[1e12 + 0.5, 2.0], Some(0.5)),
        (&[1.0, 1.0 / 3.0], None),
        (&[0.123456789012, 0.5], None),
        (&[1.0, f64::NAN], None),
    ];
    for (weights, expected) in cases {
        let unit = Scale::of(weights.iter().copied()).unit();
        assert_eq!(unit.map(|unit| unit.times(1.0)), expected, "{weights:?}");
    }
}
