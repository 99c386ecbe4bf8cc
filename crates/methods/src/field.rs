//! Fields of a method's settings, read and written as [`Value`]s.

use irmgl_core::{Distance, Filter, GraphUpdate, Switch};
use irmgl_graphla::Weight;

use crate::Value;

pub(crate) struct Field<'a> {
    pub name: &'static str,
    pub help: &'static str,
    pub slot: &'a mut dyn Slot,
}

pub(crate) fn field<'a>(
    name: &'static str,
    slot: &'a mut dyn Slot,
    help: &'static str,
) -> Field<'a> {
    Field { name, help, slot }
}

pub(crate) trait Slot {
    fn get(&self) -> Value;

    /// Fails with what is allowed. Ranges are the method's to check.
    fn set(&mut self, value: &Value) -> Result<(), String>;
}

impl Slot for f64 {
    fn get(&self) -> Value {
        (*self).into()
    }

    fn set(&mut self, value: &Value) -> Result<(), String> {
        *self = value.as_number().ok_or("a number")?;
        Ok(())
    }
}

impl Slot for usize {
    fn get(&self) -> Value {
        (*self).into()
    }

    fn set(&mut self, value: &Value) -> Result<(), String> {
        *self = value.as_count().ok_or("a whole number, 0 or more")?;
        Ok(())
    }
}

/// A slot that holds one of a few values.
macro_rules! choice {
    ($type:ty: $($value:expr => $variant:expr),+) => {
        impl Slot for $type {
            fn get(&self) -> Value {
                let choices = [$(($variant, Value::from($value))),+];
                let found = choices.into_iter().find(|(variant, _)| variant == self);
                found.expect("only listed variants are ever set").1
            }

            fn set(&mut self, value: &Value) -> Result<(), String> {
                let choices = [$(($variant, Value::from($value))),+];
                let allowed = || format!("one of {}", choices.each_ref().map(|(_, name)| name.quoted()).join(", "));
                *self = choices.iter().find(|(_, name)| name == value).ok_or_else(allowed)?.0;
                Ok(())
            }
        }
    };
}

choice!(bool: true => true, false => false);
choice!(Distance: "chebyshev" => Distance::Chebyshev, "manhattan" => Distance::Manhattan);
choice!(Switch: true => Switch::On, false => Switch::Off, "auto" => Switch::Auto);
choice!(Filter:
    "ram-lak" => Filter::RamLak,
    "shepp-logan" => Filter::SheppLogan,
    "cosine" => Filter::Cosine,
    "hamming" => Filter::Hamming,
    "hann" => Filter::Hann
);

impl Slot for GraphUpdate {
    fn get(&self) -> Value {
        if let Self::Every(period) = *self { period.into() } else { "never".into() }
    }

    fn set(&mut self, value: &Value) -> Result<(), String> {
        *self = match value.as_text() {
            Some("never") => Self::Never,
            _ => Self::Every(value.as_count().ok_or("a whole number above 0, or \"never\"")?),
        };
        Ok(())
    }
}

impl Slot for Weight {
    fn get(&self) -> Value {
        if let Self::Fixed(beta) = *self { beta.into() } else { "discrepancy".into() }
    }

    fn set(&mut self, value: &Value) -> Result<(), String> {
        *self = match value.as_text() {
            Some("discrepancy") => Self::Discrepancy,
            _ => Self::Fixed(value.as_number().ok_or("a number above 0, or \"discrepancy\"")?),
        };
        Ok(())
    }
}
