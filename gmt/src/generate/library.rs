//! T-Coffee libraries (Notredame, Higgins and Heringa 2000), in format 01.

use polytrace_alignment::{Alignment, Error, Sequence, Trace};

use crate::Instance;

/// Whether `text` looks like a T-Coffee library.
pub fn is_library(text: &str) -> bool {
    let mut lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
    lines.next().is_some_and(|first| {
        first.to_ascii_uppercase().contains("LIB_FORMAT") || first.parse::<usize>().is_ok()
    })
}

fn numbers<const N: usize>(line: &str) -> Option<[f64; N]> {
    let numbers: Vec<f64> =
        line.split_whitespace().take(N).map(|word| word.parse().ok()).collect::<Option<_>>()?;
    numbers.try_into().ok()
}

/// An index that the file counts from 1.
fn index(number: f64, count: usize) -> Option<usize> {
    (number.fract() == 0.0 && (1.0..=count as f64).contains(&number)).then(|| number as usize - 1)
}

/// Reads a library: each of its entries is a single edge of its weight. With `order`, the
/// sequences are matched to those by name and put in their order.
pub fn read_library(text: &str, order: Option<&[Sequence]>) -> Result<Instance, Error> {
    if let Some(number) = text.lines().position(|line| line.contains("LIB_FORMAT_02")) {
        return Err(Error::at(number + 1, "only T-Coffee's library format 01 is read"));
    }
    let is_content =
        |line: &str| !line.is_empty() && !line.starts_with('!') && !line.starts_with("CPU ");
    let mut lines = (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| is_content(line));
    let (first_line, first) = lines.next().ok_or_else(|| Error::new("the library is empty"))?;
    let count = first
        .parse()
        .ok()
        .filter(|&count: &usize| count > 0)
        .ok_or_else(|| Error::at(first_line, "expected the number of sequences"))?;
    let mut sequences = Vec::new();
    for _ in 0..count {
        let (number, line) = lines
            .next()
            .ok_or_else(|| Error::at(first_line, format!("fewer than {count} sequences follow")))?;
        sequences.push(match line.split_whitespace().collect::<Vec<_>>()[..] {
            [name, length, residues] if length.parse() == Ok(residues.len()) => {
                Sequence::new(name, residues).map_err(|error| Error::at(number, error.cause()))?
            }
            _ => return Err(Error::at(number, "expected a name, a length and so many letters")),
        });
    }
    let lengths: Vec<usize> = sequences.iter().map(Sequence::len).collect();
    let rows = Alignment::new(sequences.clone(), &Trace::unaligned(&lengths))?
        .rows_of(order.unwrap_or(&sequences))?;
    let mut place = vec![0; count];
    rows.iter().enumerate().for_each(|(at, &row)| place[row] = at);
    let mut instance = Instance::new(rows.iter().map(|&row| sequences[row].clone()).collect());

    let mut pair = None;
    for (number, line) in lines {
        if let Some(header) = line.strip_prefix('#') {
            let both = numbers(header)
                .and_then(|[x, y]| Some([index(x, count)?, index(y, count)?]))
                .filter(|[x, y]| x != y);
            pair = Some(both.ok_or_else(|| {
                Error::at(
                    number,
                    format!("expected two different sequence numbers from 1 to {count}"),
                )
            })?);
            continue;
        }
        let [x, y] = pair.ok_or_else(|| {
            Error::at(number, "expected a line such as '#1 2' before the first entry")
        })?;
        let entry = numbers(line).and_then(|[a, b, weight]| {
            Some((index(a, lengths[x])?, index(b, lengths[y])?, weight))
        });
        let (a, b, weight) = entry.ok_or_else(|| {
            Error::at(
                number,
                format!(
                    "expected positions from 1 to {} and to {}, and a weight",
                    lengths[x], lengths[y]
                ),
            )
        })?;
        let (pair, edge) = if place[x] < place[y] {
            ([place[x], place[y]], [a, b])
        } else {
            ([place[y], place[x]], [b, a])
        };
        instance
            .add_block(weight, pair, vec![edge])
            .map_err(|error| Error::at(number, error.cause()))?;
    }
    Ok(instance)
}
