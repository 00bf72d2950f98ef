//! The size of a file.

/// The most bytes in a delivered file, zipped or unzipped.
pub(crate) const MAX_SOURCE: u64 = 2 << 30;

pub(crate) fn size_in_words(bytes: u64) -> String {
    match bytes.max(1).ilog2() {
        30.. => format!("{} GiB", bytes >> 30),
        20.. => format!("{} MiB", bytes >> 20),
        _ => format!("{} KiB", bytes >> 10),
    }
}
