//! The fixed limits, each far above what hand-written or imported knowledge needs.
//! `docs/limits.md` lists them for users.

/// Connectives, quantifiers and arithmetic operators inside one another.
pub const FORMULA_DEPTH: usize = 1_000;
/// Brackets inside one another.
pub const BRACKET_DEPTH: usize = 200_000;
/// Clauses in the normal form of one fact or question.
pub const CLAUSES: usize = 100_000;
/// Literals in that normal form.
pub const LITERALS: usize = 2_000_000;
/// Bytes in one name.
pub const NAME_BYTES: usize = 1 << 20;
/// Bytes in one command, or in one line or row of a file.
pub const COMMAND_BYTES: usize = 256 << 20;
/// Bytes in one printed term. Shared subterms can make a small term exponentially long.
pub const PRINTED_BYTES: usize = 64 << 20;
/// Files that load one another.
pub const LOAD_DEPTH: usize = 64;

/// Runs one level of a recursion over a term or a proof, moving to a new stack on the heap when
/// this one runs low. Depth then costs memory like any other data, and cannot overflow.
#[inline]
pub fn deep<R>(level: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(256 << 10, 4 << 20, level)
}
