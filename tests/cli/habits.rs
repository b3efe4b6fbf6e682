//! Arguments as people type them.

use crate::harness::{Sandbox, k};

#[test]
fn every_number_takes_every_form() {
    let sandbox = Sandbox::new();
    let commands = [
        ("count 2^2 --prime 2^61-1 --threads 1e0 --max-memory 1e3MB", "count 4 --prime 2305843009213693951"),
        ("count --board 1e1x2^3 --spare +2", "count 4 5"),
        ("table --width 1 --from 999 --to 1,000", "table --width 1 --from 999 --to 1000"),
        ("draw 3 --rank 3_599", "draw 3 --rank 3599"),
    ];
    for (typed, plain) in commands {
        sandbox.kings(typed).prints(sandbox.kings(plain).stdout.trim_end());
    }
    sandbox.kings("run 10 --stop-after-layer 2^1 --checkpoint-every 1e3s").fails(3, "layer 2 saved");
    sandbox.shell("kings run 10 && kings verify --value $'26,568,150,\\\\\\n968,269,086,211'").exits(0);
}

#[test]
fn a_board_is_taken_wherever_half_sides_are() {
    let sandbox = Sandbox::new();
    sandbox.kings("run --board 8x12").prints(k(4, 6));
    for command in ["run", "worker --index 0", "plan", "draw", "count"] {
        sandbox.kings(&format!("{command} --board 4x6")).exits(0).says("4 × 6 board");
        sandbox.kings(&format!("{command} 6x6")).fails(2, "6 6, or whole sides as --board 6x6");
    }
    let long = sandbox.kings("count 3 2e6 --prime 1000003").exits(0).stdout;
    sandbox.kings("count --board 4e6x6 --prime 1000003").prints(long.trim_end());
    sandbox.kings("count --board 7x1e19").fails(2, "sides from 0 to 2000000");
    sandbox.kings("run --board 7x10").fails(2, "`kings count --board 7x10`");
}

#[test]
fn a_boards_own_folder_as_dir_goes_on_with_its_work() {
    for script in ["kings run 11 --dir d/11x11/", "cd d/11x11; kings run 11 --dir ."] {
        let sandbox = Sandbox::new();
        sandbox.kings("run 11 --dir d --stop-after-layer 2").exits(3);
        sandbox.shell(script).prints(k(11, 11)).says("own folder").says("resuming from layer 2");
        assert!(!sandbox.path("d/11x11/11x11").exists());
    }
}

#[test]
fn a_tilde_is_the_home_folder() {
    let sandbox = Sandbox::new();
    sandbox.shell("export HOME=$PWD/home; kings run 4 --dir=~/runs >&2 && kings combine '~/runs'").prints(k(4, 4));
    assert!(sandbox.files().iter().all(|file| file.starts_with("home/runs/4x4/")));
}

#[test]
fn work_that_an_earlier_release_stored_in_such_places_is_still_found() {
    for dir in ["~/work", "9x9"] {
        let sandbox = Sandbox::new();
        sandbox.bring("tests/data/format-1", dir);
        sandbox
            .shell(&format!("HOME=$PWD/home kings run 9 --dir='{dir}'"))
            .prints(k(9, 9))
            .says("resuming from layer 3");
    }
}

#[test]
fn a_plan_judges_the_node_that_it_is_for_and_chooses_a_word() {
    let sandbox = Sandbox::new();
    let plan = sandbox.kings("plan 34 --word 16 --node-memory 512GB --threads 128 --json").exits(0).json();
    let fits: Vec<_> = plan["words"].as_array().unwrap().iter().map(|word| word["fits"] == true).collect();
    assert_eq!((&plan["fits"], &plan["chosen_word"], fits), (&true.into(), &16.into(), vec![false, false, true, true]));
    sandbox.kings("plan 18 --node-memory 4MB").exits(0).shows("too big for that node");
}
