//! The trial write that shows whether a store's disk has free space.

/// A disk counts as full unless it takes this many bytes.
const TRIAL_BYTES: usize = 1 << 20;

/// Pseudorandom bytes, so that a file system or a database cannot compress them.
pub(super) fn trial_bytes() -> Vec<u8> {
    let mut bytes = vec![0; TRIAL_BYTES];
    blake3::Hasher::new().finalize_xof().fill(&mut bytes);
    bytes
}
