//! Settings in two pages of flash, which are written in turn.
//!
//! | Offset in the page | Content |
//! |---|---|
//! | 0 | the header: a sequence number in the upper 16 bits, and the data's length in the lower |
//! | 4 | the header with every bit inverted |
//! | 8 | the data |
//!
//! A store erases the page that is not in use, writes the data, and writes the two header words
//! last. A page counts only if those two words match. So a reset during erasing or writing leaves
//! the other page in force, with the earlier settings.

use core::slice;

use nrf51_pac::NVMC;

/// The addresses of the last two pages of flash, which `memory.x` keeps free.
const FIRST_PAGE: usize = 0x3_F800;
const SECOND_PAGE: usize = 0x3_FC00;
const PAGE_LEN: usize = 1024;

/// Flash can be written only in whole words.
const WORD_LEN: usize = 4;

const INVERTED_HEADER_OFFSET: usize = WORD_LEN;
const DATA_OFFSET: usize = 2 * WORD_LEN;
const MAX_DATA_LEN: usize = PAGE_LEN - DATA_OFFSET;

/// Where the sequence number stands in the header.
const SEQUENCE_SHIFT: u32 = 16;

/// One stored copy of the settings.
#[derive(Clone, Copy)]
struct Record {
    /// The address of the page that holds the record.
    page: usize,
    /// This is one more than in the record before, and wraps around.
    sequence: u16,
    len: usize,
}

impl Record {
    /// Returns the record in `page`, unless the page is erased or was not written to the end.
    fn read(page: usize) -> Option<Self> {
        // SAFETY: the page is flash that the linker leaves free.
        let [header, inverted] = unsafe { (page as *const [u32; 2]).read_volatile() };
        let sequence = (header >> SEQUENCE_SHIFT) as u16;
        let len = usize::from(header as u16);

        if header != !inverted || !(1..=MAX_DATA_LEN).contains(&len) {
            return None;
        }
        Some(Self {
            page,
            sequence,
            len,
        })
    }

    /// Returns the record that was stored last.
    fn newest() -> Option<Self> {
        match (Self::read(FIRST_PAGE), Self::read(SECOND_PAGE)) {
            (Some(first), Some(second)) if second.sequence == first.sequence.wrapping_add(1) => {
                Some(second)
            }
            (first, second) => first.or(second),
        }
    }

    /// Returns the place and the sequence number for the next record, of `len` bytes.
    fn next(len: usize) -> Self {
        let Some(newest) = Self::newest() else {
            return Self {
                page: FIRST_PAGE,
                sequence: 0,
                len,
            };
        };
        Self {
            // The XOR turns either page into the other.
            page: newest.page ^ FIRST_PAGE ^ SECOND_PAGE,
            sequence: newest.sequence.wrapping_add(1),
            len,
        }
    }

    fn header(self) -> u32 {
        u32::from(self.sequence) << SEQUENCE_SHIFT | self.len as u32
    }
}

/// Storage for a module's settings, on the nRF51's non-volatile memory controller (NVMC).
pub struct Flash {
    controller: NVMC,
}

impl Flash {
    /// Creates the storage, without touching the flash.
    pub fn new(controller: NVMC) -> Self {
        Self { controller }
    }

    /// Returns the bytes that were stored last. On a new chip there are none.
    pub fn load(&self) -> &[u8] {
        match Record::newest() {
            Some(record) => self.data(record),
            None => &[],
        }
    }

    /// Stores `bytes`, and returns whether [`load`](Self::load) then gives them back.
    ///
    /// That fails if there are more than 1,016 bytes, or if the page is worn out. The earlier bytes
    /// then stay.
    pub fn store(&mut self, bytes: &[u8]) -> bool {
        let record = Record::next(bytes.len());
        if record.len > MAX_DATA_LEN {
            return false;
        }

        // The field WEN of CONFIG allows erasing (`een`), writing (`wen`) or only reading (`ren`).
        self.controller.config.write(|w| w.wen().een());
        self.erase(record.page);

        self.controller.config.write(|w| w.wen().wen());
        for (index, chunk) in bytes.chunks(WORD_LEN).enumerate() {
            let address = record.page + DATA_OFFSET + WORD_LEN * index;
            self.write_word(address, little_endian_word(chunk));
        }

        // A worn page must not get its header, or it would hide the good page.
        if self.data(record).iter().eq(bytes) {
            self.write_word(record.page, record.header());
            self.write_word(record.page + INVERTED_HEADER_OFFSET, !record.header());
        }
        self.controller.config.write(|w| w.wen().ren());

        self.load().iter().eq(bytes)
    }

    /// Returns the data of `record`, whose length must be at most [`MAX_DATA_LEN`].
    fn data(&self, record: Record) -> &[u8] {
        // SAFETY: the bytes are inside the page, and change only while `self` is borrowed mutably.
        unsafe { slice::from_raw_parts((record.page + DATA_OFFSET) as *const u8, record.len) }
    }

    fn erase(&mut self, page: usize) {
        let erase_page = self.controller.erasepage();
        // SAFETY: the page holds no code, and there is no reference to it.
        erase_page.write(|w| unsafe { w.bits(page as u32) });
        self.wait_until_ready();
    }

    fn write_word(&mut self, address: usize, word: u32) {
        // SAFETY: the address is aligned and in the spare page, to which there is no reference.
        unsafe { (address as *mut u32).write_volatile(word) };
        self.wait_until_ready();
    }

    fn wait_until_ready(&self) {
        while self.controller.ready.read().ready().is_busy() {}
    }
}

/// Packs up to four bytes into a word, with zeros in place of missing ones.
fn little_endian_word(bytes: &[u8]) -> u32 {
    bytes
        .iter()
        .rfold(0, |word, &byte| word << 8 | u32::from(byte))
}
