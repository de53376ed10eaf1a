//! The plan file.

use std::path::{Path, PathBuf};

use serde::de::{DeserializeOwned, Error as _};
use serde::{Deserialize, Deserializer};
use strum::{EnumMessage, VariantArray};

use crate::ansatz::{Model, XyPairs};
use crate::base::decode::decode;
use crate::base::setting::{self, Setting};
use crate::base::unpack::unpack;
use crate::base::{Effort, Fault, Result, files, text};
use crate::compile::Router;
use crate::formats::ReadOptions;
use crate::problem::Penalty;
use crate::run::Choices;
use crate::simulate::Method;
use crate::tune::{Objective, Optimizer, Schedule};

/// The values of one axis: a list, or a single value.
#[derive(Clone, Debug)]
pub struct Values<T>(pub Vec<T>);

impl<'de, T: DeserializeOwned> Deserialize<'de> for Values<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let items = match toml::Value::deserialize(deserializer)? {
            toml::Value::Array(items) if items.is_empty() => {
                return Err(D::Error::custom("the list is empty; give a value, or remove the key"));
            }
            toml::Value::Array(items) => items,
            single => vec![single],
        };
        let parse = |item: toml::Value| item.try_into().map_err(|error| D::Error::custom(error.message()));
        items.into_iter().map(parse).collect::<Result<_, _>>().map(Self)
    }
}

/// A value that is parsed from its text, so that `5` and `"5"` are alike.
#[derive(Clone, Copy, Debug)]
pub struct Word<T>(pub T);

impl<'de, T: std::str::FromStr<Err = String>> Deserialize<'de> for Word<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let value = toml::Value::deserialize(deserializer)?;
        value.as_str().map_or_else(|| value.to_string().parse(), str::parse).map(Self).map_err(D::Error::custom)
    }
}

/// Defines the plan and its groups, which both have the axes. Flattening them in would let unknown keys through.
macro_rules! with_axes {
    ($($(#[$doc:meta])* pub struct $name:ident { $($rest:tt)* })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Debug, Default, Deserialize)]
        #[serde(default, deny_unknown_fields)]
        pub struct $name {
            pub k: Option<Values<usize>>,
            pub models: Option<Values<Model>>,
            pub penalties: Option<Values<Word<Penalty>>>,
            pub layers: Option<Values<usize>>,
            pub objectives: Option<Values<Word<Objective>>>,
            pub targets: Option<Values<String>>,
            #[serde(alias = "warm_start")]
            pub warm_starts: Option<Values<String>>,
            pub rounds: Option<Values<usize>>,
            $($rest)*
        }
    )*};
}

with_axes! {
    /// A group is one product of axes. It takes those that it leaves out from the plan.
    pub struct Group {}

    pub struct Plan {
        pub title: Option<String>,
        pub graphs: Vec<GraphSource>,
        pub groups: Vec<Group>,
        pub seed: Option<u64>,
        pub penalty_margin: Option<f64>,
        pub warm_epsilon: Option<f64>,
        pub xy_pairs: Option<XyPairs>,
        pub schedule: Schedule,
        pub slope: Option<f64>,
        pub optimizer: Optimizer,
        pub max_evaluations: Option<usize>,
        pub tune_noisy: bool,
        pub router: Router,
        pub effort: Effort,
        pub fractional: bool,
        pub shots: Option<u64>,
        pub method: Method,
        pub idle_noise: Option<bool>,
        pub readout_noise: Option<bool>,
        pub memory_per_run: Option<Word<text::Size>>,
        pub repair: bool,
        #[serde(skip)]
        pub path: PathBuf,
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, VariantArray, EnumMessage)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Generator {
    ErdosRenyi,
    Regular,
    Complete,
}

/// A source names either files, or a generator with its settings.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct GraphSource {
    #[serde(alias = "file")]
    pub files: Option<Values<PathBuf>>,
    pub read: ReadOptions,
    pub generator: Option<Generator>,
    pub vertices: Option<Values<usize>>,
    pub count: Option<usize>,
    pub probability: Option<f64>,
    pub degree: Option<usize>,
    /// The weight of one random edge; the others weigh 1.
    pub heavy_edge: Option<f64>,
    pub connected: Option<bool>,
    pub seed: Option<u64>,
}

/// Spells a setting as a plan's key. One that a plan cannot hold stays a flag, for a single run.
pub fn as_key(name: Setting, value: Option<&str>) -> String {
    use setting::*;
    let key = match name {
        MODEL | TARGET | WARM_START => name.words("_") + "s",
        PENALTY => "penalties".into(),
        MAX_MEMORY => "memory_per_run".into(),
        AS | DECIMAL | DUPLICATES | ENCODING | FORMAT | HEADER | MAXIMIZE | SYMMETRIC | VARTYPE | WEIGHT => {
            format!("read.{}", name.words("_"))
        }
        BETA | CALIBRATION | GAMMA | LOGICAL | SUBMIT => return as_flag(name, value),
        _ => name.words("_"),
    };
    match (name, value) {
        (_, None) => format!("`{key}`"),
        (HEADER, Some(answer)) => format!("{key} = {}", answer == "yes"),
        (_, Some(value)) => format!("{key} = \"{value}\""),
    }
}

impl Plan {
    pub fn read(path: &Path) -> Result<Self> {
        let plan = Self::parse(files::read(path)?).map_err(|fault| fault.in_file(&files::label(path)))?;
        Ok(Self { path: path.to_owned(), ..plan })
    }

    pub(super) fn parse(content: Vec<u8>) -> Result<Self, Fault> {
        let source = decode(unpack(content)?, None)?.text;
        toml::from_str(&source).map_err(|error| {
            let line = error.span().map(|span| {
                1 + source.as_bytes()[..span.start.min(source.len())].iter().filter(|&&byte| byte == b'\n').count()
            });
            let statement = line.and_then(|line| source.lines().nth(line - 1));
            let place = statement.map(|statement| format!("in {}: ", text::quoted(statement.trim())));
            let reason = error.message().trim().replace("field", "key").replace("variant", "value");
            Fault { line, message: place.unwrap_or_default() + &reason }
        })
    }

    /// Returns the choices that all runs of the plan share.
    pub fn choices(&self) -> Choices {
        Choices {
            effort: self.effort,
            penalty_margin: self.penalty_margin,
            xy_pairs: self.xy_pairs,
            warm_epsilon: self.warm_epsilon,
            schedule: self.schedule,
            slope: self.slope,
            optimizer: self.optimizer,
            max_evaluations: self.max_evaluations,
            tune_noisy: self.tune_noisy,
            router: self.router,
            fractional: self.fractional,
            no_idle_noise: self.idle_noise == Some(false),
            no_readout_noise: self.readout_noise == Some(false),
            method: self.method,
            shots: self.shots,
            repair: self.repair,
            ..Choices::default()
        }
    }

    pub fn fault(&self, message: impl Into<String>) -> crate::base::Error {
        Fault::new(message).in_file(&files::label(&self.path))
    }

    /// Paths in a plan are relative to its folder.
    pub fn resolve(&self, path: &Path) -> PathBuf {
        self.path.parent().unwrap_or(Path::new("")).join(path)
    }
}
