//! One life of a site: what its birth declared, and what has been said since.

use std::{
    collections::{BTreeMap, HashMap, HashSet},
    sync::Arc,
    time::Duration,
};

use farwatch_engine::SiteNews;
use farwatch_plant::{AlarmState, Plant, RemoteTag, Sample, Source, TagId, is_tag_name};
use srad_types::payload::{DataType, Metric, Payload, metric};

use crate::{
    Result,
    alarms::Alarm,
    sparkplug::{description, values, *},
};

const LONGEST_HEARTBEAT: u64 = 24 * 3600;
/// Of those that are not normal.
const MAX_ALARMS: usize = 20_000;

#[derive(Clone, Copy)]
enum Meaning {
    /// By its place in `Birth::tags`.
    Tag(usize),
    Alarms,
    Answer,
    Nothing,
}

struct Column {
    datatype: DataType,
    sample: Sample,
    /// `None` until the centre has learned it as it is now.
    id: Option<TagId>,
}

pub struct Birth {
    pub number: Option<u64>,
    /// `None` from a node of another make.
    pub run: Option<u64>,
    pub heartbeat: Option<Duration>,
    pub tags: Arc<[RemoteTag]>,
    columns: Vec<Column>,
    by_alias: HashMap<u64, Meaning>,
    by_name: HashMap<String, Meaning>,
    alarms: BTreeMap<String, Alarm>,
}

fn integer(payload: &Payload, name: &str) -> Option<u64> {
    match payload.metrics.iter().find(|metric| metric.name.as_deref() == Some(name))?.value {
        Some(metric::Value::LongValue(number)) => Some(number),
        Some(metric::Value::IntValue(number)) => Some(number.into()),
        _ => None,
    }
}

/// Of a birth or a death.
pub fn number(payload: &Payload) -> Option<u64> {
    integer(payload, BIRTH_NUMBER)
}

fn json<T: serde::de::DeserializeOwned>(metric: &Metric) -> Option<T> {
    let Some(metric::Value::StringValue(text)) = &metric.value else { return None };
    serde_json::from_str(text).ok()
}

fn alarms(metric: &Metric) -> Result<Vec<Alarm>> {
    let alarms: Vec<Alarm> = json(metric).ok_or("its alarms cannot be read")?;
    check_count(alarms.len())?;
    Ok(alarms.into_iter().map(Alarm::shortened).collect())
}

fn check_count(alarms: usize) -> Result<()> {
    if alarms > MAX_ALARMS { Err(format!("it has over {MAX_ALARMS} alarms at once")) } else { Ok(()) }
}

impl Birth {
    pub fn read(payload: &Payload) -> Result<Self> {
        let heartbeat = integer(payload, HEARTBEAT).map(|seconds| seconds.clamp(1, LONGEST_HEARTBEAT));
        let mut birth = Self {
            number: number(payload),
            run: integer(payload, RUN),
            heartbeat: heartbeat.map(Duration::from_secs),
            tags: Arc::default(),
            columns: Vec::new(),
            by_alias: HashMap::new(),
            by_name: HashMap::new(),
            alarms: BTreeMap::new(),
        };
        // A node that does not answer commands could never confirm a write.
        let answers = payload.metrics.iter().any(|metric| metric.name.as_deref() == Some(ANSWER));
        let (mut tags, mut taken) = (Vec::new(), HashSet::new());
        for metric in &payload.metrics {
            let Some(name) = &metric.name else { continue };
            let (tag, datatype) =
                (tag_name(name), metric.datatype.and_then(|code| DataType::try_from(code).ok()));
            let meaning = match (name.as_str(), datatype.zip(datatype.and_then(values::kind_of))) {
                (ALARMS, _) => {
                    birth.alarms =
                        alarms(metric)?.into_iter().map(|alarm| (alarm.name.clone(), alarm)).collect();
                    Meaning::Alarms
                }
                (ANSWER, _) => Meaning::Answer,
                (BIRTH_NUMBER, _) => Meaning::Nothing,
                (_, Some((datatype, kind))) if is_tag_name(&tag) && taken.insert(tag.to_lowercase()) => {
                    let tag = description::read(metric, tag, kind);
                    tags.push(RemoteTag { writable: tag.writable && answers, ..tag });
                    birth.columns.push(Column {
                        datatype,
                        sample: values::sample_of(metric, datatype),
                        id: None,
                    });
                    Meaning::Tag(tags.len() - 1)
                }
                _ => Meaning::Nothing,
            };
            let is_ambiguous = match metric.alias {
                Some(alias) => birth.by_alias.insert(alias, meaning).is_some(),
                None => false,
            };
            if is_ambiguous | birth.by_name.insert(name.clone(), meaning).is_some() {
                return Err(format!("its birth has the name or alias of {name:.100} twice"));
            }
        }
        birth.tags = tags.into();
        Ok(birth)
    }

