//! Sets the terms of `results/b018807.txt` beside Larsen's asymptotic: prints a table, and writes `docs/larsen.svg`.
//!
//! log K(n) = 2n log n - 2n log 2 + O(n^(4/5) log n): M. Larsen, The problem of kings, Electron. J. Combin. 2, 1995.

use std::error::Error;

const LAST_PUBLISHED: f64 = 26.0;
const LAST_ON_AXIS: f64 = 32.0;
/// One panel's plotting area, and the room to its left and above it.
const WIDTH: f64 = 320.0;
const HEIGHT: f64 = 250.0;
const MARGIN: f64 = 50.0;

struct Term {
    n: f64,
    log: f64,
}

impl Term {
    fn asymptotic(&self) -> f64 {
        2.0 * self.n * (self.n / 2.0).ln()
    }

    /// What the O(...) says stays bounded.
    fn scaled_excess(&self) -> f64 {
        (self.log - self.asymptotic()) / (self.n.powf(0.8) * self.n.ln())
    }
}

struct Panel {
    left: f64,
    /// The value at the top, which is four ticks above 0.
    top: f64,
}

impl Panel {
    fn place(&self, n: f64, value: f64) -> (f64, f64) {
        (self.left + WIDTH * n / LAST_ON_AXIS, MARGIN + HEIGHT * (1.0 - value / self.top))
    }

    fn axes(&self, title: &str) -> String {
        let label = |x: f64, y: f64, anchor: &str, text: &dyn std::fmt::Display| {
            format!("<text x='{x}' y='{y}' text-anchor='{anchor}'>{text}</text>\n")
        };
        let (middle, bottom) = self.place(LAST_ON_AXIS / 2.0, 0.0);
        let mut svg = label(middle, MARGIN - 20.0, "middle", &title) + &label(middle, bottom + 38.0, "middle", &"n");
        for share in [0.0, 0.25, 0.5, 0.75, 1.0] {
            let n = share * LAST_ON_AXIS;
            let value = share * self.top;
            let (x, y) = self.place(n, value);
            svg += &format!("<path d='M{} {y}h{WIDTH}' stroke='#ddd'/>\n", self.left);
            svg += &(label(self.left - 8.0, y + 4.0, "end", &value) + &label(x, bottom + 18.0, "middle", &n));
        }
        svg
    }

    fn dots(&self, terms: &[Term], value: fn(&Term) -> f64) -> String {
        let dot = |term: &Term| {
            let (x, y) = self.place(term.n, value(term));
            let colour = if term.n > LAST_PUBLISHED { "#c4400c" } else { "#333" };
            format!("<circle cx='{x:.1}' cy='{y:.1}' r='3' fill='{colour}'/>\n")
        };
        terms.iter().map(dot).collect()
    }
}

fn plot(terms: &[Term]) -> String {
    let logs = Panel { left: MARGIN, top: 200.0 };
    let excess = Panel { left: WIDTH + 2.5 * MARGIN, top: 4.0 };
    let curve = terms.iter().map(|term| logs.place(term.n, term.asymptotic())).map(|(x, y)| format!("{x:.1},{y:.1} "));
    let width = 2.0 * WIDTH + 3.0 * MARGIN;
    let height = HEIGHT + 2.0 * MARGIN;
    [
        format!("<svg xmlns='http://www.w3.org/2000/svg' width='{width}' height='{height}' font-family='sans-serif' font-size='13'>\n"),
        "<rect width='100%' height='100%' fill='#fff'/>\n".into(),
        logs.axes("log K(n) as dots, and 2n log(n/2) as a line"),
        format!("<polyline points='{}' fill='none' stroke='#1f66b3' stroke-width='2'/>\n", curve.collect::<String>()),
        logs.dots(terms, |term| term.log),
        excess.axes("Their difference, over n^(4/5) log n"),
        excess.dots(terms, Term::scaled_excess),
        "</svg>\n".into(),
    ]
    .concat()
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut terms = Vec::new();
    // The scale n^(4/5) log n is 0 at n = 1.
    for line in std::fs::read_to_string("results/b018807.txt")?.lines().skip(2) {
        let (n, count) = line.split_once(' ').ok_or("a line of the b-file is not an index and a term")?;
        terms.push(Term { n: n.parse()?, log: count.parse::<f64>()?.ln() });
    }
    println!("| n | log K(n) | 2n log n − 2n log 2 | difference | over n^(4/5) log n |\n|---|---|---|---|---|");
    for term in terms.iter().filter(|term| term.n % 5.0 == 0.0 || term.n >= LAST_PUBLISHED) {
        let Term { n, log } = term;
        let asymptotic = term.asymptotic();
        println!("| {n} | {log:.3} | {asymptotic:.3} | {:.3} | {:.4} |", log - asymptotic, term.scaled_excess());
    }
    Ok(std::fs::write("docs/larsen.svg", plot(&terms))?)
}
