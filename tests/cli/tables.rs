//! `table`, and `table --check` on b-files as people save them.

use crate::harness::{Outcome, Sandbox, k, sha256, utf16};

fn b_file(indices: impl IntoIterator<Item = u32>) -> String {
    indices.into_iter().map(|n| format!("{n} {}\n", k(n, n))).collect()
}

fn check(bytes: impl AsRef<[u8]>, flags: &str) -> Outcome {
    let sandbox = Sandbox::new();
    sandbox.write("b.txt", bytes);
    sandbox.kings(&format!("table --check b.txt {flags}"))
}

#[test]
fn tables_are_the_published_ones() {
    let sandbox = Sandbox::new();
    sandbox.kings("table --to 14").prints(b_file(0..=14).trim_end());
    sandbox.kings("table --width 10 --from 2 --to 3").prints(&format!("2 {}\n3 {}", k(10, 2), k(10, 3)));
    // The b-files of OEIS A173783, A195648 and A195649, without their comment lines.
    for (width, to, hash) in [
        (5, 1000, "d7eaaae27767e48807afa3e143f5d32500abe85b5c03dfe687f52ce287b7a6b2"),
        (9, 1000, "c15fd6ae518cc2a2adabe6c3d7387b95a691c6fa381e0ebabe799c421127c40a"),
        (10, 500, "ef48ee66e9e3d10d9814ca4aa3306f28f095af715990d20c5893ea089119016d"),
    ] {
        assert_eq!(sha256(&sandbox.kings(&format!("table --width {width} --from 1 --to {to}")).stdout), hash);
    }
}

#[test]
fn a_right_file_passes_in_any_form() {
    let text = format!("Table of n, a(n)\n2n X 2n boards\n# a comment\n\n{}\n\n", b_file(3..=9));
    let forms = [
        text.replace(' ', "\t").replace('\n', "\r\n").into_bytes(),
        text.replace('\n', "\r").into_bytes(),
        format!("\u{feff}{}", b_file(3..=9)).into_bytes(),
        utf16(&format!("\u{feff}{text}"), true),
        utf16(&text, false),
    ];
    for form in forms {
        check(form, "").exits(0).says("7 terms right");
    }
    check("1 12\n2 79\n3 408\n", "--width 2").exits(0);
}

#[test]
fn each_fault_is_reported_with_its_line_and_both_values() {
    let lines = [
        "line 2: index 2 is wrong; found 80; the right term is 79",
        "line 3: index 3 is missing; the right term is 3600",
        "line 4: index 4 is repeated (first on line 3); found 281571; the right term is 281571",
        "line 5: unreadable (not an index and a term); found 5 many",
        "line 6: index 5 is missing; the right term is 32572756",
    ];
    assert_eq!(
        check("1 4\n2 80\n4 281571\n4 281571\n5 many\n6 5109144543\n", "").exits(1).stdout,
        lines.join("\n") + "\n"
    );
    check(b_file(0..=3), "--to 4").exits(1).shows("index 4 is missing");
    check("no terms here\n", "").fails(1, "no b-file");
}

#[test]
fn shifts_and_roundings_are_called_that() {
    for (shift, way) in [(1, "too high"), (-1, "too low")] {
        let shifted: String = (1..=8).map(|n| format!("{} {}\n", n as i32 + shift, k(n, n))).collect();
        assert_eq!(check(&shifted, "").exits(1).shows("shifted").shows(way).stdout.lines().count(), 1);
        assert_eq!(check(shifted.replace("3600", "3601"), "").shows("found 3601").stdout.lines().count(), 2);
    }
    for rounded in ["2.65682E+19", "26568150968269000000", "26568150968269086720"] {
        check(format!("{}10 {rounded}\n", b_file(8..=9)), "").exits(1).shows("index 10 is rounded");
    }
    check("10 26568150968269086212\n", "").exits(1).shows("index 10 is wrong");
}

#[test]
fn terms_too_large_are_unchecked_and_never_passed() {
    check("50 123\n", "").exits(3).shows("index 50 is unchecked (too large for this machine");
    check(b_file(0..=6), "--to 5").exits(3).shows("index 6 is unchecked");
    check("1 4\n9223372036854775807 1\n", "").exits(1).shows("so is each up to index 9223372036854775806");
}
