//! Settings in two pages of flash, written in turn. A page starts with a header (a sequence number and the length)
//! and that header inverted. Both are written last, so a page whose writing or erasing was cut short does not count.

use core::slice;

use nrf51_pac::NVMC;

const PAGES: [usize; 2] = [0x3_F800, 0x3_FC00];
const PAGE_LEN: usize = 1024;
const HEADER_LEN: usize = 8;

pub struct Flash(NVMC);

#[derive(Clone, Copy)]
struct Record {
    page: usize,
    sequence: u16,
    len: usize,
}

fn record(page: usize) -> Option<Record> {
    // SAFETY: the page is flash that the linker leaves free.
    let [header, inverted] = unsafe { (page as *const [u32; 2]).read_volatile() };
    let len = header as u16 as usize;
    (header == !inverted && (1..=PAGE_LEN - HEADER_LEN).contains(&len)).then_some(Record {
        page,
        sequence: (header >> 16) as u16,
        len,
    })
}

fn newest() -> Option<Record> {
    match (record(PAGES[0]), record(PAGES[1])) {
        (Some(first), Some(second)) if second.sequence == first.sequence.wrapping_add(1) => {
            Some(second)
        }
        (first, second) => first.or(second),
    }
}

impl Flash {
    pub fn new(controller: NVMC) -> Self {
        Self(controller)
    }

    /// What was last stored; nothing on a new chip.
    pub fn load(&self) -> &[u8] {
        // SAFETY: the bytes are inside the page, and change only while `self` is borrowed mutably.
        newest().map_or(&[], |record| unsafe {
            slice::from_raw_parts((record.page + HEADER_LEN) as *const u8, record.len)
        })
    }

    /// Says whether the bytes read back.
    pub fn store(&mut self, bytes: &[u8]) -> bool {
        let (page, sequence) = newest().map_or((PAGES[0], 0), |old| {
            (old.page ^ PAGES[0] ^ PAGES[1], old.sequence.wrapping_add(1))
        });
        if bytes.len() > PAGE_LEN - HEADER_LEN {
            return false;
        }
        self.0.config.write(|w| w.wen().een());
        // SAFETY: the page holds no code.
        self.0.erasepage().write(|w| unsafe { w.bits(page as u32) });
        self.wait();
        self.0.config.write(|w| w.wen().wen());
        for (index, word) in bytes.chunks(4).enumerate() {
            self.program(
                page + HEADER_LEN + 4 * index,
                word.iter()
                    .rfold(0, |bits, &byte| bits << 8 | u32::from(byte)),
            );
        }
        // A worn page must not get its header, or it would hide the good one.
        // SAFETY: the bytes are inside the page, which is not written while they are borrowed.
        let written =
            unsafe { slice::from_raw_parts((page + HEADER_LEN) as *const u8, bytes.len()) };
        if written.iter().eq(bytes) {
            let header = u32::from(sequence) << 16 | bytes.len() as u32;
            self.program(page, header);
            self.program(page + 4, !header);
        }
        self.0.config.write(|w| w.wen().ren());
        self.load().iter().eq(bytes)
    }

    fn program(&mut self, address: usize, word: u32) {
        // SAFETY: the address is aligned and in the spare page, to which there is no reference.
        unsafe { (address as *mut u32).write_volatile(word) };
        self.wait();
    }

    fn wait(&self) {
        while self.0.ready.read().ready().is_busy() {}
    }
}
