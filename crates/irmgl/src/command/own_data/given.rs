//! From the command's flags to a problem's keys.

use std::path::Path;

use irmgl_methods::Value;
use irmgl_problems::Keys;
use irmgl_problems::internal::{Files, Given, Syntax};

/// The flags that were given, under the names of their keys.
#[derive(Default)]
pub struct GivenKeys(Vec<(String, Given)>);

impl GivenKeys {
    pub fn value(&mut self, key: &str, value: Option<impl Into<Value>>) {
        self.0.extend(value.map(|value| (key.to_owned(), Given::Value(value.into()))));
    }

    pub fn file(&mut self, key: &str, path: Option<&Path>) {
        self.0.extend(path.map(|path| (key.to_owned(), Given::Path(path.to_owned()))));
    }

    /// Every input file.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.0.iter().filter_map(|(_, given)| match given {
            Given::Path(path) => Some(path.as_path()),
            Given::Value(_) => None,
        })
    }

    pub fn into_keys(self, files: &mut Files) -> Keys<'_> {
        Keys::new(self.0, Syntax::Command, files)
    }
}
