//! The first bound and the first bands, from each pair on its own.
//!
//! The evidence names a *ceiling* for each pair. If no path of the pair scores more, a rival's path
//! scores at least the target less the other ceilings: the pair's *floor*. So it is enough to see
//! that no path which leaves the band reaches that.

use crate::arithmetic::{NONE, highest, minus, plus, sum, times};
use crate::band::Band;
use crate::claim::Family;
use crate::evidence::Numbers;
use crate::fault::{Checked, require};

/// In one band, and in all together.
const MOST_NODES: [usize; 2] = [1 << 27, 1 << 28];

/// By the open gaps, the best score of all paths to a node, and of those that have left the band.
type Node = [[i64; 2]; 4];
const UNREACHED: Node = [[NONE; 2]; 4];

/// Bands that hold every rival; `None` if the ceilings show that there is none.
pub(crate) fn bands(family: &Family, mut numbers: Numbers) -> Checked<Option<Vec<Band>>> {
    let ceilings: Vec<i64> = family.pairs().map(|_| numbers.signed()).collect::<Checked<_>>()?;
    let slack = minus(ceilings.iter().copied().try_fold(0, plus)?, family.target)?;
    let has_bands = numbers.bytes_left() > 0;
    require(slack < 0 || has_bands, "their ceilings add up to more than the bound")?;
    let (mut bands, mut nodes) = (Vec::new(), 0);
    for ([x, y], ceiling) in family.pairs().zip(ceilings) {
        let lengths = [x, y].map(|x| family.sequences[x].len());
        let band = if slack < 0 { Band::new([]) } else { Band::read(&mut numbers, lengths)? };
        nodes += band.size;
        require(band.size <= MOST_NODES[0] && nodes <= MOST_NODES[1], "their bands are too large")?;
        let floor = minus(ceiling, slack.max(-1))?;
        let [best, outside] = best_paths(family, [x, y], &band, floor)?;
        let rows = format!("rows {} and {}", x + 1, y + 1);
        require(best <= ceiling, format_args!("{rows} can score more than their ceiling"))?;
        require(outside < floor, format_args!("{rows} can score well outside their band"))?;
        bands.push(band);
    }
    Ok((slack >= 0).then_some(bands))
}

/// No less than the scores of the paths that reach `floor`, and of those of them that leave `band`.
fn best_paths(family: &Family, pair: [usize; 2], band: &Band, floor: i64) -> Checked<[i64; 2]> {
    let [rows, columns] = pair.map(|x| family.sequences[x].len());
    let best_match = family.matrix.iter().flatten().copied().fold(0, i64::max);
    // From a node on, at most the shorter rest is matched, and the surplus of the longer is in gaps.
    let most_to_gain = |[first, second]: [usize; 2]| {
        minus(times(best_match, first.min(second))?, times(family.extend, first.abs_diff(second))?)
    };
    // Only the nodes from which the floor can be reached are kept: those from column `first` on.
    let (mut above, mut first) = (Vec::<Option<Node>>::new(), 0);
    for a in 0..=rows {
        let mut current = Vec::<Option<Node>>::with_capacity(above.len() + 2);
        for (at, b) in (first..=columns).enumerate() {
            if at > above.len() && current[at - 1].is_none() {
                break;
            }
            let mut node = UNREACHED;
            node[0][0] = if a + b == 0 { 0 } else { NONE };
            let sources = [above.get(at), current.last(), above.get(at.wrapping_sub(1))];
            for (step, source) in (1..).zip(sources) {
                let Some(Some(source)) = source else { continue };
                let matched = if step == 3 { family.matched(pair, [a - 1, b - 1]) } else { 0 };
                for (open, values) in source.iter().enumerate() {
                    let (next, gain) = family.after(open, step, matched)?;
                    for kind in 0..2 {
                        node[next][kind] = node[next][kind].max(sum([values[kind], gain])?);
                    }
                }
            }
            if band.row(a).place(b).is_none() {
                node = node.map(|[all, _]| [all, all]);
            }
            let best = highest(node.map(|[all, _]| all));
            let is_kept = sum([best, most_to_gain([rows - a, columns - b])?])? >= floor;
            current.push(is_kept.then_some(node));
        }
        current.truncate(current.iter().rposition(Option::is_some).map_or(0, |last| last + 1));
        let dropped = current.iter().take_while(|node| node.is_none()).count();
        (above, first) = (current.split_off(dropped), first + dropped);
    }
    let corner = above.get(columns - first).copied().flatten().unwrap_or(UNREACHED);
    Ok([0, 1].map(|kind| highest(corner.map(|values| values[kind]))))
}
