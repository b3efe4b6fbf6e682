//! Checks stored work, whoever made it.

use std::collections::BTreeMap;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use num_bigint::BigUint;

use super::evidence::{Claim, Evidence};
use crate::board::Board;
use crate::error::{Error, Result};
use crate::method::choice::Method;
use crate::method::engine::Portion;
use crate::method::layer::frame_of;
use crate::method::zeta;
use crate::modular::{Prime, Word};
use crate::proof::checker;
use crate::proof::protocol::{MAX_LENGTH, VERSION, is_provable};
use crate::run::checks::{Checks, first_mismatch};
use crate::run::count::Counter;
use crate::run::load;
use crate::run::observer::Observer;
use crate::run::settings::Settings;
use crate::store::checkpoint::Scrutiny;
use crate::store::collection::{self, Source};
use crate::store::flaw::{LoadError, damaged};
use crate::store::folder::{self, Folder};
use crate::store::manifest::Manifest;
use crate::store::proof::StoredProof;
use crate::store::residue::Residue;
use crate::store::{checkpoint, disk, lock, walk};
use crate::text;

/// `zeta` recomputes a residue if it takes fewer additions than this: a few seconds.
const AFFORDABLE_ADDITIONS: f64 = 6e9;
/// For how long a live worker's newest checkpoint is sought.
const CHASE: Duration = Duration::from_secs(1);

pub struct Verifier<'a> {
    pub settings: Settings,
    pub recompute: bool,
    /// A claimed exact count.
    pub value: Option<BigUint>,
    pub observer: &'a dyn Observer,
}

pub struct Report {
    pub source: Source,
    /// What was checked, or why the file did not pass.
    pub outcome: Result<Vec<String>>,
    /// Whether the file has a proof that holds.
    pub proved: bool,
}

impl Report {
    fn of(path: PathBuf, outcome: Result<Vec<String>>) -> Self {
        Self { source: Source { path, place: None }, outcome, proved: false }
    }
}

/// What became of a file's proof.
enum Verdict {
    Holds,
    Absent(&'static str),
    Wrong(String),
    /// Neither a fault nor a pass.
    Unchecked(String),
}

impl Verifier<'_> {
    /// Reports on each residue and checkpoint at these paths, and on each board whose residues disagree.
    /// Returns what the other boards' residues show.
    pub fn verify(&self, paths: &[PathBuf], mut report: impl FnMut(Report)) -> Result<Vec<Evidence>> {
        let found = self.find(paths)?;
        for error in found.unreadable {
            let path = if let Error::Io { path, .. } = &error { path.clone() } else { PathBuf::new() };
            report(Report::of(path, Err(error)));
        }
        let mut boards = BTreeMap::new();
        // A live run may have set a file aside since it was listed.
        for path in found.residues.into_iter().filter(|path| path.symlink_metadata().is_ok()) {
            if let Err(refusal) = self.settings.require_room_to_read(&path) {
                report(Report::of(path, Err(refusal)));
                continue;
            }
            for (source, residue) in collection::read(&path) {
                let mut proved = false;
                let outcome = self.settings.on_threads(|| {
                    let residue = residue.map_err(|flaw| flaw.into_error(Path::new(&source.to_string())))?;
                    let verdict = self.judge_proof(&residue);
                    let board = residue.board;
                    proved = matches!(verdict, Verdict::Holds);
                    let evidence = boards.entry(board).or_insert(Evidence { board, claims: BTreeMap::new() });
                    self.residue(&source, residue, verdict, evidence)
                });
                report(Report { source, outcome, proved });
            }
        }
        found.checkpoints.into_iter().filter_map(|path| self.live_checkpoint(path)).for_each(&mut report);

        let mut sound = Vec::new();
        for evidence in boards.into_values() {
            let Some(first) = evidence.claims.values().next() else { continue };
            match evidence.fault() {
                Some(fault) => report(Report::of(disk::parent(&first.source.path).to_owned(), Err(fault))),
                None => sound.push(evidence),
            }
        }
        Ok(sound)
    }

    fn find(&self, paths: &[PathBuf]) -> Result<walk::Found> {
        let mut found = walk::find(paths)?;
        let began = Instant::now();
        // A quick worker can replace its checkpoint between any two looks.
        while found.residues.is_empty()
            && found.checkpoints.is_empty()
            && began.elapsed() < CHASE
            && is_live(&found.folders)
        {
            found = walk::find(paths)?;
        }
        for warning in &found.warnings {
            self.observer.warn(warning);
        }
        if found.residues.is_empty() && (found.checkpoints.is_empty() || self.value.is_some()) {
            let places = text::listed(paths.iter().map(|path| path.display()));
            return Err(Error::Unfinished(format!("there is no residue file in {places} to verify")));
        }
        Ok(found)
    }

