//! A share for each square, as colours beside their scale.

/// From pale to dark, so that the order also shows in grey. These are of ColorBrewer's YlGnBu, by Cynthia Brewer.
const COLOURS: [[u8; 3]; 5] = [[255, 255, 204], [161, 218, 180], [65, 182, 196], [44, 127, 184], [37, 52, 148]];
/// The board's shorter side, in the SVG's units, unless that would make a square larger than the next constant.
const SIDE: usize = 360;
const LARGEST_SQUARE: usize = 40;
const MARGIN: usize = 12;
const SCALE_HEIGHT: usize = 200;
const SCALE_WIDTH: usize = 18;
const LABELS_WIDTH: usize = 84;

/// The colour that lies this far along the scale, from 0 to 1.
fn colour(position: f64) -> String {
    let position = position * (COLOURS.len() - 1) as f64;
    let stop = (position as usize).min(COLOURS.len() - 2);
    let beyond = position - stop as f64;
    let [red, green, blue] = [0, 1, 2].map(|channel| {
        let [from, to] = [stop, stop + 1].map(|stop| f64::from(COLOURS[stop][channel]));
        (from + beyond * (to - from)).round() as u8
    });
    format!("#{red:02x}{green:02x}{blue:02x}")
}

pub fn svg(shares: &[Vec<f64>]) -> String {
    let columns = shares.first().map_or(0, Vec::len);
    let square = (SIDE / columns.max(1)).min(LARGEST_SQUARE);
    // The scale ends at a whole tenth.
    let tenths = shares.iter().flatten().fold(1, |most, share| most.max((10.0 * share).ceil() as usize));
    let mut body = String::new();
    for (row, shares) in shares.iter().enumerate() {
        for (column, share) in shares.iter().enumerate() {
            let x = MARGIN + column * square;
            let y = MARGIN + row * square;
            let fill = colour(10.0 * share / tenths as f64);
            let percent = 100.0 * share;
            body += &format!(
                "<rect x=\"{x}\" y=\"{y}\" width=\"{square}\" height=\"{square}\" fill=\"{fill}\">\
                 <title>row {row}, column {column}: {percent:.2}%</title></rect>\n"
            );
        }
    }
    let left = 3 * MARGIN + columns * square;
    let width = left + SCALE_WIDTH + LABELS_WIDTH;
    let height = (2 * MARGIN + shares.len() * square).max(SCALE_HEIGHT + 6 * MARGIN);
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
         font-family=\"sans-serif\" font-size=\"13\" shape-rendering=\"crispEdges\">\n\
         <title>How often each square has a king</title>\n\
         <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{body}{}</svg>\n",
        scale(left, tenths)
    )
}

fn scale(left: usize, tenths: usize) -> String {
    let top = 4 * MARGIN;
    let mut svg = String::from("<linearGradient id=\"king-shares\" x1=\"0\" y1=\"1\" x2=\"0\" y2=\"0\">");
    for stop in 0..COLOURS.len() {
        let position = stop as f64 / (COLOURS.len() - 1) as f64;
        svg += &format!("<stop offset=\"{position}\" stop-color=\"{}\"/>", colour(position));
    }
    svg += &format!(
        "</linearGradient>\n<text x=\"{left}\" y=\"{}\">has a king in</text>\n\
         <rect x=\"{left}\" y=\"{top}\" width=\"{SCALE_WIDTH}\" height=\"{SCALE_HEIGHT}\" fill=\"url(#king-shares)\" \
         stroke=\"#1a1a1a\"/>\n",
        2 * MARGIN + 4
    );
    for tenth in 0..=tenths {
        let y = top + SCALE_HEIGHT - SCALE_HEIGHT * tenth / tenths + 4;
        svg += &format!("<text x=\"{}\" y=\"{y}\">{}%</text>\n", left + SCALE_WIDTH + 6, 10 * tenth);
    }
    svg
}
