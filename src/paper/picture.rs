//! Kings on squares, as text and as SVG.

use std::collections::HashSet;

use kings_core::board::strip::Strip;

/// A square's side in the SVG's units.
const SQUARE: usize = 40;
const MARGIN: usize = 4;
/// The king is drawn, so that the picture needs no chess font.
const DEFINITIONS: &str = r##"<defs>
<pattern id="squares" width="80" height="80" patternUnits="userSpaceOnUse">
<rect width="80" height="80" fill="#fff"/><path d="M40 0h40v40H0v40h40z" fill="#d2d2d2"/>
</pattern>
<g id="king" fill="#1a1a1a">
<path d="M19 3.5h2v2.5h2.5v2H21v4h-2V8h-2.5V6H19z"/>
<path d="M20 11c3 0 4 2.5 3.3 5.2C27 12.5 34 14 34 19.5c0 4-4 6-5.5 9.5h-17C10 25.5 6 23.5 6 19.5c0-5.5 7-7 10.7-3.3C16 13.5 17 11 20 11z"/>
<rect x="10.5" y="30.5" width="19" height="4.5" rx="1.5"/>
<path d="M18 26c-.5-5-3.5-8.5-6.5-8S8.5 22 13.5 26zM22 26c.5-5 3.5-8.5 6.5-8s3 4-2 8z" fill="#fff"/>
</g>
</defs>
"##;

/// A line for each row of squares: `K` for a king and `.` for none.
pub fn text([rows, columns]: [u32; 2], kings: &[(u32, u32)]) -> Vec<String> {
    let kings: HashSet<_> = kings.iter().collect();
    let square = |row, column| if kings.contains(&(row, column)) { 'K' } else { '.' };
    (0..rows).map(|row| (0..columns).map(|column| square(row, column)).collect()).collect()
}

/// The two lines of one strip.
pub fn strip_text(strip: Strip) -> Vec<String> {
    text([2, 2 * strip.width], &kings(&[strip]))
}

/// The row and the column of each king, in the order in which one reads.
pub fn kings(strips: &[Strip]) -> Vec<(u32, u32)> {
    let mut kings = Vec::new();
    for (row, mut columns) in (0..).zip(strips.iter().flat_map(|strip| strip.rows())) {
        while columns != 0 {
            kings.push((row, columns.trailing_zeros()));
            columns &= columns - 1;
        }
    }
    kings
}

/// A chessboard of so many rows and columns, with these kings on it.
pub fn board_svg(sides: [u32; 2], kings: &[(u32, u32)]) -> String {
    let [height, width] = sides.map(|side| SQUARE * side as usize);
    document(width + 2 * MARGIN, height + 2 * MARGIN, &board(sides, kings, MARGIN, MARGIN))
}

/// A table of strips with a column for each threshold. A row is its label, and its strips.
pub fn table_svg(width: u32, rows: &[(String, Vec<Strip>)]) -> String {
    const GAP: usize = 24;
    const LETTER: usize = 15;
    let left = GAP + LETTER * rows.iter().map(|(label, _)| label.len()).max().unwrap_or(0);
    let across = 2 * SQUARE * width.max(1) as usize + GAP;
    let down = 2 * SQUARE + GAP;
    let top = 2 * GAP;
    let label = |x: usize, y: usize, anchor: &str, text: &str| {
        format!(
            "<text x=\"{x}\" y=\"{y}\" text-anchor=\"{anchor}\" font-family=\"serif\" font-size=\"26\">{text}</text>\n"
        )
    };
    let heading =
        |k: usize| label(left + k * across + (across - GAP) / 2, top - GAP / 2, "middle", &(k + 1).to_string());
    let mut body: String = (0..=width as usize).map(heading).collect();
    for (index, (name, strips)) in rows.iter().enumerate() {
        let y = top + index * down;
        body += &label(left - GAP / 2, y + SQUARE + 8, "end", name);
        for &strip in strips {
            body += &board([2, 2 * width], &kings(&[strip]), left + strip.threshold * across, y);
        }
    }
    document(left + (width as usize + 1) * across, top + rows.len() * down, &body)
}

fn board(sides: [u32; 2], kings: &[(u32, u32)], x: usize, y: usize) -> String {
    let [height, width] = sides.map(|side| SQUARE * side as usize);
    let mut svg = format!(
        "<g transform=\"translate({x} {y})\">\n\
         <rect width=\"{width}\" height=\"{height}\" fill=\"url(#squares)\" stroke=\"#1a1a1a\" stroke-width=\"2\"/>\n"
    );
    for &(row, column) in kings {
        let [x, y] = [column, row].map(|place| SQUARE * place as usize);
        svg += &format!("<use xlink:href=\"#king\" x=\"{x}\" y=\"{y}\"/>\n");
    }
    svg + "</g>\n"
}

fn document(width: usize, height: usize, body: &str) -> String {
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\" \
         width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\">\n\
         <title>Nonattacking kings</title>\n{DEFINITIONS}<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{body}</svg>\n"
    )
}