    fn judge_proof(&self, residue: &Residue) -> Verdict {
        let &Residue { board, prime, value, .. } = residue;
        let proof = match &residue.proof {
            None if residue.origin.is_none() => {
                return Verdict::Absent("no proof, so only other residues or --recompute check it");
            }
            None if is_provable(board) => return Verdict::Absent("no proof, which --add-proofs would add"),
            None if board.width() == 0 => return Verdict::Absent("no proof, since the board has no columns"),
            None => return Verdict::Absent("no proof, since the board is too long for one: --recompute is its check"),
            Some(StoredProof::Malformed(reason)) => return Verdict::Wrong(format!("has a malformed proof: {reason}")),
            Some(StoredProof::UnknownVersion(version)) => {
                return Verdict::Unchecked(format!(
                    "its proof has version {version}, and this program knows {VERSION}: upgrade kings"
                ));
            }
            Some(StoredProof::WellFormed(proof)) => proof,
        };
        if !prime.can_count() {
            return match prime.get() {
                2 => Verdict::Wrong("has a proof, which needs an odd prime, and its prime is even".into()),
                _ => Verdict::Unchecked(
                    "its proof has a prime above 2^62, which only tools/check_proofs.py takes".into(),
                ),
            };
        }
        if board.length() > MAX_LENGTH {
            return Verdict::Unchecked(format!(
                "its proof would take too long to check: the limit is m = {MAX_LENGTH}"
            ));
        }
        if let Err(refusal) = self.settings.require_memory("its proof", checker::memory(board, prime), "allow more") {
            return Verdict::Unchecked(refusal.to_string());
        }
        match checker::check(board, prime, value, proof) {
            Ok(()) => Verdict::Holds,
            Err(reason) => Verdict::Wrong(format!("has a proof that does not hold: {reason}")),
        }
    }

    fn residue(
        &self,
        source: &Source,
        residue: Residue,
        verdict: Verdict,
        evidence: &mut Evidence,
    ) -> Result<Vec<String>> {
        let Residue { board, prime, value, .. } = residue;
        let fault = |cause: String| Err(Error::Fault(format!("{source} {cause}")));
        let mut passed = vec![format!("{} = {value} modulo {prime}", board.count_name())];
        passed.push(match &residue.origin {
            None => "from another program, so it has no checksum or layer counts".into(),
            Some(origin) => self
                .check_counts(board, prime, origin.word, &origin.layer_counts)
                .map_err(|error| error.into_error(&source.path))?,
        });
        match &verdict {
            Verdict::Holds => passed.push("its proof holds".into()),
            Verdict::Absent(why) => passed.push((*why).into()),
            Verdict::Wrong(why) => return fault(why.clone()),
            Verdict::Unchecked(_) => {}
        }
        if let Some(claimed) = &self.value {
            if prime.reduce_big(claimed) != value {
                return fault(format!(
                    "disagrees with --value, which is {} modulo {prime}, not {value}",
                    prime.reduce_big(claimed)
                ));
            }
            if !board.bounds().contains(claimed) {
                return fault(format!(
                    "cannot back --value, which is outside the proven bounds on {}",
                    board.count_name()
                ));
            }
            passed.push(format!("agrees with --value, on {:.1} bits", (prime.get() as f64).log2()));
        }
        if self.recompute {
            let (route, row) = self.row_by_another_route(board, prime)?;
            let again = row[board.length() as usize];
            let counts = residue.origin.map(|origin| origin.layer_counts);
            if again != value {
                return fault(format!("is wrong: it says {value}, and {route} gives {again}"));
            }
            if let Some(layer) = first_mismatch(&counts.unwrap_or_default(), &row[1..]) {
                return fault(format!("is wrong: {route} gives another count of layer {layer}"));
            }
            passed.push(format!("confirmed by {route}"));
        }
        let first =
            evidence.claims.entry(prime).or_insert(Claim { value, source: source.clone(), is_confirmed: false });
        if first.value != value {
            return fault(format!("conflicts with {}: --recompute tells which is right", first.source));
        }
        first.is_confirmed |= self.recompute || matches!(verdict, Verdict::Holds);
        // Last, so that it hides no fault.
        if let Verdict::Unchecked(why) = verdict { Err(Error::Refused(why)) } else { Ok(passed) }
    }

