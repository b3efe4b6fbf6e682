//! The library's functions, for `kings_crt/__init__.py` to wrap. Long integers travel as bytes.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use kings_crt::internal::program;
use kings_crt::{Arrangement, BigInt, BigUint, Board, Calculator, Error, Options, Proofs, RunOptions};
use pyo3::import_exception;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyInt};

import_exception!(kings_crt._errors, RefusedError);
import_exception!(kings_crt._errors, FaultError);
import_exception!(kings_crt._errors, UnfinishedError);
import_exception!(kings_crt._errors, StorageError);

/// How often Python looks for a Ctrl-C, and hears of the progress.
const PAUSE: Duration = Duration::from_millis(50);

fn exception(error: Error) -> PyErr {
    match error {
        Error::Refused(message) => RefusedError::new_err(message),
        Error::Unfinished(message) => UnfinishedError::new_err(message),
        Error::Io { .. } => StorageError::new_err(error.to_string()),
        _ => FaultError::new_err(error.to_string()),
    }
}

/// An integer of any length, which becomes Python's.
struct Long(BigInt);

impl<'py> IntoPyObject<'py> for Long {
    type Target = PyAny;
    type Output = Bound<'py, PyAny>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        let keywords = PyDict::new(py);
        keywords.set_item("signed", true)?;
        let bytes = PyBytes::new(py, &self.0.to_signed_bytes_le());
        py.get_type::<PyInt>().call_method("from_bytes", (bytes, "little"), Some(&keywords))
    }
}

fn longs<T: Into<BigInt>>(numbers: impl IntoIterator<Item = T>) -> Vec<Long> {
    numbers.into_iter().map(|number| Long(number.into())).collect()
}

/// What the working threads leave for Python's thread, and the other way round.
#[derive(Default)]
struct Mailbox {
    steps: Mutex<(u64, u64)>,
    warnings: Mutex<Vec<String>>,
    wants_stop: AtomicBool,
}

impl kings_crt::Progress for Mailbox {
    fn advance(&self, done: u64, total: u64) {
        let mut steps = self.steps.lock().unwrap_or_else(PoisonError::into_inner);
        *steps = (done, total).max(*steps);
    }

    fn warn(&self, message: &str) {
        self.warnings.lock().unwrap_or_else(PoisonError::into_inner).push(message.into());
    }

    fn wants_stop(&self) -> bool {
        self.wants_stop.load(Ordering::Relaxed)
    }
}

/// One call's limits, and the Python function that hears of its steps and its warnings.
#[pyclass(frozen, module = "kings_crt._native")]
struct Call {
    options: Options,
    report: Py<PyAny>,
}

impl Call {
    /// Works on a thread of its own, while this one waits without the GIL. An exception, as from a Ctrl-C, asks the work
    /// to stop, and is raised once it has.
    fn work<T: Send>(&self, py: Python, work: impl FnOnce(Calculator) -> Result<T, Error> + Send) -> PyResult<T> {
        let mailbox = &Mailbox::default();
        let calculator = Calculator::new(self.options).progress(mailbox);
        // Nothing is sent: the channel closes when the work ends.
        let (alive, mut ended) = mpsc::channel::<()>();
        std::thread::scope(|scope| {
            let worker = std::thread::Builder::new().spawn_scoped(scope, move || {
                let _alive = alive;
                work(calculator)
            })?;
            let mut raised = Ok(());
            let mut is_working = true;
            while is_working {
                let ended = &mut ended;
                is_working = py.detach(move || ended.recv_timeout(PAUSE)) == Err(RecvTimeoutError::Timeout);
                raised = raised.and_then(|()| py.check_signals()).and_then(|()| self.pass_on(py, mailbox));
                mailbox.wants_stop.store(raised.is_err(), Ordering::Relaxed);
            }
            let outcome = worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            match outcome {
                // A save that failed must not pass for a clean stop.
                Err(error @ Error::Io { .. }) => Err(exception(error)),
                _ => raised.and(outcome.map_err(exception)),
            }
        })
    }

