//! The bus file.

use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::Path;
use std::str::FromStr;

use daqwire::Protocol;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::encoding::{decode, syntax_hint};
use crate::spelling::mistake;
use crate::{
    Error, Member, choose, parse_address, parse_format, parse_label, parse_protocol, parse_switch,
};

const MAX_BYTES: u64 = 1 << 20;
const VERSION: &str = "1";
const MODULE_KEYS: [&str; 13] = [
    "model",
    "address",
    "protocol",
    "baud",
    "checksum",
    "range",
    "format",
    "label",
    "channel",
    "name",
    "input",
    "state",
    "config-mode",
];

type Item<'a> = &'a Spanned<DeValue<'a>>;

/// What a bus file describes. It parses from the file's text: a `[[module]]` table for each module.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Bus {
    /// The modules, each on an address of its own.
    pub members: Vec<Member>,
    /// The encoding that was guessed for a file that is not Unicode. Its labels may have come out wrong.
    pub guessed_encoding: Option<&'static str>,
}

impl Bus {
    /// Reads a file of up to 1 MiB, in UTF-8, UTF-16 or a legacy encoding. State files count from its folder.
    ///
    /// # Errors
    ///
    /// If it cannot be read, or at its first mistake, with the line.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let (path, mut bytes) = (path.as_ref(), Vec::new());
        File::open(path)
            .and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes))
            .map_err(|cause| mistake!("{cause}"))?;
        if bytes.len() as u64 > MAX_BYTES {
            return Err(mistake!("a bus file has at most 1 MiB"));
        }
        let (text, guessed_encoding) = decode(&bytes);
        let mut members = members(&text)?;
        for state in members
            .iter_mut()
            .filter_map(|member| member.state.as_mut())
        {
            *state = path.with_file_name(&*state);
        }
        Ok(Self {
            members,
            guessed_encoding,
        })
    }
}

impl FromStr for Bus {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Ok(Self {
            members: members(text)?,
            guessed_encoding: None,
        })
    }
}

fn members(text: &str) -> Result<Vec<Member>, Error> {
    let text = text
        .trim_start_matches('\u{FEFF}')
        .replace("\r\n", "\n")
        .replace('\r', "\n");
    let line_ends: Vec<_> = text.match_indices('\n').map(|(place, _)| place).collect();
    let source = Source {
        text: &text,
        line_ends: &line_ends,
    };
    let root = DeTable::parse(&text).map_err(|cause| {
        let span = cause.span().unwrap_or_default();
        let line = text
            .lines()
            .nth(source.line(span.clone()) - 1)
            .unwrap_or_default();
        source.at(span, mistake!("{}{}", cause.message(), syntax_hint(line)))
    })?;
    // A later version may have keys that this one would call mistakes.
    if let Some(version) = root.get_ref().get("version") {
        source.read(version, |text| {
            if text == VERSION {
                Ok(())
            } else {
                Err(mistake!(
                    "this release reads version {VERSION} of the bus file, not {text}"
                ))
            }
        })?;
    }
    let [_, modules] = source.entries(root.get_ref(), ["version", "module"])?;
    let mut members = Vec::<(Member, usize)>::new();
    for item in modules.into_iter().flat_map(each) {
        let (member, address_at) = source.member(item)?;
        let address = member.module().address();
        if let Some((_, line)) = members
            .iter()
            .find(|(other, _)| other.module().address() == address)
        {
            return Err(source.at(
                address_at,
                mistake!("address {address} ({address:02X}h) is already that of the module on line {line}"),
            ));
        }
        members.push((member, source.line(item.span())));
    }
    if members.is_empty() {
        return Err(mistake!("it has no [[module]] table"));
    }
    Ok(members.into_iter().map(|(member, _)| member).collect())
}

/// The items of an array, or the one item that stands in its place.
fn each(item: Item<'_>) -> Vec<Item<'_>> {
    item.get_ref()
        .as_array()
        .map_or(vec![item], |array| array.iter().collect())
}

#[derive(Clone, Copy)]
struct Source<'a> {
    text: &'a str,
    /// Where each line ends, so that finding a line does not mean reading the file again.
    line_ends: &'a [usize],
}