    /// K(n,l) for every l, by a route that shares no intermediate value with a worker's.
    fn row_by_another_route(&self, board: Board, prime: Prime) -> Result<(String, Vec<u64>)> {
        let counter = |method| {
            let settings = Settings { word: Word::narrowest_for(prime), ..self.settings };
            Counter { method, settings, observer: self.observer }
        };
        if !prime.can_count() {
            let count =
                Counter { method: Method::Sweep, settings: self.settings, observer: self.observer }.count(board)?;
            return Ok(("the exact count".into(), vec![prime.reduce_big(&count.value); board.length() as usize + 1]));
        }
        // Each layer is then two frames below the worker's, which no odd prime can hide.
        let frame = frame_of(board, 1) - 2;
        let is_affordable = zeta::cost(board.width()) * f64::from(board.length()) <= AFFORDABLE_ADDITIONS;
        let (method, route) = match is_affordable && counter(Method::Zeta).require_feasible(board).is_ok() {
            true => (Method::Zeta, "--method zeta".into()),
            false => (Method::Sweep, format!("a sweep from frame {frame} with no join")),
        };
        Ok((route, counter(method).rows(board, frame, &[prime], 0)?.remove(0)))
    }

    /// A worker removes each checkpoint once it has a newer one, which is then checked in its place.
    fn live_checkpoint(&self, mut path: PathBuf) -> Option<Report> {
        let began = Instant::now();
        let inode = |path: &Path| path.metadata().ok().map(|folder| folder.ino());
        loop {
            let before = inode(&path);
            let outcome = self.settings.on_threads(|| self.checkpoint(&path).map_err(|error| error.into_error(&path)));
            if outcome.is_ok() || (before.is_some() && inode(&path) == before) {
                return Some(Report::of(path, outcome));
            }
            let siblings = disk::list(disk::parent(&path)).unwrap_or_default();
            match siblings.into_iter().max_by_key(|sibling| folder::layer_in_name(sibling)) {
                Some(newest) if began.elapsed() < CHASE => {
                    path = Some(newest).filter(|path| !disk::is_marked(path)).unwrap_or(path)
                }
                _ => {
                    self.observer
                        .note(&format!("{} was replaced by its worker before it could be read", path.display()));
                    return None;
                }
            }
        }
    }

    fn checkpoint(&self, path: &Path) -> std::result::Result<Vec<String>, LoadError> {
        let manifest = Manifest::read(path)?;
        let label = &manifest.label;
        let prime_folder = disk::parent(path);
        let prime = disk::name(prime_folder).parse().ok().and_then(|prime| Prime::new(prime).ok());
        if let (Some(folder), Some(prime), Some(layer)) =
            (Folder::at(disk::parent(prime_folder)), prime, folder::layer_in_name(path))
        {
            load::require_place(label, &folder, prime, layer)?;
        }
        let checks = Checks::new(label.board, label.word, label.layer());
        let scrutiny = checks.scrutiny(label.layer());
        let buffers = checkpoint::buffer_bytes(label.board, label.word, self.settings.threads, 1);
        checkpoint::require_shards(path, &manifest)?;
        self.settings
            .require_memory(
                "its check",
                buffers + checks.fingerprint_memory(label.word, label.prime),
                "allow more, or use fewer --threads",
            )
            .map_err(LoadError::Receiver)?;
        checkpoint::read(path, &manifest, scrutiny, &Portion::whole(), |_, _| Ok(()))?;
        Ok(vec![
            format!("layer {} of {} modulo {}", label.layer(), label.board.count_name(), label.prime),
            self.check_counts(label.board, label.prime, label.word, &label.layer_counts)?,
            match scrutiny {
                Scrutiny::Fingerprint => "its fingerprint holds".into(),
                Scrutiny::Count => "too deep a layer for a fingerprint".into(),
            },
        ])
    }

    fn check_counts(
        &self,
        board: Board,
        prime: Prime,
        word: Word,
        counts: &[u64],
    ) -> std::result::Result<String, LoadError> {
        let checks = Checks::new(board, word, counts.len() as u32);
        self.settings
            .require_memory("the check of its counts", checks.memory(), "allow more")
            .map_err(LoadError::Receiver)?;
        if let Some(layer) = first_mismatch(counts, &checks.expected(prime)) {
            damaged!("its count of layer {layer} is not the narrow board's");
        }
        Ok(format!("intact, {} of {} checked", checks.depth, text::counted(counts.len() as u64, "layer count")))
    }
}

fn is_live(folders: &[Folder]) -> bool {
    let has_saved = |folder: &Folder, prime| folder.prime_folder(prime).exists() && lock::is_held(&folder.lock(prime));
    folders.iter().any(|folder| folder.primes().unwrap_or_default().into_iter().any(|prime| has_saved(folder, prime)))
}
