//! What the script of `plan --emit slurm` does: it submits a job array of workers, and a combiner that waits for them.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use backon::{BlockingRetryable, ExponentialBuilder};
use kings_core::board::Board;
use kings_core::error::{Error, IoContext, Result};
use kings_core::modular::Prime;
use kings_core::refuse;
use kings_core::text::{self, for_bash};
use kings_machine::os;

use super::sbatch::{self, Options};
use crate::ledger::reading::Reading;
use crate::observer::Observer;
use crate::settings::Settings;
use crate::store::files;
use crate::store::folder::Folder;

const TASK_SCRIPT: &str = include_str!("task.sh");
const COMBINE_SCRIPT: &str = include_str!("combine.sh");
/// A line "id name" for each array that was submitted, since a user's `--job-name` hides it from a search by our name.
const ARRAYS: &str = "logs/arrays";

pub struct Submission<'a> {
    pub board: Board,
    pub program: String,
    pub dir: PathBuf,
    pub name: String,
    /// Each prime that was unfinished when the plan was made, and its index.
    pub tasks: Vec<(usize, Prime)>,
    /// The workers' flags.
    pub flags: Vec<String>,
    pub spare: usize,
    /// For each task, with this many CPUs and megabytes on each.
    pub nodes: u64,
    pub cpus: u64,
    pub megabytes: u64,
    pub minutes: u64,
    /// The seconds by which a task is warned of its time limit.
    pub warning: u64,
    pub combiner_minutes: u64,
    pub combiner_megabytes: u64,
    pub observer: &'a dyn Observer,
}

