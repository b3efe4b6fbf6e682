//! Where a user wants the work done.

use std::fmt;
use std::str::FromStr;

use kings_core::error::{Error, Result};
use kings_core::{number, refuse, text};

/// Whether to count on the CPU or on OpenCL devices, of which [`devices`](crate::devices) has the list.
///
/// A device that is asked for is used, or else the work is refused. Only a board whose shorter half side is below 12 goes
/// to the CPU whatever the choice.
///
/// ```
/// use kings_crt::{Board, DeviceChoice, Options};
///
/// assert_eq!("0,2".parse::<DeviceChoice>()?, DeviceChoice::listed([0, 2])?);
/// assert_eq!(Options::new().device(DeviceChoice::Cpu).count(Board::square(2)?)?.to_string(), "79");
/// # Ok::<(), kings_crt::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum DeviceChoice {
    /// A graphics card where the work fits and would end sooner, and else the CPU. Small work loads no driver.
    #[default]
    Auto,
    /// The CPU's vectors, with no driver.
    Cpu,
    /// Every graphics card, each with one prime at a time.
    Gpu,
    /// The devices whose indices are the bits of this number. [`DeviceChoice::listed`] makes one.
    #[non_exhaustive]
    Listed(u64),
}

impl DeviceChoice {
    /// The devices with these indices, of any kind.
    ///
    /// # Errors
    ///
    /// Refuses an empty list, and an index above 63.
    pub fn listed(indices: impl IntoIterator<Item = u64>) -> Result<Self> {
        let mut bits = 0;
        for index in indices {
            if index >= u64::BITS.into() {
                refuse!("{index} is too large for a device's index: the limit is 63");
            }
            bits |= 1 << index;
        }
        if bits == 0 {
            refuse!("the list of devices is empty");
        }
        Ok(Self::Listed(bits))
    }

    /// Whether the work must go to a device.
    pub(crate) fn insists(self) -> bool {
        !matches!(self, Self::Auto | Self::Cpu)
    }

    pub(crate) fn indices(self) -> impl Iterator<Item = usize> {
        (0..u64::BITS as usize).filter(move |index| matches!(self, Self::Listed(bits) if bits >> index & 1 == 1))
    }
}

/// Reads `auto`, `cpu`, `gpu`, or indices such as `0` and `0,2`.
impl FromStr for DeviceChoice {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let named =
            [Self::Auto, Self::Cpu, Self::Gpu].into_iter().find(|choice| choice.to_string().eq_ignore_ascii_case(text));
        let indices: std::result::Result<Vec<u64>, _> = text.split(',').map(number::parse_u64).collect();
        match (named, indices) {
            (Some(choice), _) => Ok(choice),
            (None, Ok(indices)) => Self::listed(indices),
            (None, Err(_)) => {
                refuse!("{:?} is no device: give auto, cpu, gpu, or indices such as 0,1", text::excerpt(text))
            }
        }
    }
}

impl fmt::Display for DeviceChoice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Auto => f.write_str("auto"),
            Self::Cpu => f.write_str("cpu"),
            Self::Gpu => f.write_str("gpu"),
            Self::Listed(_) => {
                f.write_str(&self.indices().map(|index| index.to_string()).collect::<Vec<_>>().join(","))
            }
        }
    }
}
