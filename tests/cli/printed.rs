//! Terms and residues as R, NumPy, pandas, PARI/GP and others print them: right, and then spoiled at random.

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use crate::harness::{Sandbox, k};

/// K(2,n) = (17n - 109) 3^n + 2 F(2n + 10), from OEIS A061593.
fn term(n: usize) -> String {
    let fibonacci = (0..2 * n + 10).fold([0i64, 1], |[now, next], _| [next, now + next])[0];
    ((17 * n as i64 - 109) * 3i64.pow(n as u32) + 2 * fibonacci).to_string()
}

fn grouped(digits: &str, mark: &str) -> String {
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(|group| str::from_utf8(group).unwrap()).collect();
    groups.join(mark)
}

fn float(digits: &str) -> String {
    format!("{}.{:0<18}e+{:02}", &digits[..1], &digits[1..], digits.len() - 1)
}

/// The same terms, from index 1, in every form.
fn term_forms(terms: &[String]) -> Vec<String> {
    let each = |row: &dyn Fn(usize, &str) -> String| (1..).zip(terms).map(|(n, term)| row(n, term)).collect::<Vec<_>>();
    let lines = |row: &dyn Fn(usize, &str) -> String| each(row).join("\n");
    let width = terms.iter().map(String::len).max().unwrap();
    let padded = each(&|_, a| format!("{a:>width$}"));
    let wrapped = |items: &[String], count, within, between| {
        items.chunks(count).map(|line| line.join(within)).collect::<Vec<_>>().join(between)
    };
    let labelled = padded
        .chunks(6)
        .enumerate()
        .map(|(line, items)| format!("{:>4} {}", format!("[{}]", 6 * line + 1), items.join(" ")));
    vec![
        lines(&|n, a| format!("{n} {a}")),
        lines(&|n, a| format!("{n},{a}")),
        lines(&|n, a| format!("{n};{}", grouped(a, " "))),
        lines(&|n, a| format!("{n} {}", grouped(a, " "))),
        lines(&|n, a| format!("a({n}) = {}", grouped(a, ","))),
        lines(&|n, a| format!("{n} & {a} \\\\")),
        lines(&|_, a| a.into()),
        lines(&|_, a| grouped(a, ",")),
        terms.join(","),
        // R: print, write, a loop, a data frame in three ways, and a matrix.
        labelled.collect::<Vec<_>>().join("\n"),
        wrapped(terms, 5, " ", "\n"),
        lines(&|_, a| format!("[1] {a}")),
        format!("    n a\n{}", lines(&|n, a| format!("{n} {n} {a}"))),
        format!("\"\",\"n\",\"a\"\n{}", lines(&|n, a| format!("\"{n}\",{n},{a}"))),
        format!("\"x\"\n{}", lines(&|n, a| format!("\"{n}\" {a}"))),
        format!("     [,1] [,2]\n{}", lines(&|n, a| format!("[{n},] {n} {a}"))),
        format!("c({}\n)", wrapped(terms, 7, ", ", ", \n")),
        // NumPy: str, repr, two dimensions, scalars and savetxt.
        format!("[{}]", wrapped(&padded, 6, " ", "\n ")),
        format!("array([{}],\n      dtype=object)", wrapped(&padded, 5, ", ", ",\n       ")),
        format!("[{}]", each(&|n, a| format!("[{n:>width$} {a:>width$}]")).join("\n ")),
        format!("[{}]", each(&|_, a| format!("np.int64({a})")).join(", ")),
        lines(&|n, a| format!("{} {}", float(&n.to_string()), float(a))),
        // pandas and Python.
        format!(",n,a\n{}", lines(&|n, a| format!("{},{n},{a}", n - 1))),
        format!(",0,1\n{}", lines(&|n, a| format!("{},{n},{a}", n - 1))),
        format!("{}\ndtype: int64", lines(&|n, a| format!("{}    {a}", n - 1))),
        format!("host,n,seconds,count\n{}", lines(&|n, a| format!("alpha,{n},0.5,{a}"))),
        format!("Out[2]: [{}]", each(&|n, a| format!("({n}, {a})")).join(", ")),
        // PARI/GP and Mathematica.
        format!("\x1b[0;35m[{}]~\x1b[0m", terms.join(", ")),
        format!("%1 = \n{}", each(&|n, a| format!("[{n} {a:>width$}]")).join("\n\n")),
        format!("Out[1]= {{{}}}", each(&|n, a| format!("{{{n}, {a}}}")).join(",\n>    ")),
    ]
}

fn with_one_digit_changed(digits: &str, rng: &mut ChaCha8Rng) -> String {
    let mut bytes = digits.as_bytes().to_vec();
    let place = rng.random_range(0..bytes.len());
    while bytes[place] == digits.as_bytes()[place] || bytes[0] == b'0' {
        bytes[place] = b'0' + rng.random_range(0..10);
    }
    String::from_utf8(bytes).unwrap()
}

