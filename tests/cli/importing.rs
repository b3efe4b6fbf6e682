//! Residues as other programs and other systems leave them.

use std::io::Write;

use crate::harness::{P0, Sandbox, k, utf16};

/// The three largest primes below 2^64.
const PRIMES: [i128; 3] = [18446744073709551557, 18446744073709551533, 18446744073709551521];

/// A row for each prime, with K(11)'s residue in the range about 0. The first is off by `error`.
fn rows(error: i128, row: impl Fn(i128, i128) -> String) -> Vec<String> {
    let count: i128 = k(11, 11).parse().unwrap();
    let signed = |prime| count % prime - if prime == PRIMES[1] { prime } else { 0 };
    PRIMES.iter().map(|&prime| row(prime, signed(prime) + if prime == PRIMES[0] { error } else { 0 })).collect()
}

fn forms(error: i128) -> Vec<(&'static str, Vec<u8>)> {
    let objects = rows(error, |p, r| format!(r#"{{"n": 11, "m": 11, "prime": {p}, "residue": {r}}}"#));
    let bare = rows(error, |p, r| format!(r#"{{"modulus": "{p}", "residue": "{r}"}}"#));
    let table = format!("prime,residue\n{}\n", rows(error, |p, r| format!("{p},{r}")).join("\n"));
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    let mut bzip2 = bzip2::write::BzEncoder::new(Vec::new(), Default::default());
    gzip.write_all(table.as_bytes()).and_then(|()| bzip2.write_all(objects.join("\n").as_bytes())).unwrap();
    let zstd = ruzstd::encoding::compress_to_vec(table.as_bytes(), ruzstd::encoding::CompressionLevel::Fastest);
    let spreadsheet = rows(error, |p, r| format!("\"{r}\";x;'{p};11")).join("\r\n");
    vec![
        ("all.json", format!("[{}]", objects.join(",\n")).into()),
        ("pasted.json", format!("// May\n[{}]\n", objects.join(",")).into()),
        ("all.jsonl", objects.join("\r\n").into()),
        ("output", objects.join("\n").replace(',', ",\n  ").into()),
        ("wrapped.json", format!(r#"{{"n": 11, "residues": [{}]}}"#, bare.join(",")).into()),
        ("11x11/bare.ndjson", bare.join("\n").into()),
        ("kings-11x11/deep/table.csv", table.clone().into()),
        ("11x11/table.tsv", utf16(&format!("\u{feff}{}", table.replace(',', "\t")), true)),
        ("11x11/table.txt", table.replace(',', "   ").into()),
        ("sheet.csv", format!("\u{feff}Run of May;;\r\n\r\nResidue;Host;Prime;N\r\n{spreadsheet}\r\n;;;\r\n").into()),
        ("11x11/table.csv.gz", gzip.finish().unwrap()),
        ("all.bz2", bzip2.finish().unwrap()),
        ("11x11/table.zst", zstd),
    ]
}

#[test]
fn each_form_gives_the_count_and_one_wrong_digit_is_found() {
    for error in [0, 1] {
        for (name, bytes) in forms(error) {
            let sandbox = Sandbox::new();
            sandbox.write(&format!("theirs/{name}"), bytes);
            if error == 1 {
                sandbox.kings("combine theirs").fails(1, "wrong");
                sandbox.kings("verify theirs").exits(1).shows("wrong");
                continue;
            }
            sandbox.kings("combine theirs").prints(k(11, 11));
            sandbox.kings(&format!("verify theirs/{name} --recompute")).exits(0).says("they fix the count");
            sandbox.kings("status theirs").exits(0).shows("0 of 3 primes done").says("nothing vouches for");
        }
    }
}

#[test]
fn a_bad_row_is_named_by_its_line_and_the_others_are_read() {
    let sandbox = Sandbox::new();
    sandbox.write("4x4/a.csv", "prime,residue\n101,84\n4.61169E+18,281571\n1,000,003,281571\n103,\n");
    sandbox.write(
        "b.jsonl",
        "{\"prime\": 7, \"residue\": 3}\n{\"n\": 4, \"prime\": 5, \"res\n{\"n\": 4, \"p\": 2, \"r\": 1}",
    );
    let lines = sandbox.kings("verify .").exits(1).stdout;
    let causes = [
        "line 2: K(4) = 84",
        "floating point",
        "more fields",
        "no \"residue\"",
        "names no board",
        "line 2, is damaged",
    ];
    assert!(
        lines.lines().count() == causes.len() && lines.lines().zip(causes).all(|(line, cause)| line.contains(cause)),
        "{lines}"
    );
}

#[test]
fn a_cut_off_residue_file_is_reported_under_any_name() {
    let sandbox = Sandbox::new();
    sandbox.kings("run 9").exits(0);
    let whole = sandbox.read(&format!("checkpoints/9x9/residue-{P0}.json"));
    for (name, len) in [("other.json", whole.len() - 20), ("other.txt", 200), ("other", 20), ("other.json", 0)] {
        sandbox.write(&format!("checkpoints/{name}"), &whole[..len]);
        for command in ["verify", "combine", "status"] {
            let outcome = sandbox.kings(command);
            assert!((outcome.stdout + &outcome.stderr).contains(name), "{command}, {len} bytes");
        }
        std::fs::remove_file(sandbox.path(&format!("checkpoints/{name}"))).unwrap();
    }
}

#[test]
fn what_a_system_leaves_behind_is_no_damage() {
    let sandbox = Sandbox::new();
    sandbox.kings("run 9").exits(0);
    for folder in ["__MACOSX", ".Trash-1000/files", "$RECYCLE.BIN", "@eaDir"] {
        sandbox.write(&format!("checkpoints/{folder}/9x9/{P0}/layer-0003/._manifest.json"), b"\0\x05\x16\x07");
    }
    sandbox.write("checkpoints/9x9/residue-5.json:Zone.Identifier", "[ZoneTransfer]");
    for command in ["verify", "combine", "status"] {
        let outcome = sandbox.kings(&format!("{command} --quiet")).exits(0);
        assert!(outcome.stderr.is_empty() && !outcome.stdout.contains("damaged"));
    }
}

#[test]
fn status_counts_residues_that_were_gathered_from_several_hosts() {
    let script = "for i in 0 1; do kings worker 11 --index $i --dir $i; mkdir -p all/$i; cp $i/*/res* all/$i; done";
    Sandbox::new().shell(&format!("{script}; kings status all")).exits(0).shows("2 of 3 primes done");
}
