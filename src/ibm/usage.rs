//! What an instance may still spend, which IBM states in seconds, in resource units, or in both.

use serde_json::Value;

use crate::base::text;

/// IBM states no rate. The Open plan's 600 s show as 10 resource units.
const SECONDS_PER_RESOURCE_UNIT: f64 = 60.0;
/// The rate is an estimate, so only a job that needs this many times what is left clearly exceeds it.
const RATE_MARGIN: f64 = 1.25;

/// A figure is present only if the instance has a limit in that unit.
#[derive(Clone, Copy, Default)]
pub struct Usage {
    pub seconds_left: Option<f64>,
    pub resource_units_left: Option<f64>,
    pub is_at_limit: bool,
    /// An allocation is a fair share and not a cap: past it, jobs only wait longer.
    pub is_past_allocation: bool,
    renews_at: Option<jiff::Timestamp>,
}

impl Usage {
    /// Reads the reply to GET /instances/usage.
    pub(super) fn from_reply(reply: &Value) -> Self {
        // Like IBM's client, we take a bound of 0 for none.
        let left = |bound: &str, unit: &str| {
            let bound = reply[format!("usage_{bound}_{unit}")].as_f64().filter(|&bound| bound > 0.0)?;
            Some((bound - reply[format!("usage_consumed_{unit}")].as_f64().unwrap_or(0.0)).max(0.0))
        };
        let (seconds_left, resource_units_left) = (left("limit", "seconds"), left("limit", "ru"));
        Self {
            seconds_left,
            resource_units_left,
            is_at_limit: reply["usage_limit_reached"] == true
                || [seconds_left, resource_units_left].contains(&Some(0.0)),
            is_past_allocation: ["seconds", "ru"].into_iter().any(|unit| left("allocation", unit) == Some(0.0)),
            renews_at: reply["time_available_at"].as_str().and_then(|moment| moment.parse().ok()),
        }
    }

    /// Describes what is left, if `seconds` of QPU time clearly exceed it.
    pub fn shortfall(&self, seconds: f64) -> Option<String> {
        let stated = self.seconds_left.filter(|&left| left < seconds);
        stated.map(text::duration).or_else(|| self.estimated_shortfall(seconds / RATE_MARGIN))
    }

    /// Describes the resource units that are left, if `seconds` of QPU time exceed them at the estimated rate.
    pub fn estimated_shortfall(&self, seconds: f64) -> Option<String> {
        let units = self.resource_units_left.filter(|units| units * SECONDS_PER_RESOURCE_UNIT < seconds)?;
        let time = text::duration(units * SECONDS_PER_RESOURCE_UNIT);
        Some(format!("{} resource units (about {time}, at an estimated minute a unit)", text::rounded(units, 3)))
    }

    /// Completes "wait for the limit to renew", with the time if IBM states one.
    pub fn renewal(&self) -> String {
        self.renews_at.map(|moment| moment.strftime(" on %Y-%m-%d at %H:%M UTC").to_string()).unwrap_or_default()
    }
}