/// The text without one line, and with one more column on the right and on the left.
fn rearranged(text: &str, column: &str, rng: &mut ChaCha8Rng) -> [String; 3] {
    let mut lines: Vec<&str> = text.lines().collect();
    let mark = [';', ' '].into_iter().find(|&mark| lines[lines.len() / 2].contains(mark)).unwrap_or(',');
    let right = lines.iter().map(|line| format!("{line}{mark}{column}\n")).collect();
    let left = lines.iter().map(|line| format!("{column}{mark}{line}\n")).collect();
    lines.remove(rng.random_range(0..lines.len()));
    [lines.join("\n"), right, left]
}

fn rounds() -> usize {
    std::env::var("KINGS_TEST_FORMS").map_or(6, |rounds| rounds.parse().unwrap())
}

/// `KINGS_TEST_FORMS=100` makes it a long test.
#[test]
fn a_changed_term_never_passes_and_a_right_one_is_never_called_wrong() {
    let sandbox = Sandbox::new();
    // Whether it passed, how many terms did, and those that were called wrong.
    let check = |text: &str| {
        sandbox.write("terms", format!("{text}\n"));
        let outcome = sandbox.kings("table --width 2 --check terms --json --threads 1");
        let json = if outcome.stdout.is_empty() { serde_json::json!({"findings": []}) } else { outcome.json() };
        let wrong = json["findings"].as_array().unwrap().iter().filter(|finding| finding["kind"] == "wrong");
        let wrong: Vec<String> = wrong.map(|finding| finding["found"].as_str().unwrap().into()).collect();
        (outcome.code == Some(0), json["passed"].as_u64(), wrong)
    };
    let mut rng = ChaCha8Rng::seed_from_u64(25);
    for round in 0..rounds() {
        let terms: Vec<String> = (1..=if round == 0 { 3 } else { rng.random_range(3..=22) }).map(term).collect();
        let mut changed = terms.clone();
        let place = rng.random_range(0..terms.len());
        changed[place] = with_one_digit_changed(&terms[place], &mut rng);
        for (text, changed_text) in term_forms(&terms).into_iter().zip(term_forms(&changed)) {
            assert_eq!(check(&text), (true, Some(terms.len() as u64), vec![]), "{text}");
            let (has_passed, _, wrong) = check(&changed_text);
            assert!(!has_passed && wrong.iter().all(|found| *found == changed[place]), "{changed_text}\n{wrong:?}");
            // Unless some term shows that digits are not grouped, a column of three digits is the terms' last group.
            let column = if text.contains(&term(4)) { "777" } else { "77" };
            // A row number may be taken for a term, and is then wrong indeed. No right term is, alone or glued to another.
            for text in rearranged(&text, column, &mut rng) {
                let is_no_term = |found: &String| found == column || (found.len() <= 2 && !terms.contains(found));
                let (_, _, wrong) = check(&text);
                assert!(wrong.iter().all(is_no_term), "{text}\n{wrong:?}");
            }
        }
    }
}

fn residue_forms(residues: &[(u64, String)]) -> Vec<String> {
    let each = |row: &dyn Fn(usize, u64, &str) -> String| {
        residues.iter().enumerate().map(|(i, (prime, residue))| row(i, *prime, residue)).collect::<Vec<_>>()
    };
    let lines = |row: &dyn Fn(usize, u64, &str) -> String| each(row).join("\n");
    let mods = each(&|_, p, r| format!("Mod({r}, {p})"));
    vec![
        format!("prime,residue\n{}", lines(&|_, p, r| format!("{p},{r}"))),
        format!(",prime,residue\n{}", lines(&|i, p, r| format!("{i},{p},{r}"))),
        format!("\"\",\"prime\",\"residue\"\n{}", lines(&|i, p, r| format!("\"{}\",{p},{r}", i + 1))),
        format!("\"prime\" \"residue\"\n{}", lines(&|i, p, r| format!("\"{}\" {p} {r}", i + 1))),
        format!("        prime    residue\n{}", lines(&|i, p, r| format!("{i}  {p}  {r}"))),
        format!("        prime    residue\n{}", lines(&|i, p, r| format!("[{},] {p} {r}", i + 1))),
        format!("| prime | residue |\n|---|---|\n{}", lines(&|_, p, r| format!("| {p} | {r} |"))),
        format!("prime,residue\n{}", lines(&|_, p, r| format!("{p},Mod({r}, {p})"))),
        mods.join("\n"),
        format!("\x1b[0;35m[{}]~\x1b[0m", mods.join(", ")),
        format!("%3 = \n[{}]", mods.join("]\n\n[")),
        format!("[{}]", each(&|_, p, r| format!("[{p} {r:>10}]")).join("\n ")),
        format!("array([{}])", each(&|_, p, r| format!("[{p}, {r}]")).join(",\n       ")),
        format!("[{}]", each(&|_, p, r| format!("({r}, {p})")).join(", ")),
        lines(&|_, p, r| format!("{} {}", float(&p.to_string()), float(r))),
        lines(&|_, p, r| format!("{{\"prime\": {p}, \"residue\": {r}}}")),
    ]
}