impl Submission<'_> {
    /// Hands `report` a line for each job.
    pub fn submit(&self, sbatch_options: &[String], report: impl Fn(String) -> Result<()>) -> Result<()> {
        let folder = self.folder();
        let options = Options::parse(sbatch_options)?.with_environment();
        let is_quiet = options.has("quiet");
        let options = options.without(&["quiet"]);
        let report = |role: &str, id: &Option<String>, rest: String| match id {
            _ if is_quiet => Ok(()),
            Some(id) => report(format!("{role}: job {id}, {rest}")),
            None => report(format!("{role}: only tested, {rest}")),
        };
        let longest = self.longest_time(&options)?;
        files::create_folder(&folder.path.join("logs"))?;

        let (mut arrays, queued) = self.queued(&options)?;
        let settings = &Settings::default();
        let mut ledger = Reading::of_dir(&self.dir, self.board, settings)?.ledger(self.board);
        ledger.keep_vouched(settings, self.observer)?;
        let needs_proofs = self.flags.iter().any(|flag| flag == "--add-proofs");
        let is_done = |prime| !(ledger.entries_of(prime).is_empty() || (needs_proofs && ledger.lacks_proof(prime)));
        let wanted = self.tasks.iter().filter(|(index, prime)| !queued.contains(index) && !is_done(*prime));
        let (indices, limit) = options.array(wanted.map(|&(index, _)| index).collect())?;
        if !indices.is_empty() {
            let indices = indices.iter().map(usize::to_string).collect::<Vec<_>>().join(",");
            let id = self.submit_workers(&options, format!("{indices}{limit}"), longest)?;
            report("workers", &id, format!("for the primes with index {indices}"))?;
            arrays.extend(id);
        }
        let id = self.submit_combiner(&options, &arrays, longest).inspect_err(|_| {
            let spare = self.spare;
            let folder = text::argument(&folder.path);
            self.observer.warn(&format!(
                "no combiner is queued: once the workers end, run `kings combine --spare {spare} {folder}`"
            ));
        })?;
        report("combiner", &id, format!("which leaves the count in {}", folder.path.join("count.txt").display()))
    }

    fn folder(&self) -> Folder {
        Folder::new(&self.dir, self.board)
    }

    /// The partition's limit in minutes. By default Slurm accepts a job above it, and never starts it.
    fn longest_time(&self, options: &Options) -> Result<u64> {
        let mut longest = None;
        let chosen = options.value("partition");
        for line in ask("sinfo", &["--format=%P %l"], options, 0).unwrap_or_default().lines() {
            let Some((partition, time)) = line.split_once(' ') else { continue };
            let is_named = |names: &str| names.split(',').any(|name| name == partition.trim_end_matches('*'));
            if chosen.map_or(partition.ends_with('*'), is_named) {
                longest = longest.max(sbatch::minutes(time));
            }
        }
        let longest = longest.unwrap_or(u64::MAX);
        if options.minutes()?.is_some_and(|minutes| minutes > longest) {
            refuse!(
                "--time is above the partition's MaxTime, so the tasks would never start: give --time={longest} or none"
            );
        }
        Ok(longest)
    }

    /// The arrays of earlier submissions that are still to end, and the indices of their tasks.
    fn queued(&self, options: &Options) -> Result<(Vec<String>, Vec<usize>)> {
        let ours = std::fs::read_to_string(self.folder().path.join(ARRAYS)).unwrap_or_default();
        let states = "--states=PENDING,CONFIGURING,RUNNING,SUSPENDED";
        let mut arrays = Vec::new();
        let mut indices = Vec::new();
        for line in ask("squeue", &["--me", "--array", states, "--format=%F %K %j"], options, 3)?.lines() {
            let [id, index, name] = line.splitn(3, ' ').collect::<Vec<_>>()[..] else { continue };
            if name == self.name || ours.lines().any(|line| line == self.record(id, name)) {
                arrays.push(id.to_owned());
                indices.extend(index.parse::<usize>());
            }
        }
        arrays.sort();
        arrays.dedup();
        Ok((arrays, indices))
    }

    /// Our own name holds the word, whose indices are not another word's.
    fn record(&self, id: &str, name: &str) -> String {
        format!("{id} {} {name}", self.name)
    }

    fn submit_workers(&self, options: &Options, array: String, longest: u64) -> Result<Option<String>> {
        let mut options = options.without(&["wait"]);
        options.set("array", Some(array));
        options.set_default("job-name", &self.name);
        options.set_default("nodes", self.nodes);
        options.set_default("ntasks", options.value("nodes").filter(|_| self.nodes > 1).unwrap_or("1").to_owned());
        options.set_default("cpus-per-task", self.cpus);
        options.set_default("mem", format!("{}M", self.megabytes));
        options.set_default("signal", format!("B:USR1@{}", self.warning));
        if longest < self.minutes && !options.has("time") {
            self.observer.note(&format!("the partition's time limit is {longest} min, so a task may requeue itself"));
        }
        options.set_default("time", self.minutes.min(longest));
        sbatch::require_time_for_work(options.minutes()?.unwrap_or(longest), self.warning)?;

        let n = self.board.width();
        let m = self.board.length();
        let dir = for_bash(&self.dir.to_string_lossy());
        let flags = self.flags.iter().map(|flag| for_bash(flag)).collect::<Vec<_>>();
        let plan = format!(
            "nodes={}\nworker=({} worker {n} {m} --dir={dir} {})",
            self.nodes,
            for_bash(&self.program),
            flags.join(" ")
        );
        let id = self.sbatch(TASK_SCRIPT, &plan, "worker-%a.log", options.clone())?;
        if let Some(id) = &id {
            let path = self.folder().path.join(ARRAYS);
            let name = options.value("job-name").unwrap_or_default();
            let file = os::open_to_append(&path);
            if let Err(error) =
                file.and_then(|mut file| writeln!(file, "{}", self.record(id, name))).while_trying_to("write", &path)
            {
                self.observer.warn(&error.to_string());
            }
        }
        Ok(id)
    }

    fn submit_combiner(&self, options: &Options, arrays: &[String], longest: u64) -> Result<Option<String>> {
        let mut options = options.without(&["array", "cpus-per-task", "nodes", "ntasks", "ntasks-per-node", "signal"]);
        if !arrays.is_empty() {
            options.set("dependency", Some(format!("afterany:{}", arrays.join(":"))));
        }
        options.set_default("job-name", format!("{}-combine", self.name));
        options.set_default("cpus-per-task", 1);
        options.set_default("mem", format!("{}M", self.combiner_megabytes));
        options.set_default("time", longest.min(self.combiner_minutes));
        let n = self.board.width();
        let m = self.board.length();
        let folder = for_bash(&self.folder().path.to_string_lossy());
        let combine = format!("{} combine --spare {} --only {n}x{m} -- {folder}", for_bash(&self.program), self.spare);
        self.sbatch(COMBINE_SCRIPT, &format!("folder={folder}\ncombine=({combine})"), "combine.log", options)
    }

    /// Returns the job's id, unless it is only tested.
    fn sbatch(&self, script: &str, plan: &str, log: &str, mut options: Options) -> Result<Option<String>> {
        let logs = self.folder().path.join("logs").to_string_lossy().into_owned();
        let mut plan = plan.to_owned();
        // Slurm cannot name a file whose path has a backslash, so such a job opens its log itself.
        if logs.contains('\\') && !options.has("output") {
            options.set_default("output", "/dev/null");
            plan += &format!("\nexec >>{}/\"$SLURM_JOB_ID.log\" 2>&1", for_bash(&logs));
        }
        options.set_default("output", format!("{}/{log}", logs.replace('%', "%%")));
        options.set_default("nodes", 1);
        options.set_default("ntasks", 1);

        let mut command = Command::new("sbatch");
        command.args(["--parsable", "--open-mode=append", "--requeue"]).args(options.words());
        for variable in sbatch::VARIABLES.map(|(variable, _)| variable).into_iter().chain(MEMORY_VARIABLES) {
            command.env_remove(variable);
        }
        for variable in std::env::vars_os().filter_map(|(variable, _)| variable.into_string().ok()) {
            if describes_the_enclosing_job(&variable) {
                command.env_remove(variable);
            }
        }
        let run = |command: &mut Command| {
            let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
            // One that refuses its options reads no script.
            let _ =
                child.stdin.take().map(|mut stdin| stdin.write_all(script.replacen("# THE PLAN", &plan, 1).as_bytes()));
            child.wait_with_output()
        };
        let output = run(&mut command).while_trying_to("run", Path::new("sbatch"))?;
        // A site may print more than the id, which `;cluster` may follow.
        let printed = String::from_utf8_lossy(&output.stdout);
        let id = printed.lines().filter_map(|line| line.split(';').next()).rfind(|id| id.parse::<u64>().is_ok());
        if !output.status.success() || (id.is_none() && !options.has("test-only")) {
            return Err(Error::Fault("sbatch did not take the job, or it failed: see its message".into()));
        }
        Ok(id.map(String::from))
    }
}

