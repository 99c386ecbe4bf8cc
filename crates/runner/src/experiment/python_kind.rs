//! `kind = "python"`: a true image, and an operator that the user's function makes.

use std::collections::BTreeMap;
use std::sync::Arc;

use irmgl_core::{Fact, Facts, Image, LinearOperator, Planes, Shape};
use irmgl_methods::Value;
use irmgl_outside::{Host, Layout, PythonFunction, PythonOperator, Role};
use irmgl_problems::internal::{Files, volume_keys, with_data_shape};
use irmgl_problems::{Instance, Key, Keys, ProblemSpec, Rule, TrueImage};
use irmgl_results::{Cause, Setting};

use super::outside::{Outside, OutsideSpec};
use super::section::Section;

pub(super) const NAME: &str = "python";
/// The column of the function, and what those of its parameters and other keys begin with. A Python
/// method has the same keys.
pub(super) const OPERATOR: &str = "operator";

/// The function of a `[problem]` table.
pub(super) struct PythonKind(Outside);

/// The function with one setting of its parameters, for images of one shape.
pub(crate) struct OperatorSpec {
    pub function: PythonFunction,
    pub outside: OutsideSpec,
    pub image: Layout,
    data: Option<Shape>,
    checks_transpose: bool,
    /// Its columns of `runs.csv`.
    pub settings: Vec<(String, Setting)>,
    /// Its parameters, which outside methods are told.
    facts: Facts,
}

struct Spec {
    image: TrueImage,
    operator: Arc<OperatorSpec>,
}

impl PythonKind {
    pub(super) fn read(section: &Section, files: &mut Files) -> Result<Self, Cause> {
        Outside::read_function(section, files).map(Self)
    }

    /// The keys that [`spec`](Self::spec) reads.
    pub(super) fn keys() -> Vec<Key> {
        [TrueImage::keys(), volume_keys(), ["data_shape", "check_transpose"].map(Key::new).into()]
            .concat()
    }

    /// Checks one combination; nothing is started.
    pub(super) fn spec(
        &self,
        keys: &mut Keys<'_>,
        parameters: BTreeMap<String, Value>,
        host: &Arc<Host>,
    ) -> Result<(Box<dyn ProblemSpec>, Arc<OperatorSpec>), Cause> {
        let image = TrueImage::read(keys)?;
        let column = |key: &str| {
            if key == "python" { OPERATOR.to_owned() } else { format!("{OPERATOR}_{key}") }
        };
        let own = self.0.settings.iter().map(|(key, value)| (column(key), *value));
        let of_parameters = parameters
            .iter()
            .map(|(key, value)| (format!("{OPERATOR}.{key}"), Setting::with_exact_type(value)));
        let settings = own.chain(of_parameters).collect();
        let facts = parameters.iter().map(|(key, value)| (key.clone(), fact(value))).collect();
        let (function, outside) = self.0.function(Role::Operator, parameters, host)?;
        let operator = Arc::new(OperatorSpec {
            function,
            outside,
            image: Layout { shape: image.shape(), planes: image.planes() },
            data: keys.optional("data_shape", Rule::shape())?,
            checks_transpose: keys.optional("check_transpose", Rule::flag())?.unwrap_or(true),
            settings,
            facts,
        });
        Ok((Box::new(Spec { image, operator: operator.clone() }), operator))
    }
}

fn fact(value: &Value) -> Fact {
    let number = value.as_count().map(Fact::Count).or(value.as_number().map(Fact::Number));
    number.unwrap_or_else(|| value.to_string().into())
}

impl OperatorSpec {
    fn connect(&self) -> Result<PythonOperator, String> {
        PythonOperator::new(self.function.clone(), self.image, self.data)
    }

    /// Builds the operator, and fails if it is not one that methods can work with.
    pub(crate) fn check(&self) -> Result<(), String> {
        let operator = self.connect()?;
        operator.check_repeatable()?;
        if self.checks_transpose { operator.check_transpose() } else { Ok(()) }
    }
}

impl ProblemSpec for Spec {
    fn shape(&self) -> Shape {
        self.image.shape()
    }

    fn planes(&self) -> Planes {
        self.image.planes()
    }

    fn build(&self) -> Result<Instance, Cause> {
        let failed = |cause| format!("the operator failed: {cause}");
        let (operator, truth) = (self.operator.connect().map_err(failed)?, self.image.load()?);
        let clean = operator.forward(&truth)?;
        if let Some(cause) = operator.take_failure() {
            return Err(failed(cause).into());
        }
        Ok(Instance::with_data(Box::new(operator), truth, clean)
            .with_facts(self.operator.facts.clone()))
    }

    /// The adjoint is off in scale by about ‖A‖², which for an unknown operator may be anything.
    fn default_start(&self) -> &'static str {
        "zero"
    }

    fn samples(&self) -> usize {
        self.operator.data.unwrap_or(self.shape()).len()
    }

    fn arrange_data(&self, stored: Image) -> Result<Image, Cause> {
        match self.operator.data {
            Some(shape) => with_data_shape(stored, shape),
            None => Ok(stored),
        }
    }
}