#[test]
fn a_changed_residue_never_passes_and_a_right_one_is_never_called_wrong() {
    let sandbox = Sandbox::new();
    let primes: Vec<u64> =
        sandbox.kings("primes --word 32 --count 50").stdout.lines().map(|p| p.parse().unwrap()).collect();
    let mut rng = ChaCha8Rng::seed_from_u64(26);
    for _ in 0..rounds() {
        let n = rng.random_range(7..=11);
        let count: u128 = k(n, n).parse().unwrap();
        let first = rng.random_range(0..40);
        let residue = |&prime: &u64| (prime, (count % u128::from(prime)).to_string());
        let residues: Vec<_> = primes[first..first + rng.random_range(4..8)].iter().map(residue).collect();
        let mut changed = residues.clone();
        let place = rng.random_range(0..residues.len());
        changed[place].1 = with_one_digit_changed(&residues[place].1, &mut rng);

        let name = format!("{n}x{n}/residues.txt");
        let run = |text: &str, command: &str| {
            sandbox.write(&name, format!("{text}\n"));
            sandbox.kings(command)
        };
        let verify = format!("verify {name} --value {count}");
        for (text, changed_text) in residue_forms(&residues).into_iter().zip(residue_forms(&changed)) {
            run(&text, &format!("combine {n}x{n}")).prints(k(n, n));
            let outcome = run(&changed_text, &verify).exits(1);
            assert_eq!(outcome.stdout.lines().filter(|line| line.starts_with("fault")).count(), 1, "{changed_text}");
            for text in rearranged(&text, "777", &mut rng) {
                let printed = run(&text, &verify).stdout;
                assert!(!printed.contains("disagrees"), "{text}\n{printed}");
            }
        }
    }
}

#[test]
fn what_a_printer_left_out_is_named() {
    let sandbox = Sandbox::new();
    sandbox.write("terms", "array([12, 79, 408, ..., 18174084, 61892669], shape=(12,))\n");
    let outcome =
        sandbox.kings("table --width 2 --check terms").exits(1).shows("line 1: unreadable (terms were left out");
    outcome.says("3 terms right, 1 fault");
    sandbox.write("4x4/frame", "    prime  residue\n0  101  84\n..  ...  ...\n99  7  3\n");
    sandbox.kings("verify 4x4/frame").exits(1).shows("line 3, is damaged: rows were left out");
}

#[test]
fn a_residue_of_another_modulus_than_its_row_is_damaged() {
    let sandbox = Sandbox::new();
    sandbox.write("4x4/a.csv", "prime,residue\n101,Mod(84, 103)\n");
    sandbox.kings("verify 4x4").exits(1).shows("its residue is modulo 103, and its prime is 101");
}

#[test]
fn bare_pairs_in_a_folder_are_used_only_if_their_name_says_so() {
    let sandbox = Sandbox::new();
    sandbox.kings("run 4").exits(0);
    sandbox.write("checkpoints/4x4/primes.txt", "1 101\n2 103\n");
    sandbox.kings("combine").prints(k(4, 4)).says("primes.txt may hold residues");
}

#[test]
fn residues_that_went_through_a_double_are_called_rounded() {
    let sandbox = Sandbox::new();
    let count: u128 = k(12, 12).parse().unwrap();
    let row = |prime: &str| format!("12,{prime},{}\n", (count % prime.parse::<u128>().unwrap()) as f64 as u64);
    let rows: String = sandbox.kings("primes --count 3").stdout.lines().map(row).collect();
    sandbox.write("gap.csv", format!("n,prime,residue\n{rows}"));
    sandbox.kings("combine gap.csv").fails(1, "these look rounded: gap.csv, line 2");
    sandbox.kings("verify gap.csv").exits(1).shows("look rounded");
    sandbox.kings(&format!("verify gap.csv --value {count}")).exits(1).shows("rounded by floating point");
    sandbox.kings("run 12").exits(0);
    sandbox.kings("combine .").prints(k(12, 12)).says("rounded. Floating point");
}

#[test]
fn a_residue_with_n_alone_takes_its_other_side_from_its_folder() {
    let sandbox = Sandbox::new();
    for (n, count) in [(4, "K(4,12)"), (12, "K(4,12)"), (5, "K(5)")] {
        sandbox.write("4x12/residue.json", format!(r#"{{"n": {n}, "prime": 101, "residue": 1}}"#));
        sandbox.kings("verify 4x12").shows(&format!("{count} = 1 modulo 101"));
    }
}

#[test]
fn terms_that_may_be_indices_are_not_computed_as_such() {
    let sandbox = Sandbox::new();
    sandbox.write("terms", format!("{} {}\n", term(8), term(9)));
    assert_eq!(sandbox.kings("table --width 2 --check terms --json").json()["findings"][0]["kind"], "shifted");
    // One more column, and the two columns the wrong way round.
    sandbox.write("terms", (1..=15).map(|n| format!("{},777\n", term(n))).collect::<String>());
    assert!(!sandbox.kings("table --width 2 --check terms").exits(1).stdout.contains("index 408"));
    sandbox.write("terms", (1..=15).map(|n| format!("{} {n}\n", term(n))).collect::<String>());
    sandbox.kings("table --width 2 --check terms").fails(2, "an index and then a term");
}
