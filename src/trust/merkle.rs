//! Merkle trees of the shape that RFC 6962 defines, over any hash function.

pub(crate) type Node = [u8; 32];

/// How two nodes make their parent.
pub(crate) type Join = fn(&Node, &Node) -> Node;

/// The join of the tree over a commit's events.
#[inline]
pub(crate) fn join_events(left: &Node, right: &Node) -> Node {
    let mut both = [0; 64];
    both[..32].copy_from_slice(left);
    both[32..].copy_from_slice(right);
    blake3::keyed_hash(b"phaselog 1 event tree node......", &both).into()
}

/// The number of leaves in the left subtree: the greatest power of two below `size`.
pub(crate) fn split(size: u64) -> u64 {
    1 << (size - 1).ilog2()
}

/// The root over `leaves`. No tree in a log is empty; an empty one gives zeros.
pub(crate) fn root(leaves: &[Node], join: Join) -> Node {
    match leaves {
        [] => [0; 32],
        [leaf] => *leaf,
        _ => {
            let (left, right) = leaves.split_at(split(leaves.len() as u64) as usize);
            join(&root(left, join), &root(right, join))
        }
    }
}

/// The siblings of leaf `index`, from the leaf upwards.
pub(crate) fn path(leaves: &[Node], index: usize, join: Join) -> Vec<Node> {
    if leaves.len() < 2 {
        return Vec::new();
    }
    let (left, right) = leaves.split_at(split(leaves.len() as u64) as usize);
    let (ours, at, theirs) = if index < left.len() { (left, index, right) } else { (right, index - left.len(), left) };
    let mut siblings = path(ours, at, join);
    siblings.push(root(theirs, join));
    siblings
}

/// The root to which `siblings` lead from leaf `index` of `size`, if they fit a tree of that size.
pub(crate) fn climb(leaf: Node, index: u64, size: u64, siblings: &[Node], join: Join) -> Option<Node> {
    if index >= size {
        return None;
    }
    if size == 1 {
        return siblings.is_empty().then_some(leaf);
    }
    let ((top, below), left) = (siblings.split_last()?, split(size));
    Some(if index < left {
        join(&climb(leaf, index, left, below, join)?, top)
    } else {
        join(top, &climb(leaf, index - left, size - left, below, join)?)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The same tree, built level by level: a node with no sibling moves up as it is.
    fn naive_root(mut level: Vec<Node>) -> Node {
        while level.len() > 1 {
            level = level.chunks(2).map(|two| two.get(1).map_or(two[0], |right| join_events(&two[0], right))).collect();
        }
        level[0]
    }

    #[test]
    fn every_path_leads_to_the_naive_root_and_no_other_does() {
        for size in 1..=20u8 {
            let leaves: Vec<Node> = (0..size).map(|n| [n; 32]).collect();
            let (want, size) = (naive_root(leaves.clone()), u64::from(size));
            assert_eq!(root(&leaves, join_events), want);
            for (index, leaf) in leaves.iter().enumerate() {
                let siblings = path(&leaves, index, join_events);
                for claimed in 0..=size {
                    let reached = climb(*leaf, claimed, size, &siblings, join_events);
                    assert_eq!(reached == Some(want), claimed == index as u64);
                }
                assert_eq!(climb(*leaf, index as u64, size, &[siblings, vec![want]].concat(), join_events), None);
            }
        }
    }
}
