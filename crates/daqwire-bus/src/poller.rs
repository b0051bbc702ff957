use std::sync::Arc;
use std::time::SystemTime;

use daqwire::ascii::CommandKind;
use daqwire::host::{Alarm, Link};
use daqwire::{
    Client, Counters, Error, ErrorKind, Module, Protocol, Range, Reading, Status, Value,
};

use crate::Member;

/// Reads the members of a bus, round after round. One that fails does not stop the others. One that is silent is
/// tried only once a round until it answers again. A lost port is opened again.
#[derive(Debug)]
pub struct Poller<'a> {
    client: &'a mut Client,
    members: Vec<Polled>,
    reads_alarms: bool,
}

#[derive(Debug)]
struct Polled {
    member: Member,
    /// As it last showed itself.
    module: Module,
    points: Vec<Point>,
    /// How its latest read failed, if it did.
    failure: Option<ErrorKind>,
}

/// What one module gave in one round.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// When its reply came, or was given up.
    pub time: SystemTime,
    /// The module, with its model as far as that is known.
    pub module: Module,
    /// Its channels. After a failure they have neither status nor value, and there are none if it is not known
    /// how many it has.
    pub points: Vec<Point>,
    /// Its alarm, if it has one and the poller reads alarms.
    pub alarm: Option<Alarm>,
    /// Why it gave no readings.
    pub error: Option<Arc<Error>>,
}

/// One channel's reading, labelled and scaled.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Point {
    /// The channel.
    pub channel: u8,
    /// The label.
    pub label: Option<String>,
    /// `None` if the module gave no reading.
    pub status: Option<Status>,
    /// The number, which is only a limit unless the status is [`Status::Ok`].
    pub value: Option<Value>,
    /// The sensor's unit if there is a scale and the range is known, else the reading's.
    pub unit: Option<String>,
    /// How many decimals are worth showing.
    pub decimals: u8,
}

impl Point {
    /// The point for `member`'s `reading` on `channel`, which is on `range` if that is known.
    pub fn new(member: &Member, channel: u8, reading: Reading, range: Option<Range>) -> Self {
        let point = Self {
            status: Some(reading.status()),
            ..Self::unread(member, channel)
        };
        match (
            member
                .channels
                .get(&channel)
                .and_then(|own| own.scale.as_ref()),
            range,
        ) {
            (Some(scale), Some(range)) => Self {
                value: reading
                    .reported()
                    .and_then(|value| scale.apply(range, value)),
                unit: Some(scale.unit().to_owned()),
                decimals: scale.decimals(),
                ..point
            },
            _ => Self {
                value: reading.reported(),
                unit: reading.unit().map(|unit| unit.to_string()),
                decimals: reading.decimals(),
                ..point
            },
        }
    }

    fn unread(member: &Member, channel: u8) -> Self {
        let label = member
            .channels
            .get(&channel)
            .and_then(|own| own.label.clone())
            .or_else(|| member.label.clone());
        Self {
            channel,
            label,
            status: None,
            value: None,
            unit: None,
            decimals: 0,
        }
    }
}

impl<'a> Poller<'a> {
    /// Polls `members` through `client`.
    pub fn new(client: &'a mut Client, members: impl IntoIterator<Item = Member>) -> Self {
        let polled = |member: Member| {
            let channels = member.model.map_or(0, |model| model.channels());
            let points = (0..channels)
                .map(|channel| Point::unread(&member, channel))
                .collect();
            Polled {
                module: member.module(),
                member,
                points,
                failure: None,
            }
        };
        Self {
            client,
            members: members.into_iter().map(polled).collect(),
            reads_alarms: false,
        }
    }

    /// Also reads the alarm of each module that has one.
    #[must_use]
    pub fn with_alarms(self) -> Self {
        Self {
            reads_alarms: true,
            ..self
        }
    }

    /// What the client has met so far.
    pub fn counters(&self) -> Counters {
        self.client.counters()
    }

    /// Reads each member as its report is asked for.
    pub fn round(&mut self) -> impl Iterator<Item = Report> {
        // Once the port is gone, asking the others would only add a back-off for each.
        let mut lost: Option<Arc<Error>> = None;
        let (client, reads_alarms) = (&mut *self.client, self.reads_alarms);
        self.members.iter_mut().map(move |polled| {
            let error = lost
                .clone()
                .or_else(|| polled.read(client).err().map(Arc::new));
            let time = SystemTime::now();
            polled.failure = error.as_deref().map(Error::kind);
            lost = error
                .clone()
                .filter(|error| error.kind() == ErrorKind::Connection);
            if error.is_some() {
                polled
                    .points
                    .iter_mut()
                    .for_each(|point| (point.status, point.value) = (None, None));
            }
            let alarm = (reads_alarms && error.is_none())
                .then(|| polled.alarm(client))
                .flatten();
            Report {
                time,
                module: polled.module,
                points: polled.points.clone(),
                alarm,
                error,
            }
        })
    }
}

impl Polled {
    fn read(&mut self, client: &mut Client) -> Result<(), Error> {
        let usual = client.options();
        // After a failure another module may have taken its place.
        let module = if self.failure.is_some() {
            self.member.module()
        } else {
            self.module
        };
        // A module that is busy or disturbed is there, and may need a retry in every round.
        let options = if self.failure == Some(ErrorKind::Silence) {
            usual.with_retries(0)
        } else {
            usual
        };
        client.set_options(options);
        let readings = client.run(module.read());
        client.set_options(usual);
        let readings = readings?;
        self.module = readings.module();
        self.points = (0..)
            .zip(&readings)
            .map(|(channel, &reading)| {
                Point::new(&self.member, channel, reading, readings.range(channel))
            })
            .collect();
        Ok(())
    }

    fn alarm(&self, client: &mut Client) -> Option<Alarm> {
        let speaks_ascii = self.module.protocol() == Protocol::Ascii
            && client.endpoint().link() != Link::ModbusTcp;
        self.module
            .model()
            .filter(|model| speaks_ascii && model.has(CommandKind::ReadDigital))?;
        client.run(self.module.alarm()).ok()
    }
}
