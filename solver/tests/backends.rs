//! The two backends against each other on seeded random LPs, through a series of changes.

use fastrand::Rng;
use polytrace_anytime::Limits;
use polytrace_solver::lp::{Backend, Lp, LpStatus};
use polytrace_solver::{Column, Row};

const INFINITY: f64 = f64::INFINITY;

struct Pair {
    lps: [Box<dyn Lp>; 2],
    columns: Vec<Column>,
    rows: Vec<Row>,
}

fn small(rng: &mut Rng) -> f64 {
    f64::from(rng.i8(-4..=4))
}

fn random_bounds(rng: &mut Rng, is_boxed: bool) -> (f64, f64) {
    match rng.u8(..if is_boxed { 3 } else { 7 }) {
        0 | 1 => (0.0, 1.0),
        2 => (-f64::from(rng.u8(..3)), f64::from(rng.u8(..3))),
        3 | 4 => (0.0, INFINITY),
        5 => (-INFINITY, 2.0),
        _ => (-INFINITY, INFINITY),
    }
}

impl Pair {
    fn add_columns(&mut self, rng: &mut Rng, count: usize, is_boxed: bool) {
        for _ in 0..count {
            let (lower, upper) = random_bounds(rng, is_boxed);
            let entries: Vec<_> = (0..self.rows.len())
                .flat_map(|row| if rng.u8(..4) == 0 { vec![(row, small(rng))] } else { vec![] })
                .collect();
            let column = Column::new(small(rng), lower, upper, entries);
            for &(row, entry) in &column.entries {
                let ((lower, upper), terms) =
                    (self.rows[row].bounds(), self.rows[row].terms().to_vec());
                self.rows[row] = Row::between(
                    lower,
                    terms.into_iter().chain([(self.columns.len(), entry)]),
                    upper,
                );
            }
            self.lps.iter_mut().for_each(|lp| lp.add_columns(std::slice::from_ref(&column)));
            self.columns.push(column);
        }
    }

    fn add_rows(&mut self, rng: &mut Rng, count: usize, is_packing: bool) {
        let first = self.rows.len();
        for _ in 0..count {
            let terms: Vec<_> = (0..rng.usize(1..6))
                .map(|_| {
                    (rng.usize(..self.columns.len()), if is_packing { 1.0 } else { small(rng) })
                })
                .collect();
            let limit = f64::from(rng.u8(..4));
            self.rows.push(match if is_packing { 0 } else { rng.u8(..8) } {
                0..4 => Row::at_most(terms, if is_packing { 1.0 } else { limit }),
                4 | 5 => Row::at_least(terms, 1.0 - limit),
                6 => Row::between(-limit, terms, 1.5),
                _ => Row::equal(terms, limit / 2.0),
            });
        }
        self.lps.iter_mut().for_each(|lp| lp.add_rows(&self.rows[first..]));
    }

    /// Solves both, and checks the default backend's primal and dual solutions on their own.
    fn compare(&mut self, case: &str) -> LpStatus {
        let limits = Limits::none();
        let [own, other] = self.lps.each_mut().map(|lp| lp.solve(None, &limits));
        assert_eq!(own, other, "{case}");
        if own != LpStatus::Optimal {
            return own;
        }
        let objective = self.lps[0].objective();
        assert!((objective - self.lps[1].objective()).abs() < 1e-6, "{case}");
        assert!(self.rows.iter().all(|row| row.holds_at(self.lps[0].values())), "{case}");
        let most = |factor: f64, (lower, upper): (f64, f64)| {
            if factor.abs() < 1e-7 { 0.0 } else { (factor * lower).max(factor * upper) }
        };
        for lp in &mut self.lps {
            let (duals, reduced) = (lp.duals(&limits).unwrap(), lp.reduced_costs(&limits).unwrap());
            let of_rows: f64 =
                duals.iter().zip(&self.rows).map(|(&dual, row)| most(dual, row.bounds())).sum();
            let of_columns: f64 = reduced
                .iter()
                .zip(&self.columns)
                .map(|(&cost, column)| most(cost, (column.lower, column.upper)))
                .sum();
            assert!((of_rows + of_columns - objective).abs() < 1e-5, "{case}");
        }
        own
    }
}

