//! A proof's passes over the blocks of all ranks.

use std::sync::OnceLock;

use kings_core::error::Result;
use kings_core::proof::protocol::Proof;
use kings_method::prover::COLUMNS_A_PASS;

use super::blocks::Prover;
use super::folded;
use crate::kernel::lanes::{Entry, Lanes};
use crate::memory::TileLine;
use crate::placement::Access;
use crate::placement::blocks::{Blocks, Job, complementary_pairs};

fn groups<T>(lines: &mut [T], size: usize) -> impl DoubleEndedIterator<Item = Job<&mut [T]>> {
    lines.chunks_mut(size).enumerate().map(move |(group, lines)| ((group * size..(group + 1) * size).collect(), lines))
}

/// Folds each group to a piece. Returns the sections of a layer that is one group and too small for them.
pub fn first<L: Lanes>(
    prover: &mut Prover<L>,
    blocks: &Blocks<L::Vector>,
    mut lines: Vec<TileLine<L::Vector>>,
) -> Result<Option<Vec<L::Entry>>> {
    let size = prover.blocks_a_group();
    let pairs = complementary_pairs(groups(&mut lines, size));
    let prime = prover.rounds.field.prime();
    let mut totals = blocks.sum(pairs, Access::READ, prime, prover.sets().pow(2), |(lines, others), blocks, own| {
        prover.join(blocks, lines, others, own)
    })?;
    blocks.ranks.together().add(&mut totals, prime.get())?;
    let weights = prover.play(&totals);
    let jobs = groups(&mut lines, size).collect();
    let only_piece = OnceLock::new();
    blocks.each(jobs, Access::UPDATE, |lines, blocks, own| {
        if let Some(sections) = prover.fold(blocks, lines, &weights, own) {
            only_piece.get_or_init(|| sections);
        }
    })?;
    prover.free_spare_room();
    Ok(only_piece.into_inner())
}

/// Every round after the first pass.
pub fn later<L: Lanes>(
    mut prover: Prover<L>,
    blocks: &Blocks<L::Vector>,
    only_piece: Option<Vec<L::Entry>>,
) -> Result<(u64, Proof)> {
    let size = prover.blocks_a_group();
    let mut columns = prover.later_columns();
    // The first block of each group that still holds a piece.
    let mut firsts: Vec<usize> = (0..blocks.holding.held()).step_by(size).collect();
    while firsts.len() > 2 {
        let pass: Vec<u32> = columns.drain(..COLUMNS_A_PASS.min(firsts.len().ilog2() as usize - 1)).collect();
        fold_in_blocks(&mut prover, blocks, &firsts, &pass)?;
        firsts = firsts.into_iter().step_by(1 << pass.len()).collect();
    }

    let mut pieces = vec![vec![L::Entry::truncated(0); prover.piece.len()]; firsts.len()];
    for (first, piece) in firsts.into_iter().zip(&mut pieces) {
        for number in 0..size {
            match &only_piece {
                Some(sections) => prover.place_section(number, &sections[number * prover.section.len()..], piece),
                None => blocks.with(&[first + number], Access::READ, |blocks| {
                    prover.place_section(number, bytemuck::cast_slice(blocks[0]), piece);
                })?,
            }
        }
    }
    drop(only_piece);
    let piece = fold_across_ranks(&mut prover, blocks, pieces, &columns)?;
    prover.finish(&piece)
}

/// One pass over pieces that lie in blocks. Each section is a job of its own, so few blocks are needed at a time.
fn fold_in_blocks<L: Lanes>(
    prover: &mut Prover<L>,
    blocks: &Blocks<L::Vector>,
    firsts: &[usize],
    columns: &[u32],
) -> Result<()> {
    let lanes = prover.lanes;
    let section = prover.section;
    let prime = prover.rounds.field.prime();
    let sets = 1 << columns.len();
    let mut jobs = Vec::new();
    let mut pairs = Vec::new();
    let len = (sets * section.degree).pow(2);
    for number in 0..prover.blocks_a_group() {
        let groups = firsts.chunks(sets).map(|firsts| (firsts.iter().map(|first| first + number).collect(), ()));
        pairs.extend(complementary_pairs(groups.clone()));
        jobs.extend(groups);
    }
    let totals = blocks.sum(pairs, Access::READ, prime, len, |_, blocks, _| {
        let sections = as_entries::<L>(blocks);
        let (group, complement) = sections.split_at(sets);
        let mut totals = section.join(lanes, prime, group, complement);
        prime.add_each(&mut totals, &section.join(lanes, prime, complement, group));
        totals
    })?;
    let weights = folded::play(&mut prover.rounds, totals, columns, blocks.ranks)?;
    blocks.each(jobs, Access { reads: true, writes: 1 }, |(), blocks, _| {
        section.fold(lanes, &mut as_entries::<L>(blocks), &weights);
    })?;
    Ok(())
}

fn as_entries<'a, L: Lanes>(blocks: &'a mut [&mut [L::Vector]]) -> Vec<&'a mut [L::Entry]> {
    blocks.iter_mut().map(|block| bytemuck::cast_slice_mut(block)).collect()
}

/// Each rank starts with a piece and its complement. For each column, half of the ranks that still have pieces hand
/// them to a neighbour, so none ever holds more than four. All get the last piece.
fn fold_across_ranks<L: Lanes>(
    prover: &mut Prover<L>,
    blocks: &Blocks<L::Vector>,
    mut pieces: Vec<Vec<L::Entry>>,
    columns: &[u32],
) -> Result<Vec<L::Entry>> {
    let ranks = blocks.ranks;
    let lanes = prover.lanes;
    let prime = prover.rounds.field.prime();
    let layout = prover.piece;
    let blank = || vec![L::Entry::truncated(0); layout.len()];
    for (round, &column) in columns.iter().enumerate() {
        let distance = 1 << round;
        ranks.together().meet()?;
        if distance < ranks.count() && !pieces.is_empty() {
            let is_receiver = ranks.rank() & distance == 0;
            if is_receiver {
                pieces.splice(1..1, [blank(), blank()]);
            }
            for piece in &mut pieces[usize::from(is_receiver)..][..2] {
                ranks.together().swap(ranks.rank() ^ distance, bytemuck::cast_slice_mut(piece));
            }
            pieces.retain(|_| is_receiver);
        }
        let mut borrowed: Vec<&mut [L::Entry]> = pieces.iter_mut().map(Vec::as_mut_slice).collect();
        let mut totals = vec![0; (2 * layout.degree).pow(2)];
        for (lower, dual) in borrowed.chunks(2).zip(borrowed.rchunks(2)) {
            prime.add_each(&mut totals, &layout.join(lanes, prime, lower, dual));
        }
        let weights = folded::play(&mut prover.rounds, totals, &[column], ranks)?;
        for group in borrowed.chunks_mut(2) {
            layout.fold(lanes, group, &weights);
        }
        pieces = pieces.into_iter().step_by(2).collect();
    }
    let mut piece = pieces.pop().unwrap_or_else(blank);
    ranks.together().broadcast(bytemuck::cast_slice_mut(&mut piece))?;
    Ok(piece)
}
