//! A cache of the latest routes on one device, for runs that differ only in penalties or angles.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, PoisonError};

use crate::base::Result;
use crate::compile::{Route, Shape};

/// Runs that share a route tend to be neighbours, so few need keeping.
const KEPT_ROUTES: usize = 256;

struct Slot {
    shape: Shape,
    /// This is locked while the route is being found, so that others wait for it instead of searching too.
    route: Mutex<Option<Route>>,
}

#[derive(Default)]
pub struct Routes(Mutex<VecDeque<Arc<Slot>>>);

impl Routes {
    pub fn get_or_find(&self, shape: Shape, find: impl FnOnce(&Shape) -> Result<Route>) -> Result<Route> {
        let mut slots = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let slot = slots.iter().find(|slot| slot.shape == shape).cloned().unwrap_or_else(|| {
            slots.push_front(Arc::new(Slot { shape, route: Mutex::default() }));
            slots.truncate(KEPT_ROUTES);
            slots[0].clone()
        });
        drop(slots);
        let mut route = slot.route.lock().unwrap_or_else(PoisonError::into_inner);
        match &*route {
            Some(route) => Ok(route.clone()),
            None => Ok(route.insert(find(&slot.shape)?).clone()),
        }
    }
}
