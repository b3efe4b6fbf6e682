//! Writes the figures of the manual into `docs/`. The library draws their boards, and this file adds the labels.

use std::error::Error;

use kings_crt::{Arrangement, Board, Calculator};

/// A square's side in the library's pictures, and their margin.
const SQUARE: i32 = 40;
const MARGIN: i32 = 4;
const CELL: i32 = 2 * SQUARE;
const BLUE: &str = "#1d4fa8";
const RED: &str = "#c4241d";

/// An SVG's elements so far.
#[derive(Default)]
struct Figure(String);

impl Figure {
    /// With the lines between its cells.
    fn board(&mut self, x: i32, y: i32, arrangement: &Arrangement) {
        self.0 += &format!("<g transform=\"translate({} {})\">{}</g>\n", x - MARGIN, y - MARGIN, arrangement.svg());
        for row in 0..arrangement.rows as i32 / 2 {
            for column in 0..arrangement.columns as i32 / 2 {
                self.frame([x + column * CELL, y + row * CELL, CELL, CELL], "#1a1a1a", 0.0);
            }
        }
    }

    fn frame(&mut self, [x, y, width, height]: [i32; 4], colour: &str, opacity: f64) {
        self.0 += &format!(
            "<rect x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" fill=\"{colour}\" fill-opacity=\"{opacity}\" \
             stroke=\"{colour}\" stroke-width=\"2\"/>\n"
        );
    }

    /// A `_` in the text lowers the next character.
    fn label(&mut self, x: i32, y: i32, anchor: &str, text: &str) {
        let mut parts = text.split('_');
        let mut text = parts.next().unwrap_or_default().to_owned();
        for part in parts {
            text += &format!(
                "<tspan dy=\"5\" font-size=\"13\">{}</tspan><tspan dy=\"-5\">{}</tspan>",
                &part[..1],
                &part[1..]
            );
        }
        self.0 += &format!("<text x=\"{x}\" y=\"{y}\" text-anchor=\"{anchor}\">{text}</text>\n");
    }

    fn line(&mut self, path: &str, colour: &str) {
        self.0 += &format!("<path d=\"{path}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"3\"/>\n");
    }

    fn write(self, name: &str, width: i32, height: i32) -> std::io::Result<()> {
        let svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
             font-family=\"sans-serif\" font-size=\"17\" xml:space=\"preserve\">\n\
             <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{}</svg>\n",
            self.0
        );
        std::fs::write(format!("docs/{name}.svg"), svg)
    }
}

fn with_kings(rows: u32, columns: u32, kings: &[(u32, u32)]) -> Arrangement {
    Arrangement { rows, columns, kings: kings.to_vec(), rank: Default::default() }
}

fn strip() -> std::io::Result<()> {
    let mut figure = Figure::default();
    figure.board(10, 30, &with_kings(2, 8, &[(0, 0), (1, 2), (0, 4), (0, 7)]));
    for column in 0..4 {
        figure.label(10 + SQUARE + column * CELL, 21, "middle", &column.to_string());
    }
    figure.label(345, 60, "start", "on top: A = {0, 2, 3}");
    figure.label(345, 92, "start", "on the left: k = 3");
    figure.write("strip", 540, 120)
}

fn attack() -> std::io::Result<()> {
    let mut figure = Figure::default();
    for (x, kings, lower) in [(10, [(0, 0), (1, 2), (2, 1), (3, 3)], 1), (200, [(1, 1), (0, 3), (3, 0), (2, 2)], 2)] {
        figure.board(x, 10, &with_kings(4, 4, &kings));
        figure.frame([x + (3 - lower) * SQUARE, 10 + SQUARE, SQUARE, SQUARE], RED, 0.3);
        figure.frame([x + lower * SQUARE, 10 + CELL, SQUARE, SQUARE], RED, 0.3);
    }
    figure.label(90, 196, "middle", "rising");
    figure.label(280, 196, "middle", "falling");
    figure.write("attack", 370, 208)
}

