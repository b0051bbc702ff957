/// Which Modbus table a register is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Table {
    /// Read by function 03.
    Holding,
    /// Read by function 04.
    Input,
}

/// What a [`Block`] holds. Where that goes by channel it starts at channel 0, and an absent channel reads 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Content {
    /// A register a channel: the top 16 bits of its code.
    Values,
    /// Two registers a channel: the top 8 bits of its code, then the low 16.
    Codes,
    /// For this one channel, the same fraction of 10 V and of 20 mA, in hundredths.
    VoltsAndMilliamps(u8),
    /// This word, which tells the model.
    ModelWord(u16),
    /// A bit for each channel that is on. The low byte is writable.
    Mask,
    /// The address, 1 to 247, in the high byte and the baud code in the low. A write acts after its response.
    AddressAndBaud,
    /// The serial address as two ASCII hex digits. A write acts at the next power-up.
    AddressDigits,
    /// The baud code as an ASCII digit. A write acts at the next power-up.
    BaudDigit,
    /// Two registers a channel, high word first: the calibration's zero, as a 24-bit code.
    Zeros,
    /// Two registers a channel, high word first: the calibration's gain, where `0x400000` is 1.
    Gains,
    /// Up to 62 registers that are stored and read back. A map has one such block at most; if both of a model's maps
    /// have one, they show the same registers.
    Stored,
    /// Nothing: it reads 0.
    Reserved,
}

impl Content {
    /// Whether a host may write it.
    pub const fn is_writable(self) -> bool {
        matches!(
            self,
            Self::Mask
                | Self::AddressAndBaud
                | Self::AddressDigits
                | Self::BaudDigit
                | Self::Stored
        )
    }

    #[inline]
    const fn bit(self) -> u16 {
        1 << match self {
            Self::Values => 0,
            Self::Codes => 1,
            Self::VoltsAndMilliamps(_) => 2,
            Self::ModelWord(_) => 3,
            Self::Mask => 4,
            Self::AddressAndBaud => 5,
            Self::AddressDigits => 6,
            Self::BaudDigit => 7,
            Self::Zeros => 8,
            Self::Gains => 9,
            Self::Stored => 10,
            Self::Reserved => 11,
        }
    }

    /// A few words for a listing.
    pub const fn purpose(self) -> &'static str {
        match self {
            Self::Values => "values, 16 bits a channel",
            Self::Codes => "values, 24 bits in two registers a channel",
            Self::VoltsAndMilliamps(_) => "one channel, in hundredths of a volt and of a milliamp",
            Self::ModelWord(_) => "model word",
            Self::Mask => "channel mask",
            Self::AddressAndBaud => "address and baud code",
            Self::AddressDigits => "serial address, as two ASCII digits",
            Self::BaudDigit => "baud code, as an ASCII digit",
            Self::Zeros => "zero coefficients, two registers a channel",
            Self::Gains => "gain coefficients, two registers a channel",
            Self::Stored => "stored and read back",
            Self::Reserved => "reserved, reads 0",
        }
    }
}

/// A run of registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Block {
    table: Table,
    start: u16,
    count: u16,
    content: Content,
}

impl Block {
    /// `count` holding registers from the wire address `start`.
    pub const fn holding(start: u16, count: u16, content: Content) -> Self {
        Self {
            table: Table::Holding,
            start,
            count,
            content,
        }
    }

    /// `count` input registers from the wire address `start`.
    pub const fn input(start: u16, count: u16, content: Content) -> Self {
        Self {
            table: Table::Input,
            start,
            count,
            content,
        }
    }

    /// The table.
    pub const fn table(&self) -> Table {
        self.table
    }

    /// The first address.
    pub const fn start(&self) -> u16 {
        self.start
    }

    /// The number of registers.
    pub const fn count(&self) -> u16 {
        self.count
    }

    /// What they hold.
    pub const fn content(&self) -> Content {
        self.content
    }
}

