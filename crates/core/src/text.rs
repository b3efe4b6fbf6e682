//! Small phrases that messages share.

use std::fmt::Display;
use std::path::{Path, PathBuf};

/// The items that a message names one by one.
pub const MOST_LISTED: usize = 12;

/// "1 king", "4 kings".
pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A size in decimal units: "15.8 GB".
pub fn size(bytes: u128) -> String {
    match u64::try_from(bytes) {
        Ok(bytes) => bytesize::ByteSize(bytes).display().si().to_string(),
        Err(_) => format!("{:.0} EB", bytes as f64 / 1e18),
    }
}

/// A duration in its natural unit: "40 s", "3.5 min".
pub fn duration(seconds: f64) -> String {
    let units = [(365.25 * 86_400.0, "years"), (86_400.0, "days"), (3_600.0, "h"), (60.0, "min")];
    let (unit, name) = units.into_iter().find(|(unit, _)| seconds >= 2.0 * unit).unwrap_or((1.0, "s"));
    let amount = seconds / unit;
    format!("{amount:.*} {name}", usize::from(amount < 10.0))
}

/// A share from 0 to 1, rounded down so that only the whole is "100%".
pub fn percent(share: f64) -> String {
    format!("{}%", (100.0 * share + 1e-9).floor())
}

/// "a, b, c, and 4 more".
pub fn listed<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    let mut items = items.into_iter();
    let shown = items.by_ref().take(MOST_LISTED).map(|item| item.to_string()).collect::<Vec<_>>().join(", ");
    match items.count() {
        0 => shown,
        more => format!("{shown}, and {more} more"),
    }
}

/// The start of a text from a file, safe to show on a terminal.
pub fn excerpt(text: &str) -> String {
    const SHOWN: usize = 60;
    let start: String = text.chars().take(SHOWN).map(|c| if c.is_control() { ' ' } else { c }).collect();
    if text.chars().nth(SHOWN).is_some() { start + "..." } else { start }
}

/// Whether a terminal acts on the character, or reorders the line for it.
pub fn is_control(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// One line, with each control character spelled out.
pub fn printable(text: &str) -> String {
    let mut line = String::new();
    for c in text.chars() {
        if is_control(c) { line.extend(c.escape_default()) } else { line.push(c) }
    }
    line
}

/// One word for this system's shell, whatever it holds.
pub fn for_shell(word: &str) -> String {
    if cfg!(windows) { for_powershell(word) } else { for_bash(word) }
}

/// See `about_Quoting_Rules` in PowerShell's manual. It takes curly quotes for straight ones.
fn for_powershell(word: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || r"-_./\=:+".contains(c);
    if !word.is_empty() && word.chars().all(is_plain) {
        return word.into();
    }
    let mut quoted = String::from("'");
    for c in word.chars() {
        quoted.extend(std::iter::repeat_n(c, if "'‘’‚‛".contains(c) { 2 } else { 1 }));
    }
    // Before version 7.3, a last backslash would escape the double quote that PowerShell puts around a word with spaces.
    quoted + if word.ends_with('\\') { ".'" } else { "'" }
}

/// Unlike the `shlex` crate's quoting, this also reads right in `xargs`.
pub fn for_bash(word: &str) -> String {
    shell_escape::unix::escape(word.into()).into()
}

/// A path for a suggested command, which nothing can take for a flag or a home folder.
pub fn argument(path: &Path) -> String {
    let name = path.to_string_lossy();
    let name = if name.starts_with(['-', '~']) { format!("./{name}") } else { name.into() };
    if cfg!(windows) || !name.contains(is_control) {
        return for_shell(&name);
    }
    format!("$'{}'", name.as_bytes().escape_ascii())
}

pub fn arguments<'a>(paths: impl IntoIterator<Item = &'a PathBuf>) -> String {
    paths.into_iter().map(|path| argument(path)).collect::<Vec<_>>().join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn powershell_gets_each_word_as_it_is() {
        for (word, quoted) in [
            (r"C:\kings\4x4", r"C:\kings\4x4"),
            (r"C:\Ann's $work`", r"'C:\Ann''s $work`'"),
            (r"my kings\", r"'my kings\.'"),
            ("a,b@c", "'a,b@c'"),
            ("Ann’s", "'Ann’’s'"),
        ] {
            assert_eq!(for_powershell(word), quoted);
        }
    }
}