fn thresholds(board: &Arrangement) -> std::io::Result<()> {
    let mut figure = Figure::default();
    figure.board(10, 10, board);
    for i in 0..4 {
        let on_left = board.kings.iter().filter(|(row, column)| row / 2 == i && column % 2 == 0).count();
        figure.label(262, 56 + i as i32 * CELL, "start", &format!("a_{i} = {on_left}"));
    }
    for j in 0..3 {
        let on_top = board.kings.iter().filter(|(row, column)| column / 2 == j && row % 2 == 0).count();
        figure.label(10 + SQUARE + j as i32 * CELL, 356, "middle", &format!("b_{j} = {on_top}"));
    }
    figure.write("thresholds", 330, 372)
}

fn join(board: &Arrangement) -> std::io::Result<()> {
    let mut figure = Figure::default();
    figure.board(10, 10, board);
    figure.frame([10, 10 + 2 * CELL, 3 * CELL, CELL], BLUE, 0.2);
    figure.line("M258 12h8v236h-8", BLUE);
    figure.line("M274 172h8v156h-8", BLUE);
    figure.label(276, 90, "start", "U: 3 strips, upside down");
    figure.label(292, 216, "start", "the strip that both keep");
    figure.label(292, 296, "start", "L: 2 strips");
    figure.write("join", 510, 340)
}

fn side() -> std::io::Result<()> {
    let kings = [(0, 0), (1, 2), (0, 4), (0, 7), (2, 0), (3, 3), (3, 5), (2, 7)];
    let mut figure = Figure::default();
    figure.board(10, 110, &with_kings(4, 8, &kings));
    figure.frame([10, 110, 4 * CELL, CELL], BLUE, 0.2);
    figure.board(420, 10, &with_kings(8, 4, &kings.map(|(row, column)| (7 - column, row))));
    figure.frame([420, 10, CELL, 4 * CELL], BLUE, 0.2);
    for column in 0..4 {
        figure.label(10 + SQUARE + column * CELL, 100, "middle", &column.to_string());
        figure.label(592, 296 - column * CELL, "start", &column.to_string());
    }
    figure.line("M348 190h52m-12 -10l12 10l-12 10", "#1a1a1a");
    figure.write("side", 615, 340)
}

/// For n = 12, with two columns in the lanes.
fn layout() -> std::io::Result<()> {
    let mut figure = Figure::default();
    for column in 0..12 {
        let opacity = [0.0, 0.15, 0.35][usize::from(column >= 7) + usize::from(column >= 9)];
        figure.frame([20 + column * SQUARE, 40, SQUARE, SQUARE], BLUE, opacity);
        figure.label(40 + column * SQUARE, 66, "middle", &column.to_string());
    }
    figure.line("M302 34v-8h196v8", BLUE);
    figure.label(400, 19, "middle", "the wing");
    figure.label(160, 102, "middle", "columns inside a block");
    figure.label(340, 102, "middle", "lanes");
    figure.label(440, 102, "middle", "block's number");
    for block in 0..8 {
        let y = 160 + 24 * block;
        let colour = if block == 2 { RED } else { BLUE };
        figure.frame([44, y, 190, 20], colour, if block == 2 { 0.3 } else { 0.1 });
        figure.label(34, y + 16, "end", &block.to_string());
        for other in 0..8 {
            let opacity = if block == 2 || other == 2 { 0.3 } else { 0.0 };
            figure.frame([308 + 24 * other, y, 20, 20], if opacity > 0.0 { RED } else { BLUE }, opacity);
        }
    }
    figure.line("M242 218h56m-10 -8l10 8l-10 8", RED);
    figure.label(139, 148, "middle", "the 8 blocks");
    figure.label(402, 148, "middle", "the seam");
    figure.label(260, 378, "middle", "Block 2 has row 2 in one layer, and column 2 in the next.");
    figure.write("layout", 520, 392)
}

fn main() -> Result<(), Box<dyn Error>> {
    let calculator = Calculator::default();
    let board = calculator.sampler(Board::new(3, 4)?)?.at(&15_531u32.into())?;
    strip()?;
    attack()?;
    thresholds(&board)?;
    join(&board)?;
    side()?;
    layout()?;
    Ok(())
}
