//! What surrounds the numbers of a printed text: colours, markup, prompts and labels.

use std::sync::LazyLock;

use kings_core::number;
use regex::{Captures, Regex};

pub const COLOURS: &str = r"\x1b\[[0-9;]*[mK]";

/// Each pattern, in order, and what takes its place. `^` and `$` are a line's ends.
const MARKUP: [(&str, &str); 3] = [
    // A row of an HTML table becomes one of Markdown, and 10<sup>3</sup> must not become 103.
    (r"(?i-u:<t[dh]\b|</tr)[^<>]*>", "|"),
    (r"<sup>", "^"),
    (r"</?[A-Za-z!][^<>\n]*>", ""),
];
const PRINTED: [(&str, &str); 10] = [
    // Comments of C, PARI and Mathematica. R's numbers for columns and for the parts of a list. pandas's size.
    (r"^ *((//|\\\\|\[,1\]).*|\(\*.*\*\)|\[\[[0-9]+\]\]|\[[0-9]+ rows x [0-9]+ columns\]) *$", ""),
    // The prompts of Mathematica, Jupyter and PARI, and a variable that is given a list.
    (r"^ *(Out\[[0-9]+\][=:]|%[0-9]+ *=|>+|[A-Za-z][A-Za-z0-9_]* *:=) *", ""),
    (r"^ *([A-Za-z][A-Za-z0-9_.]* *(=|<-) *)?((np\.)?array\(|[Mm]atrix\(|Mat\(|vector\(|c)?([\[{(])", "$5"),
    (r"(dtype|shape)=.*", ""),
    // PARI's Mod(84, 101) becomes the one word 84%101.
    (r"Mod\( *(-?[0-9]+) *, *([0-9]+) *\)", "$1%$2"),
    // a(4), np.int64(4), a_4 and n = 4 stand for their number.
    (r"[A-Za-z][A-Za-z0-9_.]*[(\[] *([-+0-9.e']+) *[)\]]", "$1"),
    (r"^[|$ ]*[A-Za-z](_| *= *)([0-9])", "$2"),
    // R's label [1] opens a list. Later ones, and the [1,] of a matrix, say nothing more.
    (r#"^ *\[1\] +(["0-9-])"#, "[$1"),
    (r#"^ *\[[0-9]+,?\] +(["0-9-])"#, "$1"),
    // pandas heads unnamed columns with numbers.
    (r"\A,0(,1)?\n0,", ",x$1\n0,"),
];

pub fn regex(pattern: &str) -> Regex {
    Regex::new(&format!("(?m){pattern}")).expect("the tests use every pattern")
}

/// The text without them. Its lines end in a line feed, and keep their numbers.
pub fn without(text: &str) -> String {
    static COLOUR: LazyLock<Regex> = LazyLock::new(|| regex(COLOURS));
    static RULES: LazyLock<[(Regex, &str); 10]> = LazyLock::new(|| PRINTED.map(|(old, new)| (regex(old), new)));
    let mut text = COLOUR.replace_all(text, "").replace("\r\n", "\n").replace('\r', "\n");
    if text.contains("</") || text.contains("<br") {
        text = without_markup(&text);
    }
    text = number::normalized(&text);
    for (old, new) in RULES.iter() {
        text = old.replace_all(&text, *new).into();
    }
    text
}

fn without_markup(text: &str) -> String {
    let text = regex(r"(?i-u)(<br ?/?>|</li>|</p>)\n?").replace_all(text, "\n");
    // A row's line breaks move to its end.
    let on_one_line = |row: &Captures| row[0].replace('\n', "") + &"\n".repeat(row[0].matches('\n').count().max(1));
    let mut text: String = regex(r"(?i-u:<tr\b)(?s:.*?)(?i-u:</tr>)\n?").replace_all(&text, on_one_line).into();
    for (old, new) in MARKUP {
        text = regex(old).replace_all(&text, new).into();
    }
    html_escape::decode_html_entities(&text).into()
}

/// A line up to its comment. A spreadsheet's errors start with `#` too, and stay.
pub fn before_comment(line: &str) -> &str {
    let is_error =
        |rest: &str| ["N/A", "VALUE!", "REF!", "NUM!", "DIV/0!", "NAME?"].iter().any(|name| rest.starts_with(name));
    line.split_once('#').filter(|(_, rest)| !is_error(rest)).map_or(line, |(words, _)| words)
}
