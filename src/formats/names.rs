//! The names of vertices or variables, and their order.

use crate::base::Fault;
use crate::base::numbers::whole;
use crate::problem::MAX_VERTICES;

/// Names in order of first appearance.
#[derive(Default)]
pub struct Names {
    list: Vec<String>,
    /// The default hasher, as the keys come from the file.
    index: std::collections::HashMap<String, u32>,
}

impl Names {
    pub fn find(&self, name: &str) -> Option<usize> {
        self.index.get(name).map(|&index| index as usize)
    }

    pub fn add(&mut self, name: &str, line: usize) -> Result<usize, Fault> {
        if let Some(index) = self.find(name) {
            return Ok(index);
        }
        if self.list.len() == MAX_VERTICES {
            return Err(Fault::at(
                line,
                format!("there are more than {MAX_VERTICES} names, the limit; split the problem"),
            ));
        }
        self.index.insert(name.to_owned(), self.list.len() as u32);
        self.list.push(name.to_owned());
        Ok(self.list.len() - 1)
    }

    pub fn into_list(self) -> Vec<String> {
        self.list
    }
}

/// Sorts names that are all integers by value, and returns where each went.
pub fn sort_if_numeric(names: &mut Vec<String>) -> Vec<u32> {
    let mut order: Vec<u32> = (0..names.len() as u32).collect();
    let values: Option<Vec<i128>> =
        names.iter().map(|name| name.parse().ok().or_else(|| whole(name).map(i128::from))).collect();
    let Some(values) = values.filter(|values| !values.is_sorted()) else { return order };
    order.sort_by_key(|&old| values[old as usize]);
    *names = order.iter().map(|&old| std::mem::take(&mut names[old as usize])).collect();
    let mut position = vec![0; order.len()];
    for (new, &old) in order.iter().enumerate() {
        position[old as usize] = new as u32;
    }
    position
}
