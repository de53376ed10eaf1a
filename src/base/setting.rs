//! The settings that messages name, and how each front spells them.
//!
//! A remedy is the same whoever reads it, but one reader knows a flag, another a Python keyword and a third the key of
//! a plan. So a message holds a [`Setting`], which is displayed in the [`Wording`] that the front has chosen for the
//! thread, much as a locale is.

use std::cell::Cell;
use std::fmt;

/// Its name is in capitals, with underscores between the words.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Setting(&'static str);

macro_rules! settings {
    ($($name:ident)*) => { $(pub const $name: Setting = Setting(stringify!($name));)* };
}

settings!(
    ACCOUNT AS BETA CALIBRATION CVAR DECIMAL DRY_RUN DUPLICATES DYNAMICAL_DECOUPLING EFFORT ENCODING FORMAT FRACTIONAL
    GAMMA HEADER INSTANCE K LAYERS LOGICAL MAX_EVALUATIONS MAX_EXECUTION_TIME MAX_MEMORY MAXIMIZE METHOD MODEL
    NO_IDLE_NOISE NO_READOUT_NOISE NO_WAIT OPTIMIZER PARAMETRIC PENALTY PENALTY_MARGIN PLOT PROBABILITIES PROBLEM PROGRAM
    REPAIR ROUNDS ROUTER SCHEDULE SEED SHOTS SIMULATE_NOISE SLOPE SOLVE SUBMIT SYMMETRIC TAG TARGET TUNE_NOISY TWIRLING VARTYPE
    WARM_EPSILON WARM_START WEIGHT XY_PAIRS YES
);

/// Spells a setting, alone or with a value.
pub type Wording = fn(Setting, Option<&str>) -> String;

thread_local! {
    static WORDING: Cell<Wording> = const { Cell::new(as_flag) };
}

/// This is the wording unless a front chooses another.
pub fn as_flag(setting: Setting, value: Option<&str>) -> String {
    let name = setting.words("-");
    let dashes = "-".repeat(name.len().min(2));
    value.map_or(format!("{dashes}{name}"), |value| format!("{dashes}{name} {value}"))
}

/// Returns the wording that this thread had before.
pub fn choose_wording(wording: Wording) -> Wording {
    WORDING.replace(wording)
}

pub fn with_wording<T>(wording: Wording, work: impl FnOnce() -> T) -> T {
    let before = choose_wording(wording);
    let result = work();
    choose_wording(before);
    result
}

impl Setting {
    /// Returns the name in lower case, with `joint` between its words.
    pub fn words(self, joint: &str) -> String {
        self.0.to_lowercase().replace('_', joint)
    }

    /// Spells the setting with this value. A value in capitals stands for any.
    pub fn to(self, value: impl fmt::Display) -> String {
        WORDING.get()(self, Some(&value.to_string()))
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&WORDING.get()(*self, None))
    }
}

/// Returns the first setting that is paired with `true`.
pub fn first_given<const N: usize>(settings: [(bool, Setting); N]) -> Option<Setting> {
    settings.into_iter().find(|&(is_given, _)| is_given).map(|(_, setting)| setting)
}
