mod typed;

use clap::ValueEnum;
use daqwire::{Client, Node, Protocol};
use daqwire_bus::parse_switch;
use serde_json::{Value as Json, json};
use typed::{Type, WordOrder};

use crate::failure::{Failure, Outcome};
use crate::idle::refuse_if;
use crate::options::Target;
use crate::records::json_line;
use crate::text::{note, print, print_table};

const AFTER_HELP: &str = "\
Examples:
  daqwire modbus sim://ai-140-16 read holding 4 2
  daqwire modbus modbus-tcp://192.0.2.7 read input 0 2 --as f32 --word-order little
  daqwire modbus /dev/ttyUSB0 --address 17 write holding 220 0x0F";

/// Read or write any Modbus device: over RTU, unless the endpoint is modbus-tcp://
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP, allow_negative_numbers = true)]
pub struct Arguments {
    /// The type of the values in the registers [default: u16]
    #[arg(long = "as", value_name = "TYPE", ignore_case = true)]
    kind: Option<Type>,
    /// Which register of a longer value comes first
    #[arg(long, value_name = "ORDER", default_value = "big", ignore_case = true)]
    word_order: WordOrder,
    /// Write even a single register or coil with function 10h or 0Fh
    #[arg(long)]
    multiple: bool,
    /// Print one line of JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    target: Target,
    /// What to do
    #[arg(ignore_case = true, help_heading = None)]
    action: Action,
    /// The table
    #[arg(ignore_case = true, help_heading = None)]
    table: Table,
    /// The first register or coil, as on the wire: 40001 is 0
    #[arg(value_name = "ADDRESS", value_parser = parse_word, help_heading = None)]
    start: u16,
    /// How many values to read [default: 1], or the values to write
    #[arg(value_name = "COUNT|VALUE", help_heading = None)]
    values: Vec<String>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Action {
    Read,
    Write,
}

#[derive(Clone, Copy, ValueEnum)]
enum Table {
    Holding,
    Input,
    #[value(alias = "coil")]
    Coils,
    Discrete,
}

fn parse_word(text: &str) -> Result<u16, String> {
    typed::integer(text)
        .and_then(|number| number.try_into().ok())
        .ok_or(format!("{text:?} is not a number from 0 to 65535"))
}

pub fn run(arguments: &Arguments) -> Outcome {
    arguments.refuse_idle_options()?;
    arguments.target.connect_over_modbus(|client, member| {
        let node = member.module().node();
        match arguments.action {
            Action::Read => arguments.read(client, node),
            Action::Write => arguments.write(client, node),
        }
    })
}

impl Arguments {
    fn refuse_idle_options(&self) -> Outcome {
        if self.kind.is_some() && matches!(self.table, Table::Coils | Table::Discrete) {
            return Err(Failure::usage(
                "--as is for registers; coils and discrete inputs are 0 or 1",
            ));
        }
        let is_one_word = self.kind.unwrap_or_default().registers() == 1;
        let is_swapped = matches!(self.word_order, WordOrder::Little);
        refuse_if(
            is_one_word && is_swapped,
            "--word-order",
            "it is for values of several registers, as with --as f32",
        )?;

        let is_ascii = self.target.module.protocol == Some(Protocol::Ascii);
        refuse_if(
            is_ascii,
            "--protocol ascii",
            "`modbus` speaks RTU or Modbus TCP, and `send` the modules' ASCII",
        )?;
        self.target.refuse_range("modbus")?;
        match self.action {
            Action::Read => refuse_if(self.multiple, "--multiple", "it is for writes"),
            Action::Write => self
                .target
                .refuse_retries("a write is never repeated, as a register may stand for a command"),
        }
    }

    /// The values to write, which are separated by spaces or commas.
    fn values(&self) -> Vec<&str> {
        self.values
            .iter()
            .flat_map(|list| list.split(','))
            .collect()
    }

    /// A comma has always separated values here, but between two whole numbers it may be meant as a decimal one.
    fn warn_of_decimal_commas(&self) {
        let is_whole = |text: &str| text.parse::<i64>().is_ok();
        for list in self
            .values
            .iter()
            .filter(|_| matches!(self.kind, Some(Type::F32 | Type::F64)))
        {
            if let Some((first, second)) = list
                .split_once(',')
                .filter(|&(first, second)| is_whole(first) && is_whole(second))
            {
                note!(
                    "warning: {list} is written as two values, {first} and {second}; one value is {first}.{second}"
                );
            }
        }
    }

    fn read(&self, client: &mut Client, node: Node) -> Outcome {
        let (start, kind) = (self.start, self.kind.unwrap_or_default());
        let values = match self.values()[..] {
            [] => 1,
            [count] => parse_word(count).map_err(Failure::usage)?,
            _ => return Err(Failure::usage("a read takes one count")),
        };
        let count = values.saturating_mul(kind.registers() as u16);
        let of_words = |words: &[u16]| {
            words
                .chunks_exact(kind.registers())
                .map(|words| kind.decode(words, self.word_order))
                .collect()
        };
        let of_bits = |bits: &[bool]| bits.iter().map(|&bit| u8::from(bit).to_string()).collect();
        let values: Vec<String> = match self.table {
            Table::Holding => of_words(&client.run(node.read_holding_registers(start, count))?),
            Table::Input => of_words(&client.run(node.read_input_registers(start, count))?),
            Table::Coils => of_bits(&client.run(node.read_coils(start, count))?),
            Table::Discrete => of_bits(&client.run(node.read_discrete_inputs(start, count))?),
        };
        if self.json {
            // JSON has no NaN and no infinity.
            let values: Json = values
                .iter()
                .map(|value| value.parse().unwrap_or(Json::Null))
                .collect();
            return Ok(print(json_line(&json!({"values": values})))?);
        }
        let addresses = (usize::from(start)..).step_by(kind.registers());
        Ok(print_table(
            "",
            addresses
                .zip(values)
                .map(|(address, value)| [format!("{address}:"), value]),
        )?)
    }

    fn write(&self, client: &mut Client, node: Node) -> Outcome {
        let (start, kind) = (self.start, self.kind.unwrap_or_default());
        let values = self.values();
        self.warn_of_decimal_commas();
        match self.table {
            _ if values.is_empty() => {
                return Err(Failure::usage("a write needs at least one value"));
            }
            Table::Input | Table::Discrete => {
                return Err(Failure::usage(
                    "only holding registers and coils can be written",
                ));
            }
            Table::Holding => match &values
                .iter()
                .map(|text| kind.encode(text, self.word_order))
                .collect::<Outcome<Vec<_>>>()?
                .concat()[..]
            {
                &[word] if !self.multiple => client.run(node.write_single_register(start, word))?,
                words => client.run(node.write_multiple_registers(start, words))?,
            },
            Table::Coils => {
                match &values
                    .iter()
                    .map(|text| parse_switch(text))
                    .collect::<Result<Vec<_>, _>>()?[..]
                {
                    &[bit] if !self.multiple => client.run(node.write_single_coil(start, bit))?,
                    bits => client.run(node.write_multiple_coils(start, bits))?,
                }
            }
        }
        if self.json {
            print(json_line(&json!({"written": values.len()})))?;
        }
        Ok(())
    }
}
