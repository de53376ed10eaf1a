//! Runs a kernel with the widest vector instructions of this processor.

use pulp::{Arch, Simd, WithSimd};

/// Runs `$body` compiled for the instructions of `$arch`, with `$simd` as their token. Only what is inlined into the
/// body benefits, so kernels are `#[inline(always)]`.
macro_rules! vectorized {
    ($arch:expr, |$simd:ident, $($name:ident: $kind:ty),*| -> $output:ty $body:block) => {{
        struct Kernel<'a>(($($kind,)*), std::marker::PhantomData<&'a ()>);
        impl<'a> $crate::simulate::simd::Kernel for Kernel<'a> {
            type Output = $output;
            #[inline(always)]
            fn run<S: pulp::Simd>(self, $simd: S) -> $output {
                let ($($name,)*) = self.0;
                $body
            }
        }
        $crate::simulate::simd::dispatch($arch, Kernel(($($name,)*), std::marker::PhantomData))
    }};
}
pub(super) use vectorized;

pub trait Kernel {
    type Output;
    fn run<S: Simd>(self, simd: S) -> Self::Output;
}

pub fn dispatch<K: Kernel>(arch: Arch, kernel: K) -> K::Output {
    struct Adapter<K>(K);
    impl<K: Kernel> WithSimd for Adapter<K> {
        type Output = K::Output;
        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) -> K::Output {
            self.0.run(simd)
        }
    }
    arch.dispatch(Adapter(kernel))
}

/// Emulated fused multiply-add is slow. Every vector level that pulp offers has it in hardware.
#[inline(always)]
pub fn has_fma<S: Simd>() -> bool {
    S::F64_LANES > 1
}

/// Lists the instruction sets that this processor can run, so that a kernel can be tested on each.
#[cfg(test)]
pub fn levels() -> Vec<Arch> {
    let mut levels = vec![Arch::Scalar, Arch::new()];
    #[cfg(target_arch = "x86_64")]
    levels.extend(pulp::x86::V3::try_new().map(Arch::V3));
    levels
}
