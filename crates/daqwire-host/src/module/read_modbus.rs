use daqwire_model::format::{Code, Field, Range, Reading, Status, Unit, Value};
use daqwire_model::{Block, Content, MAX_CHANNELS, RegisterMap};

use super::identify::read_request;
use crate::dialogue::{Dialogue, Step};
use crate::{Damage, List, Module, Readings};

const SHORT: Damage = Damage::Senseless("it has too few registers");

type Words = List<u16, { 2 * MAX_CHANNELS }>;

impl Module {
    /// `count` registers from place `index` of `block`. A pair is never split between two requests.
    pub(super) fn words(
        &self,
        dialogue: &mut Dialogue<'_>,
        map: &RegisterMap,
        block: Block,
        index: u16,
        count: u16,
    ) -> Step<Words> {
        if index.saturating_add(count) > block.count() {
            return Err(self
                .unsupported("show all its channels, as a block of its registers is too short")
                .into());
        }
        let (mut words, first) = (Words::new(0), block.start().saturating_add(index));
        let mut done = 0;
        while done < count {
            let part = count.wrapping_sub(done).min(map.max_read() & !1);
            let registers = self.node().registers(
                dialogue,
                read_request(block.table(), first.saturating_add(done), part),
            )?;
            registers
                .iter()
                .try_for_each(|word| words.push(word))
                .ok_or(SHORT)?;
            done = done.wrapping_add(part);
        }
        Ok(words)
    }

    /// The register that holds `content`, if the map has one.
    pub(super) fn word(
        &self,
        dialogue: &mut Dialogue<'_>,
        map: &RegisterMap,
        content: Content,
    ) -> Step<Option<u16>> {
        let Some(block) = map.find(content) else {
            return Ok(None);
        };
        Ok(self.words(dialogue, map, block, 0, 1)?.first().copied())
    }

    pub(super) fn read_modbus(&self, dialogue: &mut Dialogue<'_>) -> Step<Readings> {
        let channels = self.register_map(dialogue)?.0.channels();
        let module = Self {
            channels: Some(self.channels.unwrap_or(channels)),
            ..*self
        };
        let batch = module.batch(dialogue, 0, channels)?;
        let module = module.with_model_checked(dialogue)?;
        Readings::collect(module, None, |channel| {
            module.reading_in(dialogue, &batch, channel)
        })
    }

    pub(super) fn read_modbus_channel(
        &self,
        dialogue: &mut Dialogue<'_>,
        channel: u8,
    ) -> Step<Reading> {
        let batch = self.batch(dialogue, channel, 1)?;
        self.with_model_checked(dialogue)?;
        self.reading_in(dialogue, &batch, channel)
    }

    fn batch(&self, dialogue: &mut Dialogue<'_>, first: u8, count: u8) -> Step<Batch> {
        let (_, map) = self.register_map(dialogue)?;
        self.scale(None, first)?;
        let block = map.find(Content::Codes).or(map.find(Content::Values));
        let shift = u8::from(block.is_some_and(|block| block.content() == Content::Codes));
        let words = match block {
            Some(block) => self.words(
                dialogue,
                map,
                block,
                u16::from(first) << shift,
                u16::from(count) << shift,
            )?,
            None => Words::new(0),
        };
        let mask = 0xFF00 | self.word(dialogue, map, Content::Mask)?.unwrap_or(0xFF);
        Ok(Batch {
            map,
            content: block.map(|block| block.content()),
            first,
            words,
            mask,
        })
    }

    fn reading_in(&self, dialogue: &mut Dialogue<'_>, batch: &Batch, channel: u8) -> Step<Reading> {
        let (scale, index) = (
            self.scale(None, channel)?,
            usize::from(channel.wrapping_sub(batch.first)),
        );
        let reading = match batch.content {
            Some(Content::Codes) => {
                let [high, low] = *batch.words.as_chunks().0.get(index).ok_or(SHORT)?;
                Field::Hex(Code::from_bits(u32::from(high) << 16 | u32::from(low)))
                    .decode(scale.range)
            }
            Some(_) => {
                Field::Hex16(batch.words.get(index).ok_or(SHORT)?.cast_signed()).decode(scale.range)
            }
            None => {
                let block = batch
                    .map
                    .find(Content::VoltsAndMilliamps(channel))
                    .ok_or(self.unsupported("be read over Modbus"))?;
                let [volts, milliamps] = *self
                    .words(dialogue, batch.map, block, 0, 2)?
                    .first_chunk()
                    .ok_or(SHORT)?;
                let range = scale.range.unwrap_or(Range::PERCENT);
                // A hundredth of a volt is 0.1 % of full scale, and a hundredth of a milliamp 0.05 %.
                let (hundredths, worth) = if range.unit() == Unit::Volt {
                    (volts, 10)
                } else {
                    (milliamps, 5)
                };
                range.reading(
                    range.at_percent(Value::new(i32::from(hundredths).wrapping_mul(worth), 2)),
                )
            }
        };
        let is_on = batch.mask.wrapping_shr(channel.into()) & 1 == 1;
        Ok(if is_on {
            reading
        } else {
            Field::Blank(0)
                .decode(scale.range)
                .with_status(Status::Disabled)
        })
    }
}

/// The registers of a run of channels. They are empty on a model that is read a channel at a time.
struct Batch {
    map: &'static RegisterMap,
    content: Option<Content>,
    first: u8,
    words: Words,
    mask: u16,
}
