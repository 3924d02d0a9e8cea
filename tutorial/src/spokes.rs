use polytrace_kit::prelude::*;
use polytrace_kit::separation::graph::ConflictGraph;

/// A hub, and edges from its two sequences to a third that conflict pairwise once it is taken:
/// two at most of all these are chosen.
pub struct Spokes<'a>(pub &'a MaximumTrace<'a>);

impl Oracle for Spokes<'_> {
    fn name(&self) -> &str {
        "spokes"
    }

    fn separate(&self, point: &Point, cuts: &mut Cuts) {
        let edge = |variable: usize| self.0.edges().of(variable)[0];
        let thirds = 0..self.0.instance().sequences().len();
        let hubs = point.support().filter(|&hub| (0.3..0.99).contains(&point[hub]));
        for (hub, third) in hubs.flat_map(|hub| thirds.clone().map(move |c| (hub, c))) {
            let (ends, at) = (edge(hub).sequences, edge(hub).positions);
            // Its sequence, its side of the hub, and its letter of the third sequence.
            let spoke = |variable: usize| {
                let both = [edge(variable), edge(variable).reversed()];
                let own = both.into_iter().find(|own| own.sequences[1] == third)?;
                let end = ends.iter().position(|&sequence| sequence == own.sequences[0])?;
                Some((end, own.positions[0].cmp(&at[end]), own.positions[1]))
            };
            let conflict = |a: usize, b: usize| match spoke(a).zip(spoke(b)) {
                Some((p, q)) if p.0 == q.0 => edge(a).conflicts_with(&edge(b)),
                Some((p, q)) => (p.1 != q.1 || p.1.is_eq()) && p.1.cmp(&q.1) != p.2.cmp(&q.2),
                None => false,
            };
            let is_spoke = |&variable: &usize| !ends.contains(&third) && spoke(variable).is_some();
            let spokes = Vec::from_iter(point.support().filter(is_spoke));
            let mut cliques = Cuts::new(*point);
            ConflictGraph::new(&conflict, point, &spokes).cliques(&mut cliques);
            for clique in cliques.into_vec() {
                cuts.push(Inequality::new([clique.terms(), &[(hub, 1.0)]].concat(), 2.0));
            }
        }
    }
}
