//! What a key may hold.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::str::FromStr;

use irmgl_core::Shape;
use irmgl_methods::Value;

use crate::error::Result;

type Conversion<T> = Box<dyn Fn(&Value) -> Option<T>>;

/// The values that a key accepts, with the words for them in an error message.
pub struct Rule<T> {
    allowed: String,
    convert: Conversion<T>,
}

impl<T: 'static> Rule<T> {
    /// Accepts what `convert` does. `allowed` completes the sentence "the key must be …".
    pub fn new(allowed: impl Display, convert: impl Fn(&Value) -> Option<T> + 'static) -> Self {
        Self { allowed: allowed.to_string(), convert: Box::new(convert) }
    }

    /// Accepts what `T` parses from text.
    pub fn parsed(allowed: impl Display) -> Self
    where
        T: FromStr,
    {
        Self::new(allowed, |value| value.to_string().parse().ok())
    }

    /// The same rule in other words.
    #[must_use]
    pub fn called(self, allowed: impl Display) -> Self {
        Self { allowed: allowed.to_string(), ..self }
    }

    /// `value` converted, or an error that names the key as `name`.
    pub fn apply(&self, name: &str, value: &Value) -> Result<T> {
        let refusal = || format!("{name} must be {}, not {}", self.allowed, value.quoted());
        Ok((self.convert)(value).ok_or_else(refusal)?)
    }

    /// The same for a key that must be there.
    pub fn require(&self, name: &str, value: Option<&Value>) -> Result<T> {
        let absence = || format!("{name} is missing; it must be {}", self.allowed);
        self.apply(name, value.ok_or_else(absence)?)
    }
}

impl Rule<usize> {
    /// A whole number in `range`.
    pub fn count(range: RangeInclusive<usize>) -> Self {
        let allowed = format!("a whole number from {} to {}", range.start(), range.end());
        Self::new(allowed, move |value| value.as_count().filter(|count| range.contains(count)))
    }
}

impl Rule<f64> {
    /// A finite number for which `holds`.
    pub fn number_where(allowed: impl Display, holds: fn(f64) -> bool) -> Self {
        Self::new(allowed, move |value| {
            // Adding zero turns −0 into 0.
            value
                .as_number()
                .filter(|&number| number.is_finite() && holds(number))
                .map(|number| number + 0.0)
        })
    }

    /// Any finite number.
    pub fn number() -> Self {
        Self::number_where("a finite number", |_| true)
    }

    /// A finite number above 0.
    pub fn positive() -> Self {
        Self::number_where("a finite number above 0", |number| number > 0.0)
    }

    /// A finite number, 0 or more.
    pub fn non_negative() -> Self {
        Self::number_where("a finite number, 0 or more", |number| number >= 0.0)
    }
}

impl Rule<bool> {
    /// True or false.
    pub fn flag() -> Self {
        Self::new("true or false", |value| match value {
            Value::Bool(flag) => Some(*flag),
            _ => None,
        })
    }
}

impl Rule<String> {
    /// Any text.
    pub fn text() -> Self {
        Self::new("text in quotes", |value| value.as_text().map(String::from))
    }
}

impl Rule<&'static str> {
    /// One of `names`.
    pub fn choice(names: &[&'static str]) -> Self {
        let names = names.to_vec();
        Self::new(format!("one of {}", names.join(", ")), move |value| {
            names.iter().copied().find(|&name| value.as_text() == Some(name))
        })
    }
}

impl Rule<Shape> {
    /// The side of a square, or `HEIGHTxWIDTH`.
    pub fn shape() -> Self {
        Self::new("a number of pixels, or \"HEIGHTxWIDTH\"", |value| {
            let text = value.to_string();
            let (rows, cols) = text.split_once(['x', 'X', '×']).unwrap_or((&text, &text));
            Some(Shape::new(rows.parse().ok()?, cols.parse().ok()?))
        })
    }
}

/// `shape` as [`Rule::shape`] reads it.
pub(crate) fn spelled(Shape { rows, cols }: Shape) -> Value {
    if rows == cols { rows.into() } else { Value::Text(format!("{rows}x{cols}")) }
}