/// A site's default in one form would clash with our request in another.
const MEMORY_VARIABLES: [&str; 3] = ["SBATCH_MEM_PER_CPU", "SBATCH_MEM_PER_GPU", "SBATCH_MEM_PER_NODE"];

/// Whether a job or a launcher around us has set this variable. `sbatch` would hand it on, and a task's `srun` obey it.
fn describes_the_enclosing_job(variable: &str) -> bool {
    const OF_THE_SITE: [&str; 4] = ["SLURM_CONF", "SLURM_CONF_SERVER", "SLURM_JWT", "SLURM_MPI_TYPE"];
    const OF_A_JOB: [&str; 6] = ["SLURM_", "SRUN_", "PMI_", "PMIX_RANK", "PMIX_NAMESPACE", "OMPI_COMM_WORLD_"];
    let is_in_a_job = std::env::var_os("SLURM_JOB_ID").is_some();
    let is_of_a_job = OF_A_JOB.iter().any(|start| variable.starts_with(start)) && !OF_THE_SITE.contains(&variable);
    variable.starts_with("SLURM_MEM_PER_") || (is_in_a_job && is_of_a_job)
}

/// What `squeue` or `sinfo` lists, hidden partitions included, with none of the filters that the environment sets.
fn ask(program: &'static str, arguments: &[&str], options: &Options, retries: usize) -> Result<String> {
    let mut command = Command::new(program);
    command.args(["--noheader", "--all"]).args(arguments);
    command.args(options.value("clusters").map(|clusters| format!("--clusters={clusters}")));
    for (variable, _) in std::env::vars_os() {
        if variable.to_string_lossy().starts_with(&format!("{}_", program.to_uppercase())) {
            command.env_remove(variable);
        }
    }
    let once = || {
        let output = command.output()?;
        match output.status.success() {
            true => Ok(String::from_utf8_lossy(&output.stdout).into_owned()),
            false => Err(io::Error::other(String::from_utf8_lossy(&output.stderr).trim().to_owned())),
        }
    };
    // A busy controller drops requests.
    let asking = once.retry(ExponentialBuilder::new().with_max_times(retries));
    asking
        .when(|error| error.kind() == io::ErrorKind::Other)
        .call()
        .while_trying_to("get an answer from", Path::new(program))
}
