//! Lanes as plain arrays, in loops simple enough for the compiler to vectorise.

use super::{Kernel, LANES, MIN_EXPONENT, Simd, WINDOW};

#[derive(Clone, Copy)]
struct Portable;

#[inline(never)]
pub(super) fn run<K: Kernel>(kernel: K) -> K::Output {
    kernel.run(Portable)
}

type Floats = [f32; LANES];

#[inline(always)]
fn lanes<T: Copy + Default>(value: impl Fn(usize) -> T) -> [T; LANES] {
    let mut result = [T::default(); LANES];
    for (lane, slot) in result.iter_mut().enumerate() {
        *slot = value(lane);
    }
    result
}

macro_rules! lanewise {
    ($($name:ident($($arg:ident),+) => $value:expr;)+) => {$(
        #[inline(always)]
        fn $name(self, $($arg: Floats),+) -> Floats {
            lanes(#[inline(always)] |lane| {
                $(let $arg = $arg[lane];)+
                $value
            })
        }
    )+};
}

impl Simd for Portable {
    type Floats = Floats;
    type Indices = [i32; LANES];

    lanewise! {
        add(a, b) => a + b;
        sub(a, b) => a - b;
        max(a, b) => if a > b { a } else { b };
        min(a, b) => if a < b { a } else { b };
        mul_add(a, b, c) => a.mul_add(b, c);
        mul_sub_from(a, b, c) => (-a).mul_add(b, c);
        fraction(x) => x - x.floor();
        remainder(x) => x - x.round_ties_even();
        scale(value, n) => {
            let scaled = f32::from_bits(value.to_bits().wrapping_add((n as i32 as u32) << 23));
            if n >= MIN_EXPONENT { scaled } else { 0.0 }
        };
    }

    #[inline(always)]
    fn splat(self, value: f32) -> Floats {
        [value; LANES]
    }

    #[inline(always)]
    fn load(self, from: &Floats) -> Floats {
        *from
    }

    #[inline(always)]
    fn store(self, to: &mut Floats, value: Floats) {
        *to = value;
    }

    #[inline(always)]
    fn whole(self, x: Floats) -> [i32; LANES] {
        lanes(|lane| x[lane] as i32)
    }

    #[inline(always)]
    fn indices_to_array(self, indices: [i32; LANES]) -> [i32; LANES] {
        indices
    }

    #[inline(always)]
    unsafe fn window_pair(self, window: *const f32, indices: [i32; LANES]) -> [Floats; 2] {
        // SAFETY: the caller promises a readable window.
        let window: &[f32; WINDOW] = unsafe { &*window.cast() };
        let indices = lanes(|lane| (indices[lane] as u32).min(WINDOW as u32 - 2));
        [
            lanes(|lane| window[indices[lane] as usize]),
            lanes(|lane| window[indices[lane] as usize + 1]),
        ]
    }
}
