//! What every kind of problem implements.

use std::collections::BTreeMap;

use irmgl_core::{Image, Planes, Shape};
use serde::{Deserialize, Serialize};

use crate::error::{Result, refuse};
use crate::input::keys::Keys;
use crate::kinds::blur::Blurring;
use crate::solving::instance::Instance;

/// A family of problems, which an experiment file names as `kind`.
///
/// A kind supplies the operator A and the true image u of
///
/// ```text
/// v = Au + noise
/// ```
///
/// and the harness adds the noise, solves and scores. This one is denoising (A = I), the problem
/// of Rudin, Osher and Fatemi (1992):
///
/// ```
/// use irmgl_core::{Convolution, Image, Shape};
/// use irmgl_problems::{Instance, Key, Keys, ProblemKind, ProblemSpec, Registry, Result, TrueImage};
///
/// struct Denoising;
/// struct Spec(TrueImage);
///
/// impl ProblemKind for Denoising {
///     fn name(&self) -> &'static str {
///         "denoising"
///     }
///
///     fn keys(&self) -> Vec<Key> {
///         TrueImage::keys()
///     }
///
///     fn read(&self, keys: &mut Keys<'_>) -> Result<Box<dyn ProblemSpec>> {
///         Ok(Box::new(Spec(TrueImage::read(keys)?)))
///     }
/// }
///
/// impl ProblemSpec for Spec {
///     fn shape(&self) -> Shape {
///         self.0.shape()
///     }
///
///     fn build(&self) -> Result<Instance> {
///         let point = Image::from_fn(Shape::new(1, 1), |_, _| 1.0);
///         let identity = Convolution::new(self.shape(), &point)?;
///         Ok(Instance::simulated(identity, self.0.load()?)?)
///     }
/// }
///
/// // Given to `irmgl::main`, this registry runs files with kind = "denoising".
/// let registry = Registry::default().kind(Denoising);
/// assert!(registry.kinds().any(|kind| kind.name() == "denoising"));
/// ```
pub trait ProblemKind: Send + Sync {
    /// The value of `kind` that picks it.
    fn name(&self) -> &'static str;

    /// Every key that [`read`](Self::read) reads or settles.
    fn keys(&self) -> Vec<Key>;

    /// Checks one combination of the keys. A sweep calls this for each before anything is
    /// computed, so heavy work belongs in [`ProblemSpec::build`].
    fn read(&self, keys: &mut Keys<'_>) -> Result<Box<dyn ProblemSpec>>;

    /// What a figure calls the data.
    fn data_title(&self) -> &'static str {
        "Data"
    }

    /// What the rows and the columns of the data are, unless they are those of a picture.
    fn data_axes(&self) -> Option<(&'static str, &'static str)> {
        None
    }
}

/// One checked problem.
pub trait ProblemSpec: Send + Sync {
    /// The shape of its image.
    fn shape(&self) -> Shape;

    /// Makes its operator and its data without noise.
    fn build(&self) -> Result<Instance>;

    /// Whether the operator has a filtered back-projection.
    fn is_tomographic(&self) -> bool {
        false
    }

    /// The start of a method that names none: one of [`INITIALIZERS`](irmgl_methods::INITIALIZERS).
    fn default_start(&self) -> &'static str {
        irmgl_methods::default_start(self.is_tomographic())
    }

    /// About how many samples the data have, for the estimate of a run's memory.
    fn samples(&self) -> usize {
        self.shape().len()
    }

    /// About how many bytes the operator and building it take, beyond a few images and data.
    fn extra_bytes(&self) -> usize {
        0
    }

    /// What its image consists of. [`shape`](Self::shape) is that of all planes together.
    #[doc(hidden)]
    fn planes(&self) -> Planes {
        Planes::Single
    }

    /// The same of its data.
    #[doc(hidden)]
    fn data_planes(&self) -> Planes {
        Planes::Single
    }

    #[doc(hidden)]
    fn detection(&self) -> Detection {
        Detection::Emission
    }

    /// The blur, if its measured data are photographs.
    #[doc(hidden)]
    fn blurring(&self) -> Option<&Blurring> {
        None
    }

    /// Measured data as a file has them, laid out as the operator gives them.
    #[doc(hidden)]
    fn arrange_data(&self, stored: Image) -> Result<Image> {
        Ok(stored)
    }
}

