//! Reference alignments, in groups of relatives.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use polytrace_alignment::{Alignment, formats, text};
use rustc_hash::FxHashMap;

/// Families that have so many letters in a row in common are relatives.
const SHARED_WORD: usize = 12;

/// The alignments in some folders, in the order of their names.
pub(crate) fn read(folders: &[PathBuf]) -> Result<Vec<Alignment>> {
    let read_one = |path: &Path| -> Result<Alignment> {
        Ok(formats::read_alignment(&text::read(std::fs::File::open(path)?)?)?)
    };
    let mut families = Vec::new();
    for folder in folders {
        let entries = std::fs::read_dir(folder).with_context(|| folder.display().to_string())?;
        let mut paths = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
        ensure!(!paths.is_empty(), "{}: the folder is empty", folder.display());
        paths.sort();
        for path in paths {
            families.push(read_one(&path).with_context(|| path.display().to_string())?);
        }
    }
    Ok(families)
}

/// The indices of the families, in groups that share no word with each other.
pub(crate) fn relatives(families: &[&Alignment]) -> Vec<Vec<usize>> {
    let (mut group_of, mut holder): (Vec<usize>, _) =
        ((0..families.len()).collect(), FxHashMap::default());
    for (index, family) in families.iter().enumerate() {
        for word in
            family.sequences().iter().flat_map(|sequence| sequence.residues().windows(SHARED_WORD))
        {
            let word = word.to_ascii_uppercase();
            // Tags and runs of one letter say nothing about kinship.
            let is_varied =
                (1..SHARED_WORD).filter(|&at| !word[..at].contains(&word[at])).count() >= 6;
            let [old, new] =
                [*holder.entry(word).or_insert(index), index].map(|family| group_of[family]);
            if is_varied && old != new {
                group_of.iter_mut().filter(|group| **group == new).for_each(|group| *group = old);
            }
        }
    }
    let mut groups = vec![Vec::new(); families.len()];
    group_of.into_iter().enumerate().for_each(|(family, group)| groups[group].push(family));
    groups.retain(|group| !group.is_empty());
    groups
}
