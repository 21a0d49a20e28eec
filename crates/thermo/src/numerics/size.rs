//! Compiles a kernel once for each common small size, from one source.

/// Runs `$body` with `$size` known at compile time when it is one of the listed values.
///
/// The body must be an `#[inline(always)]` kernel, so that its loops unroll. Every other size runs the same code with
/// run-time bounds: the list affects speed and never sets a limit. So does a debug build, which compiles faster.
///
/// A closure that captures the size and is not inlined, as in `array::map`, makes it unknown again.
#[macro_export]
macro_rules! specialised {
    ($size:ident in [$($known:literal),*] => $body:expr) => {
        match $size {
            $($known if !cfg!(debug_assertions) => {
                let $size: usize = $known;
                $body
            })*
            _ => $body,
        }
    };
}
pub use specialised;