impl Source<'_> {
    fn line(self, span: Range<usize>) -> usize {
        1 + self.line_ends.partition_point(|&end| end < span.start)
    }

    fn at(self, span: Range<usize>, error: Error) -> Error {
        Error {
            line: Some(self.line(span)),
            ..error
        }
    }

    /// A number or a switch is taken with or without quotes.
    fn read<T>(
        self,
        item: Item<'_>,
        parse: impl FnOnce(&str) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let parsed = match item.get_ref() {
            DeValue::String(text) => parse(text),
            DeValue::Integer(number) => parse(
                &i64::from_str_radix(number.as_str(), number.radix())
                    .map_or(number.to_string(), |number| number.to_string()),
            ),
            DeValue::Array(_) | DeValue::Table(_) => Err(mistake!("expected a single value")),
            _ => parse(&self.text[item.span()]),
        };
        parsed.map_err(|error| self.at(item.span(), error))
    }

    fn optional<T>(
        self,
        item: Option<Item<'_>>,
        parse: impl FnOnce(&str) -> Result<T, Error>,
    ) -> Result<Option<T>, Error> {
        item.map(|item| self.read(item, parse)).transpose()
    }

    fn entries<'a, const N: usize>(
        self,
        table: &'a DeTable<'a>,
        keys: [&str; N],
    ) -> Result<[Option<Item<'a>>; N], Error> {
        let (choices, mut entries) = (keys.into_iter().zip(0..).collect::<Vec<_>>(), [None; N]);
        for (key, item) in table {
            if key.get_ref() == "scale" && keys.contains(&"channel") {
                return Err(self.at(
                    key.span(),
                    mistake!(
                        "a scale goes in a channel, as in channel = [{{ number = 0, scale = \"0-10 bar\" }}]"
                    ),
                ));
            }
            let index: usize = choose("key", key.get_ref(), &choices)
                .map_err(|error| self.at(key.span(), error))?;
            if entries[index].replace(item).is_some() {
                return Err(self.at(
                    key.span(),
                    mistake!("the key {:?} stands twice", keys[index]),
                ));
            }
        }
        Ok(entries)
    }

    fn table<'a, const N: usize>(
        self,
        item: Item<'a>,
        keys: [&str; N],
    ) -> Result<[Option<Item<'a>>; N], Error> {
        self.entries(
            item.get_ref()
                .as_table()
                .ok_or_else(|| self.at(item.span(), mistake!("expected a table")))?,
            keys,
        )
    }

    /// The member, and where its address is decided.
    fn member(self, item: Item<'_>) -> Result<(Member, Range<usize>), Error> {
        let [
            model,
            address,
            protocol,
            baud,
            checksum,
            range,
            format,
            label,
            channels,
            name,
            inputs,
            state,
            config_mode,
        ] = self.table(item, MODULE_KEYS)?;
        let text = |text: &str| Ok(text.to_owned());

        let order_code = self.optional(model, parse_label)?;
        let mut member = Member {
            model: order_code.map(|(model, _)| model),
            address: self.optional(address, parse_address)?,
            checksum: self
                .optional(checksum, parse_switch)?
                .unwrap_or_default()
                .into(),
            format: self.optional(format, parse_format)?,
            label: self.optional(label, text)?,
            name: self.optional(name, text)?,
            state: self.optional(state, text)?.map(Into::into),
            config_mode: self
                .optional(config_mode, parse_switch)?
                .unwrap_or_default(),
            ..Member::default()
        };
        member.protocol = self.optional(protocol, |text| {
            match (parse_protocol(text)?, member.model) {
                (protocol, Some(model)) if !model.speaks(protocol) => {
                    Err(mistake!("{} does not speak {protocol}", model.id()))
                }
                (Protocol::Rtu, None) => Err(mistake!("a module that speaks rtu needs its model")),
                (protocol, _) => Ok(protocol),
            }
        })?;
        member.baud = self.optional(baud, |text| match (text.trim().parse(), member.model) {
            (Ok(baud @ 1..), model)
                if model.is_none_or(|model| model.baud_code(baud).is_some()) =>
            {
                Ok(baud)
            }
            (_, model) => {
                let rates: Vec<_> = model
                    .map_or(daqwire::models::BAUDS, |model| model.bauds())
                    .iter()
                    .map(|baud| baud.1.to_string())
                    .collect();
                Err(crate::spelling::unknown(
                    "baud rate",
                    text,
                    rates.iter().map(String::as_str),
                ))
            }
        })?;
        for range in range.into_iter().flat_map(each) {
            self.read(range, |text| member.add_range(text))?;
        }
        let ordered = order_code.and_then(|(_, range)| range);
        member.range = member.range.or(ordered);
        for input in inputs.into_iter().flat_map(each) {
            member
                .inputs
                .push((self.read(input, text)?, Some(self.line(input.span()))));
        }
        let mut numbers = Vec::new();
        for channel in channels.into_iter().flat_map(each) {
            self.channel(&mut member, channel, &mut numbers)?;
        }
        if let (Some(model), Some(ordered)) = (model, ordered) {
            member
                .add_ordered_range(ordered)
                .map_err(|error| self.at(model.span(), error))?;
        }
        Ok((member, address.unwrap_or(item).span()))
    }

    fn channel(
        self,
        member: &mut Member,
        item: Item<'_>,
        numbers: &mut Vec<u8>,
    ) -> Result<(), Error> {
        let [number, range, label, scale] =
            self.table(item, ["number", "range", "label", "scale"])?;
        let number =
            number.ok_or_else(|| self.at(item.span(), mistake!("a channel needs its number")))?;
        let range = self.optional(range, |text| member.parse_range(text))?;
        let number = self.read(number, |text| match member.channel_number(text)? {
            number if numbers.contains(&number) => Err(mistake!("channel {number} stands twice")),
            number => Ok(number),
        })?;
        let has_range = member.tells_range() || member.range.is_some();
        let channel = member.channels.entry(number).or_default();
        channel.range = range.or(channel.range);
        channel.label = self.optional(label, |text| Ok(text.to_owned()))?;
        channel.scale = self.optional(scale, |text| match channel.range {
            None if !has_range => Err(mistake!(
                "a scale needs the range, which this module does not tell"
            )),
            _ => text.parse(),
        })?;
        numbers.push(number);
        Ok(())
    }
}