    /// Finds its tags in that plant, and gives all that is known. A value is shown only under the
    /// description that came with it, so never in the unit of an earlier birth.
    pub fn attach(&mut self, plant: &Plant, index: usize) -> SiteNews {
        let site = &plant.sites[index];
        let learned = plant.learned.get(&site.name).cloned().unwrap_or_default();
        if learned == self.tags {
            self.tags = learned.clone();
        }
        let learned: HashMap<_, _> = learned.iter().map(|tag| (&tag.name, tag)).collect();
        let is_own = |id: &TagId| matches!(plant.tag(*id).source, Source::Remote { is_known: true, .. });
        let (mut readings, mut absent) = (Vec::new(), HashSet::<&TagId>::from_iter(&site.tags));
        for (tag, column) in self.tags.iter().zip(&mut self.columns) {
            let is_learned = learned.get(&tag.name) == Some(&tag);
            column.id =
                plant.find_tag(&format!("{}.{}", site.name, tag.name)).filter(|id| is_learned && is_own(id));
            readings.extend(column.id.filter(|id| absent.remove(id)).map(|id| (id, column.sample.clone())));
        }
        let changed = Sample::bad("its site has changed or removed it");
        readings.extend(absent.into_iter().map(|id| (*id, changed.clone())));
        let alarms = self.alarms.values().cloned().map(Into::into).collect();
        SiteNews::Changed { readings, alarms, is_birth: true }
    }

    /// The error is a reason to distrust all that is known.
    pub fn follow(&mut self, payload: &Payload) -> Result<(Option<SiteNews>, Vec<Answer>)> {
        let (mut readings, mut reports, mut answers) = (Vec::new(), Vec::new(), Vec::new());
        for metric in payload.metrics.iter().filter(|metric| metric.is_historical != Some(true)) {
            let by_name = || self.by_name.get(metric.name.as_ref()?);
            let meaning = metric.alias.map_or_else(by_name, |alias| self.by_alias.get(&alias));
            match *meaning.ok_or("it sent a metric that was not in its birth")? {
                Meaning::Tag(place) => {
                    let column = &mut self.columns[place];
                    column.sample = values::sample_of(metric, column.datatype);
                    readings.extend(column.id.map(|id| (id, column.sample.clone())));
                }
                Meaning::Alarms => {
                    for alarm in alarms(metric)? {
                        match alarm.state {
                            AlarmState::Normal => self.alarms.remove(&alarm.name),
                            _ => self.alarms.insert(alarm.name.clone(), alarm.clone()),
                        };
                        reports.push(alarm.into());
                    }
                    check_count(self.alarms.len())?;
                }
                Meaning::Answer => answers.extend(json::<Answer>(metric)),
                Meaning::Nothing => {}
            }
        }
        let has_news = !readings.is_empty() || !reports.is_empty();
        Ok((has_news.then_some(SiteNews::Changed { readings, alarms: reports, is_birth: false }), answers))
    }
}
