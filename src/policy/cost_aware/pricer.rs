//! The access cost of a whole block of requests, found faster than by a search for each.

use crate::keys::Rank;
use crate::policy::sparse::SparseTreeRef;
use crate::tree::balanced::{self, LANES};

/// Prices blocks on one sparse tree, and reuses its buffers from block to block.
#[derive(Default)]
pub(super) struct BlockPricer {
    /// The tree's listed keys in order, between two sentinels of depth 0.
    listed: Vec<Listed>,
    /// For each requested key, a number whose meaning changes with the passes of [`Self::cost`].
    /// They are grouped for vector instructions.
    slots: Vec<[u32; LANES]>,
    /// For each requested key, one more than the number of keys in its gap; 0 if it is listed.
    spans: Vec<[u32; LANES]>,
}

#[derive(Clone, Copy)]
struct Listed {
    /// The rank plus 1, so that the sentinels can be 0 and n + 1.
    position: u32,
    depth: u32,
}

impl BlockPricer {
    pub fn set_tree(&mut self, tree: SparseTreeRef) {
        let keys = tree.ranks.iter().zip(tree.depths);
        self.listed.clear();
        self.listed.push(Listed { position: 0, depth: 0 });
        self.listed.extend(keys.map(|(&rank, &depth)| Listed { position: rank + 1, depth }));
        self.listed.push(Listed { position: tree.n as u32 + 1, depth: 0 });
    }

    /// The access cost of the ascending `ranks`, each requested as often as `counts` says.
    ///
    /// An unlisted key's depth is that of the deeper of its two listed neighbours, plus its depth
    /// in the balanced subtree between them. The passes avoid branches, which would be mispredicted.
    pub fn cost(&mut self, ranks: &[Rank], counts: &[u32]) -> u64 {
        for groups in [&mut self.slots, &mut self.spans] {
            groups.clear();
            groups.resize(ranks.len().div_ceil(LANES), [0; LANES]);
        }
        let listed = self.listed.as_slice();
        let slots = self.slots.as_flattened_mut();

        // Pass 1 merges the two sorted lists. A slot gets the index of the next larger listed key.
        let mut requested = 0;
        let mut next_listed = 1;
        while let Some(&rank) = ranks.get(requested) {
            slots[requested] = next_listed as u32;
            let listed_comes_first = listed[next_listed].position <= rank + 1;
            next_listed += usize::from(listed_comes_first);
            requested += usize::from(!listed_comes_first);
        }

        // Pass 2 adds the depths down to the gaps. A slot gets its key's place in the gap, from 1.
        let mut cost = 0;
        let outputs = slots.iter_mut().zip(self.spans.as_flattened_mut());
        for ((&rank, &count), (slot, span)) in ranks.iter().zip(counts).zip(outputs) {
            let left = listed[*slot as usize - 1];
            let right = listed[*slot as usize];
            *slot = rank + 1 - left.position;
            // A listed key is its own left neighbour, and has the place 0.
            let is_in_gap = u32::from(*slot > 0);
            *span = (right.position - left.position) * is_in_gap;
            cost += u64::from(count) * u64::from(left.depth.max(right.depth * is_in_gap));
        }

        // Pass 3 adds the depths inside the gaps, which replace the places in the slots.
        balanced::depths(&mut self.slots, &self.spans);
        for (&count, &depth) in counts.iter().zip(self.slots.as_flattened()) {
            cost += u64::from(count) * u64::from(depth);
        }
        cost
    }
}