    fn pass_on(&self, py: Python, mailbox: &Mailbox) -> PyResult<()> {
        let (done, total) = *mailbox.steps.lock().unwrap_or_else(PoisonError::into_inner);
        let warnings = std::mem::take(&mut *mailbox.warnings.lock().unwrap_or_else(PoisonError::into_inner));
        self.report.call1(py, (done, total, warnings)).map(drop)
    }
}

#[derive(FromPyObject)]
enum Size {
    Bytes(u64),
    Text(String),
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct RunFlags {
    dir: PathBuf,
    checkpoint_every: Option<String>,
    keep_checkpoints: bool,
    stop_after_layer: Option<u32>,
    no_proof: bool,
    add_proofs: bool,
    word: u32,
    spare: usize,
    scratch: Option<PathBuf>,
    no_layer_checks: bool,
    simd: String,
}

impl RunFlags {
    fn options(self) -> Result<RunOptions, Error> {
        let mut options = RunOptions::new(self.dir);
        options.checkpoint_every = self.checkpoint_every.map_or(Ok(options.checkpoint_every), |text| text.parse())?;
        options.keep_checkpoints = self.keep_checkpoints;
        options.stop_after_layer = self.stop_after_layer;
        options.proofs = match (self.no_proof, self.add_proofs) {
            (false, false) => Proofs::New,
            (false, true) => Proofs::All,
            (true, false) => Proofs::None,
            (true, true) => return Err(Error::Refused("add_proofs goes against no_proof: give one of them".into())),
        };
        options.word = self.word;
        options.spare = self.spare;
        options.scratch = self.scratch;
        options.layer_checks = !self.no_layer_checks;
        options.simd = Some(self.simd);
        Ok(options)
    }
}

type Factors = Vec<(Vec<i64>, u32)>;
/// The numerator, the denominator, and those of c and of d.
type Expansion = (Vec<Long>, Vec<Long>, Vec<Long>);
type FileReports = Vec<(PathBuf, String, String, bool)>;
type Counts = Vec<(u32, u32, Long)>;
/// The sides, the kings and the rank.
type Sample = ((u32, u32), Vec<(u32, u32)>, Long);

#[pymethods]
impl Call {
    #[new]
    fn new(threads: usize, max_memory: Option<Size>, device: &str, report: Py<PyAny>) -> PyResult<Self> {
        let options = Options::new().threads(threads).device(device.parse().map_err(exception)?);
        let options = match max_memory {
            None => options,
            Some(Size::Bytes(bytes)) => options.max_memory(bytes),
            Some(Size::Text(text)) => match text.parse::<bytesize::ByteSize>() {
                Ok(size) => options.max_memory(size.0),
                Err(_) => {
                    return Err(RefusedError::new_err(format!("max_memory {text:?} is no size, such as \"16GB\"")));
                }
            },
        };
        Ok(Self { options, report })
    }

    fn count(&self, py: Python, n: u64, m: u64, prime: Option<u64>, symmetry: Option<&str>) -> PyResult<Long> {
        let count = self.work(py, |calculator| match (symmetry, prime) {
            (Some(symmetry), _) => calculator.count_symmetric(Board::new(n, m)?, symmetry.parse()?, prime),
            (None, Some(prime)) => calculator.count_mod(n, m, prime).map(BigUint::from),
            (None, None) => calculator.count(Board::new(n, m)?),
        })?;
        Ok(Long(count.into()))
    }

    fn row(&self, py: Python, width: u64, last: u64, prime: Option<u64>) -> PyResult<Vec<Long>> {
        self.work(py, |calculator| calculator.row(width, last, prime)).map(longs)
    }

    fn recurrence(&self, py: Python, width: u64) -> PyResult<(usize, bool, Factors, String, String)> {
        let found = self.work(py, |calculator| calculator.recurrence(width))?;
        let is_proved = found.is_proved();
        let factors = found.factors.into_iter().map(|factor| (factor.coefficients, factor.exponent));
        Ok((found.order, is_proved, factors.collect(), found.c, found.d))
    }

