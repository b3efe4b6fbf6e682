//! Workers that a launcher or a scheduler starts. `tests/mpi` and `tests/slurm/run` have the real ones.

use crate::harness::{Sandbox, k};

#[test]
fn a_task_of_a_launcher_says_that_it_works_alone() {
    for variable in ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"] {
        let sandbox = Sandbox::new();
        sandbox.shell(&format!("{variable}=2 kings run 4 --quiet")).prints(k(4, 4)).says("with --mpi");
        sandbox.shell(&format!("{variable}=2 kings worker 5 --index 0 --quiet")).exits(0).says("with --mpi");
        assert_eq!(sandbox.shell(&format!("{variable}=1 kings run 4 --quiet")).stderr, "");
    }
}

#[test]
fn a_launcher_that_reads_its_input_eats_no_emitted_line() {
    let sandbox = Sandbox::new();
    sandbox.write("mpirun", "#!/bin/sh\ncat >/dev/null; echo \"ranks $*\"\n");
    for runner in ["bash", "sh", "xargs -L 1 env"] {
        let script = format!(
            "chmod +x mpirun; kings plan 16 --nodes 2 --simd portable --emit commands | PATH=\"$PWD:$PATH\" {runner} \
             | grep -c '^ranks -n 2 .* --mpi$'"
        );
        sandbox.shell(&script).prints("4");
    }
}

#[test]
fn a_scratch_folder_can_be_one_that_only_the_job_knows() {
    let sandbox = Sandbox::on_disk();
    let plan = "kings plan 20 --threads 1 --max-memory 80MB --checkpoint-every never --scratch '$NODE_DISK/kings'";
    sandbox.shell(&format!("{plan} --emit slurm")).exits(0).shows("'--scratch=$NODE_DISK/kings'");
    let first_line = format!("$({plan} --emit commands | sed -n 1p) --stop-after-layer 1");
    sandbox.shell(&format!("NODE_DISK=local sh -c \"{first_line}\"")).exits(3);
    assert!(sandbox.path("local/kings").is_dir() && !sandbox.path("$NODE_DISK").exists());
    sandbox.shell(&format!("sh -c \"{first_line}\"")).fails(2, "NODE_DISK is not set");
}