#[test]
fn backends_agree_through_changes() {
    let mut seen = Vec::new();
    for seed in 0..400 {
        let rng = &mut Rng::with_seed(seed);
        let (is_boxed, is_packing) = (seed % 2 == 0, seed % 4 == 0);
        let mut pair = Pair {
            lps: [Backend::Simplex, Backend::Minilp].map(Backend::create),
            columns: Vec::new(),
            rows: Vec::new(),
        };
        let size = rng.usize(1..if is_packing { 80 } else { 14 });
        pair.add_columns(rng, size, is_boxed);
        pair.add_rows(rng, size, is_packing);
        for change in 0..8 {
            seen.push(pair.compare(&format!("seed {seed}, change {change}")));
            match rng.u8(..4) {
                0 => pair.add_rows(rng, 1 + size / 4, is_packing),
                1 => pair.add_columns(rng, 2, is_boxed),
                2 => {
                    let is_removed: Vec<bool> =
                        pair.rows.iter().map(|_| rng.u8(..3) == 0).collect();
                    pair.lps.iter_mut().for_each(|lp| lp.remove_rows(&is_removed));
                    let mut marks = is_removed.iter();
                    pair.rows.retain(|_| !marks.next().unwrap());
                }
                _ => {
                    let (column, (lower, upper)) =
                        (rng.usize(..pair.columns.len()), random_bounds(rng, is_boxed));
                    (pair.columns[column].lower, pair.columns[column].upper) = (lower, upper);
                    pair.lps.iter_mut().for_each(|lp| lp.set_bounds(column, lower, upper));
                }
            }
        }
    }
    for status in [LpStatus::Optimal, LpStatus::Infeasible, LpStatus::Unbounded] {
        assert!(seen.iter().filter(|&&other| other == status).count() > 100, "{status:?}");
    }
}

/// An assignment problem with equal costs, on which nearly every pivot is degenerate.
fn degenerate(size: usize) -> Box<dyn Lp> {
    let mut lp = Backend::Simplex.create();
    lp.add_columns(&vec![Column::new(1.0, 0.0, 1.0, []); size * size]);
    let line =
        |start: usize, step: usize| Row::at_most((0..size).map(|at| (start + at * step, 1.0)), 1.0);
    lp.add_rows(&(0..size).flat_map(|at| [line(at * size, 1), line(at, size)]).collect::<Vec<_>>());
    lp
}

#[test]
fn degenerate_lps_end_and_limits_are_kept() {
    let mut lp = degenerate(60);
    assert_eq!(lp.solve(None, &Limits::none()), LpStatus::Optimal);
    assert!((lp.objective() - 60.0).abs() < 1e-7);
    assert_eq!(degenerate(60).solve(Some(100.0), &Limits::none()), LpStatus::Cutoff);
    let expired = Limits::none().with_time(std::time::Duration::ZERO);
    assert!(matches!(degenerate(60).solve(None, &expired), LpStatus::Stopped(_)));
}

#[test]
fn a_probe_leaves_the_lp_as_it_was() {
    let mut lp = Backend::Simplex.create();
    lp.add_columns(&[3.0, 2.0, 2.0].map(|cost| Column::new(cost, 0.0, 1.0, [])));
    lp.add_rows(
        &[[0, 1], [1, 2], [0, 2]].map(|pair| Row::at_most(pair.map(|column| (column, 1.0)), 1.0)),
    );
    assert_eq!(lp.solve(None, &Limits::none()), LpStatus::Optimal);
    assert!((lp.probe(0, 0.0, 0.0, 10).unwrap() - 2.0).abs() < 1e-3);
    assert!((lp.probe(0, 1.0, 1.0, 10).unwrap() - 3.0).abs() < 1e-3);
    let pivots = lp.iterations();
    assert_eq!(lp.solve(None, &Limits::none()), LpStatus::Optimal);
    assert_eq!((lp.objective(), lp.iterations()), (3.5, pivots));
}
