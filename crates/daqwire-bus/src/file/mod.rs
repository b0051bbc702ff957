//! The bus file: a TOML file with a `[[module]]` table for each module.
//!
//! | File | Its step |
//! |---|---|
//! | `encoding.rs` | bytes to text |
//! | `source.rs` | text to TOML values that know their lines |
//! | `module_table.rs` | one table to a [`Member`] |
//! | this file | the version, and the checks across modules |

mod encoding;
mod module_table;
mod source;

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::str::FromStr;

use self::encoding::decode;
use self::module_table::{ModuleTable, read_module};
use self::source::{Source, one_or_many};
use crate::error::{Error, mistake};
use crate::member::Member;

const MAX_FILE_BYTES: u64 = 1 << 20;

/// The version of the file format that this release reads.
const VERSION: &str = "1";

const ROOT_KEYS: &[&str] = &["version", "module"];

/// The modules that a bus file describes.
///
/// A bus file is TOML, with a `[[module]]` table for each module. Use [`read`](Self::read) for a
/// file, or `parse` for its text.
///
/// ```
/// use daqwire::Range;
/// use daqwire_bus::Bus;
///
/// let bus: Bus = r#"
///     [[module]]
///     model = "SYAD04A-A4"
///     address = 0x11
/// "#.parse()?;
///
/// assert_eq!(bus.members[0].address, Some(17));
/// assert_eq!(bus.members[0].range, Some(Range::MA_4_20));
/// # Ok::<(), daqwire_bus::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Bus {
    /// The modules in the order of the file, each on an address of its own.
    pub members: Vec<Member>,
    /// The name of the encoding that was guessed for a file that is not valid Unicode. The labels
    /// of such a file may have come out wrong.
    pub guessed_encoding: Option<&'static str>,
}

impl Bus {
    /// Reads a bus file of up to 1 MiB, in UTF-8, UTF-16 or a legacy encoding.
    ///
    /// A relative path of a state file is taken from the bus file's folder.
    ///
    /// # Errors
    ///
    /// Returns an error if the file cannot be read or is too large, or at its first mistake.
    /// [`Error::line`] then gives the line of the mistake.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();

        // One byte more than is allowed shows that a file is too large.
        let bytes = read_start(path, MAX_FILE_BYTES + 1).map_err(|cause| mistake!("{cause}"))?;
        if bytes.len() as u64 > MAX_FILE_BYTES {
            return Err(mistake!("a bus file has at most 1 MiB"));
        }

        let decoded = decode(&bytes);
        let mut members = parse_members(&decoded.text)?;
        for member in &mut members {
            if let Some(state) = &mut member.state {
                *state = path.with_file_name(&*state);
            }
        }

        Ok(Self {
            members,
            guessed_encoding: decoded.guessed_encoding,
        })
    }
}

impl FromStr for Bus {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Ok(Self {
            members: parse_members(text)?,
            guessed_encoding: None,
        })
    }
}

/// Reads at most `limit` bytes of the file at `path`.
fn read_start(path: &Path, limit: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(limit).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn parse_members(text: &str) -> Result<Vec<Member>, Error> {
    let source = Source::new(text);
    let root = source.parse()?;

    // The version is checked first, since a later one may have keys that would count as mistakes.
    source.optional(root.get("version"), check_version)?;
    let entries = source.entries(&root, ROOT_KEYS)?;

    let mut tables = Vec::new();
    for item in one_or_many(entries.get("module")) {
        let table = read_module(&source, item)?;
        check_address_is_free(&table, &tables)?;
        tables.push(table);
    }

    if tables.is_empty() {
        return Err(mistake!("it has no [[module]] table"));
    }
    Ok(tables.into_iter().map(|table| table.member).collect())
}

fn check_version(text: &str) -> Result<(), Error> {
    if text != VERSION {
        return Err(mistake!(
            "this release reads version {VERSION} of the bus file, not {text}"
        ));
    }
    Ok(())
}

fn check_address_is_free(table: &ModuleTable, earlier: &[ModuleTable]) -> Result<(), Error> {
    // A member without an `address` key is on its model's factory address.
    let address_of = |table: &ModuleTable| table.member.module().address();

    let address = address_of(table);
    let Some(owner) = earlier.iter().find(|other| address_of(other) == address) else {
        return Ok(());
    };
    let error = mistake!(
        "address {address} ({address:02X}h) is already that of the module on line {}",
        owner.line
    );
    Err(error.at_line(table.address_line))
}
