//! Paths as people mean them.

use std::path::{Path, PathBuf};

use clap::builder::{PathBufValueParser, TypedValueParser};
use kings_machine::os;

/// A path whose `~` is expanded, as a shell does not after `=` or in quotes. One that exists as it is stays.
pub fn parser() -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().map(|path| match (path.strip_prefix("~"), std::env::home_dir()) {
        (Ok(rest), Some(home)) if !path.exists() => home.join(rest),
        _ => path,
    })
}

/// With the wildcards expanded that the shell leaves to a program.
pub fn expanded(paths: &[PathBuf]) -> Vec<PathBuf> {
    paths.iter().cloned().flat_map(os::expand_wildcards).collect()
}

/// Whether the path names a variable of the environment. One that exists as it is does not.
pub fn has_variable(path: &Path) -> bool {
    let is_unset = |_: &str| Err::<Option<&str>, ()>(());
    !path.exists() && path.to_str().is_some_and(|text| shellexpand::env_with_context(text, is_unset).is_err())
}

/// A node's own disk often has a name that only a job knows, such as `$SLURM_TMPDIR`. The error is the name of a
/// variable that is not set.
pub fn with_variables_expanded(path: &Path) -> Result<PathBuf, String> {
    if !has_variable(path) {
        return Ok(path.to_owned());
    }
    let value_of = |name: &str| std::env::var(name).ok().filter(|value| !value.is_empty()).map(Some).ok_or(());
    let text = path.to_string_lossy();
    let expanded = shellexpand::env_with_context(&text, value_of).map_err(|unset| unset.var_name)?;
    Ok(expanded.as_ref().into())
}
