//! Stored number types and their exact conversion to `f64`.

use std::ops::Range;

use crate::error::{Result, refuse};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Unsigned,
    Signed,
    Float,
}

impl Kind {
    /// The largest value of an integer type of up to 32 bits. A wider one is a program's default
    /// for whole numbers, and says nothing of their range.
    pub(crate) fn full_scale(self, bits: usize) -> Option<f64> {
        let magnitude_bits = match self {
            Self::Unsigned => bits,
            Self::Signed => bits.saturating_sub(1),
            Self::Float => return None,
        };
        (bits <= 32).then(|| ((1u64 << magnitude_bits) - 1) as f64)
    }
}

/// How one number is stored.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Element {
    kind: Kind,
    size: usize,
    big_endian: bool,
    /// How many bits hold the number, and how many lie below them. The rest may hold anything.
    bits: usize,
    low_padding: usize,
}

impl Element {
    /// `size` is in bytes.
    pub(crate) fn new(kind: Kind, size: usize, big_endian: bool) -> Result<Self> {
        match (kind, size) {
            (Kind::Unsigned | Kind::Signed, 1) | (_, 2 | 4 | 8) => {
                Ok(Self { kind, size, big_endian, bits: 8 * size, low_padding: 0 })
            }
            _ => {
                refuse!("numbers of {size} bytes cannot be read exactly: save the array as float64")
            }
        }
    }

    /// In this machine's byte order.
    pub(crate) fn native(kind: Kind, size: usize) -> Result<Self> {
        Self::new(kind, size, cfg!(target_endian = "big"))
    }

    /// An integer of up to 32 bits that uses only these, counted from the lowest.
    pub(crate) fn with_bits(self, bits: Range<usize>) -> Self {
        let is_narrow_integer = self.kind != Kind::Float && self.size <= 4;
        if is_narrow_integer {
            Self { bits: bits.len(), low_padding: bits.start, ..self }
        } else {
            self
        }
    }

    pub(crate) fn size(self) -> usize {
        self.size
    }

    pub(crate) fn full_scale(self) -> Option<f64> {
        self.kind.full_scale(self.bits)
    }

    /// Appends the numbers stored in `bytes` to `values`.
    pub(crate) fn decode(self, bytes: &[u8], values: &mut Vec<f64>) -> Result<()> {
        let start = values.len();
        match (self.kind, self.size) {
            (Kind::Unsigned, 1) => {
                values.extend(self.numbers(bytes, u8::from_le_bytes).map(f64::from))
            }
            (Kind::Unsigned, 2) => {
                values.extend(self.numbers(bytes, u16::from_le_bytes).map(f64::from))
            }
            (Kind::Unsigned, 4) => {
                values.extend(self.numbers(bytes, u32::from_le_bytes).map(f64::from))
            }
            (Kind::Signed, 1) => {
                values.extend(self.numbers(bytes, i8::from_le_bytes).map(f64::from))
            }
            (Kind::Signed, 2) => {
                values.extend(self.numbers(bytes, i16::from_le_bytes).map(f64::from))
            }
            (Kind::Signed, 4) => {
                values.extend(self.numbers(bytes, i32::from_le_bytes).map(f64::from))
            }
            (Kind::Float, 2) => {
                values.extend(self.numbers(bytes, u16::from_le_bytes).map(half_precision))
            }
            (Kind::Float, 4) => {
                values.extend(self.numbers(bytes, f32::from_le_bytes).map(f64::from))
            }
            (Kind::Float, _) => values.extend(self.numbers(bytes, f64::from_le_bytes)),
            (Kind::Unsigned, _) => {
                push_exact(self.numbers(bytes, u64::from_le_bytes).map(i128::from), values)?
            }
            (Kind::Signed, _) => {
                push_exact(self.numbers(bytes, i64::from_le_bytes).map(i128::from), values)?
            }
        }
        if self.bits < 8 * self.size {
            values[start..].iter_mut().for_each(|value| *value = self.without_padding(*value));
        }
        Ok(())
    }

    fn without_padding(self, whole: f64) -> f64 {
        let at_the_top = (whole as i64) << (64 - self.low_padding - self.bits);
        match self.kind {
            Kind::Signed => (at_the_top >> (64 - self.bits)) as f64,
            Kind::Unsigned | Kind::Float => (at_the_top as u64 >> (64 - self.bits)) as f64,
        }
    }

    fn numbers<const N: usize, T>(
        self,
        bytes: &[u8],
        from_le_bytes: impl Fn([u8; N]) -> T,
    ) -> impl Iterator<Item = T> {
        bytes.as_chunks::<N>().0.iter().map(move |&(mut stored)| {
            if self.big_endian {
                stored.reverse();
            }
            from_le_bytes(stored)
        })
    }
}

/// An offset, a length or a code of up to eight bytes in a header.
pub(crate) fn header_number(bytes: &[u8], big_endian: bool) -> u64 {
    let append = |number: u64, &byte: &u8| number << 8 | u64::from(byte);
    if big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rev().fold(0, append) }
}

fn push_exact(integers: impl Iterator<Item = i128>, values: &mut Vec<f64>) -> Result<()> {
    for integer in integers {
        let value = integer as f64;
        if value as i128 != integer {
            refuse!(
                "the integer {integer} has too many digits to be read exactly: save the array as float64"
            );
        }
        values.push(value);
    }
    Ok(())
}

fn half_precision(bits: u16) -> f64 {
    let fraction = f64::from(bits & 0x3FF) / 1024.0;
    let magnitude = match (bits >> 10) & 0x1F {
        0 => fraction * 2f64.powi(-14),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        exponent => (1.0 + fraction) * 2f64.powi(i32::from(exponent) - 15),
    };
    if bits >> 15 == 1 { -magnitude } else { magnitude }
}
