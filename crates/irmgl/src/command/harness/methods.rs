//! `irmgl methods`.

use anyhow::Result;

use crate::command::exit;
use crate::command::program::Program;
use crate::command::progress::say;

/// List the methods, or one method's parameters with their defaults
#[derive(clap::Args)]
pub struct Methods {
    /// A method
    name: Option<String>,
}

impl Methods {
    pub fn run(self, program: &Program) -> Result<()> {
        let Some(name) = self.name else {
            program
                .registry
                .methods()
                .iter()
                .for_each(|solver| say(format_args!("{:<12} {}", solver.name(), solver.summary())));
            return Ok(());
        };
        for parameter in program.registry.solver(&name).map_err(exit::refused)?.parameters() {
            let setting = format!("{} = {}", parameter.name, parameter.value.quoted());
            say(format_args!("{setting:<28} # {}", parameter.help));
        }
        Ok(())
    }
}