    fn expand(&self, py: Python, width: u64) -> PyResult<Expansion> {
        let exact = self.work(py, |calculator| calculator.expand(width))?;
        Ok((longs(exact.numerator), longs(exact.denominator), longs([exact.c.0, exact.c.1, exact.d.0, exact.d.1])))
    }

    fn run(&self, py: Python, n: u64, m: u64, prime: Option<u64>, flags: RunFlags) -> PyResult<Long> {
        let count = self.work(py, |calculator| match prime {
            Some(prime) => calculator.worker(Board::new(n, m)?, prime, &flags.options()?).map(BigUint::from),
            None => calculator.run(Board::new(n, m)?, &flags.options()?),
        })?;
        Ok(Long(count.into()))
    }

    fn combine(&self, py: Python, paths: Vec<PathBuf>, spare: usize) -> PyResult<Long> {
        Ok(Long(self.work(py, |calculator| calculator.combine(&paths, spare))?.into()))
    }

    fn verify(&self, py: Python, paths: Vec<PathBuf>) -> PyResult<(bool, FileReports, Counts)> {
        let found = self.work(py, |calculator| calculator.verify(&paths))?;
        let files = found.files.into_iter().map(|file| (file.path, file.status.to_string(), file.detail, file.proved));
        let counts = found.counts.into_iter().map(|(board, count)| (board.width(), board.length(), Long(count.into())));
        Ok((found.ok, files.collect(), counts.collect()))
    }

    fn density(&self, py: Python, n: u64, m: u64) -> PyResult<(Long, Vec<Vec<Long>>, String)> {
        let density = self.work(py, |calculator| calculator.density(Board::new(n, m)?))?;
        let svg = density.svg();
        Ok((Long(density.count.into()), density.rows.into_iter().map(longs).collect(), svg))
    }

    fn sampler(&self, py: Python, n: u64, m: u64) -> PyResult<Sampler> {
        self.work(py, |calculator| calculator.sampler(Board::new(n, m)?)).map(Sampler)
    }
}

#[pyclass(frozen, module = "kings_crt._native")]
struct Sampler(kings_crt::Sampler);

#[pymethods]
impl Sampler {
    fn count(&self) -> Long {
        Long(self.0.count().clone().into())
    }

    fn sample(&self, py: Python, count: usize, seed: Option<u64>) -> PyResult<Vec<Sample>> {
        const BETWEEN_LOOKS: usize = 64;
        let mut stream = self.0.samples(seed);
        let mut samples = Vec::new();
        while samples.len() < count {
            py.check_signals()?;
            let next = stream.by_ref().take(BETWEEN_LOOKS.min(count - samples.len()));
            py.detach(|| samples.extend(next.map(|one| ((one.rows, one.columns), one.kings, Long(one.rank.into())))));
        }
        Ok(samples)
    }
}

#[pyfunction]
fn board_svg(rows: u32, columns: u32, kings: Vec<(u32, u32)>) -> String {
    Arrangement { rows, columns, kings, rank: BigUint::ZERO }.svg()
}

/// The index, the name, the kind, the memory and the driver.
type Device = (usize, String, String, u64, String);

#[pyfunction]
fn devices(py: Python) -> PyResult<Vec<Device>> {
    let all = py.detach(kings_crt::devices).map_err(exception)?;
    Ok(all
        .iter()
        .map(|one| (one.index, one.name.clone(), one.kind.to_string(), one.memory_bytes, one.driver.clone()))
        .collect())
}

/// The `kings` program. It returns the exit code.
#[pyfunction]
fn main(py: Python, arguments: Vec<OsString>) -> u8 {
    program::set_by_script(arguments);
    py.detach(program::main)
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{Call, Sampler, board_svg, devices, main};
    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