/// `stored` as data of the `expected` shape. A flat list of the right length will do.
pub fn with_data_shape(stored: Image, expected: Shape) -> Result<Image> {
    let found = stored.shape();
    let is_list = |shape: Shape| shape.rows.min(shape.cols) == 1;
    if found.len() != expected.len() || (found != expected && !is_list(found) && !is_list(expected))
    {
        let hint = if (found.cols, found.rows) == (expected.rows, expected.cols) {
            "; are they transposed?"
        } else {
            ""
        };
        refuse!("the data are {found}, but the operator gives {expected}{hint}");
    }
    Ok(Image::from_vec(expected, stored.into_vec())?)
}

/// How photons become the data.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Detection {
    /// The data are proportional to the counts.
    Emission,
    /// The data are line integrals. Times `attenuation`, they are −log of the share that arrives.
    Transmission {
        /// The default, per unit of length at the image value 1.
        attenuation: f64,
    },
    /// The data were measured: they have their noise already, and no truth.
    Measured,
}

/// A key of a [`ProblemKind`], with the words for it in a caption.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Key {
    name: String,
    /// `{}` stands for the value.
    caption: String,
    /// The default value, which captions omit.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    usual: Option<String>,
}

impl Key {
    /// A key whose caption is its name and its value.
    pub fn new(name: &str) -> Self {
        Self { name: name.into(), caption: format!("{name} {{}}"), usual: None }
    }

    /// The same with another caption, in which `{}` stands for the value.
    #[must_use]
    pub fn captioned(self, caption: &str) -> Self {
        Self { caption: caption.into(), ..self }
    }

    /// The same with a value that captions leave out.
    #[must_use]
    pub fn usually(self, value: &str) -> Self {
        Self { usual: Some(value.into()), ..self }
    }

    /// Its name in an experiment file.
    pub fn name(&self) -> &str {
        &self.name
    }
}

/// The words of a kind. Results keep them, so a report needs no kind's code.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Wording {
    keys: Vec<Key>,
    /// See [`ProblemKind::data_title`].
    pub data_title: String,
    /// See [`ProblemKind::data_axes`].
    pub data_axes: Option<(String, String)>,
}

impl Default for Wording {
    fn default() -> Self {
        Self { keys: Vec::new(), data_title: "Data".into(), data_axes: None }
    }
}

impl Wording {
    /// The words of each of `kinds`, by its name.
    pub fn of<'a>(kinds: impl IntoIterator<Item = &'a dyn ProblemKind>) -> BTreeMap<String, Self> {
        let wording = |kind: &dyn ProblemKind| Self {
            keys: kind.keys(),
            data_title: kind.data_title().into(),
            data_axes: kind.data_axes().map(|(rows, cols)| (rows.into(), cols.into())),
        };
        kinds.into_iter().map(|kind| (kind.name().to_owned(), wording(kind))).collect()
    }

    /// Makes `key` one of the kind's, if it is not yet.
    pub fn add(&mut self, key: &str) {
        if !self.has(key) {
            self.keys.push(Key::new(key));
        }
    }

    /// Whether the kind has `key`.
    pub fn has(&self, key: &str) -> bool {
        self.keys.iter().any(|known| known.name == key)
    }

    /// `key` with `value` in a caption; `None` for the default value.
    pub fn caption(&self, key: &str, value: &str) -> Option<String> {
        match self.keys.iter().find(|known| known.name == key) {
            Some(known) if known.usual.as_deref() == Some(value) => None,
            Some(known) => Some(known.caption.replace("{}", value)),
            None => Some(format!("{key} {value}")),
        }
    }
}