/// What a model serves over Modbus. An address in no block gets exception 02.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct RegisterMap {
    blocks: &'static [Block],
    /// A bit for each function that is served.
    functions: u8,
    max_read: u16,
    /// A bit for each kind of content in the blocks.
    contents: u16,
    /// Set if no manual confirms the model word: the words that other models are known to have in its place.
    rival_words: Option<&'static [u16]>,
}

impl RegisterMap {
    /// The vendor's function that calibrates: a byte for the step (1 offset, 0 gain) and one for the channel.
    pub const CALIBRATE: u8 = 0x41;

    /// `blocks`, under functions 03 and 06. Where blocks overlap, the earlier one counts.
    pub const fn new(blocks: &'static [Block]) -> Self {
        let (mut contents, mut rest) = (0, blocks);
        while let [block, later @ ..] = rest {
            (contents, rest) = (contents | block.content.bit(), later);
        }
        Self {
            blocks,
            functions: 0,
            max_read: 125,
            contents,
            rival_words: None,
        }
        .with_functions(&[0x03, 0x06])
    }

    /// With other functions, out of 03, 04, 06, 10 hex and [`CALIBRATE`](Self::CALIBRATE).
    #[must_use]
    pub const fn with_functions(mut self, mut functions: &[u8]) -> Self {
        self.functions = 0;
        while let [function, rest @ ..] = functions {
            (self.functions, functions) = (self.functions | function_bit(*function), rest);
        }
        self
    }

    /// With fewer registers a read than the specification's 125, but at least 2.
    #[must_use]
    pub const fn with_max_read(self, max_read: u16) -> Self {
        Self {
            max_read: if max_read < 2 { 2 } else { max_read },
            ..self
        }
    }

    /// Marks the map's [`Content::ModelWord`] as assumed, where no manual confirms it.
    ///
    /// A host refuses to read a module that shows another word than a confirmed one. Against an assumed word it only
    /// notes the difference, unless the module shows one of `rival_words`, which other models are known to have there.
    #[must_use]
    pub const fn with_assumed_word(self, rival_words: &'static [u16]) -> Self {
        Self {
            rival_words: Some(rival_words),
            ..self
        }
    }

    /// Whether a module that does not show this map's model word is certainly of another model. `shown` is the word
    /// that it has instead, or `None` if it has no such register.
    pub fn rules_out(&self, shown: Option<u16>) -> bool {
        self.rival_words
            .is_none_or(|rivals| shown.is_some_and(|shown| rivals.contains(&shown)))
    }

    /// The blocks.
    pub const fn blocks(&self) -> &'static [Block] {
        self.blocks
    }

    /// Whether it is served under this function code.
    #[inline(always)]
    pub const fn serves(&self, function: u8) -> bool {
        self.functions & function_bit(function) != 0
    }

    /// The most registers in one read.
    pub const fn max_read(&self) -> u16 {
        self.max_read
    }

    /// What the register at `address` holds, and its place in its block.
    pub fn at(&self, table: Table, address: u16) -> Option<(Content, u16)> {
        self.blocks.iter().find_map(|block| {
            let index = address.checked_sub(block.start)?;
            (block.table == table && index < block.count).then_some((block.content, index))
        })
    }

    /// Whether a block holds this kind of content, whatever its channel or word. For a static model the compiler
    /// knows the answer, and leaves out the code for what is not there.
    #[doc(hidden)]
    #[inline]
    pub const fn holds(&self, content: Content) -> bool {
        self.contents & content.bit() != 0
    }

    /// The first block that holds `content`.
    pub fn find(&self, content: Content) -> Option<Block> {
        self.blocks
            .iter()
            .copied()
            .find(|block| block.content == content)
    }
}

#[inline(always)]
const fn function_bit(function: u8) -> u8 {
    match function {
        0x03 => 0x01,
        0x04 => 0x02,
        0x06 => 0x04,
        0x10 => 0x08,
        RegisterMap::CALIBRATE => 0x10,
        _ => 0,
    }
}
