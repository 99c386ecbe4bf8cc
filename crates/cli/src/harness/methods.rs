//! `irmgl methods`.

use anyhow::Result;
use irmgl_methods::Solver;

use crate::progress::say;

/// List the methods, or one method's parameters with their defaults
#[derive(clap::Args)]
pub struct Methods {
    /// A method
    name: Option<String>,
}

impl Methods {
    pub fn run(self) -> Result<()> {
        let Some(name) = self.name else {
            Solver::all()
                .for_each(|solver| say(format_args!("{:<12} {}", solver.name(), solver.summary())));
            return Ok(());
        };
        for parameter in Solver::new(&name)?.parameters() {
            let setting = format!("{} = {}", parameter.name, parameter.value.quoted());
            say(format_args!("{setting:<28} # {}", parameter.help));
        }
        Ok(())
    }
}
