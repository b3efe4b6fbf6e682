//! Small phrases that messages share.

use std::fmt::Display;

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

/// "a, b, c, and 4 more".
pub fn listed<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    const SHOWN: usize = 12;
    let mut items = items.into_iter();
    let shown = items.by_ref().take(SHOWN).map(|item| item.to_string()).collect::<Vec<_>>().join(", ");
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
