//! Fields of a method's settings, read and written as [`Value`]s.

use irmgl_core::{Distance, Filter, GraphUpdate, StepRule, Stopping, SubsetOrder, Switch};
use irmgl_graphla::Weight;

use crate::Value;

/// A named parameter of a [`Method`](crate::Method), and the place that holds it.
pub struct Field<'a> {
    pub(crate) name: &'static str,
    pub(crate) help: &'static str,
    pub(crate) slot: &'a mut dyn Slot,
}

impl<'a> Field<'a> {
    /// Offers `slot` under the key `name`; `help` says what it means, in a line.
    pub fn new(name: &'static str, slot: &'a mut dyn Slot, help: &'static str) -> Self {
        Self { name, help, slot }
    }
}

/// A type that a parameter may have, such as `f64`, `usize`, `bool` or `String`.
pub trait Slot {
    /// The current value.
    fn get(&self) -> Value;

    /// Fails with what is allowed, such as "a number". Ranges are the method's to check.
    fn set(&mut self, value: &Value) -> Result<(), String>;
}

impl Slot for String {
    fn get(&self) -> Value {
        self.as_str().into()
    }

    fn set(&mut self, value: &Value) -> Result<(), String> {
        *self = value.as_text().ok_or("text")?.into();
        Ok(())
    }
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
                // A variant that was added to the type but not here still has a name.
                found.map_or_else(|| Value::Text(format!("{self:?}")), |(_, value)| value)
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
choice!(StepRule: "printed" => StepRule::Printed, "normalized" => StepRule::Normalized);
choice!(SubsetOrder: "ordered" => SubsetOrder::Ordered, "seeded" => SubsetOrder::Seeded);
choice!(Stopping:
    "discrepancy" => Stopping::Discrepancy,
    "hanke-raus" => Stopping::HankeRaus,
    "ncp" => Stopping::Ncp,
    "none" => Stopping::None
);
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
